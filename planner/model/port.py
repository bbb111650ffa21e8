"""A port's quays, cranes and rates, and what takes them out of use."""

from collections.abc import Iterable
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from planner.model.intake import Intake
from planner.model.policy import Policy
from planner.model.values import (
    Amount,
    Id,
    Margin,
    Metres,
    Period,
    Record,
    Size,
    about,
    refuse_repeats,
    suggestion,
)

MOST_CRANES = 62
"""On one quay: the search keeps a set of cranes in one machine word."""


class Costs(Record):
    """Rates, in any one currency. A missing rate is 0."""

    handling_per_h: Amount | None = None
    waiting_per_h: Amount | None = None
    late_per_h: Amount | None = None
    off_position_per_m: Amount | None = None
    off_position_per_m_h: Amount | None = None
    other_quay: Amount | None = None
    other_quay_per_h: Amount | None = None
    change_berth: Amount | None = None
    change_cranes: Amount | None = None
    change_start_per_h: Amount | None = None


class Crane(Record):
    id: Id
    moves_per_h: Annotated[float, Field(ge=0.1, le=100_000)] | None = None
    reach_m: tuple[Metres, Metres] | None = None
    cost_per_h: Amount = 0

    @model_validator(mode="after")
    def _reach_runs_forward(self) -> Self:
        if self.reach_m and self.reach_m[0] >= self.reach_m[1]:
            raise ValueError(f"reach_m {list(self.reach_m)} is empty; write [from, to], from first")
        return self


class Quay(Record):
    id: Id
    length_m: Size
    depth_m: Size | None = None
    cranes: Annotated[tuple[Crane, ...], Field(max_length=MOST_CRANES)] = ()
    """In rail order from metre 0."""

    def reach(self, crane: Crane) -> tuple[float, float]:
        return crane.reach_m or (0, self.length_m)

    def rail(self, crane_id: str) -> int:
        """A crane's place on the rail."""
        for rail, crane in enumerate(self.cranes):
            if crane.id == crane_id:
                return rail
        remedy = suggestion(crane_id, (crane.id for crane in self.cranes))
        raise ValueError(f"quay {self.id} has no crane {crane_id!r}; {remedy}")

    def rails(self, crane_ids: Iterable[str]) -> tuple[int, ...]:
        return tuple(sorted({self.rail(crane) for crane in crane_ids}))


class Closure(Period):
    id: Id
    quay: Id
    from_m: Metres | None = None
    to_m: Metres | None = None

    @model_validator(mode="after")
    def _stretch_runs_forward(self) -> Self:
        if self.from_m is not None and self.to_m is not None and self.to_m <= self.from_m:
            raise ValueError(f"to_m {self.to_m:g} is not beyond from_m {self.from_m:g}; swap them")
        return self

    def stretch(self, quay: Quay) -> tuple[float, float]:
        return self.from_m or 0, quay.length_m if self.to_m is None else self.to_m


class Outage(Period):
    id: Id
    crane: Id


class Port(Record):
    id: Id
    timezone: str
    quays: Annotated[tuple[Quay, ...], Field(min_length=1)]
    safety_distance_m: Margin = 0
    safety_time_min: Margin = 0
    entrance_gap_min: Margin = 0
    crane_interference: Annotated[float, Field(ge=0, le=1)] = 0
    costs: Costs | None = None
    live: Policy = Policy()
    feeds: Intake = Intake()

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            remedy = suggestion(name, sorted(available_timezones()))
            if not remedy.endswith("?"):
                remedy = "use an IANA name, such as Europe/Amsterdam"
            raise ValueError(f"unknown time zone {name!r}; {remedy}") from None
        return name

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        refuse_repeats("quay", (quay.id for quay in self.quays))
        refuse_repeats("crane", (crane.id for quay in self.quays for crane in quay.cranes))
        return self

    @model_validator(mode="after")
    def _feeds_name_its_quays(self) -> Self:
        for place, quay in self.feeds.quays_named():
            with about(place):
                self.quay(quay)
        return self

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def quay(self, quay_id: str) -> Quay:
        for quay in self.quays:
            if quay.id == quay_id:
                return quay
        remedy = suggestion(quay_id, (quay.id for quay in self.quays))
        raise ValueError(f"port {self.id} has no quay {quay_id!r}; {remedy}")

    def quay_of_crane(self, crane_id: str) -> Quay:
        quays = {crane.id: quay for quay in self.quays for crane in quay.cranes}
        if crane_id not in quays:
            remedy = suggestion(crane_id, quays)
            raise ValueError(f"port {self.id} has no crane {crane_id!r}; {remedy}")
        return quays[crane_id]
