"""The records that the service writes, and those of its own that it reads back."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self
from urllib.parse import quote, unquote

from aiokafka import ConsumerRecord

from consumer.feeds.cloudevents import cloud_headers
from consumer.feeds.dcsa.outbound import requested_times
from consumer.kafka.stored import Layout, Stored
from consumer.kafka.writer import Outgoing
from consumer.service.ledger import CHECKPOINT_KEY, Checkpoint
from consumer.settings import Settings
from consumer.topics import partition_of
from planner import Plan
from planner.live import LivePort, Origin, Revision
from planner.live.events.shapes import Event

_FITS = 900_000
"""Bytes after compression that any topic takes, with room for a key and headers."""
_FITS_UNPACKED = 16 * 2**20
_LONGEST_KEY = 16_384
_LONGEST_REASON = 4000
_ITS_OWN = "original."
_TRACEPARENT = re.compile(rb"[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")
_TRACESTATE = re.compile(rb"[ -~]{1,512}")

Headers = Sequence[tuple[str, bytes]]


class Delivery(NamedTuple):
    """What one input record has for one port."""

    port: str
    events: list[Event]
    origin: Origin
    timestamp_ms: int
    trace: Headers = ()


class Parcel(NamedTuple):
    """An input record as it first came, which its port's owner may yet have to reject."""

    origin: Origin
    timestamp_ms: int
    headers: Headers = ()
    events: Sequence[bytes] = ()
    """What it holds for that port, if another shard has decoded it already."""

    @classmethod
    def of(cls, record: ConsumerRecord) -> Self:
        place = record.topic, record.partition, record.offset
        return cls(
            Origin(record.value or b"", record.key, *place), record.timestamp, record.headers
        )

    @classmethod
    def unpack(cls, routed: ConsumerRecord) -> Self:
        found = dict(routed.headers)
        place = found["topic"].decode(), int(found["partition"]), int(found["offset"])
        return cls(
            Origin(routed.value or b"", found.get("key"), *place),
            int(found["timestamp"]),
            [(k.removeprefix(_ITS_OWN), v) for k, v in routed.headers if k.startswith(_ITS_OWN)],
            [value for name, value in routed.headers if name == "event"],
        )

    def deliver(self, port: str, events: list[Event]) -> Delivery:
        return Delivery(port, events, self.origin, self.timestamp_ms, _trace(self.headers))


class Summary(Stored, frozen=True):
    """Of a port's newest plan, so that a new owner has its gauges before it first plans."""

    revision: int
    cost: float
    unplaced: int

    @classmethod
    def of(cls, plan: Plan) -> Self:
        cost = plan.cost.total if plan.cost else 0
        return cls(revision=plan.revision or 0, cost=cost, unplaced=len(plan.unplaced))

    @staticmethod
    def key(port: str) -> bytes:
        return f"summary:{quote(port, safe='')}".encode()


class Records:
    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._topics = settings.topics
        self._dcsa_topic = settings.dcsa_topic
        self._layout = layout

    def shard_of(self, port: str) -> int:
        return partition_of(port, self._layout.shards)

    def published(self, revision: Revision, live: LivePort, trace: Headers) -> list[Outgoing]:
        plan, port = revision.plan, live.port.id
        headers = cloud_headers("plan", port, f"{plan.revision}", plan.as_of)
        records = [self.plan(port, plan.to_json().encode(), headers)]
        for call, update in revision.updates.items():
            headers = cloud_headers("assignment", port, f"{plan.revision}/{call}", plan.as_of, call)
            value = update.to_json().encode() if update else None
            records.append(self.assignment(port, call, value, headers if update else ()))
        if self._dcsa_topic and plan.as_of:
            records += [
                Outgoing(self._dcsa_topic, answer.key.encode(), answer.value, None, answer.headers)
                for answer in requested_times(plan, live.port, live)
            ]
        return [it._replace(headers=[*it.headers, *trace]) for it in records] if trace else records

    def plan(self, port: str, value: bytes, headers: Headers) -> Outgoing:
        partition = partition_of(port, self._layout.plans)
        return Outgoing(self._topics.plans, port.encode(), value, partition, headers)

    def assignment(self, port: str, call: str, value: bytes | None, headers: Headers) -> Outgoing:
        key = f"{port}/{call}"
        partition = partition_of(key, self._layout.assignments)
        return Outgoing(self._topics.assignments, key.encode(), value, partition, headers)

    def state(self, port: str, changes: Mapping[str, bytes | None]) -> list[Outgoing]:
        prefix, shard = quote(port, safe=""), self.shard_of(port)
        return [
            Outgoing(self._topics.state, f"{prefix}/{key}".encode(), value, shard)
            for key, value in changes.items()
        ]

    def summary(self, port: str, plan: Plan) -> Outgoing:
        value = Summary.of(plan).to_bytes()
        return Outgoing(self._topics.state, Summary.key(port), value, self.shard_of(port))

    def checkpoint(self, shard: int, checkpoint: Checkpoint) -> Outgoing:
        return Outgoing(self._topics.state, CHECKPOINT_KEY, checkpoint.to_bytes(), shard)

    def rejected(self, origin: Origin, reason: str) -> Outgoing:
        kept = fitted(origin)
        headers = [("reason", reason[:_LONGEST_REASON].encode(errors="backslashreplace"))]
        headers += _place(origin)
        if kept != origin:
            headers.append(("truncated", b"true"))
        return Outgoing(self._topics.rejected, kept.key, kept.value, None, headers)

    def routed(self, port: str, parcel: Parcel) -> Outgoing:
        origin = parcel.origin
        headers = [*_place(origin), ("timestamp", b"%d" % parcel.timestamp_ms)]
        headers += [("key", origin.key)] if origin.key is not None else []
        headers += [(f"{_ITS_OWN}{name}", value) for name, value in parcel.headers]
        headers += [("event", event) for event in parcel.events]
        shard = self.shard_of(port)
        return Outgoing(self._topics.routed, port.encode(), origin.value, shard, headers)


def states_by_port(stored: Mapping[bytes, bytes]) -> dict[str, dict[str, bytes]]:
    states: dict[str, dict[str, bytes]] = {}
    for stored_key, value in stored.items():
        port, _, key = stored_key.decode(errors="replace").partition("/")
        if key:
            states.setdefault(unquote(port), {})[key] = value
    return states


def fitted(origin: Origin) -> Origin:
    """Cut short what no topic could take back, which would otherwise fail every commit."""
    value, key = origin.value, origin.key
    if len(value) + len(key or b"") <= _LONGEST_KEY:
        return origin
    if len(value) > _FITS and (len(value) > _FITS_UNPACKED or len(zlib.compress(value, 1)) > _FITS):
        value = value[:_FITS]
    return origin._replace(value=value, key=key and key[:_LONGEST_KEY])


def _trace(headers: Headers) -> Headers:
    """The W3C trace context among a record's headers, if it is well formed."""
    found = {name.lower().removeprefix("ce_"): value or b"" for name, value in headers}
    if not _TRACEPARENT.fullmatch(found.get("traceparent", b"")):
        return ()
    has_state = _TRACESTATE.fullmatch(found.get("tracestate", b""))
    return [(name, found[name]) for name in ["traceparent", *(["tracestate"] if has_state else [])]]


def _place(origin: Origin) -> Iterable[tuple[str, bytes]]:
    return [
        ("topic", origin.topic.encode()),
        ("partition", b"%d" % origin.partition),
        ("offset", b"%d" % origin.offset),
    ]
