"""What the outside world tells a port, and how one record of it is read."""

import json
import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, cast, get_args

from pydantic import Field, StrictBool, model_validator

from planner.live.events.visit import Visit
from planner.model import (
    Closure,
    Outage,
    Port,
    Record,
    Restriction,
    local_to,
    strict_json,
)
from planner.model.call import CallFields
from planner.model.errors import describe
from planner.model.intake import AIS
from planner.model.periods import SHAPES, AnyPeriod
from planner.model.values import (
    Id,
    Instant,
    Moves,
    Named,
    Spot,
    Text,
    Time,
    suggestion,
)

_LONGEST_REASON = 1000
MOST_REFERENCES = 8
SHIP_KEYS = ("imo", "mmsi", "call_sign")
"""What can name a ship, the surest first."""
PIN_PARTS = ("quay", "position_m", "start")


class BadEvent(ValueError):
    """Its message is the reason that goes with the record to the rejected topic."""


class _Event(Record):
    type: str
    port: Id
    id: Id | None = None
    issued_at: Instant | None = None
    source: Text | None = None

    def to_json(self, indent: int | None = None) -> str:
        """The published form. A null stays only where it clears a field."""
        given = {name for name in self.model_fields_set if self._says(name)} | {"type"}
        values = self.model_dump(mode="json", include=given, exclude_none=True)
        values |= dict.fromkeys(sorted(given - values.keys()))
        separators = None if indent else (",", ":")
        return json.dumps(values, indent=indent, separators=separators, ensure_ascii=False)

    def _says(self, name: str) -> bool:
        return getattr(self, name) is not None


class AboutCall(_Event):
    """Names its call by id or, without one, by a reference or its ship."""

    call: Id | None = None
    imo: Id | None = None
    mmsi: Id | None = None
    call_sign: Id | None = None
    references: Annotated[dict[Id, Id], Field(max_length=MOST_REFERENCES)] | None = None
    """The sender's own names for the visit, by kind, the best first."""
    visit: Visit | None = None

    @model_validator(mode="after")
    def _names_a_call(self) -> Self:
        is_named = self.call or self.references or self.imo or self.mmsi or self.call_sign
        if not (is_named or (self.visit and (self.visit.name or self.visit.replaces))):
            raise ValueError("it names no call; add call, or the ship's imo, mmsi or call_sign")
        return self


class CallEvent(CallFields, AboutCall):
    """Announces or amends a call. A null clears an optional field."""

    type: Literal["call"] = "call"
    reply: Annotated[dict[Id, Text], Field(max_length=16)] | None = None
    """What an answer to the sender must echo. It is kept with the call, and never read."""

    def _says(self, name: str) -> bool:
        return getattr(self, name) is not None or name in _CLEARABLE

    def call_fields(self) -> dict[str, Any]:
        """The fields of the call that it sets or clears, as JSON values."""
        given = {name for name in self.model_fields_set & CALL_FIELDS if self._says(name)}
        values = self.model_dump(mode="json", include=given, exclude_none=True)
        return {name: values.get(name) for name in sorted(given)}


CALL_FIELDS = {*CallFields.model_fields, "reply"}
_CLEARABLE = CALL_FIELDS - {*SHIP_KEYS, "length_m", "eta", "quay"}


class EtaEvent(AboutCall):
    """A new estimate. One whose `source` is "ais" only updates a known call, and ranks lower."""

    type: Literal["eta"] = "eta"
    eta: Time
    etd: Time | None = None

    @property
    def is_from_ais(self) -> bool:
        return self.source is not None and self.source.lower() == AIS


class CancelledEvent(AboutCall):
    """The call is dropped."""

    type: Literal["cancelled"] = "cancelled"


class Report(AboutCall):
    """Says what a ship did at some time."""

    at: Time
    retracted: StrictBool = False
    """Takes back the report of this type and time."""


class AnchoredEvent(Report):
    """The ship has arrived and waits. It is not assumed alongside until a newer ETA comes."""

    type: Literal["anchored"] = "anchored"


class BerthedEvent(Report):
    """The ship is alongside: where it was planned, unless the event says otherwise."""

    type: Literal["berthed"] = "berthed"
    quay: Id | None = None
    position_m: Spot | None = None
    cranes: tuple[Id, ...] | None = None


class ProgressEvent(AboutCall):
    """A new end for a ship alongside."""

    type: Literal["progress"] = "progress"
    expected_end: Time | None = None
    moves_left: Moves | None = None

    @model_validator(mode="after")
    def _gives_an_end(self) -> Self:
        if self.expected_end is None and self.moves_left is None:
            raise ValueError("it gives no progress; add expected_end or moves_left")
        return self


class DepartedEvent(Report):
    """The berth is free."""

    type: Literal["departed"] = "departed"


