"""Which of a ship's calls is meant by news that names no visit: the next, or the one under way."""

from collections.abc import Callable

from planner.live.events.shapes import BadEvent, CallEvent, DepartedEvent, EtaEvent, ProgressEvent
from planner.live.matching.evidence import MessageEvidence
from planner.live.matching.span import gap_to
from planner.live.state.facts import CallRecord, Estimate
from planner.model import minute_of


def least(
    records: list[CallRecord], key: Callable[[CallRecord], tuple[int, ...] | int]
) -> CallRecord | None:
    """BadEvent if two fit alike."""
    ranked = sorted(records, key=key)
    if len(ranked) > 1 and key(ranked[0]) == key(ranked[1]):
        raise BadEvent(f"it fits calls {ranked[0].id} and {ranked[1].id} alike; give call")
    return ranked[0] if ranked else None


class Itinerary:
    """The calls of one ship, as they stood when an event was issued."""

    def __init__(self, evidence: MessageEvidence, records: list[CallRecord]) -> None:
        self._port, self._event, self._stamp = evidence.port, evidence.event, evidence.stamp
        self._issued, self._reach = evidence.issued, evidence.reach
        self._records = records
        self._standing = [r for r in records if not evidence.was_cancelled(r)]
        self._open = [r for r in self._standing if r.departed is None or self._issued < r.departed]
        self.coming = [r for r in self._open if not self._had_begun(r)]
        self.here = [r for r in self._open if self._had_begun(r) and not r.is_finished]

    def meant(self) -> CallRecord | None:
        match self._event:
            case EtaEvent() as event:
                return self._arriving(event)
            case DepartedEvent(at=time):
                return self._leaving(minute_of(time))
            case ProgressEvent():
                return self._leaving(self._issued)
            case CallEvent():
                return least(self.here or self.coming, self._eta)
        return least(self.coming or self.here, self._eta)

    def _arriving(self, event: EtaEvent) -> CallRecord | None:
        eta = minute_of(event.eta)
        # An estimate can change which call is next, so its repeat must follow it, not choose anew.
        if later := [r for r in self._records if r.stamp("by_ship") >= self._stamp]:
            first = min(later, key=lambda record: record.stamp("by_ship"))
            if Estimate(self._stamp, eta) in (*first.estimates, *first.ais_estimates):
                return first
            # Later ones may have gone on to the next visit, only because this one was over by then.
            over = [record for record in self._open if record.lying or record.is_closed]
            chosen = min([first, *over], key=lambda record: abs(self._eta(record) - eta))
            if self._gap(chosen, eta) <= self._reach or not self._near(self.coming, eta):
                return chosen
        # The next call, unless the time is far from that and near another.
        coming = least(self._near(self.coming, eta) or self.coming, self._eta)
        begun = [record for record in self._open if self._had_begun(record)]
        # It may instead correct an assumed berthing, or be left over from a reported one.
        rivals = [r for r in self._near(begun, eta) if r.berthed is None or eta <= self._issued]
        rivals += [coming] if coming else []
        best = min(rivals, key=lambda record: abs(self._eta(record) - eta), default=None)
        if best and event.is_from_ais and self._gap(best, eta) > self._reach:
            return None
        return best or next((r for r in begun if r.berthed is not None), None)

    def _leaving(self, time: int) -> CallRecord | None:
        before = [r for r in self._standing if r.berthed is None or r.berthed <= time]
        near = self._near(before, time)
        arrived = [record for record in near if self._eta(record) <= time]
        # One whose departure was never reported does not take that of the ship's next visit.
        alongside = [r for r in (near if arrived else before) if r.berthed and r.departed is None]
        if alongside:
            return least(alongside, lambda record: -(record.berthed or 0))
        return least(arrived or near, lambda record: (self._gap(record, time), -self._eta(record)))

    def _had_begun(self, record: CallRecord) -> bool:
        if record.berthed is not None:
            return record.berthed <= self._issued or record.stamp("berthed") <= self._stamp
        stay = record.lying or (record.row if self._port.live.assume_on_plan else None)
        start = getattr(stay, "start", None)
        return start is not None and minute_of(start) < self._issued

    def _near(self, records: list[CallRecord], time: int) -> list[CallRecord]:
        return [record for record in records if self._gap(record, time) <= self._reach]

    def _eta(self, record: CallRecord) -> int:
        return record.estimate(self._port).eta

    def _gap(self, record: CallRecord, time: int) -> int:
        return gap_to(self._port, record, time)
