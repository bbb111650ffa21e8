"""A port's quays, berths, cranes and rates."""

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
    Record,
    Size,
    about,
    left_out_if,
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
    broken_promise_per_h: Amount | None = None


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


Kinds = Annotated[tuple[Id, ...], Field(min_length=1)]


class Berth(Record):
    """A named stretch of a quay. A ship may span several."""

    id: Id
    from_m: Metres
    to_m: Metres
    depth_m: Size | None = None
    kinds: Kinds | None = None


class Quay(Record):
    id: Id
    length_m: Size
    depth_m: Size | None = None
    cranes: Annotated[tuple[Crane, ...], Field(max_length=MOST_CRANES)] = ()
    """In rail order from metre 0."""
    berths: tuple[Berth, ...] = left_out_if(())
    kinds: Kinds | None = None
    """The kinds of ship that it takes. Without them it takes any."""
    one_ship: bool = left_out_if(False)
    overhang_m: Annotated[Metres, Field(ge=0)] = left_out_if(0)
    """How far a ship may reach beyond each end."""
    tonnes_per_h: Annotated[float, Field(ge=0.1, le=1e9)] | None = None

    @model_validator(mode="after")
    def _berths_lie_on_it(self) -> Self:
        for berth in self.berths:
            if not 0 <= berth.from_m < berth.to_m <= self.length_m:
                raise ValueError(
                    f"berth {berth.id} runs from {berth.from_m:g} to {berth.to_m:g} m, which is "
                    f"not a stretch of quay {self.id}; give from_m below to_m, within 0 to "
                    f"{self.length_m:g} m"
                )
        return self

    def berths_along(self, low: float, high: float) -> list[Berth]:
        """Those that a hull between these metres overlaps."""
        return [berth for berth in self.berths if berth.from_m < high and low < berth.to_m]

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


class Port(Record):
    id: Id
    timezone: str
    quays: Annotated[tuple[Quay, ...], Field(min_length=1)]
    safety_distance_m: Margin = 0
    safety_time_min: Margin = 0
    entrance_gap_min: Margin = 0
    crane_interference: Annotated[float, Field(ge=0, le=1)] = 0
    mooring_min: Margin = left_out_if(0)
    """Added to work that is worked out from moves or tonnes."""
    shift_min: Margin = left_out_if(0)
    """Between two stays of one ship."""
    crane_spacing_m: Annotated[Size, Field(ge=1)] = left_out_if(50)
    """The metres of hull that one crane needs, for a call that gives no `max_cranes`."""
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
        refuse_repeats("berth", (berth.id for quay in self.quays for berth in quay.berths))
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

    def berth(self, berth_id: str) -> tuple[Quay, Berth]:
        berths = {berth.id: (quay, berth) for quay in self.quays for berth in quay.berths}
        if berth_id not in berths:
            remedy = suggestion(berth_id, berths)
            raise ValueError(f"port {self.id} has no berth {berth_id!r}; {remedy}")
        return berths[berth_id]
