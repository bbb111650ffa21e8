"""The groups of an IFTSAI or BERMAN message, which pydifact leaves as one flat list."""

import re
from dataclasses import dataclass, field

from consumer.feeds.edifact.syntax import Document, Segment
from consumer.feeds.particulars import metres, ship_number

BERTHS = ("164", "234")

MOST_IN_GROUP = 200
"""Places of a ship, or facts of a place: far above real use, and it bounds the work."""

_LENGTHS, _DRAFTS = ("ACS", "LM", "LN"), ("AFM", "AEQ", "AER")


@dataclass
class Group:
    """A segment that opens a group, with the times, references and sizes that follow it."""

    head: Segment
    members: list[Segment] = field(default_factory=list)

    def all(self, tag: str, *qualifiers: str) -> list[Segment]:
        """Those with the first of the qualifiers that any of them has."""
        for qualifier in qualifiers:
            if found := [s for s in self.members if s.tag == tag and s.at(1) == qualifier]:
                return found
        return []

    def reference(self, qualifier: str) -> str:
        return next((rff.at(1, 1) for rff in self.all("RFF", qualifier)), "")


@dataclass
class Voyage:
    ship: Group
    places: list[Group] = field(default_factory=list)

    def identity(self) -> dict[str, str]:
        tdt = self.ship.head
        number = ship_number(tdt.at(8))
        if not number:
            return {}
        if tdt.at(8, 1) != "103" and re.fullmatch("[0-9]{7,8}", number):
            return {"imo": number}
        return {"mmsi" if re.fullmatch("[0-9]{9}", number) else "call_sign": tdt.at(8)}

    def particulars(self, *here: Group) -> dict[str, str | float | None]:
        """A draft may be given for one place; a length under a place is the berth's."""
        lengths = (size for code in _LENGTHS for size in _sizes(self.ship, code))
        drafts = (
            max((size for code in _DRAFTS for size in _sizes(group, code)), default=None)
            for group in (*here, self.ship)
        )
        return {
            "name": self.ship.head.at(8, 3) or None,
            "length_m": next(lengths, None),
            "draft_m": next(filter(None, drafts), None),
        }


def voyages_of(document: Document) -> tuple[Group, list[Voyage]]:
    """The message's header, and each ship with its places."""
    header = group = Group(document.segments[0])
    voyages: list[Voyage] = []
    for segment in document.segments[1:]:
        if segment.tag == "TDT":
            group = Group(segment)
            voyages.append(Voyage(group))
        elif segment.tag == "LOC" and voyages:
            group = Group(segment)
            voyages[-1].places.append(group)
        elif segment.tag in ("LOC", "NAD", "TSR", "GOR", "HAN", "EQD", "GID"):
            group = Group(segment)  # what follows is about something else
        elif segment.tag in ("BGM", "DTM", "RFF", "MEA"):
            group.members.append(segment)
        if max(len(group.members), len(voyages[-1].places) if voyages else 0) > MOST_IN_GROUP:
            raise ValueError(
                f"{segment} makes over {MOST_IN_GROUP} segments in one group; split the message"
            )
    if not voyages:
        raise ValueError("it names no ship; add a TDT segment")
    return header, voyages


def _sizes(group: Group, attribute: str) -> list[float]:
    sizes = []
    for mea in group.members:
        if mea.tag == "MEA" and mea.at(2) == attribute:
            if not re.fullmatch("[0-9]{1,9}([.,][0-9]+)?", mea.at(3, 1)):
                raise ValueError(f"{mea}: {mea.at(3, 1)!r} is not a size; write it like MTR:245.45")
            sizes.append(
                metres(float(mea.at(3, 1).replace(",", ".")), mea.at(3), f"MEA {attribute}")
            )
    return [size for size in sizes if size]
