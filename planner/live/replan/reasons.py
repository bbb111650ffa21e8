"""What events alone know of why a row changes."""

from collections.abc import Iterator

from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay
from planner.explain.changes import eta_news
from planner.explain.reasons import Reason, Why
from planner.explain.words import listed, place
from planner.live.replan.progress import Finish, has_progress
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import PendingChanges
from planner.model import Assignment, Closure, Outage, minute_of, time_of

_NO_CAUSE = {"name", "imo", "mmsi", "call_sign", "ref", "open", "progress"}


def releases(reasons: dict[str, str]) -> Iterator[Reason]:
    for part, why in sorted(reasons.items()):
        yield Reason(Why.PIN_RELEASED, text=f"{part.removesuffix('_m')} was released: {why}")


def why_alongside(
    pending: PendingChanges, record: CallRecord, stay: Stay, finish: Finish, is_assumed: bool
) -> Reason | None:
    """Why the row of a ship alongside changes, if it does."""
    row, amended = record.row, pending.amended.get(record.id, set())
    if any(name.startswith("berthed") for name in amended):
        return Reason(Why.BERTHED, at=stay.start, text=place(stay))
    if "progress" in amended and has_progress(record, stay.start):
        return Reason(Why.PROGRESS, at=stay.end)
    if not isinstance(row, Assignment):
        if is_assumed and "eta" in amended:
            return Reason(Why.ASSUMED_AGAIN, at=stay.start)
        return None if record.fixed else Reason(Why.ALONGSIDE, at=stay.start)
    if row.status == "planned" and is_assumed:
        return Reason(Why.ASSUMED, at=stay.start)
    if stay.call.eta > row.start < time_of(stay.start):
        return eta_news(stay.call, row)
    more = stay.end - minute_of(row.end)
    if amended & {"moves", "handling_min", "handling_min_by_cranes"}:
        return Reason(Why.WORKLOAD, minutes=more) if more else None
    if more > 0 and finish.stopped_by:
        return Reason(Why.SLOWED, period=finish.stopped_by, minutes=more)
    for period in pending.eased.values() if more < 0 else ():
        if isinstance(period, Outage) and period.crane in stay.crane_ids:
            return Reason(Why.CRANE_BACK, period=period, minutes=more)
    return None


def invitation(pending: PendingChanges, stay: Stay) -> Reason | None:
    """What has just made this stay possible, or may have made it the better one."""
    for period in pending.eased.values():
        if isinstance(period, Closure) and lies_in(stay, period):
            return Reason(Why.CLOSURE_EASED, period=period)
        if isinstance(period, Outage) and is_hit_by(stay, period):
            return Reason(Why.OUTAGE_EASED, period=period)
    names = {fact.split(".")[0] for fact in pending.amended.get(stay.call.id, ())} - _NO_CAUSE
    words = sorted(name.upper() if name in ("eta", "etd") else name for name in names)
    return Reason(Why.AMENDED, text=listed(words)) if names - {"eta"} else None
