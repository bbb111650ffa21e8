"""Pairs the visits that one message lists for a ship with that ship's calls."""

from functools import cache

from planner.live.events.shapes import CallEvent
from planner.live.events.visit import MOST_NEIGHBOURS, Neighbour
from planner.live.matching.evidence import MessageEvidence, is_same_place
from planner.live.matching.fits import Bond
from planner.live.matching.next_call import least
from planner.live.matching.span import MOST_BERTHS, span_of
from planner.live.state.facts import CallRecord, Estimate
from planner.live.state.identity import voyage_of
from planner.model import minute_of


def is_taken(evidence: MessageEvidence, record: CallRecord) -> bool:
    """Whether an earlier visit of the same message has gone to this call."""
    times = (minute_of(time) for time in evidence.visit.earlier or ())
    return any(Estimate(evidence.stamp, time) in record.estimates for time in times)


def nearest(evidence: MessageEvidence, records: list[CallRecord], bond: Bond) -> CallRecord | None:
    """The call for the event's time. None if the message's later visits need them all."""
    if evidence.arrival is not None:
        own = Estimate(evidence.stamp, evidence.arrival)
        if len(repeated := [record for record in records if own in record.estimates]) == 1:
            return repeated[0]
    later = [stop for stop in evidence.visit.later or () if _shares(evidence, stop, bond)]
    # A ship is often berthed elsewhere than it asked, so a report goes by its time alone.
    if isinstance(evidence.event, CallEvent) or evidence.is_cancellation:
        records, later = _by_berth(evidence, records, later)
    if later and evidence.arrival is not None:
        return _in_order(evidence, records, [evidence.arrival, *(minute_of(s.near) for s in later)])
    chosen = least(records, lambda record: _remoteness(evidence, record))
    return chosen and _first_berth(evidence, chosen)


def _first_berth(evidence: MessageEvidence, record: CallRecord) -> CallRecord:
    """An arrival in port that names no berth is at the first one, however late it now is."""
    visit = evidence.visit
    is_exact = visit.quay or visit.berth or visit.function == "shift" or visit.earlier
    if is_exact or evidence.names_one_call or not evidence.announces:
        return record
    for _ in range(MOST_BERTHS):
        before = evidence.state.calls.get(record.get("after"))
        if not (before and evidence.is_same_ship(before)):
            break
        span, earlier = span_of(evidence.port, record), span_of(evidence.port, before)
        is_due = not (before.is_closed or before.berthed or evidence.is_past(before))
        if not (is_due and span.shifts_with(earlier)) or span.start == evidence.arrival:
            break
        record = before
    return record


def _shares(evidence: MessageEvidence, stop: Neighbour, bond: Bond) -> bool:
    """Whether a later visit has the same bond with these calls, and so is a rival for them."""
    if bond is Bond.PORT_VISIT:
        return stop.reference == evidence.references.get("visit")
    return bond is Bond.SHIP or (bond is Bond.VOYAGE and voyage_of(stop) == evidence.voyage)


def _by_berth(
    evidence: MessageEvidence, records: list[CallRecord], later: list[Neighbour]
) -> tuple[list[CallRecord], list[Neighbour]]:
    """Within one stay in port, the berth says more than the time, which a delay shifts for all."""
    if not records or evidence.time is None:
        return records, later
    starts = {record.id: span_of(evidence.port, record).start for record in records}
    anchor = min(starts.values(), key=lambda start: abs(start - (evidence.time or 0)))
    close = [record for record in records if abs(starts[record.id] - anchor) <= evidence.reach / 2]
    if same := [record for record in close if is_same_place(evidence.visit, record)]:
        rivals = [stop for stop in later if is_same_place(stop, same[0]) is not False]
        # A delay may bring this visit closest to the ship's next stay, which a rival then needs.
        return same + [record for record in records if rivals and record not in close], rivals
    claimed = [one.id for one in close if any(is_same_place(stop, one) for stop in later)]
    unclaimed = [record for record in records if record.id not in claimed]
    return unclaimed, [stop for stop in later if not any(is_same_place(stop, r) for r in close)]


def _remoteness(evidence: MessageEvidence, record: CallRecord) -> tuple[int, ...]:
    span = span_of(evidence.port, record)
    if evidence.arrival is None:
        time = evidence.departure or 0
        return record.is_cancelled, span.start > time, abs(span.end - time)
    # A cancelled call comes back only at its own time, or if there is no other.
    is_dropped = record.is_cancelled and not (evidence.starts_with(record) and not record.berthed)
    return is_dropped, abs(span.start - evidence.arrival), record.is_cancelled


def _in_order(
    evidence: MessageEvidence, records: list[CallRecord], times: list[int]
) -> CallRecord | None:
    """A delay moves a ship's visits but keeps their order, so the pairing must too."""
    close = sorted(records, key=lambda record: _remoteness(evidence, record))
    calls = [(span_of(evidence.port, one).start, one) for one in close[: 2 * MOST_NEIGHBOURS]]
    calls.sort(key=lambda call: call[0])
    new_call, lost_call = evidence.reach, 3 * evidence.reach

    def unpaired(call: int) -> float:
        record = calls[call][1]
        return 0 if record.is_closed or evidence.is_past(record) else lost_call

    @cache
    def best(visit: int, call: int) -> tuple[float, int | None]:
        """The cost in minutes of pairing the rest, and the call that this visit then gets."""
        if visit == len(times) or call == len(calls):
            return new_call * (len(times) - visit) + sum(
                map(unpaired, range(call, len(calls)))
            ), None
        distance = abs(times[visit] - calls[call][0])
        if calls[call][1].is_cancelled:
            distance *= 4
        cost, later_call = best(visit, call + 1)
        choices = [
            (distance + best(visit + 1, call + 1)[0], call),
            (unpaired(call) + cost, later_call),
            (new_call + best(visit + 1, call)[0], None),
        ]
        return min(choices, key=lambda choice: choice[0])

    chosen = best(0, 0)[1]
    return None if chosen is None else calls[chosen][1]
