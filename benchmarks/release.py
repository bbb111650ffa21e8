"""This checkout's search beside an installed release, turn and turn about."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from benchmarks.bench import Bench, Target, announce, percent, print_table
from benchmarks.cases import Case
from benchmarks.contenders import checked
from benchmarks.generate import congested_port, real_quay
from benchmarks.peers import unmodelled
from consumer.errors import BadInput
from planner.model import Plan

_FLIGHTS_A_SECOND_GIVEN = 60_000
_WORKER = """
import gc, json, sys, time
import planner, planner.milp, planner.search

began = time.process_time()
planner.warm_up()
gc.collect()
gc.freeze()
print(json.dumps({"seconds": time.process_time() - began}), flush=True)
for line in sys.stdin:
    problem, options = json.loads(line)
    problem, began = planner.Problem.model_validate_json(problem), time.process_time()
    plan = planner.solve(problem, **options)
    print(json.dumps({"seconds": time.process_time() - began, "plan": plan.to_json()}), flush=True)
"""
"""Its seconds are processor time. Imports are not counted as compiling."""


class _Installation:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def compile_seconds(self) -> float:
        """Ask once, and before any solve."""
        return self._answer("start")["seconds"]

    def solve(self, case: Case, **options: Any) -> tuple[Plan, float]:
        # Without defaults, a release need not know the fields that were added since.
        request = json.dumps([case.problem.model_dump_json(exclude_defaults=True), options])
        print(request, file=self._process.stdin, flush=True)
        answer = self._answer(f"solve {case.name}")
        plan = Plan.model_validate_json(answer["plan"])
        checked(case.problem, plan)
        return plan, answer["seconds"]

    def flights_a_second(self, case: Case, flights: int, seed: int) -> float:
        """On one thread, less the tables and the first plan. NaN if it needs no search."""
        fixed = self.solve(case, iterations=0, solver="csa")[1]
        plan, seconds = self.solve(case, iterations=flights, seed=seed, threads=1, solver="csa")
        is_searched = plan.solver.flights == flights and seconds > fixed
        return flights / (seconds - fixed) if is_searched else math.nan

    def _answer(self, task: str) -> dict[str, Any]:
        if not (line := self._process.stdout.readline()):
            raise BadInput(f"{self._process.args[0]} could not {task}; its own error is above")
        return json.loads(line)


@contextmanager
def _started(python: Path | str, **settings: str) -> Iterator[_Installation]:
    """With an empty cache, and in a folder where it finds no other `planner`."""
    with TemporaryDirectory() as folder:
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        with subprocess.Popen(
            [Path(python).absolute(), "-c", _WORKER],
            cwd=folder,
            env=inherited | settings | {"NUMBA_CACHE_DIR": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            yield _Installation(process)


class _Pair(NamedTuple):
    case: str
    flights: float
    released_flights: float
    cost: float
    released_cost: float
    unplaced: int
    released_unplaced: int

    @property
    def gap(self) -> float:
        if self.unplaced > self.released_unplaced:
            return math.inf
        return (self.cost - self.released_cost) / max(self.released_cost, 0.01)


def _pair(bench: Bench, case: Case, ours: _Installation, theirs: _Installation) -> _Pair:
    flights, both = int(bench.seconds * _FLIGHTS_A_SECOND_GIVEN), (ours, theirs)
    speeds = [[one.flights_a_second(case, flights, seed) for one in both] for seed in bench.seeds]
    turns = (ours, bench.seconds), (theirs, bench.seconds * bench.times)
    plans = [[one.solve(case, seconds=t, seed=s)[0] for one, t in turns] for s in bench.seeds]
    sides = list(zip(*plans, strict=True))
    pair = _Pair(
        case.name,
        *(fmean(side) for side in zip(*speeds, strict=True)),
        *(fmean(plan.cost.total for plan in side) for side in sides),
        *(sum(len(plan.unplaced) for plan in side) for side in sides),
    )
    bench.save("release", pair._asdict())
    return pair


def release(bench: Bench) -> list[Target]:
    """Beside an installed release: the first compile, flights a second, and cost in equal time."""
    announce(60 + (2 + bench.times) * bench.seconds * len(bench.seeds) * len(bench.cases))
    here = str(Path(__file__).parents[1])
    with _started(bench.python) as theirs, _started(sys.executable, PYTHONPATH=here) as ours:
        # Both compile at once, and so on a machine in the same state.
        compiling = _compile_target(ours.compile_seconds(), theirs.compile_seconds())
        cases = [case for case in bench.cases if set(unmodelled(case.problem)) <= {"outages"}]
        pairs = [_pair(bench, case, ours, theirs) for case in cases]
        every_rule = _every_rule_target(bench, ours, theirs)
    print_table(
        f"Means of {len(bench.seeds)} seeds. Costs are after {bench.seconds:g} s, and the "
        f"release's after {bench.seconds * bench.times:g} s.",
        ["Case", "Flights a second", "The release's", "Cost", "The release's", "Difference"],
        [
            [p.case, *(f"{n:,.0f}".replace("nan", "") for n in p[1:5]), percent(p.gap)]
            for p in pairs
        ],
    )
    return [compiling, every_rule, *_search_targets(pairs, bench.seconds)]


def _compile_target(ours: float, theirs: float) -> Target:
    measured = f"{ours / theirs:.0%} ({ours:.1f} against {theirs:.1f} s of processor time)"
    return Target("the first compile", "60 % of the release's", measured, ours <= 0.6 * theirs)


def _every_rule_target(bench: Bench, ours: _Installation, theirs: _Installation) -> Target:
    """The release cannot read such a port, so it gets the same ships with none of those rules."""
    flights = int(bench.seconds * _FLIGHTS_A_SECOND_GIVEN)
    sides = (ours, real_quay(100)), (theirs, congested_port(100))
    speeds = [
        [one.flights_a_second(Case("synthetic", port), flights, seed) for one, port in sides]
        for seed in bench.seeds
    ]
    real, plain = map(fmean, zip(*speeds, strict=True))
    measured = f"{real / plain:.2f} times ({real:,.0f} against {plain:,.0f})"
    work = "flights a second with every rule of a real quay"
    return Target(work, "half the release's with none", measured, real >= plain / 2)


def _search_targets(pairs: list[_Pair], seconds: float) -> Iterator[Target]:
    if not pairs:
        return
    ratios = [p.flights / p.released_flights for p in pairs]
    if ratios := [ratio for ratio in ratios if not math.isnan(ratio)]:
        measured = f"mean {geometric_mean(ratios):.2f} times, least {min(ratios):.2f}"
        yield Target("flights a second", "0.9 times the release's", measured, min(ratios) >= 0.9)
    mean, worst = fmean(p.gap for p in pairs), max(p.gap for p in pairs)
    measured = f"mean {percent(mean)}, worst {percent(worst)}"
    yield Target(f"cost at {seconds:g} s", "mean at most 0.5 % above", measured, mean <= 0.005)
