"""The groups of an IFTSAI or BERMAN message, which pydifact leaves as one flat list."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from consumer.feeds.edifact.syntax import Document, Segment

MOST_IN_GROUP = 200
"""Places of a ship, or facts of a place: far above real use, and it bounds the work."""

_NESTS_FROM = (2013, "B")
"""Since this directory, a port in IFTSAI may hold connecting ships, and ends with CNT."""
_CONNECTING_STAGES = ("10", "30")
_ABOUT_SOMETHING_ELSE = {
    "IFTSAI": ("LOC", "NAD", "GID"),
    "BERMAN": ("LOC", "NAD", "TSR", "GOR", "HAN"),
}


@dataclass(eq=False)
class SegmentGroup:
    """A segment that opens a group, with the times, references and sizes that follow it."""

    head: Segment
    members: list[Segment] = field(default_factory=list)
    asides: list[Segment] = field(default_factory=list)
    """Those of the lesser groups that come next, such as its cargo."""
    used: set[Segment] = field(default_factory=set)

    def all(self, tag: str, *qualifiers: str) -> list[Segment]:
        """Those with the first of the qualifiers that any of them has."""
        for qualifier in qualifiers:
            if found := [s for s in self.members if s.tag == tag and s.at(1) == qualifier]:
                return found
        return []

    def reference(self, qualifier: str) -> str:
        return next((rff.at(1, 1) for rff in self.all("RFF", qualifier)), "")

    def unused(self) -> Iterator[Segment]:
        """Its times and measures that have not been read, each given once."""
        for segment in (*self.members, *self.asides):
            if segment.tag in ("DTM", "MEA") and segment not in self.used:
                self.used.add(segment)
                yield segment


@dataclass
class Voyage:
    ship: SegmentGroup
    places: list[SegmentGroup] = field(default_factory=list)
    connections: list[SegmentGroup] = field(default_factory=list)
    """The places of other ships, which take cargo to or from this one."""
    has_services: bool = False

    @property
    def number(self) -> str:
        return self.ship.head.at(2) or self.ship.reference("VON")


def voyages_of(document: Document) -> tuple[SegmentGroup, list[Voyage]]:
    """The message's header, and each ship with its places."""
    header = group = SegmentGroup(document.segments[0])
    facts = header.members
    voyages: list[Voyage] = []
    for segment, is_connection in _with_nesting(document):
        if segment.tag == "TDT" and not is_connection:
            voyages.append(Voyage(group := SegmentGroup(segment)))
            facts = group.members
        elif segment.tag == "LOC" and voyages:
            places = voyages[-1].connections if is_connection else voyages[-1].places
            places.append(group := SegmentGroup(segment))
            facts = group.members
        elif segment.tag in _ABOUT_SOMETHING_ELSE[document.kind] or segment.tag == "TDT":
            facts = group.asides
            if voyages and segment.tag == "TSR":
                voyages[-1].has_services = True
        elif segment.tag in ("BGM", "DTM", "RFF", "MEA"):
            facts.append(segment)
        if max(len(group.members), len(voyages[-1].places) if voyages else 0) > MOST_IN_GROUP:
            raise ValueError(
                f"{segment} makes over {MOST_IN_GROUP} segments in one group; split the message"
            )
    return header, voyages


def _with_nesting(document: Document) -> Iterator[tuple[Segment, bool]]:
    """Each segment, and whether it is about a connecting ship."""
    segments = document.segments[1:]
    may_nest = document.kind == "IFTSAI" and document.directory >= _NESTS_FROM
    last_count = max((at for at, one in enumerate(segments) if one.tag == "CNT"), default=-1)
    has_ship = is_in_port = is_connection = False
    for at, segment in enumerate(segments):
        if segment.tag == "TDT":
            is_connection = may_nest and is_in_port and at < last_count
            if (
                may_nest
                and is_in_port
                and not is_connection
                and segment.at(1) in _CONNECTING_STAGES
            ):
                raise ValueError(
                    f"{segment} is a connecting ship, and nothing shows where its ports end; "
                    "close each port of the main ship with CNT"
                )
            has_ship, is_in_port = True, is_connection
        elif segment.tag == "LOC":
            is_in_port = has_ship
        elif segment.tag == "CNT":
            is_in_port = is_connection = False
        yield segment, is_connection
