"""Adopts a plan: writes it into the port's state, and makes the revision that tells of it."""

from typing import Any, NamedTuple

from pydantic_core import to_json

from planner.core.timeline import Timeline
from planner.explain.own_reasons import berthing_of, eta_news
from planner.explain.reasons import Reason, Why
from planner.live.replan.claims import berthing_at, last_planned
from planner.live.replan.occupancy import given_up_at
from planner.live.replan.posing import Posed, Row
from planner.live.replan.progress import STEP
from planner.live.replan.promises import no_show_at, put_back_by
from planner.live.replan.reasons import releases
from planner.live.replan.scope import let_stand
from planner.live.replan.showing import Shown
from planner.live.replan.steering import REVIEW
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import PendingChanges, State
from planner.model import Assignment, Plan, Problem, Unplaced, minute_of
from planner.model.values import FOREVER

_SLIPS = 5, 60
"""The fewest and the most minutes between the slips of a ship that is due, and does not come."""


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
    """What was solved, with the calls that were out of its scope."""
    plan: Plan
    updates: dict[str, CallUpdate | None]
    """The calls whose row changed. None for one that has left the plan."""


def adopt(state: State, posed: Posed, shown: Shown) -> Revision | None:
    """Make the plan the port's own. None if a reader would see no difference."""
    if posed.clock is not None:
        state.set_clock(posed.clock)
    for name, reasons in posed.attempt.released.items():
        for part, why in reasons.items():
            state.calls[name].release(part, why)
        state.changed.add(f"call/{name}")
    problem, placed = posed.whole_problem(), shown.rows()
    plan = shown.plan(problem, placed)
    rows: dict[str, Row] = {one.row.call: one.row for one in placed}
    rows |= {row.call: row for row in plan.unplaced}
    changed: dict[str, Row | None] = {
        name: row
        for name, row in rows.items()
        if (old := posed.rows.get(name)) is None or (old is not row and vars(old) != vars(row))
    }
    changed |= {name: None for name in posed.rows if name not in rows}
    revision = None
    if changed or state.pending.must_publish or not state.revision:
        state.revision += 1
        revision = Revision(problem, *_announced(state, posed, shown, plan, changed))
    _remember(state, posed, shown, changed)
    state.standing = dict(posed.scope.left_out)
    for one in placed:
        let_stand(state, one)
    _set_timer(state, posed, plan)
    state.pending = PendingChanges(is_due=False, needs_search=False)
    state.changed.add("port")
    return revision


def _remember(state: State, posed: Posed, shown: Shown, changed: dict[str, Row | None]) -> None:
    found, planned = posed.occupancy, Timeline(state.port, shown.stays if changed else ())
    stays = {stay.call.id: stay for stay in planned.stays}
    for record in posed.scope.records:
        name, before = record.id, record.memory
        if name in found.coming:
            row = changed.get(name, record.row)
            _remember_coming(state, posed, record, row if isinstance(row, Assignment) else None)
            if name in changed and name in stays and name in posed.before:
                more = put_back_by(posed.setting, stays[name], posed.before, planned)
                waited = stays[name].start - minute_of(stays[name].call.eta)
                record.put_back = max(0, min(record.put_back + more, waited))
        elif name not in found.strays:
            _remember_stay(posed, record)
        if name in changed:
            record.row, record.revised = changed[name], state.revision
            is_unplaced = isinstance(record.row, Unplaced)
            record.unplaced_at = (record.unplaced_at or state.now) if is_unplaced else None
        if name in changed or record.memory != before:
            state.changed.add(f"call/{name}")
    state.live = {*found.alongside, *found.strays, *found.coming, *posed.scope.left_out}
    for name in found.finished:
        state.finish(state.calls[name])
        state.changed.add(f"call/{name}")


def _remember_coming(
    state: State, posed: Posed, record: CallRecord, row: Assignment | None
) -> None:
    missed = posed.missed.get(record.id)
    is_next = row is not None and minute_of(row.start) <= posed.now + STEP
    record.missed = (
        missed if is_next or no_show_at(state.port, record, missed) <= posed.now else None
    )
    record.promised = posed.promised.get(record.id)
    record.lying = record.planned = record.displaced_by = None
    record.gangs = []


def _remember_stay(posed: Posed, record: CallRecord) -> None:
    found, planned = posed.occupancy, last_planned(record)
    stay, why = found.held.get(record.id), found.reasons.get(record.id)
    record.lying = berthing_at(stay) if stay else None
    record.planned = berthing_of(planned) if stay and planned else None
    record.gangs = found.given.get(record.id, [])
    taker = why.cause.other if why and why.kind is Why.GONE and why.cause else None
    record.displaced_by = taker.id if taker else None
    record.missed = record.promised = None


def _set_timer(state: State, posed: Posed, plan: Plan) -> None:
    oldest = min((stay.start for stay in posed.alongside.stays), default=None)
    times = [state.expire_held(), state.forget(oldest), posed.occupancy.timer]
    times += [given_up_at(state, state.calls[row.call]) for row in plan.unplaced]
    # A move that was not worth it far ahead may become so, though nothing else happens.
    etas = (minute_of(row.eta) for row in plan.assignments if row.waits_for and row.eta)
    if posed.attempt.is_weighed and any(eta > posed.now + REVIEW for eta in etas):
        times.append(posed.now + REVIEW)
    for row in plan.assignments:
        if row.status == "planned":
            record, start = state.calls[row.call], minute_of(row.start)
            if state.port.live.assume_on_plan and record.anchored is None:
                times.append(start + 1)
                break
            # The longer a ship has not come, the less often the plan is moved on for it.
            slip = (start - (record.missed or start)) // 4
            times.append(start + min(max(slip, _SLIPS[0]), _SLIPS[1]))
    soonest = min(time for time in times if time)
    state.timer = soonest if soonest < FOREVER else None


def _announced(
    state: State, posed: Posed, shown: Shown, plan: Plan, changed: dict[str, Row | None]
) -> tuple[Plan, dict[str, CallUpdate | None]]:
    released = {name: [*releases(state.calls[name].releases)] for name in posed.attempt.released}
    changes = {change.call: change for change in shown.changes.all(released)}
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
        elif (why := posed.occupancy.reasons.get(name)) and why.kind in (
            Why.DROPPED,
            Why.NEVER_CAME,
        ):
            notes.append(f"{name}: {posed.words(why)}")
        updates[name] = CallUpdate(state.port.id, state.revision, reason, row) if row else None
    if posed.attempt.error:
        notes.append("the solver failed, so this is the last plan repaired")
    update = {
        "revision": state.revision,
        "changes": tuple(changes.values()),
        "caused_by": tuple(state.pending.caused_by),
        "notes": tuple(notes),
    }
    return plan.model_copy(update=update), updates
