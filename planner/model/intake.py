"""How a port takes in outside messages and lists: the `feeds` table of a port file."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, InstanceOf, model_validator
from pydantic.json_schema import SkipJsonSchema

from planner.model.register import IDENTIFIERS, Register
from planner.model.values import Amount, CraneCount, Id, Length, Margin, Minutes, Moves, Record

AIS = "ais"
"""The `source` of an estimate that a crew typed into its transponder."""

REGISTER = "the ship register"
DEFAULTS = "the port's defaults"

WORKLOAD = ("moves", "tonnes", "handling_min", "handling_min_by_cranes", "handling_min_by_quay")
_PLACE = ("quay", "berth")
_GROUPS = (_PLACE, ("length_m",), ("kind",), WORKLOAD, ("min_cranes", "max_cranes"))
_NEEDED = {
    "quay": _PLACE,
    "length_m": ("length_m",),
    "workload (moves, tonnes or handling_min)": WORKLOAD,
}


class Defaults(Record):
    """What a new call takes when its messages or its list do not say."""

    quay: Id | None = None
    alternative_quays: tuple[Id, ...] | None = None
    length_m: Length | None = None
    kind: Id | None = None
    moves: Moves | None = None
    tonnes: Amount | None = None
    handling_min: Minutes | None = None
    handling_min_by_quay: dict[Id, Minutes] | None = None
    min_cranes: CraneCount | None = None
    max_cranes: CraneCount | None = None

    @model_validator(mode="after")
    def _crane_counts_are_in_order(self) -> Self:
        if self.min_cranes and self.max_cranes and self.min_cranes > self.max_cranes:
            raise ValueError(
                f"min_cranes {self.min_cranes} is above max_cranes {self.max_cranes}; swap them"
            )
        return self

    def lend(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """The defaults for each group of fields of which a call states nothing.

        Groups are taken whole: default moves would override a stated handling time, and a default
        crane limit could contradict a stated one.
        """
        given = {name: value for name, value in vars(self).items() if value is not None}
        lent: dict[str, Any] = {}
        for group in _GROUPS if given else ():
            if all(facts.get(name) is None for name in group):
                lent |= {name: given[name] for name in group if name in given}
        if self.alternative_quays and not any(map(facts.get, (*_PLACE, "alternative_quays"))):
            lent["alternative_quays"] = self.alternative_quays
        return lent

    def fill(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """A call's fields, completed from the defaults alone."""
        return {**facts, **self.lend(facts)}


def missing(facts: Mapping[str, Any]) -> str | None:
    """What a call still lacks before it can be planned, with the remedy."""
    lacks = [words for words, names in _NEEDED.items() if all(facts.get(n) is None for n in names)]
    remedy = ", or state defaults under port.feeds.defaults" if lacks else ""
    if facts.get("eta") is None:
        lacks.insert(0, "eta")
    return f"it has no {', no '.join(lacks)}; send what is missing{remedy}" if lacks else None


class Intake(Record):
    aliases: tuple[Id, ...] = ()
    """Other names of the port: its UN/LOCODE if its id is not one, and what crews type in AIS."""
    terminals: tuple[Id, ...] = ()
    """Our terminals' codes. If any are given, a message that names another terminal is skipped."""
    berths: dict[Id, Id] = Field(default_factory=dict)
    """The quay for each berth name that messages use."""
    pilot_transit_min: Margin | None = None
    """From the pilot station to the berth."""
    same_call_h: Amount = 96
    """A message that names only the ship is about a call whose ETA is at most this far off."""
    ais_after_h: Amount = 6
    """AIS overrides another source's ETA only once that is this old."""
    defaults: Defaults = Defaults()
    # Handed in by whoever reads the register's file, and never written out with the port.
    ships: Annotated[SkipJsonSchema[InstanceOf[Register]], Field(exclude=True)] = Register()

    def lend(self, facts: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        """The fields that a call leaves out and the port can supply, by their source."""
        listed = self._listed(facts)
        return {REGISTER: listed, DEFAULTS: self.defaults.lend({**facts, **listed})}

    def fill(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        """A call's fields, completed from the ship register and then from the defaults."""
        return self.defaults.fill({**facts, **self._listed(facts)})

    def assumed(self, facts: Mapping[str, Any]) -> str | None:
        """What `fill` adds that bears on the plan, in words."""
        parts = []
        for source, fields in self.lend(facts).items():
            if words := [f"{k} {show(v)}" for k, v in fields.items() if k not in IDENTIFIERS]:
                parts.append(f"{', '.join(words)} from {source}")
        return "; ".join(parts) or None

    def _listed(self, facts: Mapping[str, Any]) -> dict[str, Any]:
        ship = self.ships.find(facts)
        known = vars(ship).items() if ship else ()
        return {name: value for name, value in known if value and facts.get(name) is None}

    def quays_named(self) -> Iterator[tuple[str, str]]:
        """Each setting that names a quay, with the name."""
        for berth, quay in self.berths.items():
            yield f"feeds.berths.{berth}", quay
        if self.defaults.quay:
            yield "feeds.defaults.quay", self.defaults.quay
        for quay in self.defaults.alternative_quays or ():
            yield "feeds.defaults.alternative_quays", quay
        for quay in self.defaults.handling_min_by_quay or ():
            yield "feeds.defaults.handling_min_by_quay", quay


def show(value: object) -> str:
    if isinstance(value, dict):
        return " or ".join(f"{minutes} at {quay}" for quay, minutes in value.items())
    if isinstance(value, tuple):
        return " or ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value)
