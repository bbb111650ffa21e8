"""Writes a shard's records and input offsets, all or none."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaProducer, TopicPartition, errors

from consumer.errors import BadInput
from consumer.kafka.clients import DEADLINE_S, open_producer, within
from consumer.settings import Settings

T = TypeVar("T")

_FINISH_S = 3.0
"""How long a transaction may go on after the shard is told to stop."""


class Outgoing(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: Sequence[tuple[str, bytes]] = ()


class TooLarge(Exception):
    """The broker will never take this record, so trying again is of no use."""

    def __init__(self, record: Outgoing) -> None:
        super().__init__(
            f"topic {record.topic} refuses a record of {len(record.value or b'')} bytes; "
            "raise its max.message.bytes"
        )
        self.record = record


class Writer:
    """One commit at a time. After a failed one, nothing in memory can be trusted: start anew."""

    def __init__(self, producer: AIOKafkaProducer, settings: Settings) -> None:
        self._producer = producer
        self._settings = settings
        self._last: asyncio.Future[Any] | None = None

    async def commit(
        self, stages: Sequence[Sequence[Outgoing]], offsets: Mapping[TopicPartition, int]
    ) -> None:
        """Without transactions, each stage is delivered before the next is sent."""
        if self._settings.exactly_once:
            stages = [[record for stage in stages for record in stage]]
        await self._commit(partial(self._send_in_stages, stages), offsets)

    async def mark(self, partition: TopicPartition, key: bytes, value: bytes) -> int:
        """Commit one record, and return its offset."""
        send = partial(
            self._producer.send_and_wait, partition.topic, value, key, partition.partition
        )
        return int((await self._commit(send, {})).offset)

    async def finish(self) -> None:
        if self._last:
            await asyncio.wait([self._last], timeout=_FINISH_S)
            self._last.cancel()
            self._last.add_done_callback(lambda done: done.cancelled() or done.exception())

    async def _commit(
        self, send: Callable[[], Awaitable[T]], offsets: Mapping[TopicPartition, int]
    ) -> T:
        if self._last:
            await asyncio.shield(self._last)
        work = self._transact(send, offsets) if self._settings.exactly_once else send()
        self._last = last = asyncio.ensure_future(within(work, "committing"))
        return await asyncio.shield(last)

    async def _transact(
        self, send: Callable[[], Awaitable[T]], offsets: Mapping[TopicPartition, int]
    ) -> T:
        # There is no abort: the next producer with this id aborts what this one leaves open.
        await self._producer.begin_transaction()
        sent = await send()
        if offsets:
            await self._producer.send_offsets_to_transaction(offsets, self._settings.group_id)
        await self._producer.commit_transaction()
        return sent

    async def _send_in_stages(self, stages: Sequence[Sequence[Outgoing]]) -> None:
        for stage in stages:
            await self._send(stage)

    async def _send(self, records: Sequence[Outgoing]) -> None:
        """Wait for every delivery: aiokafka would commit a transaction in which one failed."""
        deliveries: dict[asyncio.Future[object], Outgoing] = {}
        placed: dict[tuple[str, int], list[Outgoing]] = {}
        for record in records:
            topic, key, value, partition, headers = record
            if partition is None:
                sent = await self._producer.send(topic, value, key, headers=list(headers))
                deliveries[sent] = record
            else:
                placed.setdefault((topic, partition), []).append(record)
        for (topic, partition), group in placed.items():
            for batch, first in self._batches(group):
                sent = await self._producer.send_batch(batch, topic, partition=partition)
                deliveries[sent] = first
        outcomes = await asyncio.gather(*deliveries, return_exceptions=True)
        for record, outcome in zip(deliveries.values(), outcomes, strict=True):
            if isinstance(outcome, errors.MessageSizeTooLargeError):
                raise TooLarge(record)
            if isinstance(outcome, BaseException):
                raise outcome

    def _batches(self, records: Sequence[Outgoing]) -> Iterator[tuple[Any, Outgoing]]:
        """Each with its first record. Sending records singly costs more than routing them."""
        batch, first = self._producer.create_batch(), records[0]
        for record in records:
            key, value, headers = record.key, record.value, list(record.headers)
            # An empty batch takes a record of any size.
            while batch.append(timestamp=None, key=key, value=value, headers=headers) is None:
                yield batch, first
                batch, first = self._producer.create_batch(), record
        yield batch, first


@asynccontextmanager
async def open_writer(settings: Settings, shard: int) -> AsyncIterator[Writer]:
    """Fence the shard's last owner and settle its transaction.

    aiokafka's transactions name no group generation, so only an id for each shard can fence.
    """
    transactions = {
        "transactional_id": f"{settings.topic_prefix}.shard-{shard}",
        "transaction_timeout_ms": int(DEADLINE_S * 1500),
        "retry_backoff_ms": 20,
    }
    options = transactions if settings.exactly_once else {}
    writer = None
    try:
        async with open_producer(settings, max_batch_size=2**18, **options) as producer:
            writer = Writer(producer, settings)
            try:
                yield writer
            finally:
                await writer.finish()
    except (errors.UnknownError, errors.IncompatibleBrokerVersion) as error:
        if writer or not settings.exactly_once:
            raise
        raise BadInput(
            f"Kafka at {settings.bootstrap} would not start a transactional producer ({error!r}); "
            "if it has no transactions, use --guarantee at-least-once"
        ) from None
