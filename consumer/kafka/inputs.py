"""Reads a shard's input partitions from the offsets that its state names."""

import time
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from typing import NamedTuple

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors

from consumer import metrics
from consumer.kafka.clients import open_consumer, within
from consumer.kafka.cluster import Cluster
from consumer.settings import Settings

log = structlog.get_logger()

Offsets = Mapping[TopicPartition, int]
"""For each partition, the offset of the next record."""

_BATCH = 1000
"""Each poll that has records to pass on costs a transaction."""


class Polled(NamedTuple):
    records: list[ConsumerRecord]
    position: Offsets
    more: bool
    """These are part of a burst or a backlog, and the rest is there to be read."""


class Inputs:
    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        cluster: Cluster,
        start: Offsets,
        new: Collection[TopicPartition],
    ) -> None:
        self._new = new
        self._cluster = cluster
        self._consumer = consumer
        self._position = start
        self._last_moving = dict.fromkeys(start, (-1, 0.0))
        self.partitions = set(start)

    async def poll(self) -> Polled:
        """Waits for records, but only for a second."""
        try:
            batches = await self._consumer.getmany(timeout_ms=1000, max_records=_BATCH)
        except errors.OffsetOutOfRangeError as error:
            await self._find_place(error.args[0])
            batches = {}
        records = [record for batch in batches.values() for record in batch]
        position = {at: await self._consumer.position(at) for at in self.partitions}
        self._position = position
        # A fetch also brings the partition's end. The last offset before it may be a marker.
        ends = {at: self._consumer.last_stable_offset(at) or 0 for at in self.partitions}
        return Polled(records, position, any(position[at] + 1 < ends[at] for at in batches))

    async def ends(self) -> Offsets:
        return dict(await within(self._consumer.end_offsets(self.partitions), "finding the lag"))

    def stalled_for(self, ends: Offsets) -> float:
        """For how long some partition has had records to read, and its position has stood still."""
        now = time.monotonic()
        for partition, position in self._position.items():
            if position >= ends[partition] or position != self._last_moving[partition][0]:
                self._last_moving[partition] = position, now
        return now - min(since for _, since in self._last_moving.values())

    async def _find_place(self, missed: Offsets) -> None:
        """A broker has said that these offsets do not exist, but it may be a deposed leader."""
        await self._cluster.refresh()
        firsts = await within(self._consumer.beginning_offsets(missed), "finding the beginning")
        ends = await self.ends()
        for partition, wanted in missed.items():
            first = firsts[partition]
            self._consumer.seek(partition, wanted if first <= wanted <= ends[partition] else first)
            where = {**partition._asdict(), "wanted": wanted, "resumed": first}
            if wanted > ends[partition]:
                metrics.input_resets.labels(partition.topic).inc()
                log.error("input was cut short or made anew; reading it from the start", **where)
            elif wanted < first and (wanted or partition not in self._new):
                metrics.input_lost.labels(partition.topic).inc(first - wanted)
                log.error("input is gone from Kafka: it expired unread", **where)


@asynccontextmanager
async def open_inputs(
    settings: Settings, cluster: Cluster, offsets: Offsets, new: Collection[TopicPartition]
) -> AsyncIterator[Inputs]:
    """Outside the group, so that neither a rebalance nor another shard holds these records up.

    What has expired from a `new` partition, one never read before, is no loss.
    """
    # Kafka answers a waiting fetch when a record comes; the embedded broker only at its end.
    wait_ms = 200 if settings.exactly_once else 25
    options = {"auto_offset_reset": "none", "fetch_max_wait_ms": wait_ms}
    async with open_consumer(settings, **options) as consumer:
        consumer.assign(list(offsets))
        for partition, offset in offsets.items():
            consumer.seek(partition, offset)
        yield Inputs(consumer, cluster, offsets, new)
