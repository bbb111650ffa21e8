"""What an event says about which visit it means, ready to be held against a call."""

from functools import cached_property

from planner.live.events.shapes import AboutCall, CallEvent, CancelledEvent, DepartedEvent
from planner.live.events.visit import ListedVisit
from planner.live.matching.span import USUAL_STAY, VisitSpan, calls_named, gap_to, span_of
from planner.live.state import identity
from planner.live.state.facts import MINUTE, CallRecord, Stamp
from planner.live.state.identity import NO_VISIT, PORT_VISIT_KINDS, key_of
from planner.live.state.port_state import State
from planner.model import minute_of

_MOST_ASKED = 10


class MessageEvidence:
    def __init__(self, state: State, event: AboutCall, stamp: Stamp) -> None:
        self.state, self.port, self.event, self.stamp = state, state.port, event, stamp
        self.visit = event.visit or NO_VISIT
        self.references = event.references or {}
        self.ship = identity.ship_in(event)
        self.sender = identity.sender_of(event)
        self.voyage = identity.voyage_of(self.visit)
        self.issued = stamp // MINUTE
        self.reach = state.port.feeds.same_call_h * 60
        self.is_cancellation = isinstance(event, CancelledEvent)
        self.announces = isinstance(event, CallEvent) and event.eta is not None
        times = vars(event)
        at = times.get("at")
        comes, goes = (None, at) if isinstance(event, DepartedEvent) else (at, times.get("etd"))
        comes = times.get("eta") or self.visit.near or comes
        self.arrival = minute_of(comes) if comes else None
        self.departure = minute_of(goes) if goes else None
        self.time = self.departure if self.arrival is None else self.arrival

    @property
    def names_one_call(self) -> bool:
        """Whether it has more than a stay in port or a voyage, which may hold several."""
        kinds = self.references.keys() - PORT_VISIT_KINDS
        return self.visit.sequence is not None or not all(map(identity.is_of_a_voyage, kinds))

    def is_same_ship(self, record: CallRecord) -> bool | None:
        is_same = identity.is_same_ship(self.ship, record.identity.ship)
        if is_same is None:
            return identity.is_same_ship(self.aliases, record.identity.ship) or None
        return is_same

    def shares_voyage(self, record: CallRecord) -> bool:
        """By a reference that stands for the voyage."""
        return any(map(identity.is_of_a_voyage, self.shared_kinds(record)))

    def shared_kinds(self, record: CallRecord) -> list[str]:
        return [
            kind
            for kind, value in self.references.items()
            if value in (record.id, record.get(f"ref.{kind}"))
            or any(one.value == value for one in record.identity.heard(kind))
        ]

    def overlaps(self, record: CallRecord) -> bool:
        span = span_of(self.port, record)
        if self.arrival is not None:
            return span.overlaps(VisitSpan.arriving(self.arrival, self.departure))
        if self.departure is None:
            return False
        stay = USUAL_STAY if record.get("etd") else self.reach // 2
        return span.overlaps(VisitSpan(self.departure - int(stay), self.departure))

    def starts_with(self, record: CallRecord) -> bool:
        if self.arrival is None:
            return False
        return span_of(self.port, record).starts_with(
            VisitSpan.arriving(self.arrival, self.departure)
        )

    def is_within(self, record: CallRecord, minutes: float) -> bool:
        return self.time is not None and gap_to(self.port, record, self.time) <= minutes

    def is_past(self, record: CallRecord) -> bool:
        """Whether its stay should have been over when the event was issued."""
        return span_of(self.port, record).end < self.issued

    def was_cancelled(self, record: CallRecord) -> bool:
        return record.is_cancelled and record.stamp("open") < self.stamp

    @cached_property
    def aliases(self) -> dict[str, str]:
        """The ship's names, with those that the register or else its other calls give it."""
        if listed := self.port.feeds.ships.find(self.ship):
            return identity.ship_of(vars(listed)) | self.ship
        ids = calls_named(self.state, (name for name in self.ship.items() if name[0] != "name"))
        names: dict[str, str] = {}
        for call in sorted(ids)[-_MOST_ASKED:]:
            if identity.is_same_ship(self.ship, ship := self.state.calls[call].identity.ship):
                names |= ship
        return names | self.ship


def is_same_place(stop: ListedVisit, record: CallRecord) -> bool | None:
    """By the berth that was asked for, and not the planned one. None if either does not say."""
    quay, berth = record.get("visit.place") or (record.get("quay"), record.get("berth"))
    if stop.berth and berth:
        return key_of(stop.berth) == key_of(berth)
    if stop.quay and quay:
        return bool(stop.quay == quay)
    return None
