"""Adopts a plan: writes it into the port's state, and makes the revision that tells of it."""

from typing import Any, NamedTuple

from pydantic_core import to_json

from planner.core.stay import Stay
from planner.explain.changes import Background, Changes, eta_news
from planner.explain.reasons import Reason, Why
from planner.explain.report import pinned_parts
from planner.explain.waits import Waits
from planner.live.fold.doubts import doubts_about
from planner.live.replan.occupancy import given_up_at, overdue_at
from planner.live.replan.posing import Posed, Row
from planner.live.replan.reasons import invitation, releases
from planner.live.replan.reported import warnings_for
from planner.live.state.port_state import PendingChanges, State
from planner.model import Assignment, Plan, Problem, Unplaced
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


def adopt(state: State, posed: Posed, plan: Plan) -> Revision | None:
    """Make the plan the port's own. None if a reader would see no difference."""
    _move_on(state, posed)
    stays = posed.attempt.stays(plan)
    plan = _as_shown(state, posed, plan, stays)
    rows: dict[str, Row] = {row.call: row for row in plan.assignments}
    rows |= {row.call: row for row in plan.unplaced}
    changed = [
        name
        for name, row in rows.items()
        if (old := posed.rows.get(name)) is None or vars(old) != vars(row)
    ]
    changed += [name for name in posed.rows if name not in rows]
    revision = None
    if changed or state.pending.must_publish or not state.revision:
        state.revision += 1
        revision = _revision(state, posed, plan, stays, {name: rows.get(name) for name in changed})
    for name in changed:
        record = state.calls[name]
        record.row = rows.get(name)
        is_unplaced = isinstance(record.row, Unplaced)
        record.unplaced_at = (record.unplaced_at or state.now) if is_unplaced else None
        state.changed.add(f"call/{name}")
    _set_timer(state, posed, plan)
    state.pending = PendingChanges(is_due=False, needs_search=False)
    state.changed.add("port")
    return revision


def _move_on(state: State, posed: Posed) -> None:
    """Write down what posing the problem found."""
    found = posed.occupancy
    if posed.clock is not None:
        state.set_clock(posed.clock)
    for name, record in state.watched.items():
        lying, left_by = found.lying.get(name), found.left_by.get(name)
        if (lying, left_by) != (record.lying, record.left_by):
            record.lying, record.left_by = lying, left_by
            state.changed.add(f"call/{name}")
    state.live = {*found.alongside, *found.strays, *(call.id for call in found.coming)}
    for name in found.finished:
        state.finish(state.calls[name])
    for name, reasons in posed.attempt.released.items():
        for part, why in reasons.items():
            state.calls[name].release(part, why)
    state.changed.update(f"call/{name}" for name in (*found.finished, *posed.attempt.released))


def _set_timer(state: State, posed: Posed, plan: Plan) -> None:
    first = next((row for row in plan.assignments if row.status == "planned"), None)
    oldest = min((stay.start for stay in posed.alongside.stays), default=None)
    times = [first and overdue_at(state, first), state.expire_held(), state.forget(oldest)]
    times += [given_up_at(state, state.calls[row.call]) for row in plan.unplaced]
    soonest = min([posed.occupancy.timer, *(time for time in times if time)])
    state.timer = soonest if soonest < FOREVER else None


def _as_shown(state: State, posed: Posed, plan: Plan, stays: list[Stay]) -> Plan:
    """The plan with what the solver could not know, and without the bars that steered it."""
    found, rows = posed.occupancy, []
    waits = Waits(posed.setting, stays, found.just_left) if found.just_left else None
    for row, stay in zip(plan.assignments, stays, strict=True):
        update: dict[str, Any] = {}
        if row.call in found.alongside:
            faults = warnings_for(posed.setting, stay, posed.alongside)
            update["warnings"] = (*found.warnings.get(row.call, ()), *faults) or None
            update["assumed"] = row.call in found.assumed or None
        elif (record := state.calls[row.call]).released:
            update["warnings"] = (
                tuple(posed.words(one) for one in releases(record.releases)) or None
            )
        if doubts := doubts_about(state, state.calls[row.call]):
            update["warnings"] = (*(update.get("warnings") or ()), *doubts)
        if call := posed.attempt.unfrozen.get(row.call):
            update["pinned"] = pinned_parts(call)
        if waits and row.waits_for:
            update["waits_for"] = waits.words(stay)
        rows.append(row.model_copy(update=update) if update else row)
    strays = (Unplaced(call=name, reason=why) for name, why in found.strays.items())
    shown = {"assignments": tuple(rows), "unplaced": (*plan.unplaced, *strays)}
    periods = {"closures": posed.setting.closures, "outages": posed.setting.outages}
    return plan.model_copy(update=shown | periods)


def _revision(
    state: State, posed: Posed, plan: Plan, stays: list[Stay], changed: dict[str, Row | None]
) -> Revision:
    released = {name: list(releases(state.calls[name].releases)) for name in posed.attempt.released}
    explained = _explained(state, posed, plan, stays, changed)
    for name in released.keys() & explained.reasons.keys():
        eta = [one for one in explained.reasons[name] if one.kind in (Why.ETA_MOVED, Why.ETA_IS)]
        explained.reasons[name] = eta + released[name]
    changes = {change.call: change for change in explained.all()}
    notes = [*state.pending.notes, *plan.notes]
    updates: dict[str, CallUpdate | None] = {}
    for name, row in changed.items():
        old, reason = posed.rows.get(name), row.reason if isinstance(row, Unplaced) else ""
        if isinstance(row, Assignment):
            news = eta_news(row, old) or Reason(Why.AMENDED, text="details")
            aside = released.get(name) or [Reason(Why.SAME_STAY, cause=news)]
            reason = changes[name].reason if name in changes else posed.words(*aside)
            known = getattr(old, "warnings", None) or ()
            notes += [f"{name}: {text}" for text in row.warnings or () if text not in known]
        elif not row and isinstance(old, Unplaced) and name in posed.occupancy.reasons:
            why = posed.occupancy.reasons[name]
            notes += [f"{name}: {posed.words(why)}"] if why.kind is Why.DROPPED else []
        updates[name] = CallUpdate(state.port.id, state.revision, reason, row) if row else None
    if posed.attempt.error:
        notes.append("the solver failed, so this is the last plan repaired")
    update = {
        "revision": state.revision,
        "changes": tuple(changes.values()),
        "caused_by": tuple(state.pending.caused_by),
        "notes": tuple(notes),
    }
    return Revision(posed.attempt.problem, plan.model_copy(update=update), updates)


def _explained(
    state: State, posed: Posed, plan: Plan, stays: list[Stay], changed: dict[str, Row | None]
) -> Changes:
    known, amended, found = {}, {}, posed.occupancy
    by_call = {stay.call.id: stay for stay in stays}
    for name, row in changed.items():
        old, stay = posed.rows.get(name), by_call.get(name)
        if stay and isinstance(row, Assignment) and isinstance(old, Assignment):
            if stay.is_at(old) and (old.status, old.assumed) == (row.status, row.assumed):
                continue
            if reason := invitation(state.pending, stay):
                amended[name] = reason
        if name in found.reasons:
            known[name] = found.reasons[name]
        elif isinstance(old, Unplaced):
            known[name] = Reason(Why.NOW_PLACED)
    previous = tuple(row for row in posed.rows.values() if isinstance(row, Assignment))
    problem = posed.setting.model_copy(update={"previous": previous})
    return Changes(problem, stays, plan.unplaced, Background(known, amended, found.just_left))
