"""One berth visit of one ship."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ConfigDict, model_validator

from planner.model.port import Costs, Port
from planner.model.values import (
    Amount,
    CraneCount,
    Id,
    Length,
    Metres,
    Minutes,
    Moves,
    Named,
    Period,
    Position,
    Record,
    Size,
    Text,
    Time,
)


class Pin(Record):
    """A decision that the solver must keep. Each part stands alone."""

    quay: Id | None = None
    position_m: Position | None = None
    start: Time | None = None
    cranes: tuple[Id, ...] | None = None


class Berthing(Record):
    """Where and when a ship lies, and which cranes work it."""

    quay: Id
    position_m: Position
    start: Time
    end: Time
    cranes: tuple[Id, ...] = ()
    work_end: Time | None = None
    """Given where the work ends before the ship sails."""


class CallFields(Record):
    """All that can be said of a call. An event gives any of it, and a call has what it needs."""

    name: Text | None = None
    imo: Id | None = None
    mmsi: Id | None = None
    call_sign: Id | None = None
    length_m: Length | None = None
    draft_m: Size | None = None
    eta: Time | None = None
    etd: Time | None = None
    quay: Id | None = None
    alternative_quays: tuple[Id, ...] | None = None
    position_m: Metres | None = None
    moves: Moves | None = None
    handling_min: Minutes | None = None
    handling_min_by_cranes: dict[CraneCount, Minutes] | None = None
    min_cranes: CraneCount | None = None
    max_cranes: CraneCount | None = None
    windows: tuple[Period, ...] | None = None
    pin: Pin | None = None
    fixed: Berthing | None = None
    costs: Costs | None = None
    berth: Id | None = None
    """Stands for a missing `quay`, and its `from_m` for a missing `position_m`."""
    kind: Id | None = None
    tonnes: Amount | None = None
    handling_min_by_quay: dict[Id, Minutes] | None = None
    sailing_windows: tuple[Period, ...] | None = None
    after: Id | None = None
    """The call that this one follows."""
    promised_start: Time | None = None


def with_berth(port: Port, fields: dict[str, Any]) -> dict[str, Any]:
    """A call's fields, with those that its berth stands for. ValueError if there is none such."""
    if fields.get("berth") is None:
        return fields
    quay, berth = port.berth(str(fields["berth"]).strip())
    implied = {"quay": quay.id, "position_m": berth.from_m}
    return fields | {name: value for name, value in implied.items() if fields.get(name) is None}


def _berth_will_do(schema: dict[str, Any]) -> None:
    schema["required"].remove("quay")
    schema["anyOf"] = [{"required": ["quay"]}, {"required": ["berth"]}]


class Call(CallFields, Named):
    model_config = ConfigDict(json_schema_extra=_berth_will_do)

    length_m: Length
    eta: Time
    quay: Id
    alternative_quays: tuple[Id, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.min_cranes and self.max_cranes and self.min_cranes > self.max_cranes:
            raise ValueError(
                f"min_cranes {self.min_cranes} is above max_cranes {self.max_cranes}; swap them"
            )
        if self.fixed and self.fixed.end < self.fixed.start:
            raise ValueError(
                f"fixed.end {self.fixed.end.isoformat()} is before its start; correct one of them"
            )
        if (
            (fixed := self.fixed)
            and fixed.work_end
            and not fixed.start <= fixed.work_end <= fixed.end
        ):
            raise ValueError(
                f"fixed.work_end {fixed.work_end.isoformat()} is not between its start and end; "
                "correct it, or leave it out"
            )
        return self

    @property
    def quays(self) -> tuple[str, ...]:
        """Where it may lie, the preferred quay first."""
        return tuple(dict.fromkeys((self.quay, *self.alternative_quays)))

    def check_names(self, port: Port) -> None:
        """Raise ValueError if it names a quay, berth or crane that the port does not have."""
        for quay in (*self.quays, *(self.handling_min_by_quay or ())):
            port.quay(quay)
        if self.berth and (home := port.berth(self.berth)[0].id) != self.quay:
            raise ValueError(
                f"berth {self.berth} is on quay {home}, not {self.quay}; leave out one of the two"
            )
        if self.pin:
            if self.pin.quay:
                port.quay(self.pin.quay)
            for crane in self.pin.cranes or ():
                port.quay_of_crane(crane)
        if self.fixed:
            port.quay(self.fixed.quay).rails(self.fixed.cranes)


def loop_from(first: str, follows: Mapping[str, str], sound: set[str]) -> list[str]:
    """The loop that `after` leads into from a call, if any. `sound` gathers calls with none."""
    path: dict[str, None] = {}
    while first in follows and first not in sound:
        if first in path:
            return [*list(path)[list(path).index(first) :], first]
        path[first] = None
        first = follows[first]
    sound.update(path)
    return []
