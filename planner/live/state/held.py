"""Events that wait for their call to be announced."""

from hashlib import blake2b
from typing import NamedTuple

from planner.live.events.shapes import AboutCall, AboutPeriod
from planner.live.state.facts import Stamp
from planner.live.state.identity import ship_in

_MOST_KEPT_BYTES = 256 * 1024
"""Of a held event's record. A feed's batch can be larger than a record of state may be."""


class Origin(NamedTuple):
    """The record that an event came in."""

    value: bytes
    key: bytes | None = None
    topic: str = ""
    partition: int = 0
    offset: int = 0


class Held(NamedTuple):
    number: int
    event: AboutCall
    stamp: Stamp
    since: Stamp | None
    """The port's clock when it came, if the port had one yet."""
    reason: str
    origin: Origin
    digest: str
    names: frozenset[tuple[str, str]]

    @property
    def key(self) -> str:
        return f"held/{self.number}"


def digest_of(event: AboutCall | AboutPeriod) -> str:
    content = event.__pydantic_serializer__.to_json(event, exclude_unset=True)
    return blake2b(content + event.type.encode(), digest_size=6).hexdigest()


def names_in(event: AboutCall) -> frozenset[tuple[str, str]]:
    """The names of which a call must have one, for the event to be about it."""
    if event.call:
        return frozenset({("call", event.call)})
    ship = ship_in(event).items()
    references = (event.references or {}).values()
    return frozenset([*((kind, value) for value in references for kind in ("call", "ref")), *ship])


def origin_to_keep(event: AboutCall, origin: Origin | None) -> Origin:
    if origin is None:
        return Origin(event.to_json().encode())
    if len(origin.value) + len(origin.key or b"") > _MOST_KEPT_BYTES:
        return origin._replace(value=event.to_json().encode(), key=None)
    return origin
