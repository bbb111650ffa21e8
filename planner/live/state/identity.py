"""What messages have called a visit, kept with its call so that later ones find it."""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from planner.live.events.shapes import SHIP_KEYS, AboutCall
from planner.live.events.visit import ListedVisit, Visit
from planner.model.register import IDENTIFIERS, name_key

PORT_VISIT_KINDS = ("visit", "port_call")
"""References that all the berth visits of one stay in port share."""
CARRIERS_KINDS = ("carrier_call", "transport_call")
"""References that each line on a ship may give for itself."""
IDENTITY_FACTS = (*IDENTIFIERS, "visit.heard")
NO_VISIT = Visit()

_VOYAGE_KINDS = ("IFTSAI", "BERMAN")
_NO_NAMES = {"", "na", "tba", "tbd", "tbn", "tobenamed", "tobenominated", "unknown", "dummy"}
_MOST_OF_A_KIND = 6


class Heard(NamedTuple):
    """One of the names that a sender has used."""

    kind: str
    value: str
    sender: str
    stamp: int


def is_of_a_voyage(kind: str) -> bool:
    """Whether a reference of this kind only stands for a voyage, which may have several calls."""
    return kind.partition(" ")[0] in _VOYAGE_KINDS


@lru_cache(maxsize=8192)
def key_of(name: str) -> str:
    return name_key(name)


def ship_of(fields: Mapping[str, Any]) -> dict[str, str]:
    """What names the ship, the surest first, and without the accidents of spelling."""
    keys = {key: key_of(value) for key in IDENTIFIERS if (value := fields.get(key))}
    if "imo" in keys:
        keys["imo"] = keys["imo"].removeprefix("imo")
    return {key: value for key, value in keys.items() if value not in _NO_NAMES}


def ship_in(event: AboutCall) -> dict[str, str]:
    fields = vars(event)
    return ship_of({**fields, "name": fields.get("name") or (event.visit or NO_VISIT).name})


def is_same_ship(one: Mapping[str, str], other: Mapping[str, str]) -> bool | None:
    """By the surest number that both have, or else by name. None if nothing tells."""
    for key in SHIP_KEYS:
        if key in one and key in other:
            return one[key] == other[key]
    return True if "name" in one and one["name"] == other.get("name") else None


def is_other_ship(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    """A name that only goes on further is the same one, cut short by a format."""
    if (is_same := is_same_ship(one, other)) is not None:
        return not is_same
    names = one.get("name", ""), other.get("name", "")
    return not (names[0] in names[1] or names[1] in names[0])


def strangers_to(ship: Mapping[str, str]) -> list[tuple[str, str]]:
    """Names under which to find the calls whose ship has no kind of number that this one has."""
    lacks = [key for key in SHIP_KEYS if key not in ship]
    return [_known_by(keys) for size in range(len(lacks) + 1) for keys in combinations(lacks, size)]


def _known_by(keys: Iterable[str]) -> tuple[str, str]:
    return "known by", " ".join(keys)


def is_like_name(one: str, other: str) -> bool:
    """Whether two keys may be one name, cut short or mistyped. Sister ships differ by a number."""
    if re.sub("[0-9]", "", one) == re.sub("[0-9]", "", other):
        return one == other
    return one in other or other in one or SequenceMatcher(None, one, other).ratio() > 0.85


def voyage_of(stop: ListedVisit) -> str:
    """`IMPORT/EXPORT`, either of which may be blank. Blank if both are."""
    keys = (key_of(number or "") for number in (stop.import_voyage, stop.export_voyage))
    numbers = ["" if key in _NO_NAMES else key.lstrip("0") for key in keys]
    return "/".join(numbers) if any(numbers) else ""


def numbers_in(voyage: str) -> set[str]:
    return set(voyage.split("/")) - {""}


def is_same_voyage(new: str, known: str, delay: int | None) -> bool:
    """One call's export voyage is often the next call's import voyage, so like must match like.

    A lone number may be either, for the same time. It will also do for a time after that voyage
    ends here, or before it begins.
    """
    (inward, outward), (known_in, known_out) = new.split("/"), known.split("/")
    if inward == outward and delay == 0:
        return inward in (known_in, known_out)
    if inward == outward and delay:
        return inward == (known_in or known_out if delay > 0 else known_out or known_in)
    pairs = [pair for pair in ((inward, known_in), (outward, known_out)) if all(pair)]
    return bool(pairs) and all(first == second for first, second in pairs)


def are_of_one_series(some: set[str], others: set[str]) -> bool:
    """Whether voyage numbers run on from each other, as 101E and 102W do."""
    first, second = (
        [int(digits) for number in numbers for digits in re.findall("[0-9]{1,9}", number)[-1:]]
        for numbers in (some, others)
    )
    return any(abs(one - other) <= 2 for one in first for other in second)


def sender_of(event: AboutCall) -> str:
    return (event.visit or NO_VISIT).service or event.source or ""


def with_heard(known: list[Heard], event: AboutCall, stamp: int) -> list[Heard]:
    """The same names whatever the order of events: the newest few of each kind."""
    visit, references = event.visit or NO_VISIT, event.references or {}
    said = {kind: references.get(kind) for kind in CARRIERS_KINDS}
    said |= {"voyage": voyage_of(visit), "message": visit.message}
    said["sequence"] = None if visit.sequence is None else str(visit.sequence)
    new = [Heard(kind, value, sender_of(event), stamp) for kind, value in said.items() if value]
    latest: dict[str, dict[object, Heard]] = {}
    for one in sorted([*known, *new], key=lambda one: one.stamp):
        # A voyage is renumbered when it loses a port, and the old number goes to another call.
        key = one.sender if one.kind == "sequence" else (one.value, one.sender)
        latest.setdefault(one.kind, {}).pop(key, None)
        latest[one.kind][key] = one
    kept = []
    for _, of_a_kind in sorted(latest.items()):
        # The first stays, since some senders refer each replacement to their original message.
        first, *others = of_a_kind.values()
        kept += [first, *others[-_MOST_OF_A_KIND:]]
    return kept


class Identity:
    """A call's ship, and the names that senders have had for its visit."""

    def __init__(self, facts: tuple[tuple[int, Any] | None, ...]) -> None:
        self.facts = facts
        """Those of IDENTITY_FACTS, with their stamps."""
        values = {name: fact and fact[1] for name, fact in zip(IDENTITY_FACTS, facts, strict=True)}
        self.ship = ship_of(values)
        self.all_heard = [Heard(*one) for one in values["visit.heard"] or ()]
        self.voyages = {number for one in self.heard("voyage") for number in numbers_in(one.value)}
        self.sequences = {int(one.value) for one in self.heard("sequence")}
        self.names = {*self.ship.items(), *(("voyage", number) for number in self.voyages)}
        if self.ship:
            self.names.add(_known_by(key for key in SHIP_KEYS if key in self.ship))
        self.names |= {("message", one.value) for one in self.heard("message")}
        self.names |= {("ref", one.value) for one in self.all_heard if one.kind in CARRIERS_KINDS}

    def heard(self, kind: str) -> list[Heard]:
        """The oldest first."""
        return [one for one in self.all_heard if one.kind == kind]
