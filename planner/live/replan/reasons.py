"""What events alone know of why a row changes."""

from collections.abc import Iterator

from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay
from planner.core.timing import Timing
from planner.explain.changes import Changes
from planner.explain.own_reasons import Background, eta_news
from planner.explain.reasons import Reason, Why
from planner.explain.words import field, listed, place
from planner.live.replan.claims import Claim, Evidence
from planner.live.replan.posing import Posed
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import PendingChanges, State
from planner.model import Assignment, Closure, Outage, Problem, Restriction, Unplaced, minute_of
from planner.model.intake import WORKLOAD
from planner.model.periods import AnyPeriod

_NO_CAUSE = {"name", "imo", "mmsi", "call_sign", "ref", "open", "progress", "anchored"}


def releases(reasons: dict[str, str]) -> Iterator[Reason]:
    for part, why in sorted(reasons.items()):
        yield Reason(Why.PIN_RELEASED, text=f"{field(part)} was released: {why}")


def explain(state: State, posed: Posed, stays: list[Stay], unplaced: list[Unplaced]) -> Changes:
    """Why each row differs, in the port as it truly is. `stays` have their own calls."""
    found, pending = posed.occupancy, state.pending
    known = {name: why for name, why in found.reasons.items() if name not in found.coming}
    amended = {}
    for stay in stays:
        name, old = stay.call.id, posed.rows.get(stay.call.id)
        claim = found.alongside.get(name)
        if isinstance(old, Assignment) and stay.is_at(old):
            is_assumed = claim and claim.evidence is not Evidence.REPORTED
            if (old.status == "alongside", bool(old.assumed)) == (bool(claim), bool(is_assumed)):
                known.pop(name, None)
                continue
        why = found.reasons.get(name) or (claim and _why_alongside(posed, pending, claim, stay))
        if not (why or claim) and "anchored" in pending.amended.get(name, ()):
            why = _anchoring(state.calls[name])
        if (why := posed.kept_out.get(name) or why) or isinstance(old, Unplaced):
            known[name] = why or Reason(Why.NOW_PLACED)
        elif why := _invitation(posed.setting, pending, stay):
            amended[name] = why
    previous = tuple(row for row in posed.rows.values() if isinstance(row, Assignment))
    calls = tuple(posed.attempt.own.values())
    problem = posed.setting.model_copy(update={"previous": previous, "calls": calls})
    records = (state.periods.get(key) for key in pending.replaced)
    fresh = [record.in_force for record in records if record and record.in_force]
    background = Background(known, amended, found.just_left, fresh, pending.amended.keys())
    return Changes(problem, stays, unplaced, background)


def _anchoring(record: CallRecord) -> Reason | None:
    return None if record.anchored is None else Reason(Why.ANCHORED, at=record.anchored)


def _why_alongside(
    posed: Posed, pending: PendingChanges, claim: Claim, stay: Stay
) -> Reason | None:
    record, row = claim.record, claim.record.row
    amended, is_assumed = pending.amended.get(record.id, set()), claim.evidence > Evidence.REPORTED
    was_alongside = isinstance(row, Assignment) and row.status == "alongside"
    was_there = was_alongside and isinstance(row, Assignment) and not row.assumed
    if record.berthed is not None and ("berthed" in amended or not was_there):
        return _berthing(claim, row if was_there and isinstance(row, Assignment) else None)
    if "progress" in amended and claim.last_seen > claim.said.since:
        return Reason(Why.PROGRESS, at=claim.stay.end)
    if "etd" in amended and stay.end == claim.finish.etd:
        return Reason(Why.ETD_LATER if row else Why.ETD_RETURN, at=stay.end)
    if not isinstance(row, Assignment):
        if is_assumed and "eta" in amended:
            return Reason(Why.ASSUMED_AGAIN, at=stay.start)
        return None if record.fixed else Reason(Why.ALONGSIDE, at=stay.start)
    if not was_alongside:
        return Reason(Why.ASSUMED, at=stay.start) if is_assumed else None
    if stay.position != row.position_m and claim.said.position is None:
        return Reason(Why.GUESSED_AGAIN, text=f"{stay.position} m")
    if stay.call.eta > row.start and stay.start > minute_of(row.start):
        return eta_news(stay.call, row)
    return _why_retimed(posed, pending, claim, stay.end - minute_of(row.end))


