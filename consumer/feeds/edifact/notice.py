"""The events that one message gives for one ship at one port of ours."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from consumer.feeds.decoder import Decoded
from consumer.feeds.edifact.measures import draft_in, length_of, ship_in, tonnes_at
from consumer.feeds.edifact.stays import Listed, Stays
from consumer.feeds.edifact.syntax import Document, time_in
from consumer.feeds.edifact.voyages import SegmentGroup, Voyage
from consumer.feeds.particulars import given, unknown_berth, with_neighbours
from planner.model import Port

# Message functions in BGM.
_ADDITION, _DELETION = "2", "3"
_CANCELLATIONS = ("1", "17", "40", "50")
_REPLACEMENTS = ("5", "21")
_STATEMENTS = ("", "9", "4", "6", "7", "8", "13", "14", "18", "22", "31", "33", "35", "36")
_UPDATES = ("42", "43", "46", "47")
TEST = "53"
_FUNCTIONS = {_ADDITION, _DELETION, TEST, *_CANCELLATIONS, *_REPLACEMENTS, *_STATEMENTS, *_UPDATES}
# Qualifiers of LOC.
_DISCHARGES, _LOADS = {"11", "12", "60"}, {"9", "5"}

Fields = dict[str, Any]


class Heading:
    """What a message says of itself."""

    def __init__(self, document: Document, header: SegmentGroup, received_at: datetime) -> None:
        bgm = next((segment for segment in header.members if segment.tag == "BGM"), None)
        if not bgm:
            raise ValueError("it has no BGM segment; add one after UNH")
        if bgm.at(3) not in _FUNCTIONS:
            raise ValueError(f"{bgm}: function {bgm.at(3)!r} is not read; use 9, 5, 4 or 1")
        self.document, self.header, self._received_at = document, header, received_at
        self.function = bgm.at(3)
        self.sender = document.interchange.at(2)
        self.id = self._id(bgm.at(2) or document.number)
        self.replaces = self._id(earlier) if (earlier := header.reference("ACW")) else None
        self.is_cancellation = self.function in _CANCELLATIONS
        self.is_replacement = self.function in _REPLACEMENTS
        self.withdraws = self.is_cancellation or self.function == _DELETION

    def _id(self, number: str) -> str:
        return "/".join(filter(None, (self.sender, number)))

    def event(self, kind: str, port: Port, **fields: Any) -> Fields:
        said = {"id": self.id, "issued_at": self._issued_at(port), "source": self.sender}
        return given({"type": kind, "port": port.id, **said, **fields})

    def _issued_at(self, port: Port) -> datetime | None:
        """An hour's doubt over when a message was written is no reason to lose it."""
        for dtm in self.header.all("DTM", "137"):
            if dtm.at(1, 2) not in ("101", "102"):
                time = time_in(dtm)
                self.header.used.add(dtm)
                return time if time.tzinfo else time.replace(tzinfo=port.zone)
        day, clock = self.document.interchange.at(4), self.document.interchange.at(4, 1)
        with suppress(ValueError):
            sent = datetime.strptime(f"{day[-6:]} {clock}", "%y%m%d %H%M")
            # This is the sender's clock, which may be zones ahead and would shadow later news.
            return min(sent.replace(tzinfo=port.zone), self._received_at)
        return None


