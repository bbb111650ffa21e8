"""One berth visit of one ship."""

from typing import Self

from pydantic import model_validator

from planner.model.port import Costs, Port
from planner.model.values import (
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


class Call(CallFields, Named):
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
        return self

    @property
    def quays(self) -> tuple[str, ...]:
        """Where it may lie, the preferred quay first."""
        return tuple(dict.fromkeys((self.quay, *self.alternative_quays)))

    def check_names(self, port: Port) -> None:
        """Raise ValueError if it names a quay or a crane that the port does not have."""
        for quay in self.quays:
            port.quay(quay)
        if self.pin:
            if self.pin.quay:
                port.quay(self.pin.quay)
            for crane in self.pin.cranes or ():
                port.quay_of_crane(crane)
        if self.fixed:
            port.quay(self.fixed.quay).rails(self.fixed.cranes)
