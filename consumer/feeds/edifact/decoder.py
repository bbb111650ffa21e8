"""UN/EDIFACT: IFTSAI schedules and BERMAN berth requests."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from consumer.feeds.edifact.syntax import Document, documents, time_in
from consumer.feeds.edifact.voyages import BERTHS, Group, Voyage, voyages_of
from consumer.feeds.particulars import only_port, quay_named, unknown_berth
from planner.model import Port
from planner.model.values import in_zone

# Qualifiers of LOC.
_CALLED_AT = {"BERMAN": ("153",), "IFTSAI": ("153", "9", "11", "5", "12", "60")}
_ON_THE_WAY = {"BERMAN": (), "IFTSAI": ("94", "61", "152", "92", "125")}
# Qualifiers of DTM: an estimate wins over a schedule.
_TIMES = {"eta": ("132", "232"), "etd": ("133", "189"), "ata": ("178",), "atd": ("186",)}
# Message functions in BGM.
_WITHDRAWS = ("1", "3")
_STATES = ("", "9", "5", "4", "2", "6", "7", "13", "31")


class _Visit(NamedTuple):
    place: Group
    berth: Group | None
    times: dict[str, datetime]

    @property
    def arrival(self) -> datetime | None:
        return self.times.get("eta") or self.times.get("ata")


class Edifact(Decoder):
    framing = "file"

    def decode(self, message: Message) -> Iterator[Decoded]:
        found = False
        for document in documents(message.value):
            found = True
            if isinstance(document, Rejected):
                yield document
            elif document.kind not in _CALLED_AT:
                yield Skipped("other_message", f"message {document.number} is a {document.kind}")
            elif document.interchange.at(11) == "1":
                yield Skipped("other_message", f"message {document.number} is marked as a test")
            else:
                yield from self._decode(document, message.received_at)
        if not found:
            yield Skipped("empty", "it holds no messages")

    def _decode(self, document: Document, received_at: datetime) -> Iterator[Decoded]:
        try:
            header, voyages = voyages_of(document)
        except ValueError as error:
            yield Rejected(f"message {document.number}: {error}")
            return
        for voyage in voyages:
            try:
                decoded = [
                    item
                    for port, places in self._ours(document, voyage)
                    for item in _Notice(document, header, voyage, port, received_at).read(places)
                ]
            except ValueError as error:
                decoded = [Rejected(f"message {document.number}: {error}")]
            yield from decoded or [
                Skipped("other_port", f"message {document.number} has no call at a port of ours")
            ]

    def _ours(self, document: Document, voyage: Voyage) -> list[tuple[Port, list[Group]]]:
        qualifiers = (*_CALLED_AT[document.kind], *_ON_THE_WAY[document.kind])
        places = [place for place in voyage.places if place.head.at(1) in qualifiers]
        if not places:
            raise ValueError("it names no port of call; add LOC+153 after the TDT segment")
        ours: dict[str, tuple[Port, list[Group]]] = {}
        for place in places:
            if ports := self.ports_named(place.head.at(2) or place.head.at(2, 3), place.head.at(3)):
                port = only_port(ports)
                ours.setdefault(port.id, (port, []))[1].append(place)
        return list(ours.values())


@dataclass
class _Notice:
    """What one message says of one ship at one port of ours."""

    document: Document
    header: Group
    voyage: Voyage
    port: Port
    received_at: datetime

    def read(self, places: list[Group]) -> Iterator[Decoded]:
        if self._withdraws():
            yield self._event("cancelled", self._references(places[0]))
            return
        visits = self._distinct([visit for place in places for visit in self._visits(place)])
        if not visits and any(map(self._is_called_at, places)):
            raise ValueError(
                f"no arrival or departure time follows {places[0].head}; add DTM+132 after it"
            )
        names = [self._references(visit.place) for visit in visits]
        for number, (visit, references) in enumerate(zip(visits, names, strict=True), 1):
            if names.count(references) > 1:
                references = self._numbered(references, number, visit)
            yield from self._events(visit, references)

    def _withdraws(self) -> bool:
        bgm = next((segment for segment in self.header.members if segment.tag == "BGM"), None)
        if not bgm:
            raise ValueError("it has no BGM segment; add one after UNH")
        if bgm.at(3) not in (*_STATES, *_WITHDRAWS):
            raise ValueError(f"{bgm}: function {bgm.at(3)!r} is not read; use 9, 5, 4 or 1")
        return bgm.at(3) in _WITHDRAWS

    def _is_called_at(self, place: Group) -> bool:
        return place.head.at(1) in _CALLED_AT[self.document.kind]

    def _visits(self, place: Group) -> list[_Visit]:
        """A berth's own times are better than the port's, and each timed berth is a visit."""
        at_port = self._times(place)
        berths = [_Visit(place, berth, self._times(berth)) for berth in self._berths(place)]
        if len(timed := [visit for visit in berths if visit.arrival]) > 1:
            return timed
        _, berth, times = next(iter(timed or berths), _Visit(place, None, {}))
        visit = _Visit(place, berth, at_port | times)
        # With no reference to go by, only its arrival tells which call a port on the way is.
        return [visit] if (visit.times if self._is_called_at(place) else visit.arrival) else []

    def _berths(self, place: Group) -> Iterator[Group]:
        """A request is for one port; in a schedule, a port's berths come right after it."""
        places = self.voyage.places
        start = next(index for index, other in enumerate(places) if other is place)
        for other in places[start + 1 :]:
            if other.head.at(1) in BERTHS:
                yield other
            elif self.document.kind == "IFTSAI" or self._is_called_at(other):
                break

    def _times(self, place: Group) -> dict[str, datetime]:
        times = {}
        for name, qualifiers in _TIMES.items():
            stated = {time_in(dtm) for dtm in place.all("DTM", *qualifiers)}
            stated = {time if time.tzinfo else in_zone(time, self.port.zone) for time in stated}
            if len(stated) > 1:
                raise ValueError(
                    f"{place.head} has {len(stated)} different {name.upper()}s; keep one"
                )
            if stated:
                times[name] = stated.pop()
        return times

    def _distinct(self, visits: list[_Visit]) -> list[_Visit]:
        """In time order. One call is often listed twice: to discharge, and to load."""
        arrivals = {visit.arrival.timestamp() for visit in visits if visit.arrival}
        merged: dict[float, _Visit] = {}
        for visit in sorted(visits, key=lambda visit: not self._is_called_at(visit.place)):
            if not visit.arrival and len(arrivals) > 1:
                raise ValueError(f"{visit.place.head} fits several arrivals; add DTM+132 after it")
            at = visit.arrival.timestamp() if visit.arrival else min(arrivals, default=0)
            first = merged.get(at, visit)
            merged[at] = _Visit(first.place, first.berth or visit.berth, visit.times | first.times)
        return [merged[at] for at in sorted(merged)]

    def _references(self, place: Group) -> dict[str, str]:
        if not self._is_called_at(place):
            return {}  # the message's references are those of another port's call
        groups = (place, self.voyage.ship, self.header)
        if visit := next(filter(None, (group.reference("ATZ") for group in groups)), None):
            return {"visit": visit}
        # Partners on one ship number its voyages differently, and ships share voyage numbers.
        kind = f"{self.document.kind} {self.document.interchange.at(2)}".strip()
        if own := self.voyage.ship.reference("SSX"):
            return {kind: own}
        number = self.voyage.ship.head.at(2) or self.voyage.ship.reference("VON")
        return {kind: f"{self.voyage.ship.head.at(8)}-{number}"} if number else {}

    def _numbered(self, references: dict[str, str], number: int, visit: _Visit) -> dict[str, str]:
        """Tell apart the visits that share their references."""
        if references:
            return references | {"stop": f"{next(iter(references.values()))}-{number}"}
        return {"stop": f"{self.voyage.ship.head.at(8)}-{visit.arrival:%Y%m%d%H%M}"}

    def _events(self, visit: _Visit, references: dict[str, str]) -> Iterator[Decoded]:
        quay = None
        if visit.berth and (names := _berth_names(visit.berth)):
            quay = next(filter(None, (quay_named(self.port, name) for name in names)), None)
            if not quay:
                yield unknown_berth(self.port, names[0])
        particulars = self.voyage.particulars(*filter(None, (visit.berth, visit.place)))
        etd = visit.times.get("etd")
        if visit.arrival or etd:
            yield self._event(
                "call", references, eta=visit.arrival, etd=etd, quay=quay, **particulars
            )
        if at := visit.times.get("ata"):
            yield self._event("berthed", references, at=at, quay=quay)
        if at := visit.times.get("atd"):
            yield self._event("departed", references, at=at)

    def _event(self, kind: str, references: dict[str, str], **fields: Any) -> dict[str, Any]:
        if not (ship := self.voyage.identity()) and "visit" not in references:
            raise ValueError(
                f"{self.voyage.ship.head} names no ship; give its IMO number or call sign "
                "in the eighth element, or the call in RFF+ATZ"
            )
        sender = self.document.interchange.at(2)
        number = next(bgm.at(2) for bgm in self.header.members if bgm.tag == "BGM")
        event = {
            "type": kind,
            "port": self.port.id,
            "id": "/".join(filter(None, (sender, number or self.document.number))),
            "issued_at": self._issued_at(),
            "source": sender,
            "references": references,
        }
        return {name: value for name, value in (event | ship | fields).items() if value}

    def _issued_at(self) -> datetime | None:
        """An hour's doubt over when a message was written is no reason to lose it."""
        for dtm in self.header.all("DTM", "137"):
            if dtm.at(1, 2) not in ("101", "102"):
                time = time_in(dtm)
                return time if time.tzinfo else time.replace(tzinfo=self.port.zone)
        day, clock = self.document.interchange.at(4), self.document.interchange.at(4, 1)
        with suppress(ValueError):
            sent = datetime.strptime(f"{day[-6:]} {clock}", "%y%m%d %H%M")
            # This is the sender's clock, which may be zones ahead and would shadow later news.
            return min(sent.replace(tzinfo=self.port.zone), self.received_at)
        return None


def _berth_names(berth: Group) -> list[str]:
    """A berth may be given by code or by name, alone or as a part of the port."""
    return [
        name for element in (2, 3, 4) for part in (3, 0) if (name := berth.head.at(element, part))
    ]
