"""Solves a live port's problem, giving up what cannot hold, and surviving a solver that fails."""

from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from operator import is_not

import planner
from planner.core.first_fit import first_opening
from planner.core.rules import broken_rules, pair_faults, sequence_fault, stay_faults
from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay
from planner.explain.own_reasons import read_or_none
from planner.explain.report import report
from planner.live.replan import steering
from planner.live.replan.pins import loosen, parts_of, starting, why_released
from planner.model import Call, Closure, Plan, Problem, SolverReport, minute_of, time_of
from planner.model.values import FOREVER

Solve = Callable[[Problem], Plan]
"""It need not explain its plan: a live port words the reasons itself."""
_MOST_ROUNDS = 6


def repair(problem: Problem) -> Plan:
    """The last plan, mended around what changed, with no search."""
    with suppress(Exception):
        return planner.solve(problem, iterations=0, solver="csa", explain=False)
    return repair_plainly(problem)


def repair_plainly(problem: Problem) -> Plan:
    """The same without the compiled search: keep what is still valid, and fit in the rest."""
    before = {row.call: row for row in problem.previous}
    taken = fixed_stays(problem)
    movable = [call for call in problem.calls if not call.fixed]
    movable.sort(key=lambda c: (not (c.pin and c.pin.start), c.windows is None, c.eta))
    misfits = []
    for call in movable:
        stay = read_or_none(problem.port, call, before[call.id]) if call.id in before else None
        if not stay or any(stay_faults(problem, stay)) or any(taken.clashes(stay)):
            stay = first_opening(problem, call, taken) if call.pin and call.pin.start else None
        if stay:
            taken.add(stay)
        else:
            misfits.append(call)
    for call in misfits:
        if stay := first_opening(problem, call, taken):
            taken.add(stay)
    return report(problem, taken.stays).model_copy(update={"solver": SolverReport(method="csa")})


def unproved(plan: Plan) -> SolverReport | None:
    return plan.solver and plan.solver.model_copy(update={"optimal": False, "bound": None})


def fixed_stays(problem: Problem) -> Timeline:
    port = problem.port
    return Timeline(port, [Stay.read(port, c, c.fixed) for c in problem.calls if c.fixed])


def close_behind(problem: Problem, just_left: list[Stay]) -> Problem:
    """The problem, with the metres of ships that have left closed for the safety time."""
    port, closures = problem.port, list(problem.closures)
    for stay in just_left:
        near = stay.position - port.safety_distance_m, stay.top + port.safety_distance_m
        low, high = (None, None) if stay.quay.one_ship else near
        name = f"the safety time after {stay.call.id[:90]} #{len(closures)}"
        end = time_of(stay.berth_clear(port))
        closures.append(
            Closure.model_construct(id=name, quay=stay.quay.id, from_m=low, to_m=high, end=end)
        )
    return problem.model_copy(update={"closures": tuple(closures)})


