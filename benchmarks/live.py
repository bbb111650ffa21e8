"""Times whole re-plans of a live port, with no Kafka, here and in an installed release.

Both start from the same published plan and hear the same delays. A re-plan's time runs from the
event to the revision and the changed state records. It is solved as the service would solve it.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any

import planner
from benchmarks.bench import duration, print_table
from benchmarks.contenders import checked
from benchmarks.generate import congested_port, delays
from consumer.files import read_problem
from planner import Plan, Problem
from planner.budget import replan_options

_WORKER = """
import gc, inspect, json, sys, time
from functools import partial
import planner
from planner.live import LivePort, parse_event
from planner.search import cuckoo

def timed(*given, fly=cuckoo.fly_nest):
    began = time.perf_counter()
    fly(*given)
    flying.append(time.perf_counter() - began)

problem, events, options = json.load(sys.stdin)
known = inspect.signature(planner.solve).parameters
solve = partial(planner.solve, **{name: options[name] for name in options.keys() & known})
port, flying, times = LivePort(planner.Problem.model_validate_json(problem)), [], []
port.replan(None, partial(planner.solve, iterations=0, solver="csa"))
port.take_changes()
cuckoo.fly_nest = timed
gc.collect()
gc.freeze()
for number, event in enumerate(events):
    flying, began = [], time.perf_counter()
    port.apply(parse_event(json.dumps(event), {port.port.id: port.port}))
    revision = port.replan(None, partial(solve, seed=number))
    port.take_changes()
    times.append((time.perf_counter() - began, sum(flying), revision.plan.solver.flights))
print(json.dumps([times, revision.problem.to_json(), revision.plan.to_json()]))
"""
_FIRST_FLIGHTS_A_CALL = 500


def _cells(python: Path, problem: Problem, events: list[Any], options: dict[str, Any]) -> list[str]:
    asked = [problem.model_dump_json(exclude_defaults=True), events, options]
    command = [python, "-I", "-c", _WORKER]
    answer = subprocess.check_output(command, input=json.dumps(asked), text=True)
    times, solved, last = json.loads(answer)
    cost = checked(Problem.model_validate_json(solved), Plan.model_validate_json(last))
    whole, flying, flights = zip(*times, strict=True)
    return [
        duration(median(whole)),
        duration(max(whole)),
        f"{sum(flying) / sum(whole):.0%}",
        f"{median(flights):,.0f}",
        f"{cost['total'] - cost['change']:,.0f}",
    ]


def _unweighed(problem: Problem) -> Problem:
    """Far-off savings then count in full, so that the last plan's cost shows the search alone."""
    policy = problem.port.live.model_copy(update={"weigh_changes": False})
    return problem.model_copy(update={"port": problem.port.model_copy(update={"live": policy})})


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks live", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="problems; default: synthetic ports")
    add("--python", type=Path, help="the Python that has the release")
    add("--calls", type=int, nargs="+", default=[100, 1000], help="one synthetic port for each")
    add("--events", type=int, default=60)
    add("--seconds", type=float, default=0.05, help="for each solve")
    args = parser.parse_args(argv)
    problems = [*map(read_problem, args.files)] or [congested_port(calls) for calls in args.calls]
    here, options, rows = Path(sys.executable), replan_options(args.seconds, 0), []
    for problem in problems:
        first = planner.solve(problem, iterations=_FIRST_FLIGHTS_A_CALL * len(problem.calls))
        events = delays([problem], args.events)
        start = problem.model_copy(update={"previous": first.assignments})
        runs = {
            "This version": (here, start, events, options),
            "With no early end": (here, start, events, options | {"patience": None}),
            "Without weights": (here, _unweighed(start), events, options),
            "The release": (args.python, start, events, options),
        }
        rows += [[len(start.calls), name, *_cells(*run)] for name, run in runs.items() if run[0]]
    headings = ["Calls", "Version", "Median", "Longest", "In flights", "Flights", "Last plan"]
    print_table(f"{args.events} re-plans of {duration(args.seconds)} each.", headings, rows)
