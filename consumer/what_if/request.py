"""The body of a planner's request, read as events."""

import json
import reprlib
import secrets
from datetime import datetime
from hashlib import blake2b
from typing import Any, NamedTuple

from planner.live import BadEvent, Event
from planner.live.events.shapes import load_json, read_event
from planner.model import Port

LARGEST = 64 * 1024
MOST_EVENTS = 100
_FORM = 'send {"events": [...]}'


class PlannerRequest(NamedTuple):
    events: list[Event]
    base_revision: int | None
    digest: str
    """The same for the same events and revision, however they were written."""


def read_request(body: bytes, port: Port, issued_at: datetime) -> PlannerRequest:
    """Raises BadEvent. An event may leave out its port, id, source and time of issue."""
    given = load_json(body)
    if not isinstance(given, dict) or not isinstance(listed := given.get("events"), list):
        raise BadEvent(f"the body has no list of events; {_FORM}")
    if unknown := sorted(given.keys() - {"events", "base_revision"}):
        raise BadEvent(f"unknown field {reprlib.repr(unknown[0])}; use events and base_revision")
    if len(listed) > MOST_EVENTS:
        raise BadEvent(f"events: {len(listed):,} are too many; send up to {MOST_EVENTS} at a time")
    base = given.get("base_revision")
    if base is not None and (type(base) is not int or base < 0):
        raise BadEvent(f"base_revision: {reprlib.repr(base)} is not a revision; give its number")
    content = json.dumps([port.id, base, listed], sort_keys=True, default=str).encode()
    digest = blake2b(content, digest_size=6).hexdigest()
    # With a revision, a request that is sent twice gives the same ids on any instance.
    name = secrets.token_hex(6) if base is None else digest
    usual = {"port": port.id, "source": "planner", "issued_at": issued_at.isoformat()}
    events = [
        _event(number, one, port, usual | {"id": f"planner-{name}-{number}"})
        for number, one in enumerate(listed, 1)
    ]
    return PlannerRequest(events, base, digest)


def _event(number: int, given: object, port: Port, usual: dict[str, Any]) -> Event:
    if isinstance(given, dict):
        given = given | {name: usual[name] for name in usual if given.get(name) is None}
    try:
        return read_event(given, {port.id: port})
    except BadEvent as error:
        raise BadEvent(f"event {number}: {error}") from None
