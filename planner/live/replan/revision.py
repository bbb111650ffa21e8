"""From a port's state to its next revision."""

from typing import Any, NamedTuple

from pydantic_core import to_json

from planner.core.costs import price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.report import pinned_parts
from planner.live.replan.alongside import Presence, given_up_at, overdue_at
from planner.live.replan.attempt import Attempt, Solve, keep_clear, repair
from planner.live.replan.pins import freeze, loosen, parts_of, why_released
from planner.live.replan.reasons import Row, Teller, releases
from planner.live.replan.reported import planned_stay, warnings_for
from planner.live.state.port_state import PendingChanges, State
from planner.model import (
    Assignment,
    Call,
    Closure,
    Outage,
    Plan,
    Problem,
    Unplaced,
    time_of,
)
from planner.model.values import FOREVER


class CallUpdate(NamedTuple):
    """One record of the assignments topic."""

    port: str
    revision: int
    reason: str
    row: Row

    def to_json(self) -> str:
        head: dict[str, Any] = {"schema": 1, "port": self.port, "revision": self.revision}
        row = self.row.model_dump(mode="json", exclude_none=True)
        row.setdefault("status", "unplaced")
        return to_json({**head, **row, "reason": self.reason}).decode()


class Revision(NamedTuple):
    problem: Problem
    """Exactly what was solved."""
    plan: Plan
    updates: dict[str, CallUpdate | None]
    """The calls whose row changed. None for one that has left the plan."""


