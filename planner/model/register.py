"""A port's ship register: the particulars that lists and messages leave out."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from planner.model.values import Id, Length, Record, Size, Text

IDENTIFIERS = ("imo", "mmsi", "call_sign", "name")
"""What a ship is known by, the surest first."""
PARTICULARS = ("length_m", "draft_m", "kind")

_PREFIX = re.compile(r"\s*m[./]?[vts]\b\.?\s*(?=\w)")


def name_key(name: str) -> str:
    """What two spellings of a ship's name share: no case, accents, punctuation or "M/V"."""
    if name.isdecimal():
        return name
    plain = unicodedata.normalize("NFKD", name).casefold()
    prefix = _PREFIX.match(plain)
    return "".join(filter(str.isalnum, plain[prefix.end() :] if prefix else plain))


class RegisterEntry(Record):
    imo: Id | None = None
    mmsi: Id | None = None
    call_sign: Id | None = None
    name: Text | None = None
    length_m: Length | None = None
    draft_m: Size | None = None
    kind: Id | None = None


class Register:
    def __init__(self, ships: Iterable[RegisterEntry] = ()) -> None:
        self.ships = tuple(ships)
        self._index: dict[tuple[str, str], RegisterEntry | None] = {}
        """None for what several ships share, as they may a name."""
        for ship in self.ships:
            for label in _labels(vars(ship)).items():
                known = self._index.setdefault(label, ship)
                if known is not ship and not (known and _are_one(known, ship)):
                    self._index[label] = None

    def __len__(self) -> int:
        return len(self.ships)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Register) and self.ships == other.ships

    def find(self, facts: Mapping[str, Any]) -> RegisterEntry | None:
        """The one ship that a call's fields name, unless a surer name says that it is another.

        A ship changes its name and its call sign, but never its IMO number.
        """
        if not self.ships:
            return None
        surer: list[str] = []
        for label in _labels(facts).items():
            ship = self._index.get(label)
            if ship and not any(getattr(ship, identifier) for identifier in surer):
                return ship
            if label not in self._index:
                surer.append(label[0])
        return None

    @cached_property
    def digest(self) -> str:
        """Tells one register from another, so that stored state need not hold it."""
        rows = sorted(repr(tuple(vars(ship).values())) for ship in self.ships)
        return hashlib.sha256("\n".join(rows).encode()).hexdigest()[:8]


def _labels(facts: Mapping[str, Any]) -> dict[str, str]:
    keys = {name: name_key(facts[name]) for name in IDENTIFIERS if facts.get(name)}
    return {name: key for name, key in keys.items() if key}


def _are_one(first: RegisterEntry, second: RegisterEntry) -> bool:
    """As a ship listed under its old name and its new one is."""
    return first.imo == second.imo if first.imo else first == second