class PinEvent(AboutCall):
    """A planner's decision. The parts that it leaves out stay as they were."""

    type: Literal["pin"] = "pin"
    quay: Id | None = None
    position_m: Spot | None = None
    start: Time | None = None

    @model_validator(mode="after")
    def _pins_something(self) -> Self:
        if self.quay is None and self.position_m is None and self.start is None:
            raise ValueError("it pins nothing; add quay, position_m or start")
        return self


class UnpinEvent(AboutCall):
    """Frees the parts that it names, with `true` or the pinned value; naming none frees all."""

    type: Literal["unpin"] = "unpin"
    quay: StrictBool | Id | None = None
    position_m: StrictBool | Spot | None = None
    start: StrictBool | Time | None = None

    def _says(self, name: str) -> bool:
        return getattr(self, name) is not None or name in PIN_PARTS

    @property
    def parts(self) -> tuple[str, ...]:
        named = [part for part in PIN_PARTS if part in self.model_fields_set]
        if not named:
            return (*PIN_PARTS, "cranes")
        return tuple(part for part in named if getattr(self, part) is not False)


class AboutPeriod(_Event):
    lifted: StrictBool = False

    @property
    def period(self) -> AnyPeriod | Named:
        return cast(AnyPeriod | Named, getattr(self, self.type))

    @model_validator(mode="before")
    @classmethod
    def _read_the_object(cls, data: Any) -> Any:
        """Choose the object's shape here, so that an error speaks of that shape alone."""
        kind = cls.model_fields["type"].default
        given = data.get(kind) if isinstance(data, dict) else None
        if given is not None and not isinstance(given, dict | Record):
            raise ValueError(f"{kind}: {reprlib.repr(given)} is not an object; give one with an id")
        if isinstance(given, dict):
            whole = SHAPES[kind]
            shape = Named if data.get("lifted") is True and given.keys() == {"id"} else whole
            try:
                return {**data, kind: shape.model_validate(given)}
            except ValueError as error:
                raise ValueError(f"{kind}: {describe(error)}") from None
        return data


class ClosureEvent(AboutPeriod):
    """Closes a stretch of quay. The same closure id replaces, and `lifted` removes."""

    type: Literal["closure"] = "closure"
    closure: Closure | Named = Field(union_mode="left_to_right")


class OutageEvent(AboutPeriod):
    """Takes a crane out of service. The same outage id replaces, and `lifted` removes."""

    type: Literal["outage"] = "outage"
    outage: Outage | Named = Field(union_mode="left_to_right")


class RestrictionEvent(AboutPeriod):
    """Stops work, berthing or sailing. The same restriction id replaces, and `lifted` removes."""

    type: Literal["restriction"] = "restriction"
    restriction: Restriction | Named = Field(union_mode="left_to_right")


Event = (
    CallEvent
    | EtaEvent
    | CancelledEvent
    | BerthedEvent
    | ProgressEvent
    | DepartedEvent
    | PinEvent
    | UnpinEvent
    | ClosureEvent
    | OutageEvent
    | RestrictionEvent
    | AnchoredEvent
)
EVENT_TYPES: dict[str, type[Event]] = {
    shape.model_fields["type"].default: shape for shape in get_args(Event)
}


def parse_event(record: bytes | str, ports: Mapping[str, Port]) -> Event:
    """Read one record for one of `ports`, by id. Raises BadEvent, whatever the bytes are."""
    return read_event(load_json(record), ports)


def read_event(data: object, ports: Mapping[str, Port]) -> Event:
    """Read a decoded JSON value. A time with no offset is local to the event's port."""
    if not isinstance(data, dict):
        raise BadEvent(f"{reprlib.repr(data)} is not an event; send one JSON object a record")
    shape = EVENT_TYPES[_one_of(data, "type", EVENT_TYPES)]
    port = ports[_one_of(data, "port", ports)]
    try:
        with local_to(port.zone):
            return shape.model_validate(data)
    except ValueError as error:
        raise BadEvent(_printable(describe(error).replace("\n", "; "))) from None


def _one_of(data: dict[str, Any], key: str, known: Mapping[str, object]) -> str:
    if data.get(key) is None:
        raise BadEvent(f"{key}: is missing; {suggestion('', known)}"[:_LONGEST_REASON])
    if (name := str(data[key]).strip()) not in known:
        remedy = suggestion(name[:128], known)
        raise BadEvent(f"unknown {key} {reprlib.repr(data[key])}; {remedy}"[:_LONGEST_REASON])
    return name


def _printable(reason: str) -> str:
    return reason[:_LONGEST_REASON].encode(errors="backslashreplace").decode()


def load_json(record: bytes | str) -> object:
    """Decode one record within the limits on size and nesting. Raises BadEvent."""
    try:
        return strict_json.decode(record)
    except ValueError as error:
        raise BadEvent(str(error)) from None
