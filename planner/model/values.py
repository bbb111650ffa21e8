"""The values that every shape is made of: times, lengths, names and the base record."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import lru_cache
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

FOREVER = 10**12
"""In minutes, beyond every real time: the open side of a period."""

_YEARS = range(1971, 2200)
_zone: ContextVar[ZoneInfo | None] = ContextVar("zone", default=None)


@contextmanager
def local_to(zone: ZoneInfo | None) -> Iterator[None]:
    """Within this block, a time with no offset is read as local to `zone`."""
    token = _zone.set(zone)
    try:
        yield
    finally:
        _zone.reset(token)


def minute_of(time: datetime) -> int:
    """Minutes since 1970, rounded up."""
    return math.ceil(time.timestamp() / 60)


def time_of(minute: int) -> datetime:
    return datetime.fromtimestamp(minute * 60, UTC)


def in_zone(naive: datetime, zone: ZoneInfo) -> datetime:
    """Read a wall-clock time in a zone, refusing the hours that a clock change makes unclear."""
    first, second = naive.replace(tzinfo=zone, fold=0), naive.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first
    fault = "occurs twice" if first.timestamp() < second.timestamp() else "does not exist"
    raise ValueError(
        f"{naive.isoformat()} {fault} in {zone.key}, where the clocks change then; "
        f"give its offset, as in {first.isoformat()}"
    )


def _read_instant(value: object) -> datetime:
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"{value!r} is not a time; write it like 2027-03-01T09:30:00Z") from None
    if time.year not in _YEARS:
        raise ValueError(f"{value} is not between {_YEARS[0]} and {_YEARS[-1]}; check the year")
    if time.tzinfo is None:
        if (zone := _zone.get()) is None:
            raise ValueError(f"{value} has no offset; add one, such as Z or +02:00")
        time = in_zone(time, zone)
    return time.astimezone(UTC)


def _whole_minute(time: datetime) -> datetime:
    return time_of(minute_of(time)) if time.second or time.microsecond else time


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; give a number")
    return value


def _round_up(value: object) -> object:
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    if isinstance(value, float) and math.isfinite(value):
        return math.ceil(value)
    return _not_boolean(value)


Instant = Annotated[datetime, BeforeValidator(_read_instant)]
"""An exact time, in UTC."""
Time = Annotated[Instant, AfterValidator(_whole_minute)]
"""A time in UTC, rounded up to the minute."""

Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=128)]
Text = Annotated[str, StringConstraints(max_length=256)]
Amount = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_not_boolean)]
Metres = Annotated[float, Field(ge=-100_000, le=100_000), BeforeValidator(_not_boolean)]
Size = Annotated[float, Field(gt=0, le=100_000), BeforeValidator(_not_boolean)]
Position = Annotated[int, Field(ge=-100_000, le=100_000), BeforeValidator(_not_boolean)]
Spot = Annotated[Position, BeforeValidator(_round_up)]
"""A position as someone reports it, which may be finer than the metre."""
Length = Annotated[int, Field(gt=0, le=100_000), BeforeValidator(_round_up)]
Margin = Annotated[int, Field(ge=0, le=100_000), BeforeValidator(_round_up)]
Minutes = Annotated[int, Field(gt=0, le=1_000_000), BeforeValidator(_round_up)]
Moves = Annotated[int, Field(ge=0, le=1_000_000), BeforeValidator(_not_boolean)]
CraneCount = Annotated[int, Field(ge=1, le=1000), BeforeValidator(_not_boolean)]


def left_out_if(default: Any) -> Any:
    """A field that is not written while it has its default, so older readers never meet it."""
    return Field(default=default, exclude_if=lambda value: value == default)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`."""
    return _suggestion(word, tuple(known))


@lru_cache(maxsize=256)
def _suggestion(word: str, names: tuple[str, ...]) -> str:
    """Cached, since a file that a program wrote has the same slip in every record."""
    if close := get_close_matches(word, names, n=1) or [
        name for name in names if name.casefold() == word.casefold()
    ]:
        return f"did you mean {close[0]!r}?"
    return f"use one of {', '.join(names)}" if names else "there are none"


@contextmanager
def about(place: str) -> Iterator[None]:
    """Put `place` in front of any ValueError raised in this block."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def refuse_repeats(kind: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{count} {kind}s have the id {name!r}; give each its own")


class Record(BaseModel):
    """An immutable shape. An unknown key is refused, since it is most often a typing slip."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        if not isinstance(data, dict) or data.keys() <= fields.keys():
            return data
        if cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in fields.items()]
            for key in data:
                if key not in known and key not in fields:
                    raise ValueError(f"unknown key {key!r}; {suggestion(str(key), known)}")
        return data

    def to_json(self, indent: int | None = None) -> str:
        """The published form, in which an absent field is left out."""
        return self.model_dump_json(exclude_none=True, indent=indent)


class Named(Record):
    """An id alone, which is enough to lift a closure or an outage."""

    id: Id


class Period(Record):
    """A stretch of time. A missing side is open."""

    start: Time | None = None
    end: Time | None = None

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(
                f"end {self.end.isoformat()} is before start {self.start.isoformat()}; "
                "swap or correct them"
            )
        return self

    @property
    def span(self) -> tuple[int, int]:
        """Start and end in minutes."""
        return (
            minute_of(self.start) if self.start else -FOREVER,
            minute_of(self.end) if self.end else FOREVER,
        )
