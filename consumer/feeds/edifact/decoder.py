"""UN/EDIFACT: IFTSAI schedules and BERMAN berth requests."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from consumer.feeds.edifact.notice import TEST, Heading, Notice
from consumer.feeds.edifact.stays import CALLED_AT, ON_THE_WAY
from consumer.feeds.edifact.syntax import Document, documents
from consumer.feeds.edifact.voyages import SegmentGroup, Voyage, voyages_of
from consumer.feeds.particulars import given, only_port, passed_over

_RECEIPTS = ("CONTRL", "APERAK")
_OTHER_MODES = {"2": "rail", "3": "road", "4": "air"}


@dataclass
class _Mentions:
    """Where one voyage names one port of ours."""

    ours: list[SegmentGroup] = field(default_factory=list)
    other_terminals: list[SegmentGroup] = field(default_factory=list)
    unread: list[SegmentGroup] = field(default_factory=list)
    """In another role than a call, or for a connecting ship."""
    arrivals: list[tuple[str, datetime | None]] = field(default_factory=list)
    """The ship and the time of each stay that was read from them."""


class Edifact(Decoder):
    framing = "file"

    def decode(self, message: Message) -> Iterator[Decoded]:
        found = False
        for document in documents(message.value):
            found = True
            if isinstance(document, Rejected):
                yield document
                continue
            try:
                decoded = list(self._decode(document, message.received_at))
            except ValueError as error:
                decoded = [Rejected(f"message {document.number}: {error}")]
            yield from decoded or [
                Skipped("other_port", f"message {document.number} has no call at a port of ours")
            ]
        if not found:
            yield Skipped("empty", "it holds no messages")

    def _decode(self, document: Document, received_at: datetime) -> Iterator[Decoded]:
        test = Skipped("other_message", f"message {document.number} is marked as a test")
        if document.interchange.at(11) == "1":
            yield test
        elif document.kind in _RECEIPTS:
            yield Skipped(
                "other_message", f"message {document.number} is a {document.kind} receipt"
            )
        elif document.kind not in CALLED_AT:
            raise ValueError(
                f"it is a {document.kind or 'message with no type'}, which is not read; "
                "send IFTSAI or BERMAN"
            )
        else:
            header, voyages = voyages_of(document)
            heading = Heading(document, header, received_at)
            if heading.function == TEST:
                yield test
            elif voyages:
                yield from self._voyages(heading, voyages)
            else:
                yield from self._whole_cancellation(heading)

    def _whole_cancellation(self, heading: Heading) -> Iterator[Decoded]:
        """A cancellation may name nothing but the message or the visit that it withdraws."""
        references = given({"visit": heading.header.reference("ATZ")})
        if not (heading.is_cancellation and (heading.replaces or references)):
            raise ValueError("it names no ship; add a TDT segment")
        visit = given({"function": "replace", "replaces": heading.replaces, "listed": 0})
        for port in self.all_ports:
            yield heading.event("cancelled", port, references=references, visit=visit)

    def _voyages(self, heading: Heading, voyages: list[Voyage]) -> Iterator[Decoded]:
        read: list[tuple[Notice, _Mentions]] = []
        is_whole = True
        for voyage in voyages:
            if mode := _OTHER_MODES.get(voyage.ship.head.at(3)):
                yield Skipped("other_message", f"{voyage.ship.head} is about transport by {mode}")
                continue
            try:
                notices = self._notices(heading, voyage)
                # Listed first, so that a fault late in a voyage leaves nothing of it behind.
                decoded = [item for pair in notices for item in _news(*pair)]
                read += notices
            except ValueError as error:
                decoded, is_whole = [Rejected(f"message {heading.document.number}: {error}")], False
            yield from decoded
        # Only a message that was read whole shows what it leaves out.
        if is_whole and (heading.is_replacement or heading.is_cancellation):
            for port in self.all_ports:
                yield from _omissions([pair for pair in read if pair[0].port is port])

    def _notices(self, heading: Heading, voyage: Voyage) -> list[tuple[Notice, _Mentions]]:
        kind = heading.document.kind
        qualifiers = (*CALLED_AT[kind], *ON_THE_WAY[kind])
        places = [place for place in voyage.places if place.head.at(1) in qualifiers]
        if not places and not heading.is_cancellation:
            raise ValueError("it names no port of call; add LOC+153 after the TDT segment")
        mentions = {port.id: _Mentions() for port in self.all_ports}
        for place in (*voyage.places, *voyage.connections):
            name = place.head.at(2) or place.head.at(2, 3)
            ours = self.ports_named(name, place.head.at(3))
            for port in self.ports_named(name):
                if place not in places:
                    mentions[port.id].unread.append(place)
                elif ours and only_port(ours) is port:
                    mentions[port.id].ours.append(place)
                else:
                    mentions[port.id].other_terminals.append(place)
        return [(Notice(heading, voyage, port), mentions[port.id]) for port in self.all_ports]


def _news(notice: Notice, mentions: _Mentions) -> Iterator[Decoded]:
    heading, voyage = notice.heading, notice.voyage
    groups = [*mentions.unread] if heading.document.kind == "IFTSAI" else []
    if mentions.ours and heading.withdraws:
        yield from notice.withdrawals(mentions.ours)
    elif mentions.ours:
        stays = notice.stays.announced(mentions.ours)
        mentions.arrivals = [(voyage.ship.head.at(8), stay.arrival) for stay in stays]
        yield from notice.announcements(stays)
        berths = [berth for place in mentions.ours for berth in notice.stays.berths(place)]
        groups += [heading.header, voyage.ship, *mentions.ours, *berths]
    elif not heading.withdraws:
        for place in mentions.other_terminals:
            yield from notice.move(place)
    for group in groups:
        for segment in group.unused():
            what = f"message {heading.document.number}: {segment} under {group.head}"
            yield passed_over(what, "it is not read there, or a better one is given")


def _omissions(read: list[tuple[Notice, _Mentions]]) -> Iterator[Decoded]:
    listed = len({arrival for _, mentions in read for arrival in mentions.arrivals})
    for notice, mentions in read:
        if notice.heading.is_replacement:
            # A port that it names with no stay that we can read has not been left out.
            named = [place for place in mentions.unread if place in notice.voyage.places]
            is_told = bool(mentions.arrivals) or not (mentions.ours or named)
        else:
            # One that lists only other ports may be about those alone.
            is_told = not mentions.ours and bool(
                notice.heading.replaces or not notice.voyage.places
            )
        if is_told:
            yield from notice.replacement(listed, mentions.ours)
