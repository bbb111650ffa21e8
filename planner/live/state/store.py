"""The stored form of a port's state: small JSON records, each with the format's version.

Keys are "port", "call/<id>", "closure/<id>", "outage/<id>", "restriction/<id>" and
"held/<number>". A later format must still read this one.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Any

from planner.live.events.shapes import EVENT_TYPES, AboutCall
from planner.live.state.facts import CallRecord, Estimate, Facts, Gang
from planner.live.state.held import Held, Origin, names_in
from planner.live.state.migration import from_format_1
from planner.live.state.port_state import PendingChanges, State
from planner.model import Assignment, Berthing, Port, Record, Unplaced
from planner.model.periods import SHAPES

FORMAT = 2
Json = dict[str, Any]


class StateError(ValueError):
    """Stored state that this release cannot use. Its message gives the remedy."""


class NewerState(StateError):
    """Stored state that a later release wrote."""


def dump_changes(state: State, layout: Json) -> dict[str, bytes | None]:
    """The records that have changed since this was last called. None for one that is gone."""
    keys, state.changed = sorted(state.changed), set()
    is_any_held = any(key.startswith("held/") for key in keys)
    held = {held.key: held for held in state.held.values()} if is_any_held else {}
    records: dict[str, bytes | None] = {}
    for key in keys:
        kind, _, name = key.partition("/")
        body = None
        if kind == "port":
            body = _dump_port(state, layout)
        elif kind == "call" and name in state.calls:
            body = _dump_call(state.calls[name])
        elif key in state.periods:
            body = _dump_facts(state.periods[key])
        elif key in held:
            body = _dump_held(held[key])
        records[key] = _ENCODER.encode({"format": FORMAT, **body}).encode() if body else None
    return records


_ENCODER = json.JSONEncoder(separators=(",", ":"))


def load(port: Port, records: Mapping[str, bytes]) -> tuple[State, Json]:
    """The state, and the layout of the port as it was when that was stored."""
    if "port" not in records:
        raise StateError(
            f"the stored state of port {port.id} lacks its 'port' record; restore the state "
            "topic, or delete this port's records to start again from the port file"
        )
    state, layout, held = State(port), {}, []
    for key, value in sorted(records.items()):
        kind, _, name = key.partition("/")
        try:
            body = _open(port, key, value)
            if kind == "port":
                layout = _load_port(state, body)
            elif kind == "call":
                state.calls[name] = _load_call(name, body)
            elif kind == "held":
                held.append(_load_held(int(name), body))
            elif kind in SHAPES:
                record = state.periods[key] = state.period(kind, name)
                _load_facts(record, body)
            else:
                raise KeyError(kind)
        except StateError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise StateError(
                f"the stored record {key!r} of port {port.id} is damaged ({error!r:.200}); "
                "restore the state topic, or delete that record"
            ) from error
    state.held = {one.digest: one for one in sorted(held, key=lambda one: one.number)}
    return state, layout


def _open(port: Port, key: str, value: bytes) -> Json:
    body: Json = json.loads(value)
    if body["format"] > FORMAT:
        raise NewerState(
            f"the stored record {key!r} of port {port.id} has format {body['format']}, and this "
            f"release reads up to {FORMAT}; run the newer release that wrote it"
        )
    return from_format_1(body) if body["format"] == 1 and "facts" in body else body


def _plain(record: Record | None) -> Json | None:
    return record.model_dump(mode="json", exclude_none=True) if record else None


_OF_PORT = ("revision", "clock", "timer", "held_so_far", "periods_forgotten")
_OF_PENDING = ("is_due", "needs_search", "must_publish", "notes")


def _dump_port(state: State, layout: Json) -> Json:
    body = {name: getattr(state, name) for name in _OF_PORT}
    body |= {name: getattr(state.pending, name) for name in _OF_PENDING}
    return body | {"caused_by": list(state.pending.caused_by), "layout": layout}


def _load_port(state: State, body: Json) -> Json:
    for name in _OF_PORT:
        setattr(state, name, body[name] if name != "revision" else int(body[name]))
    state.pending = PendingChanges(**{name: body[name] for name in _OF_PENDING})
    state.pending.caused_by.extend(body["caused_by"])
    return dict(body["layout"])


def _dump_facts(record: Facts) -> Json:
    return {
        "facts": record.values,
        "seen": record.seen,
        **({"log": record.log} if record.log else {}),
    }


def _load_facts(record: Facts, body: Json) -> None:
    record.values = {name: (int(stamp), value) for name, (stamp, value) in body["facts"].items()}
    record.seen = list(body["seen"])
    for name, entries in body.get("log", {}).items():
        record.log[name] = [(int(stamp), value) for stamp, value in entries]


_OF_CALL = (
    "displaced_by",
    "promised",
    "put_back",
    "missed",
    "unplaced_at",
    "is_finished",
    "revised",
)


def _dump_call(record: CallRecord) -> Json:
    optional = {
        "ais_estimates": record.ais_estimates,
        "assignment" if isinstance(record.row, Assignment) else "unplaced": _plain(record.row),
        "lying": _plain(record.lying),
        "planned": _plain(record.planned),
        "gangs": record.gangs,
        "released": record.released,
        **{name: getattr(record, name) for name in _OF_CALL},
    }
    given = {name: value for name, value in optional.items() if value}
    return {**_dump_facts(record), "estimates": record.estimates, **given}


def _load_call(call_id: str, body: Json) -> CallRecord:
    record = CallRecord(call_id, **{name: body[name] for name in _OF_CALL if name in body})
    _load_facts(record, body)
    record.estimates = [Estimate(*pair) for pair in body["estimates"]]
    record.ais_estimates = [Estimate(*pair) for pair in body.get("ais_estimates", ())]
    record.released = {part: (at, why) for part, (at, why) in body.get("released", {}).items()}
    record.gangs = [Gang(int(since), tuple(cranes)) for since, cranes in body.get("gangs", ())]
    if "assignment" in body:
        record.row = Assignment.model_validate(body["assignment"])
    elif "unplaced" in body:
        record.row = Unplaced.model_validate(body["unplaced"])
    for name in body.keys() & {"lying", "planned"}:
        setattr(record, name, Berthing.model_validate(body[name]))
    if not record.estimates:
        raise ValueError("it has no ETA")
    return record


def _dump_held(held: Held) -> Json:
    value, key, *place = held.origin
    return {
        "event": json.loads(held.event.to_json()),
        "stamp": held.stamp,
        "since": held.since,
        "reason": held.reason,
        "digest": held.digest,
        "value": b64encode(value).decode(),
        "key": None if key is None else b64encode(key).decode(),
        "place": place,
    }


def _load_held(number: int, body: Json) -> Held:
    event = EVENT_TYPES[body["event"]["type"]].model_validate(body["event"])
    if not isinstance(event, AboutCall):
        raise ValueError("it is about no call")
    key = None if body["key"] is None else b64decode(body["key"])
    origin = Origin(b64decode(body["value"]), key, *body["place"])
    stamp, since, reason, digest = (body[name] for name in ("stamp", "since", "reason", "digest"))
    return Held(number, event, stamp, since, reason, origin, digest, names_in(event))
