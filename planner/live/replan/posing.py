"""Poses the problem that follows from a port's state at some time. It changes nothing."""

from planner.core.costs import price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.changes import read_or_none
from planner.explain.reasons import Reason, Wording
from planner.live.replan.attempt import Attempt, Solve, keep_clear, repair
from planner.live.replan.occupancy import Survey
from planner.live.replan.pins import freeze, loosen, parts_of, why_released
from planner.live.state.facts import Stamp, minute_at
from planner.live.state.port_state import State
from planner.model import Assignment, Call, Closure, Outage, Plan, Problem, Unplaced, time_of
from planner.model.values import FOREVER

Row = Assignment | Unplaced


class Posed:
    def __init__(self, state: State, clock: Stamp | None) -> None:
        self._state, self.clock = state, clock
        self._now = None if clock is None else minute_at(clock)
        periods = list(state.in_force(self._now))
        self.setting = Problem.model_construct(
            port=state.port,
            now=None if self._now is None else time_of(self._now),
            closures=tuple(period for period in periods if isinstance(period, Closure)),
            outages=tuple(period for period in periods if isinstance(period, Outage)),
        )
        self.rows = {name: row for name in sorted(state.watched) if (row := state.calls[name].row)}
        self.occupancy = Survey(state, self.setting).settle()
        self.alongside = Timeline(state.port, self.occupancy.alongside.values())
        self._released: dict[str, dict[str, str]] = {}
        self.attempt = self._pose()

    def _pose(self) -> Attempt:
        found, now = self.occupancy, self._now
        setting = keep_clear(self.setting, found.just_left)
        calls = [stay.call for stay in found.alongside.values()]
        unfrozen = {}
        horizon = time_of((now or 0) + round(self._state.port.live.freeze_h * 60))
        for call in sorted(found.coming, key=lambda call: call.id):
            if call.pin:
                call = self._keep_what_can_hold(setting, call)
            row = self.rows.get(call.id)
            if now is not None and isinstance(row, Assignment) and row.start <= horizon:
                unfrozen[call.id] = call
                if read_or_none(setting.port, call, row):
                    call = freeze(setting, call, row, now, self.alongside)
            calls.append(call)
        cranes = {quay.id: {crane.id for crane in quay.cranes} for quay in setting.port.quays}
        rows = (r for r in self.rows.values() if isinstance(r, Assignment) and r.quay in cranes)
        previous = tuple(row for row in rows if cranes[row.quay].issuperset(row.cranes))
        problem = setting.model_copy(update={"calls": tuple(calls), "previous": previous})
        return Attempt(problem, unfrozen, found.just_left, self._released)

    def _keep_what_can_hold(self, setting: Problem, call: Call) -> Call:
        parts = parts_of(call)
        stay = loosen(setting, call, self.alongside, set(parts))
        if stay is None or stay.call is call:
            return call
        self._released[call.id] = why_released(setting, call, stay.call, self.alongside)
        return stay.call

    def words(self, *reasons: Reason) -> str:
        return Wording(self._state.port, self._now).of(reasons)

    @property
    def is_disturbed(self) -> bool:
        """Whether the published plan may no longer be valid, or no longer be the one to keep."""
        found, now = self.occupancy, self.setting.now
        if self._state.pending.needs_search or self._released:
            return True
        for call_id, stay in found.alongside.items():
            row = self.rows.get(call_id)
            if not (isinstance(row, Assignment) and stay.is_at(row)):
                return True
        rows = (self.rows.get(call.id) for call in found.coming)
        return any(not row or (now and getattr(row, "start", now) < now) for row in rows)

    def solve(self, solve: Solve) -> Plan:
        return self.attempt.run(solve if self.is_disturbed else repair)

    def gain(self, plan: Plan) -> float:
        """What the plan saves on the published one, as a share of what the coming calls cost."""
        problem = self.attempt.problem
        if len(plan.unplaced) != (unplaced := len(problem.calls) - len(problem.previous)):
            return FOREVER * (unplaced - len(plan.unplaced))
        costs = {
            call.id: price_stay(problem, Stay.read(problem.port, call, row), None).total
            for call in problem.calls
            if isinstance(row := self.rows.get(call.id), Assignment)
        }
        movable = sum(cost for name, cost in costs.items() if name not in self.occupancy.alongside)
        saving = sum(costs.values()) - (plan.cost.total if plan.cost else FOREVER)
        return saving / movable if movable and saving > 0.01 else 0