@dataclass
class Notice:
    heading: Heading
    voyage: Voyage
    port: Port

    def __post_init__(self) -> None:
        self._kind = self.heading.document.kind
        self.stays = Stays(self._kind, self.voyage, self.port)
        self._tdt = self.voyage.ship.head

    def announcements(self, stays: list[Listed]) -> Iterator[Decoded]:
        visits = [
            self._visit(stay)
            | {
                "message": self.heading.id,
                "reference": self._references(stay.ports[0]).get("visit"),
            }
            for stay in stays
        ]
        for stay, visit in zip(stays, with_neighbours(visits), strict=True):
            # In a request, an addition with no berth adds to what is known of the ship.
            if self.heading.function == _ADDITION and (stay.berth or self._kind == "IFTSAI"):
                visit["function"] = "add"
            yield from self._events(stay, visit)

    def withdrawals(self, places: list[SegmentGroup]) -> Iterator[Decoded]:
        stays = list(self.stays.withdrawn(places))
        is_partial = self.heading.function == _DELETION and self.voyage.has_services
        if is_partial and not any(stay.berth for stay in stays):
            raise ValueError(
                "it deletes a service and names no berth, so the call may stand; "
                "add LOC+164, or cancel the call with function 1"
            )
        visits = {(stay.arrival, stay.place(self.port)): stay for stay in stays}
        for stay in visits.values():
            visit = self._visit(stay) | {"near": stay.arrival or stay.times.get("etd")}
            if not stay.berth and not visit["near"]:
                visit |= self._voyages()  # all its calls, whether to load or to discharge
            yield self._event("cancelled", stay.ports[0], visit)

    def move(self, place: SegmentGroup) -> Iterator[Decoded]:
        """The message has the ship at another terminal of our harbour."""
        for stay in self.stays.withdrawn([place]):
            if stay.arrival and self._names_a_call(place):
                yield self._event("cancelled", place, self._visit(stay) | {"function": "move"})

    def replacement(self, listed: int, places: list[SegmentGroup]) -> Iterator[Decoded]:
        """What the sender listed before, and now does not, is no longer to come."""
        visit = {"message": self.heading.id, "replaces": self.heading.replaces, "listed": listed}
        if self._kind == "IFTSAI":
            visit |= self._voyages()
            references = given({"visit": self._visit_reference()}) | self._voyage_reference()
        else:  # a request is for one visit, and says nothing of the voyage's others
            references = given({"visit": self._visit_reference(*places[:1])})
        visit |= {"name": self._tdt.at(8, 3), "function": "replace"}
        if references or visit["replaces"] or (visit["name"] and visit.get("import_voyage")):
            about = {"references": references, "visit": given(visit), **ship_in(self._tdt)}
            yield self.heading.event("cancelled", self.port, **about)

    def _events(self, stay: Listed, visit: Fields) -> Iterator[Decoded]:
        place, at = stay.place(self.port), stay.ports[0]
        yield from unknown_berth(self.port, place)
        if stay.arrival or "etd" in stay.times:
            has_rate = place.quay and self.port.quay(place.quay).tonnes_per_h
            yield self._event(
                "call",
                at,
                visit | {"near": None},
                name=self._tdt.at(8, 3),
                length_m=length_of(self.voyage.ship),
                draft_m=draft_in([*stay.groups, self.voyage.ship]),
                eta=stay.arrival,
                etd=stay.times.get("etd"),
                # Without a rate, a weight would take the place of a workload that can be planned.
                tonnes=tonnes_at(stay.berth) if stay.berth and has_rate else None,
                **place.in_call,
            )
        if time := stay.times.get("ata"):
            yield self._event("berthed", at, visit, at=time, **place.in_report(self.port))
        if time := stay.times.get("atd"):
            yield self._event("departed", at, visit, at=time)

    def _visit(self, stay: Listed) -> Fields:
        called = [place for place in stay.ports if self.stays.is_called_at(place)]
        return {
            "name": self._tdt.at(8, 3),
            "near": stay.arrival,
            "terminal": stay.ports[0].head.at(3) if self.port.feeds.terminals else None,
            **stay.place(self.port).in_visit,
            **(self._voyages(*called) if called else {}),
        }

    def _voyages(self, *places: SegmentGroup) -> Fields:
        """A port at which a voyage only discharges may be where the next one loads."""
        qualifiers = {place.head.at(1) for place in places}
        number = self.voyage.number or self.voyage.ship.reference("SSX")
        return {
            "import_voyage": None if places and qualifiers <= _LOADS else number,
            "export_voyage": None if places and qualifiers <= _DISCHARGES else number,
        }

    def _visit_reference(self, *places: SegmentGroup) -> str:
        groups = (*places, self.voyage.ship, self.heading.header)
        return next(filter(None, (group.reference("ATZ") for group in groups)), "")

    def _references(self, place: SegmentGroup) -> dict[str, str]:
        if not self.stays.is_called_at(place):
            return {}  # the message's references are those of another port's call
        if visit := self._visit_reference(place):
            return {"visit": visit}
        return self._voyage_reference()

    def _voyage_reference(self) -> dict[str, str]:
        """Partners on one ship number its voyages differently, and ships share voyage numbers."""
        kind = f"{self._kind} {self.heading.sender}".strip()
        if own := self.voyage.ship.reference("SSX"):
            return {kind: own}
        ship, number = self._tdt.at(8), self.voyage.number
        return {kind: f"{ship}-{number}"} if ship and number else {}

    def _names_a_call(self, place: SegmentGroup) -> bool:
        return bool(ship_in(self._tdt) or self._tdt.at(8, 3) or "visit" in self._references(place))

    def _event(self, kind: str, place: SegmentGroup, visit: Fields, **fields: Any) -> Fields:
        if not self._names_a_call(place):
            raise ValueError(
                f"{self._tdt} names no ship; give its IMO number, call sign or name "
                "in the eighth element, or the call in RFF+ATZ"
            )
        about = {"references": self._references(place), "visit": given(visit), **ship_in(self._tdt)}
        return self.heading.event(kind, self.port, **about, **fields)
