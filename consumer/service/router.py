"""Decodes a shard's input, and sorts it: for its own ports, for another shard, or rejected."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import structlog
from aiokafka import ConsumerRecord
from pydantic_core import from_json

from consumer.feeds import Reader
from consumer.kafka.writer import Outgoing
from consumer.service.context import Context
from consumer.service.ledger import Checkpoint
from consumer.service.records import Delivery, Parcel, fitted
from planner.live.events.shapes import read_event

log = structlog.get_logger()

_GLANCE = 16_384
"""Bytes. A larger record is checked against the limits before it is passed on."""


@dataclass
class Sorted:
    deliveries: dict[str, list[Delivery]] = field(default_factory=dict)
    outgoing: list[Outgoing] = field(default_factory=list)
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By topic and kind."""


class Router:
    def __init__(self, context: Context, shard: int, done: Checkpoint) -> None:
        self._context = context
        self._records = context.records
        self._decoders = context.settings.inputs
        self._shard = shard
        self._done = done
        self._readers: dict[tuple[str, int, str], Reader] = {}
        self._ports = context.ports

    def sort(self, records: Iterable[ConsumerRecord]) -> Sorted:
        """After a takeover, a record that is read again goes only to the ports that need it."""
        if self._ports is not (ports := self._context.ports):
            self._ports, self._readers = ports, {}
        result, done_before = Sorted(), Sorted()
        for record in records:
            place = record.topic, record.partition, record.offset
            into = result if self._done.needs(*place) else done_before
            for delivery in self._open(record, into):
                if self._is_elsewhere(delivery.port):
                    events = [event.to_json().encode() for event in delivery.events]
                    origin = fitted(delivery.origin)
                    parcel = Parcel(origin, delivery.timestamp_ms, delivery.trace, events)
                    into.outgoing.append(self._records.routed(delivery.port, parcel))
                elif self._done.needs(*place, delivery.port):
                    result.deliveries.setdefault(delivery.port, []).append(delivery)
        return result

    def _open(self, record: ConsumerRecord, into: Sorted) -> list[Delivery]:
        if record.topic not in self._decoders:
            return self._unpack(record, into)
        parcel, decoder = Parcel.of(record), self._decoders[record.topic]
        if decoder == "native" and (port := self._addressee(parcel)) and self._is_elsewhere(port):
            into.outgoing.append(self._records.routed(port, parcel))
            return []
        return self._decode(record, parcel, decoder, into)

    def _addressee(self, parcel: Parcel) -> str | None:
        """A native event shows its port at a glance, so only that port's owner need decode it."""
        origin = parcel.origin
        size = len(origin.value) + len(origin.key or b"")
        if size + sum(len(name) + len(value or b"") for name, value in parcel.headers) > _GLANCE:
            return None
        try:
            port = from_json(origin.value)["port"]
            return port if port in self._ports else None
        except (ValueError, LookupError, TypeError):
            return None

    def _unpack(self, record: ConsumerRecord, into: Sorted) -> list[Delivery]:
        parcel = Parcel.of(record)
        try:
            parcel = Parcel.unpack(record)
            if not parcel.events:
                # A feed's record comes this way only when it is sent again after a rejection.
                decoder = self._decoders.get(parcel.origin.topic, "native")
                return self._decode(record, parcel, decoder, into)
            events = [read_event(from_json(it), self._ports) for it in parcel.events]
            return [parcel.deliver(events[0].port, events)]
        except ValueError as error:
            reason = f"{error}; all instances need the same port files"
        except (LookupError, AttributeError, TypeError):
            reason = f"the topic is internal; send events to {self._context.settings.topics.events}"
        into.outgoing.append(self._records.rejected(parcel.origin, reason))
        return []

    def _decode(
        self, record: ConsumerRecord, parcel: Parcel, decoder: str, into: Sorted
    ) -> list[Delivery]:
        # A reader for each partition, since a decoder may join a message from several records.
        if (place := (record.topic, record.partition, decoder)) not in self._readers:
            self._readers[place] = Reader(decoder, self._ports.values())
        reading = self._readers[place].read(record.value, parcel.headers, parcel.timestamp_ms)
        origin = parcel.origin
        if reading.rejected:
            into.outgoing.append(self._records.rejected(origin, reading.reason))
        for skipped in reading.skipped:
            into.skipped[origin.topic, skipped.kind] += 1
            log.debug("skipped", topic=origin.topic, offset=origin.offset, reason=skipped.reason)
        return [parcel.deliver(port, events) for port, events in reading.by_port().items()]

    def _is_elsewhere(self, port: str) -> bool:
        return self._records.shard_of(port) != self._shard