class Draft:
    """Moves the state on to its clock, and poses the problem that follows."""

    def __init__(self, state: State) -> None:
        self._state = state
        periods = list(state.in_force())
        self._setting = Problem.model_construct(
            port=state.port,
            now=None if state.now is None else time_of(state.now),
            closures=tuple(period for period in periods if isinstance(period, Closure)),
            outages=tuple(period for period in periods if isinstance(period, Outage)),
        )
        self._rows = {name: row for name in sorted(state.watched) if (row := state.calls[name].row)}
        self._scene = Presence(state, self._setting).settle()
        self._alongside = Timeline(state.port, self._scene.alongside.values())
        self._just_released: set[str] = set()
        self._cranes = {q.id: {crane.id for crane in q.cranes} for q in state.port.quays}
        self.attempt = self._pose()

    def _pose(self) -> Attempt:
        scene, now = self._scene, self._state.now
        setting = keep_clear(self._setting, scene.just_left)
        calls = [stay.call for stay in scene.alongside.values()]
        unfrozen = {}
        horizon = time_of((now or 0) + round(self._state.port.live.freeze_h * 60))
        for call in sorted(scene.coming, key=lambda call: call.id):
            if call.pin:
                call = self._keep_what_can_hold(setting, call)
            row = self._rows.get(call.id)
            if now is not None and isinstance(row, Assignment) and row.start <= horizon:
                unfrozen[call.id] = call
                if planned_stay(setting, call, row):
                    call = freeze(setting, call, row, now, self._alongside)
            calls.append(call)
        previous = tuple(row for row in self._rows.values() if self._is_in_port(row))
        problem = setting.model_copy(update={"calls": tuple(calls), "previous": previous})
        return Attempt(problem, unfrozen, scene.just_left)

    def _is_in_port(self, row: Row) -> bool:
        if not isinstance(row, Assignment):
            return False
        return row.quay in self._cranes and self._cranes[row.quay].issuperset(row.cranes)

    def _keep_what_can_hold(self, setting: Problem, call: Call) -> Call:
        parts = parts_of(call)
        stay = loosen(setting, call, self._alongside, set(parts))
        if stay is None or stay.call is call:
            return call
        self._release(call.id, why_released(setting, call, stay.call, self._alongside))
        return stay.call

    def _release(self, call_id: str, reasons: dict[str, str]) -> None:
        for part, why in reasons.items():
            self._state.calls[call_id].release(part, why)
            self._state.changed.add(f"call/{call_id}")
            self._just_released.add(call_id)

    @property
    def is_disturbed(self) -> bool:
        """Whether the published plan may no longer be valid, or no longer be the one to keep."""
        scene, now = self._scene, self._setting.now
        if self._state.pending.needs_search or self._just_released:
            return True
        for call_id, stay in scene.alongside.items():
            row = self._rows.get(call_id)
            if not (isinstance(row, Assignment) and stay.is_at(row)):
                return True
        rows = (self._rows.get(call.id) for call in scene.coming)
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
            if isinstance(row := self._rows.get(call.id), Assignment)
        }
        movable = sum(cost for name, cost in costs.items() if name not in self._scene.alongside)
        saving = sum(costs.values()) - (plan.cost.total if plan.cost else FOREVER)
        return saving / movable if movable and saving > 0.01 else 0

    def adopt(self, plan: Plan) -> Revision | None:
        """Make the plan the port's own. None if a reader would see no difference."""
        state, pending = self._state, self._state.pending
        for call_id, reasons in self.attempt.released.items():
            self._release(call_id, reasons)
        assignments = tuple(self._annotated(row) for row in plan.assignments)
        strays = (Unplaced(call=name, reason=why) for name, why in self._scene.strays.items())
        unplaced = (*plan.unplaced, *strays)
        rows: dict[str, Row] = {row.call: row for row in assignments}
        rows |= {row.call: row for row in unplaced}
        changed = [
            name
            for name, row in rows.items()
            if (old := self._rows.get(name)) is None or vars(old) != vars(row)
        ]
        changed += [name for name in self._rows if name not in rows]
        revision = None
        if changed or pending.must_publish or not state.revision:
            state.revision += 1
            shown = {"assignments": assignments, "unplaced": unplaced}
            revision = self._revision(plan.model_copy(update=shown), rows, changed)
        for name in changed:
            record = state.calls[name]
            record.row = rows.get(name)
            is_unplaced = isinstance(record.row, Unplaced)
            record.unplaced_at = (record.unplaced_at or state.now) if is_unplaced else None
            state.changed.add(f"call/{name}")
        self._set_timer(assignments, unplaced)
        state.pending = PendingChanges(is_due=False, needs_search=False)
        state.changed.add("port")
        return revision

    def _set_timer(
        self, assignments: tuple[Assignment, ...], unplaced: tuple[Unplaced, ...]
    ) -> None:
        state = self._state
        first = next((row for row in assignments if row.status == "planned"), None)
        oldest = min((stay.start for stay in self._alongside.stays), default=None)
        times = [first and overdue_at(state, first), state.expire_held(), state.forget(oldest)]
        times += [given_up_at(state, state.calls[row.call]) for row in unplaced]
        soonest = min([self._scene.timer, *(time for time in times if time)])
        state.timer = soonest if soonest < FOREVER else None

    def _annotated(self, row: Assignment) -> Assignment:
        scene, record = self._scene, self._state.calls[row.call]
        update: dict[str, Any] = {}
        if stay := scene.alongside.get(row.call):
            faults = warnings_for(self._setting, stay, self._alongside)
            update["warnings"] = (*scene.warnings.get(row.call, ()), *faults) or None
            update["assumed"] = row.call in scene.assumed or None
        elif record.released:
            update["warnings"] = releases(record) or None
        if call := self.attempt.unfrozen.get(row.call):
            update["pinned"] = pinned_parts(call)
        return row.model_copy(update=update) if update else row

    def _revision(self, plan: Plan, rows: dict[str, Row], changed: list[str]) -> Revision:
        state, pending = self._state, self._state.pending
        previous = self.attempt.problem.previous
        teller = Teller(state, self._scene.reasons, self._just_released, previous, plan)
        changes, notes = [], [*pending.notes, *plan.notes]
        updates: dict[str, CallUpdate | None] = {}
        for name in changed:
            old, row = self._rows.get(name), rows.get(name)
            change = teller.change(name, old, row)
            changes += [change] if change else []
            if isinstance(row, Assignment):
                reason = change.reason if change else teller.aside(old, row)
                known = getattr(old, "warnings", None) or ()
                notes += [f"{name}: {text}" for text in row.warnings or () if text not in known]
            else:
                reason = row.reason if row else ""
            updates[name] = CallUpdate(state.port.id, state.revision, reason, row) if row else None
        if self.attempt.error:
            notes.append("the solver failed, so this is the last plan repaired")
        update = {
            "revision": state.revision,
            "closures": self._setting.closures,
            "outages": self._setting.outages,
            "changes": tuple(changes),
            "caused_by": tuple(pending.caused_by),
            "notes": tuple(notes),
        }
        return Revision(self.attempt.problem, plan.model_copy(update=update), updates)
