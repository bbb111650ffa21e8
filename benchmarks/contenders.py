"""The solvers that are compared, and one measured run of one of them."""

import resource
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import planner
from benchmarks.cases import Case
from benchmarks.generate import congested_port
from consumer.startup import warm_up
from planner.core.costs import price
from planner.core.stay import Stay
from planner.explain.report import report
from planner.model import Plan, Problem, SolverReport


class Run(NamedTuple):
    contender: str
    case: str
    seed: int
    budget: float
    seconds: float
    unplaced: int
    cost: dict[str, float]
    optimal: bool
    flights: int | None
    peak_mb: float
    """Of the contender's process so far. Cases run from the smallest up."""
    trace: list[tuple[float, float]]
    """Seconds and cost at each gain, as the solver reports them. The last is the checked plan."""

    @property
    def total(self) -> float:
        return self.cost["total"]

    def time_to(self, cost: float) -> float | None:
        return next((seconds for seconds, total in self.trace if reaches(total, cost)), None)


def reaches(cost: float, goal: float) -> bool:
    """Reference values are given to the cent."""
    return cost <= goal + 0.011


class _Job:
    def __init__(self, problem: Problem, seconds: float, seed: int):
        self.problem, self.seconds, self.seed = problem, seconds, seed
        self.trace: list[tuple[float, float]] = []
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def note(self, _: float, cost: float) -> None:
        if not self.trace or cost != self.trace[-1][1]:
            self.trace.append((self.elapsed, cost))

    def note_stays(self, stays: list[Stay]) -> None:
        self.note(0, price(self.problem, stays).total)

    def first_stays(self) -> list[Stay]:
        calls = {call.id: call for call in self.problem.calls}
        rows = _first_come(self).assignments
        stays = [Stay.read(self.problem.port, calls[row.call], row) for row in rows]
        self.note_stays(stays)
        return stays

    def plan(self, stays: list[Stay], **how: Any) -> Plan:
        solver = SolverReport(method="csa" if "flights" in how else "milp", **how)
        return report(self.problem, stays).model_copy(update={"solver": solver})


def _first_come(job: _Job) -> Plan:
    return planner.solve(job.problem, iterations=0, solver="csa")


def _paper(job: _Job) -> Plan:
    from benchmarks.peers import paper

    stays, eggs = paper.solve(job.problem, job.seconds, job.seed, job.note_stays)
    return job.plan(stays, flights=eggs)


def _milp(job: _Job) -> Plan:
    from planner.milp import solve_window

    stays, free = job.first_stays(), {call.id for call in job.problem.calls}
    outcome = solve_window(job.problem, stays, free, seconds=job.seconds - job.elapsed)
    return job.plan(outcome.stays, optimal=outcome.proved)


def _cp_sat(job: _Job) -> Plan:
    from benchmarks.peers import cpsat

    hint = job.first_stays()
    seconds = job.seconds - job.elapsed
    return job.plan(cpsat.solve(job.problem, hint, seconds, job.seed, job.note_stays))


def _product(job: _Job, **options: Any) -> Plan:
    return planner.solve(
        job.problem, seconds=job.seconds, seed=job.seed, progress=job.note, **options
    )


def _search(job: _Job, **options: Any) -> Plan:
    from planner.search import Budget, search

    budget = Budget(seconds=job.seconds, progress=job.note)
    found = search(job.problem, budget, seed=job.seed, **options)
    return job.plan(found.stays, flights=found.flights)


CONTENDERS: dict[str, Callable[[_Job], Plan]] = {
    "fcfs": _first_come,
    "paper": _paper,
    "milp": _milp,
    "cp-sat": _cp_sat,
    "csa": partial(_product, solver="csa"),
    "auto": _product,
    "one-thread": partial(_search, threads=1),
    "two-threads": partial(_search, threads=2),
    "one-nest": partial(_search, threads=1, nests=1),
}
PEERS = "paper", "cp-sat"


def checked(problem: Problem, plan: Plan) -> dict[str, float]:
    """The plan's cost terms, by the plain rules. An invalid plan ends the benchmark."""
    faults, cost = planner.check(problem, plan)
    if faults:
        raise RuntimeError(f"a plan for {problem.port.id} breaks a rule: {faults[0]}")
    return cost.model_dump()


@cache
def _warm_up(contender: str) -> None:
    """Imports and compiling are not timed."""
    CONTENDERS[contender](_Job(congested_port(2), 0.05, 0))
    warm_up()


def measure(contender: str, case: Case, seed: int, budget: float) -> Run:
    _warm_up(contender)
    job = _Job(case.problem, budget, seed)
    plan = CONTENDERS[contender](job)
    seconds, cost = job.elapsed, checked(case.problem, plan)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(
        contender=contender,
        case=case.name,
        seed=seed,
        budget=budget,
        seconds=seconds,
        unplaced=len(plan.unplaced),
        cost=cost,
        optimal=plan.solver.optimal,
        flights=plan.solver.flights,
        peak_mb=peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        trace=[*job.trace, (seconds, cost["total"])],
    )
