"""Which call an event is about, when it gives a reference or a ship and not the call's id."""

from collections.abc import Callable

from planner.live.events.shapes import (
    SHIP_KEYS,
    AboutCall,
    BadEvent,
    BerthedEvent,
    CallEvent,
    CancelledEvent,
    DepartedEvent,
    EtaEvent,
    ProgressEvent,
)
from planner.live.state.facts import MINUTE, CallRecord, Estimate, Stamp
from planner.live.state.port_state import State
from planner.model import Assignment, minute_of


def match(state: State, event: AboutCall, stamp: Stamp) -> list[CallRecord]:
    """The calls meant: none, one, or each one of a cancelled visit. BadEvent if ambiguous."""
    if event.call:
        record = state.calls.get(event.call)
        return [record] if record else []
    references = (event.references or {}).items()
    shared = [
        record
        for record in _known_as(state, event, [value for _, value in references], "call", "ref")
        if any(value in (record.id, record.get(f"ref.{kind}")) for kind, value in references)
    ]
    if len(shared) == 1 or (shared and isinstance(event, CancelledEvent)):
        return shared
    if shared:
        chosen = _Choice(state, event, stamp, reach=float("inf")).among(shared)
        return [chosen or shared[-1]]
    choice = _Choice(state, event, stamp, reach=state.port.feeds.same_call_h * 60)
    for key in SHIP_KEYS:
        if (name := getattr(event, key)) and (records := _known_as(state, event, [name], key)):
            _refuse_two_ships(key, name, records)
            if chosen := choice.among(records):
                return [chosen]
    return []


def _known_as(state: State, event: AboutCall, values: list[str], *kinds: str) -> list[CallRecord]:
    ids = {name for v in values for kind in kinds for name in state.named.get((kind, v), ())}
    records = (state.calls[name] for name in sorted(ids))
    return [record for record in records if not _conflicts(event, record)]


def _conflicts(event: AboutCall, record: CallRecord) -> bool:
    for kind, value in (event.references or {}).items():
        if record.get(f"ref.{kind}") not in (None, value):
            return True
    for key in SHIP_KEYS:
        if (theirs := getattr(event, key)) and (ours := record.get(key)):
            return bool(theirs != ours)
    return False


def _refuse_two_ships(key: str, name: str, records: list[CallRecord]) -> None:
    records = [record for record in records if not (record.is_closed or record.is_finished)]
    if len({record.get("imo") for record in records} - {None}) > 1:
        calls = ", ".join(record.id for record in records)
        raise BadEvent(f"{key} {name} fits different ships, in calls {calls}; give call or imo")


class _Choice:
    """Picks among the calls of one ship, as they stood when the event was issued."""

    def __init__(self, state: State, event: AboutCall, stamp: Stamp, reach: float) -> None:
        self._port, self._event, self._stamp, self._reach = state.port, event, stamp, reach
        self._issued = stamp // MINUTE

    def among(self, records: list[CallRecord]) -> CallRecord | None:
        standing = [r for r in records if not self._was_cancelled(r)]
        match self._event:
            case CallEvent(eta=time) if time:
                return self._nearest(records, minute_of(time))
            case BerthedEvent(at=time):
                return self._nearest(standing, minute_of(time))
            case DepartedEvent(at=time):
                return self._leaving(standing, minute_of(time))
        still_open = [r for r in standing if r.departed is None or self._issued < r.departed]
        if isinstance(self._event, EtaEvent):
            return self._arriving(records, still_open, self._event)
        coming = [r for r in still_open if not self._had_begun(r)]
        here = [r for r in still_open if self._had_begun(r) and not r.is_finished]
        if isinstance(self._event, ProgressEvent):
            return self._leaving(standing, self._issued)
        is_about_work = isinstance(self._event, CallEvent)
        return self._least((here or coming) if is_about_work else (coming or here), self._eta)

    def _arriving(
        self, records: list[CallRecord], still_open: list[CallRecord], event: EtaEvent
    ) -> CallRecord | None:
        eta = minute_of(event.eta)
        # An estimate can change which call is next, so its repeat must follow it, not choose anew.
        if later := [r for r in records if r.stamp("by_ship") >= self._stamp]:
            first = min(later, key=lambda record: record.stamp("by_ship"))
            if Estimate(self._stamp, eta) in (*first.estimates, *first.ais_estimates):
                return first
            # Later ones may have gone on to the next visit, only because this one was over by then.
            over = [record for record in still_open if record.lying or record.is_closed]
            return min([first, *over], key=lambda record: abs(self._eta(record) - eta))
        coming = self._least([r for r in still_open if not self._had_begun(r)], self._eta)
        begun = [r for r in still_open if self._had_begun(r)]
        # It may instead correct an assumed berthing, or be left over from a reported one.
        rivals = [
            record
            for record in begun
            if self._gap(record, eta) <= self._reach
            and (record.berthed is None or eta <= self._issued)
        ]
        rivals += [coming] if coming else []
        chosen = min(rivals, key=lambda record: abs(self._eta(record) - eta), default=None)
        if chosen and event.is_from_ais and self._gap(chosen, eta) > self._reach:
            return None
        return chosen or next((r for r in begun if r.berthed is not None), None)

    def _leaving(self, records: list[CallRecord], time: int) -> CallRecord | None:
        before = [r for r in records if r.berthed is None or r.berthed <= time]
        if alongside := [r for r in before if r.berthed is not None and r.departed is None]:
            return self._least(alongside, lambda record: -(record.berthed or 0))
        near = [record for record in before if self._gap(record, time) <= self._reach]
        arrived = [record for record in near if self._eta(record) <= time]
        return self._least(arrived or near, lambda record: self._gap(record, time))

    def _nearest(self, records: list[CallRecord], time: int) -> CallRecord | None:
        near = [
            record
            for record in records
            if self._gap(record, time) <= self._reach
            and (record.departed is None or time < record.departed)
        ]
        return self._least(near, lambda r: (self._was_cancelled(r), abs(self._eta(r) - time)))

    def _least(
        self, records: list[CallRecord], key: Callable[[CallRecord], int | tuple[bool, int]]
    ) -> CallRecord | None:
        ranked = sorted(records, key=key)
        if len(ranked) > 1 and key(ranked[0]) == key(ranked[1]):
            raise BadEvent(f"it fits calls {ranked[0].id} and {ranked[1].id} alike; give call")
        return ranked[0] if ranked else None

    def _was_cancelled(self, record: CallRecord) -> bool:
        return record.is_cancelled and record.stamp("open") < self._stamp

    def _had_begun(self, record: CallRecord) -> bool:
        if record.berthed is not None:
            return record.berthed <= self._issued or record.stamp("berthed") <= self._stamp
        stay = record.lying or (record.row if self._port.live.assume_on_plan else None)
        start = getattr(stay, "start", None)
        return start is not None and minute_of(start) < self._issued

    def _eta(self, record: CallRecord) -> int:
        return record.estimate(self._port).eta

    def _gap(self, record: CallRecord, time: int) -> int:
        """Minutes between a time and the call's span, from its ETA to the end of its stay."""
        eta = self._eta(record)
        stay = record.lying or (record.row if isinstance(record.row, Assignment) else None)
        return max(eta - time, time - max(eta, minute_of(stay.end) if stay else eta), 0)
