"""Replays events, and now and then gives the port all the quiet time that the service would.

It counts the plans that quiet time publishes, and the windows that the MILP proves or improves.
"""

import argparse
import tempfile
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import patch

import planner
from benchmarks.bench import print_table
from benchmarks.calm import write_stream
from consumer.files import read_events, read_problem
from planner.budget import quiet_options, replan_options
from planner.core.costs import price
from planner.core.stay import Stay
from planner.live import BadEvent, LivePort, parse_event
from planner.milp import WindowResult, solve_window

_COLUMNS = "Quiet spells", "Plans by search", "Plans by MILP", "Windows", "Proved", "Improved"


def play(problem: Path, events: Path, spells: int, seconds: float) -> Counter[str]:
    port, lines = LivePort(read_problem(problem)), [text for _, text in read_events(events)]
    figures, seeds = Counter[str](), count()

    def counted(
        posed: planner.Problem, stays: list[Stay], *free: Any, **limits: Any
    ) -> WindowResult:
        result = solve_window(posed, stays, *free, **limits)
        was, now = ((-len(one), price(posed, one).total) for one in (stays, result.stays))
        figures.update(Windows=1, Proved=result.proved, Improved=now < was)
        return result

    port.replan(None, partial(planner.solve, **replan_options(seconds, 0)))
    for number, text in enumerate(lines, 1):
        with suppress(BadEvent):
            port.apply(parse_event(text, {port.port.id: port.port}))
        port.replan(None, partial(planner.solve, **replan_options(0.05, number)))
        if number % max(1, len(lines) // spells) or not port.can_improve:
            continue
        figures["Quiet spells"] += 1
        with patch("planner.milp.solve_window", counted):
            while port.can_improve and not port.is_due():
                solve = partial(
                    planner.solve, **quiet_options(seconds, next(seeds), port.vain_tries)
                )
                if revision := port.improve(None, solve, lambda: False):
                    is_exact = revision.plan.solver.method == "milp"
                    figures["Plans by MILP" if is_exact else "Plans by search"] += 1
    return figures


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks quiet", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="PROBLEM EVENTS ...; default: a synthetic port")
    add("--spells", type=int, default=8, help="of quiet time, spread over each stream")
    add("--seconds", type=float, default=1, help="for each try in quiet time")
    args = parser.parse_args(argv)
    if len(args.files) % 2:
        parser.error("give an EVENTS file after each PROBLEM")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        given = list(zip(args.files[::2], args.files[1::2], strict=True))
        for problem, events in given or [write_stream(Path(folder), 100, 1)]:
            figures = play(problem, events, args.spells, args.seconds)
            rows.append([events.stem, *(figures[name] for name in _COLUMNS)])
    print_table("In quiet time.", ["Stream", *_COLUMNS], rows)
