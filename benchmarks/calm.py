"""Replays streams of ETA changes here and in an installed release, and compares the plans.

Both are run as `berthwise replay --json` with the same number of flights, and only what they print
is counted, so the figures do not depend on the machine or its load.

berth change  a call not yet alongside gets another quay or position
reversal      a berth change back to a place that the call had before
cost          of each call's last stay, at the port's own rates and without change costs
true cause    of the changes to calls not yet alongside that follow an event: the `cause` is the
              call that the event was about, and the sentence names it or is about it
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.bench import print_table
from benchmarks.generate import congested_port, eta_stream
from consumer.files import read_problem
from planner import Plan, Problem
from planner.core.costs import price_stay, with_costs
from planner.core.stay import Stay

_COLUMNS = ("berth changes", "reversals", "crane changes", "start changes", "cost")


def score(problem: Problem, plans: list[Plan], about: dict[str, str]) -> Counter[str]:
    """`about` gives the call that each event is about, by the event's id."""
    figures: Counter[str] = Counter()
    last, places = {}, dict[str, set[tuple[str, int]]]()
    for plan in plans:
        rows = {row.call: row for row in plan.assignments}
        subjects = {about[event] for event in plan.caused_by or ()}
        for change in plan.changes:
            row, before = rows.get(change.call), change.before
            if not (row and before and row.status == "planned"):
                continue
            if (place := (row.quay, row.position_m)) != (before.quay, before.position_m):
                figures.update({"berth changes": 1, "reversals": place in places[row.call]})
            figures["crane changes"] += set(row.cranes) != set(before.cranes)
            figures["start changes"] += row.start != before.start
            if subjects:
                is_named = change.cause in (row.call, *re.split(r"[ ,;]", change.reason))
                figures.update({"changes": 1, "true": is_named and change.cause in subjects})
        for name, row in rows.items():
            places.setdefault(name, set()).add((row.quay, row.position_m))
        last |= rows
    calls = {call.id: call for call in problem.calls}
    for name, row in last.items():
        call = calls[name].model_copy(update={"eta": row.eta})
        stay = Stay.read(problem.port, call, row)
        figures["cost"] += round(price_stay(with_costs(problem), stay, None).total)
    return figures


def replay(python: Path, problem: Path, events: Path, iterations: int) -> Counter[str]:
    command = [python, "-I", "-m", "consumer.cli", "replay", problem.resolve(), events.resolve()]
    options = ["--json", "--iterations", str(iterations), "--seed", "1"]
    done = subprocess.run([*command, *options], capture_output=True, text=True, check=True)
    plans = [Plan.model_validate_json(line) for line in done.stdout.splitlines()]
    stream = [json.loads(line) for line in events.read_text(encoding="utf-8").splitlines()]
    return score(read_problem(problem), plans, {event["id"]: event["call"] for event in stream})


def write_stream(folder: Path, calls: int, seed: int) -> tuple[Path, Path]:
    problem = congested_port(calls, seed)
    files = folder / f"synthetic-{seed}.json", folder / f"synthetic-{seed}.jsonl"
    events = eta_stream(problem, 5 * calls // 2, seed)
    files[0].write_text(problem.to_json(), encoding="utf-8")
    files[1].write_text("".join(json.dumps(event) + "\n" for event in events), encoding="utf-8")
    return files


def _row(name: str, theirs: Counter[str], ours: Counter[str]) -> list[str]:
    cells = [
        f"{theirs[key]:,} → {ours[key]:,} ({ours[key] / max(theirs[key], 1) - 1:+.1%})"
        for key in _COLUMNS
    ]
    return [name, *cells, f"{ours['true'] / max(ours['changes'], 1):.1%} of {ours['changes']:,}"]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks calm",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="PROBLEM EVENTS ...; default: synthetic ports")
    add("--python", type=Path, required=True, help="the Python that has the release")
    add("--seeds", type=int, nargs="+", default=[1, 2, 3, 4], help="one synthetic port for each")
    add("--calls", type=int, default=100)
    add("--iterations", type=int, default=20_000, help="flights for each re-plan")
    args = parser.parse_args(argv)
    if len(args.files) % 2:
        parser.error("give an EVENTS file after each PROBLEM")
    rows, totals = [], (Counter[str](), Counter[str]())
    with tempfile.TemporaryDirectory() as folder:
        given = list(zip(args.files[::2], args.files[1::2], strict=True))
        for files in given or (write_stream(Path(folder), args.calls, s) for s in args.seeds):
            pythons = args.python, Path(sys.executable)
            both = [replay(python, *files, args.iterations) for python in pythons]
            rows.append(_row(files[1].stem, *both))
            for total, figures in zip(totals, both, strict=True):
                total.update(figures)
    headings = ["Stream", *(name.capitalize() for name in _COLUMNS), "True cause"]
    print_table("The release → this version.", headings, [*rows, _row("All", *totals)])
