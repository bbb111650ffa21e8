"""Sends rejected records to the service again.

They go through the routed topic, with their first timestamp and headers. So a late repeat does
not pass for the newest estimate, and the other readers of a feed's topic see nothing twice.
"""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from pydantic_core import from_json

from consumer.feeds.reader import MOST_BYTES
from consumer.kafka.clients import open_consumer, read_to, within
from consumer.kafka.cluster import Cluster
from consumer.kafka.stored import read_all
from consumer.kafka.writer import open_writer
from consumer.maintenance.access import layout_of
from consumer.service.records import Parcel, Records
from consumer.settings import Settings
from planner.live import Origin
from planner.live.events.shapes import EVENT_TYPES

_AT_ONCE = 500


class Selection(NamedTuple):
    since: datetime | None
    topic: str | None
    reason: str

    def takes(self, rejection: "Rejection") -> bool:
        return (
            (not self.since or rejection.timestamp_ms >= self.since.timestamp() * 1000)
            and self.topic in (None, rejection.copy.topic)
            and self.reason.casefold() in rejection.reason.casefold()
        )


class Rejection(NamedTuple):
    copy: Origin
    reason: str
    timestamp_ms: int
    is_whole: bool

    @classmethod
    def of(cls, record: ConsumerRecord) -> "Rejection | None":
        found = dict(record.headers)
        try:
            place = found["topic"].decode(), int(found["partition"]), int(found["offset"])
            copy = Origin(record.value or b"", record.key, *place)
            return cls(copy, found["reason"].decode(), record.timestamp, "truncated" not in found)
        except (LookupError, ValueError, AttributeError, TypeError):
            return None  # The service did not write it.

    @property
    def source(self) -> TopicPartition:
        return TopicPartition(self.copy.topic, self.copy.partition)


async def resend(
    settings: Settings, cluster: Cluster, selection: Selection, *, dry_run: bool
) -> list[tuple[Rejection, bool]]:
    """Each record once, in the order of their topics, with whether it could be sent."""
    records = Records(settings, await layout_of(settings, cluster))
    found: dict[tuple[TopicPartition, int, bytes], Rejection] = {}
    async for record in read_all(settings, cluster.view.partitions_of(settings.topics.rejected)):
        if (rejection := Rejection.of(record)) and selection.takes(rejection):
            key = rejection.source, rejection.copy.offset, rejection.copy.value
            # Its first rejection is the nearest in time to the record itself.
            found[key] = min(found.get(key, rejection), rejection, key=lambda it: it.timestamp_ms)
    rejections = [found[key] for key in sorted(found)]
    parcels = await _parcels(settings, cluster, rejections)
    if not dry_run:
        outgoing = [records.routed("", parcel) for parcel in parcels if parcel]
        plain = settings.model_copy(update={"guarantee": "at-least-once"})
        async with open_writer(plain, 0) as writer:
            for start in range(0, len(outgoing), _AT_ONCE):
                await writer.commit([outgoing[start : start + _AT_ONCE]], {})
    return [(it, bool(parcel)) for it, parcel in zip(rejections, parcels, strict=True)]


async def _parcels(
    settings: Settings, cluster: Cluster, rejections: Sequence[Rejection]
) -> list[Parcel | None]:
    wanted: dict[TopicPartition, set[int]] = {}
    for rejection in rejections:
        wanted.setdefault(rejection.source, set()).add(rejection.copy.offset)
    view = await cluster.include(topic for topic, _ in wanted)
    async with open_consumer(settings, fetch_max_wait_ms=20) as consumer:
        originals = {
            source: await _originals(consumer, source, offsets)
            for source, offsets in wanted.items()
            if source in view.partitions_of(source.topic)
        }
    return [_parcel(it, originals.get(it.source, {}).get(it.copy.offset)) for it in rejections]


async def _originals(
    consumer: AIOKafkaConsumer, source: TopicPartition, offsets: Collection[int]
) -> dict[int, ConsumerRecord]:
    consumer.assign([source])
    first = (await within(consumer.beginning_offsets([source]), "finding the beginning"))[source]
    end = (await within(consumer.end_offsets([source]), "finding the end"))[source]
    found: dict[int, ConsumerRecord] = {}
    for offset in sorted(offsets):
        if first <= offset < end and offset not in found:
            consumer.seek(source, offset)
            async for batch in read_to(consumer, {source: offset + 1}):
                found |= {record.offset: record for record in batch if record.offset in offsets}
    return found


def _parcel(rejection: Rejection, original: ConsumerRecord | None) -> Parcel | None:
    """The original if Kafka still has it, or else the copy. None if it could never be read."""
    copy = rejection.copy
    if original and (original.value or b"").startswith(copy.value):
        parcel = Parcel.of(original)
        return parcel if len(parcel.origin.value) <= MOST_BYTES else None
    events = [copy.value] if _is_held_event(copy.value) else []
    return Parcel(copy, rejection.timestamp_ms, events=events) if rejection.is_whole else None


def _is_held_event(value: bytes) -> bool:
    """One that was held from a large batch is kept in native form, whatever its feed's format."""
    try:
        event = from_json(value)
        return event["type"] in EVENT_TYPES and {"port", "issued_at"} <= event.keys()
    except (ValueError, LookupError, TypeError):
        return False
