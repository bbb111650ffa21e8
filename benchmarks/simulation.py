"""A synthetic port that knows where its ships truly are, and tells the planner badly.

Ships follow the plan, but their work runs short or long and they moor a few metres off. Reports
come up to three hours late, out of order, a tenth of them twice, and some not at all. A ship is
sent into an occupied berth when the plan says that it may come in, and another hull is there.
"""

import argparse
import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from random import Random
from typing import Any, NamedTuple

import planner
from benchmarks.bench import print_table
from benchmarks.generate import congested_port
from planner import Plan, Problem
from planner.live import LivePort
from planner.live.events.shapes import read_event
from planner.model import Assignment, Call, minute_of, time_of

_TICK = 10
_LONGEST_DELAY = 180
_HOUR, _DAY = 60, 24 * 60


class Incidents(NamedTuple):
    berthings: int
    into_occupied: int
    never_served: int


@dataclass
class _Vessel:
    call: Call
    arrives: int
    lies: Assignment | None = None
    leaves: int = 0
    was_turned_away: bool = False


class Simulation:
    def __init__(self, problem: Problem, seed: int, lost: float) -> None:
        self._random, self._lost, self._port = Random(seed), lost, problem.port
        self._post: list[tuple[int, int, dict[str, Any]]] = []
        self._numbers = count()
        self._live = LivePort(problem)
        self._rows: dict[str, Assignment] = {}
        self._vessels = [self._voyage(call) for call in problem.calls]

    def run(self, solve: Callable[[Problem], Plan]) -> Incidents:
        first = min(vessel.arrives for vessel in self._vessels) - 2 * _DAY
        last = max(vessel.arrives for vessel in self._vessels) + 14 * _DAY
        for now in range(first, last, _TICK):
            self._plan(now, solve)
            for vessel in self._vessels:
                if not vessel.lies and vessel.arrives <= now:
                    self._try_to_berth(vessel, now)
            if all(vessel.lies for vessel in self._vessels):
                break
        served = sum(vessel.lies is not None for vessel in self._vessels)
        turned_away = sum(vessel.was_turned_away for vessel in self._vessels)
        return Incidents(served, turned_away, len(self._vessels) - served)

    def _voyage(self, call: Call) -> _Vessel:
        """Its estimates close in on its true arrival."""
        random = self._random
        arrives = minute_of(call.eta) + round(random.triangular(-4, 18, 0) * _HOUR)
        for ahead, error in ((36, 6), (20, 3), (7, 0.25)):
            eta = arrives + round(random.uniform(-error, error) * _HOUR)
            self._send(arrives - ahead * _HOUR, "eta", call, eta=time_of(eta))
        return _Vessel(call, arrives)

    def _plan(self, now: int, solve: Callable[[Problem], Plan]) -> None:
        while self._post and self._post[0][0] <= now:
            event = read_event(heapq.heappop(self._post)[2], {self._port.id: self._port})
            if (outcome := self._live.apply(event, now=time_of(now))).status == "rejected":
                raise RuntimeError(f"a true report was rejected: {outcome.reason}")
        if revision := self._live.replan(time_of(now), solve):
            self._rows = {row.call: row for row in revision.plan.assignments}
        if self._live.solver_error:
            raise RuntimeError(f"the solver failed: {self._live.solver_error}")

    def _try_to_berth(self, vessel: _Vessel, now: int) -> None:
        row, call = self._rows.get(vessel.call.id), vessel.call
        if not row or now < minute_of(row.start):
            # It reports on arrival, and again each day that it is kept waiting.
            if (now - vessel.arrives) % _DAY < _TICK:
                self._send(now, "anchored", call, at=time_of(vessel.arrives))
        elif any(now < other.leaves and _overlap(row, other.lies) for other in self._vessels):
            vessel.was_turned_away = True
        else:
            self._berth(vessel, row, now)

    def _berth(self, vessel: _Vessel, row: Assignment, now: int) -> None:
        random, call = self._random, vessel.call
        position = max(0, row.position_m + random.randint(-8, 8))
        vessel.lies = row.model_copy(update={"position_m": position})
        planned = minute_of(row.end) - minute_of(row.start)
        vessel.leaves = now + max(2 * _HOUR, round(planned * random.lognormvariate(0.05, 0.25)))
        place = {"quay": row.quay, "position_m": position, "cranes": row.cranes}
        self._send(now, "berthed", call, at=time_of(now), **place)
        if random.random() < 0.6:
            told = random.randint(now + 1, vessel.leaves - 1)
            end = time_of(max(told, vessel.leaves + random.randint(-_HOUR, _HOUR)))
            kind, field = random.choice([("progress", "expected_end"), ("call", "etd")])
            self._send(told, kind, call, **{field: end})
        self._send(vessel.leaves, "departed", call, at=time_of(vessel.leaves))

    def _send(self, issued: int, kind: str, call: Call, **fields: Any) -> None:
        random = self._random
        head = {"type": kind, "port": self._port.id, "id": f"e{next(self._numbers)}"}
        event = {**head, "issued_at": time_of(issued), "call": call.id, **fields}
        copies = 0 if random.random() < self._lost else 1 + (random.random() < 0.1)
        for _ in range(copies):
            delay = min(_LONGEST_DELAY, round(random.expovariate(1 / 40)))
            heapq.heappush(self._post, (issued + delay, next(self._numbers), event))


def _overlap(one: Assignment, other: Assignment | None) -> bool:
    if other is None or one.quay != other.quay:
        return False
    tops = (row.position_m + (row.length_m or 0) for row in (one, other))
    return max(one.position_m, other.position_m) < min(tops)


def simulate(calls: int, seed: int, lost: float, iterations: int) -> Incidents:
    solve = partial(planner.solve, iterations=iterations, solver="csa", threads=1, seed=seed)
    return Simulation(congested_port(calls, seed), seed, lost).run(solve)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks simulation",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--calls", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=6, help="how many ports")
    parser.add_argument("--iterations", type=int, default=300, help="flights for each re-plan")
    parser.add_argument("--lost", type=float, nargs="+", default=[0, 0.1], help="share of reports")
    args = parser.parse_args(argv)
    rows = []
    for lost in args.lost:
        runs = [simulate(args.calls, seed, lost, args.iterations) for seed in range(args.seeds)]
        total = Incidents(*map(sum, zip(*runs, strict=True)))
        rate = f"{total.into_occupied} ({total.into_occupied / total.berthings:.1%})"
        rows.append([f"{lost:.0%}", str(total.berthings), rate, str(total.never_served)])
    headings = ["Reports lost", "Berthings", "Sent into an occupied berth", "Never served"]
    print_table(f"{args.seeds} synthetic ports of {args.calls} calls.", headings, rows)
