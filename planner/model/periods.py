"""What takes a quay or a crane out of use, or stops ships, for a time."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from planner.model.port import Port, Quay
from planner.model.values import Id, Metres, Period, Size, Time

Activity = Literal["work", "berthing", "sailing"]

STEPS = {"day": timedelta(days=1), "week": timedelta(weeks=1)}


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
        """An open side reaches as far as a ship may overhang."""
        low = 0 - quay.overhang_m if self.from_m is None else self.from_m
        return low, quay.length_m + quay.overhang_m if self.to_m is None else self.to_m

    def check_in(self, port: Port) -> None:
        """Raise ValueError if it makes no sense in this port."""
        port.quay(self.quay)


class Outage(Period):
    id: Id
    crane: Id

    def check_in(self, port: Port) -> None:
        port.quay_of_crane(self.crane)


class Restriction(Period):
    """A break, a gale, low water or darkness: once, or at the same local time each day or week."""

    id: Id
    stops: Annotated[tuple[Activity, ...], Field(min_length=1)]
    quay: Id | None = None
    min_length_m: Size | None = None
    min_draft_m: Size | None = None
    """It applies only to ships of at least this length and this draft."""
    every: Literal["day", "week"] | None = None
    until: Time | None = None
    """No repeat starts at or after this."""

    @model_validator(mode="after")
    def _repeats_are_whole(self) -> Self:
        if self.every and not (self.start and self.end):
            raise ValueError(f"it repeats every {self.every}; give the start and end of the first")
        if self.until and not self.every:
            raise ValueError("it has until but does not repeat; add every, or write end instead")
        if self.until and self.start and self.until <= self.start:
            raise ValueError(
                f"until {self.until.isoformat()} is not after start {self.start.isoformat()}, "
                "so it would never apply; correct one of them"
            )
        return self

    def check_in(self, port: Port) -> None:
        if self.quay:
            port.quay(self.quay)
        if self.every and self.start and self.end:
            # By the clock on the wall, on which the day of a clock change has 24 hours too.
            length = self.end.astimezone(port.zone) - self.start.astimezone(port.zone)
            if length > STEPS[self.every]:
                raise ValueError(
                    f"it lasts {length / timedelta(hours=1):g} h but repeats every {self.every}; "
                    "end is the end of the first one, and until ends the repeats"
                )


AnyPeriod = Closure | Outage | Restriction
SHAPES: dict[str, type[AnyPeriod]] = {
    "closure": Closure,
    "outage": Outage,
    "restriction": Restriction,
}
"""By the word for each in a file or an event."""
