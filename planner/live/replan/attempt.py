"""Solves a live port's problem, giving up what cannot hold, and surviving a solver that fails."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import planner
from planner.core.first_fit import first_opening
from planner.core.rules import stay_faults
from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay
from planner.explain.changes import read_or_none
from planner.explain.report import report
from planner.live.replan.pins import loosen, parts_of, why_released
from planner.model import Call, Closure, Outage, Plan, Problem, SolverReport, time_of

Solve = Callable[[Problem], Plan]
_MOST_ROUNDS = 6


def repair(problem: Problem) -> Plan:
    """The last plan, mended around what changed, with no search."""
    return planner.solve(problem, iterations=0, solver="csa")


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


def fixed_stays(problem: Problem) -> Timeline:
    port = problem.port
    return Timeline(port, [Stay.read(port, c, c.fixed) for c in problem.calls if c.fixed])


def keep_clear(problem: Problem, just_left: list[Stay]) -> Problem:
    """The problem, with the berth and cranes of ships that have left barred for the safety time."""
    port, closures, outages = problem.port, list(problem.closures), list(problem.outages)
    for stay in just_left:
        low, high = stay.position - port.safety_distance_m, stay.top + port.safety_distance_m
        name, end = _bar_id(stay, closures), time_of(stay.berth_clear(port))
        bar = Closure.model_construct(id=name, quay=stay.quay.id, from_m=low, to_m=high, end=end)
        closures.append(bar)
        _bar_cranes(problem, stay, stay.crane_ids, outages)
    return problem.model_copy(update={"closures": tuple(closures), "outages": tuple(outages)})


def _bar_cranes(problem: Problem, left: Stay, cranes: tuple[str, ...], into: list[Outage]) -> None:
    end = time_of(left.cranes_clear(problem.port))
    for crane in cranes:
        into.append(Outage(id=_bar_id(left, into), crane=crane, end=end))


def _bar_id(left: Stay, others: list[Closure] | list[Outage]) -> str:
    return f"the safety time after {left.call.id[:90]} #{len(others)}"


@dataclass(slots=True)
class Attempt:
    """One re-plan. `problem` is at all times the one that was last solved."""

    problem: Problem
    unfrozen: dict[str, Call]
    """Each call as it was before the freeze horizon added to its pin."""
    just_left: list[Stay]
    released: dict[str, dict[str, str]] = field(default_factory=dict)
    error: str | None = None

    def run(self, solve: Solve, *, must_answer: bool = True) -> Plan:
        plan = self._safely(solve) if must_answer else solve(self.problem)
        for _ in range(_MOST_ROUNDS):
            if not (self._loosen_unplaced(plan) | self._bar_crossings(plan)):
                break
            plan = self._safely(solve) if must_answer else solve(self.problem)
        return plan

    def _safely(self, solve: Solve) -> Plan:
        if self.error is None:
            try:
                return solve(self.problem)
            except Exception as error:  # Whatever went wrong, the port still needs a plan.
                self.error = f"{type(error).__name__}: {error}"
        with suppress(Exception):
            return repair(self.problem)
        return repair_plainly(self.problem)

    def stays(self, plan: Plan) -> list[Stay]:
        calls = {call.id: call for call in self.problem.calls}
        return [Stay.read(self.problem.port, calls[row.call], row) for row in plan.assignments]

    def _loosen_unplaced(self, plan: Plan) -> bool:
        """Free the calls that a pin keeps out of the plan: of the freeze first, then of the pin."""
        unplaced = {row.call for row in plan.unplaced}
        if not (stuck := [c for c in self.problem.calls if c.id in unplaced and c.pin]):
            return False
        stays = self.stays(plan)
        rigid = [s for s in stays if s.call.fixed or (s.call.pin and s.call.pin.start)]
        # What the solver could not move counts last: it may only have failed to find how.
        layers = [Timeline(self.problem.port, rigid), Timeline(self.problem.port, stays)]
        freed = {}
        for call in stuck:
            own = self.unfrozen.get(call.id, call)
            frozen_parts = parts_of(call).keys() - parts_of(own).keys()
            for taken in layers:
                stay = loosen(self.problem, call, taken, frozen_parts)
                if not stay and (stay := loosen(self.problem, own, taken, set(parts_of(own)))):
                    why = why_released(self.problem, own, stay.call, taken)
                    self.released.setdefault(call.id, {}).update(why)
                    self.unfrozen[call.id] = stay.call
                if stay and stay.call.pin != call.pin:
                    freed[call.id] = stay.call
                    layers[0].add(stay)
                    break
        calls = tuple(freed.get(call.id, call) for call in self.problem.calls)
        self.problem = self.problem.model_copy(update={"calls": calls}) if freed else self.problem
        return bool(freed)

    def _bar_crossings(self, plan: Plan) -> bool:
        """A closure cannot say that cranes must not cross those of a ship that has just left."""
        port, outages = self.problem.port, list(self.problem.outages)
        for left, stay in product(self.just_left, self.stays(plan) if self.just_left else ()):
            if not stay.call.fixed and clash_at_quay(port, left, stay):
                _bar_cranes(self.problem, left, stay.crane_ids, outages)
        if len(outages) == len(self.problem.outages):
            return False
        self.problem = self.problem.model_copy(update={"outages": tuple(outages)})
        return True