def _berthing(claim: Claim, before: Assignment | None) -> Reason:
    """A position that was not reported is not stated as if it were."""
    stay, said = claim.stay, claim.said
    was = before and (before.quay, before.position_m, minute_of(before.start))
    if before and was == (stay.quay.id, stay.position, stay.start):
        cranes = ", ".join(stay.crane_ids) or "none"
        if set(before.cranes) != set(stay.crane_ids):
            return Reason(Why.CRANES_REPORTED, at=stay.end, text=cranes)
    if said.position is not None:
        kind = Why.BERTHED if said.since == stay.start else Why.MOVED_ALONG
        return Reason(kind, at=said.since, text=place(stay))
    how = "guessed to lie" if claim.is_guessed else "taken to lie as planned,"
    words = f"quay {stay.quay.id}, and is {how} at {stay.position} m"
    return Reason(Why.BERTHED, at=said.since, text=words)


def _why_retimed(posed: Posed, pending: PendingChanges, claim: Claim, more: int) -> Reason | None:
    stay = claim.stay
    if pending.amended.get(stay.call.id, set()).intersection(WORKLOAD):
        return Reason(Why.WORKLOAD, minutes=more) if more else None
    if stay.end <= posed.now:
        return Reason(Why.OVERDUE)
    timing = Timing(posed.progress.history(), stay.call, stay.quay)
    pauses = timing.pauses(stay.rails, stay.start, stay.work_end)
    pauses += [stop.restriction for stop in timing.sailing.during(stay.work_end, stay.end)]
    fresh = [one for one in pauses if f"{type(one).__name__.lower()}/{one.id}" in pending.replaced]
    if more >= 0 and (fresh or (pauses and claim.finish.review_at < stay.end)):
        return Reason(
            Why.SLOWED if more else Why.OUT_OF_USE, period=(fresh or pauses)[-1], minutes=more
        )
    for period in filter(None, pending.replaced.values()) if more < 0 else ():
        if isinstance(period, Outage) and period.crane in stay.crane_ids:
            return Reason(Why.CRANE_BACK, period=period, minutes=more)
        if isinstance(period, Restriction):
            return Reason(Why.EASED_ENDS, period=period, minutes=more)
    return None


def _invitation(setting: Problem, pending: PendingChanges, stay: Stay) -> Reason | None:
    """What has just made this stay possible, or may have made it the better one."""
    for period in filter(None, pending.replaced.values()):
        if kind := _eased(setting, period, stay):
            return Reason(kind, period=period)
    facts = pending.amended.get(stay.call.id, ())
    names = {fact.split(".")[0] for fact in facts} - _NO_CAUSE
    words = sorted(map(field, names))
    return Reason(Why.AMENDED, text=listed(words)) if names - {"eta"} else None


def _eased(setting: Problem, period: AnyPeriod, stay: Stay) -> Why | None:
    """Whether the period, as it was, would have been in the way of this stay."""
    if isinstance(period, Closure):
        return Why.CLOSURE_EASED if lies_in(stay, period) else None
    if isinstance(period, Outage):
        return Why.OUTAGE_EASED if is_hit_by(stay, period) else None
    timing = Timing(setting.model_copy(update={"restrictions": (period,)}), stay.call, stay.quay)
    spans = (
        timing.berthing.during(stay.start, stay.start + 1),
        timing.work.during(stay.start, stay.work_end),
        timing.sailing.during(stay.end, stay.end + 1),
    )
    return Why.RESTRICTION_EASED if any(any(stops) for stops in spans) else None