@dataclass(slots=True)
class Attempt:
    """One re-plan. `problem` is at all times the one that was last solved, at its true rates."""

    problem: Problem
    own: dict[str, Call]
    """Each call to come as it truly is, before the port steered it."""
    just_left: list[Stay]
    released: dict[str, dict[str, str]]
    """Why each part of a pin has just given way."""
    turns: Container[str]
    """The calls whose `promised_start` is the port's own, to keep their turn."""
    error: str | None = None
    is_weighed: bool = False
    _bars: dict[str, int] = field(default_factory=dict)
    """The first start that is clear of the ships that have just left."""

    def run(self, solve: Solve, *, must_answer: bool = True) -> Plan:
        solve = partial(self._weighing, partial(self._safely, solve) if must_answer else solve)
        return self._favour_published(self._settled(solve), solve)

    def weighed(self, call: Call) -> Call:
        """Only a published plan can be disturbed, and only a clock says what is far ahead."""
        now = self.problem.now if self.problem.previous else None
        return steering.weighed(self.problem.port, call, minute_of(now)) if now else call

    def _weighing(self, solve: Solve, problem: Problem) -> Plan:
        calls = tuple(map(self.weighed, problem.calls))
        self.is_weighed = any(map(is_not, calls, problem.calls))
        return solve(problem.model_copy(update={"calls": calls}))

    def _settled(self, solve: Solve) -> Plan:
        plan = solve(self.problem)
        for _ in range(_MOST_ROUNDS):
            if not (freed := self._loosened(plan) or self._barred(plan) or self._slipped(plan)):
                break
            self._replace(freed)
            plan = solve(self.problem)
        return plan

    def _safely(self, solve: Solve, problem: Problem) -> Plan:
        if self.error is None:
            try:
                return solve(problem)
            except Exception as error:  # Whatever went wrong, the port still needs a plan.
                self.error = f"{type(error).__name__}: {error}"
        return repair(problem)

    def stays(self, plan: Plan) -> list[Stay]:
        calls = {call.id: call for call in self.problem.calls}
        return [Stay.read(self.problem.port, calls[row.call], row) for row in plan.assignments]

    def as_own(self, stay: Stay) -> Stay:
        return Stay(self.own.get(stay.call.id, stay.call), *stay[1:])

    def allows(self, stays: list[Stay]) -> bool:
        return not (any(self._too_soon(stays)) or broken_rules(self.problem, stays))

    def _too_soon(self, stays: list[Stay]) -> Iterator[tuple[Stay, Stay]]:
        """Each ship that has just left, with each stay that it is still in the way of."""
        for left, stay in product(self.just_left, stays):
            is_near = not stay.call.fixed and stay.start < left.all_clear(self.problem.port)
            if is_near and any(pair_faults(self.problem.port, left, self.as_own(stay))):
                yield left, stay

    def _replace(self, calls: dict[str, Call]) -> None:
        update = tuple(calls.get(call.id, call) for call in self.problem.calls)
        self.problem = self.problem.model_copy(update={"calls": update})

    def _loosened(self, plan: Plan) -> dict[str, Call]:
        """The calls that are kept out by their steering, freed of that, or else by their pin."""
        unplaced = {row.call for row in plan.unplaced}
        stuck = [c for c in self.problem.calls if c.id in unplaced and c.windows != ()]
        stays = self.stays(plan) if stuck else []
        rigid = [s for s in stays if s.call.fixed or (s.call.pin and s.call.pin.start)]
        # What the solver could not move counts last: it may only have failed to find how.
        layers = [Timeline(self.problem.port, rigid), Timeline(self.problem.port, stays)]
        freed = {}
        for call in stuck:
            own = self.own[call.id]
            bare = starting(own, [(self._bars[call.id], FOREVER)]) if call.id in self._bars else own
            if (call.pin, call.windows) == (bare.pin, bare.windows):
                if not (own.pin and (bare := self._unpinned(bare, layers)).pin != own.pin):
                    continue
                self.own[call.id] = own.model_copy(update={"pin": bare.pin})
            freed[call.id] = call.model_copy(update={"pin": bare.pin, "windows": bare.windows})
        return freed

    def _unpinned(self, call: Call, layers: list[Timeline]) -> Call:
        for taken in layers:
            stay = loosen(self.problem, call, taken, set(parts_of(call)))
            if stay and stay.call is not call:
                why = why_released(self.problem, call, stay.call, taken)
                self.released.setdefault(call.id, {}).update(why)
                layers[0].add(stay)
                return stay.call
        return call

    def _barred(self, plan: Plan) -> dict[str, Call]:
        """A closure cannot say that the cranes, or the ship itself, are not yet to be had."""
        port, barred, is_again = self.problem.port, {}, bool(self._bars)
        stays = self.stays(plan) if self.just_left else []
        for left, stay in self._too_soon(stays):
            is_same_ship = sequence_fault(port, left, self.as_own(stay))
            clear = left.entrance_clear(port)
            if clash_at_quay(port, left, stay):
                clear = max(clear, left.cranes_clear(port))
            # If one call has stepped in for another, so would the next.
            queue = [s.call for s in stays if is_again and left.quay.id in s.call.quays]
            bars = [(call, clear) for call in queue if not call.fixed and call is not stay.call]
            bars.append((stay.call, max(clear, left.ship_clear(port)) if is_same_ship else clear))
            for call, first in bars:
                if first > max(self._bars.get(call.id, 0), minute_of(call.eta)):
                    self._bars[call.id] = first
                    barred[call.id] = starting(call, [(first, FOREVER)])
        return barred

    def _slipped(self, plan: Plan) -> dict[str, Call]:
        """A turn that could not be kept moves back, or the plan would show the steering price."""
        starts = {row.call: row.start for row in plan.assignments}
        return {
            call.id: call.model_copy(update={"promised_start": starts[call.id]})
            for call in self.problem.calls
            if call.id in self.turns and call.id in starts
            if call.promised_start and call.promised_start < starts[call.id]
        }

    def _favour_published(self, plan: Plan, solve: Solve) -> Plan:
        """To the solver one unplaced call is as good as another. A newcomer must be the one."""
        before = {row.call: row for row in self.problem.previous}

        def is_newcomer(call: Call) -> bool:
            stay = call.id in before and read_or_none(self.problem.port, call, before[call.id])
            return not stay or call.eta > before[call.id].start

        def ousted(plan: Plan) -> int:
            calls = (self.own[row.call] for row in plan.unplaced)
            return sum(not is_newcomer(call) for call in calls)

        stays = self.stays(plan) if ousted(plan) else []
        if not (newcomers := [s for s in stays if not s.call.fixed and is_newcomer(s.call)]):
            return plan
        first = self.problem
        self._replace({stay.call.id: starting(stay.call, []) for stay in newcomers})
        if ousted(second := self._settled(solve)) >= ousted(plan):
            self.problem = first
            return plan
        taken = Timeline(first.port, self.stays(second))
        around = Timeline(first.port, [*taken.stays, *self.just_left])
        for stay in newcomers:
            is_clear = not any(around.clashes(stay))
            if place := stay if is_clear else first_opening(first, stay.call, around):
                self._replace({stay.call.id: stay.call})
                taken.add(place)
                around.add(place)
        update = {"solver": unproved(second), "notes": second.notes}
        return report(self.problem, taken.stays).model_copy(update=update)
