"""Membership of the consumer group, which says who owns each shard and carries no records."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition, errors

from consumer.errors import BadInput
from consumer.kafka import repairs
from consumer.kafka.clients import open_consumer, within
from consumer.settings import Settings

_REBALANCE_S = 30


class Displaced(ConnectionError):
    """Another member has joined under our instance id."""


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """Its callbacks never wait: aiokafka sends no heartbeats in them, and hides their errors."""

    def __init__(self, consumer: AIOKafkaConsumer, settings: Settings) -> None:
        self._consumer = consumer
        self._settings = settings
        self.settled = asyncio.Event()
        self._is_displaced = asyncio.Event()
        self.stop_listening()
        if settings.instance_id:
            repairs.report_fencing(consumer, settings.instance_id, self._is_displaced.set)

    def join(self, assign: Callable[[set[int]], None]) -> None:
        """`assign` hears which shards are ours, after each rebalance."""
        self._assign = assign
        self._consumer.subscribe([self._settings.topics.routed], listener=self)

    def stop_listening(self) -> None:
        self._assign = lambda _: None

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        # Every rebalance revokes everything, but a shard may work on: a new owner will fence it.
        self.settled.clear()
        if not self._settings.exactly_once:
            self._assign(set())

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self.settled.set()
        self._assign({partition.partition for partition in assigned})

    async def poll(self) -> None:
        """Keeps us in the group and raises its errors. In a rebalance it ignores its timeout."""
        try:
            await within(self._consumer.getmany(timeout_ms=1000), "rebalancing", _REBALANCE_S + 10)
        except errors.InvalidSessionTimeoutError:
            raise BadInput(
                f"Kafka refuses a session of {self._settings.session_seconds:g} s; set "
                "BERTHWISE_SESSION_SECONDS within the brokers' group.min.session.timeout.ms "
                "(6 s by default) and group.max.session.timeout.ms"
            ) from None
        except errors.KafkaError:
            if self._is_displaced.is_set():
                raise Displaced(f"another member joined as {self._settings.instance_id}") from None
            raise

    async def confirm(self, shard: int) -> None:
        """Raise unless the shard is still ours, so that we never fence its rightful owner.

        The coordinator takes an offset only from a member of the current generation.
        """
        await within(self.settled.wait(), "rebalancing")
        partition = TopicPartition(self._settings.topics.routed, shard)
        offset = await within(self._consumer.committed(partition), "asking the group")
        await within(self._consumer.commit({partition: offset or 0}), "asking the group")


@asynccontextmanager
async def open_group(settings: Settings) -> AsyncIterator[Membership]:
    async with open_consumer(
        settings,
        group_id=settings.group_id,
        group_instance_id=settings.instance_id,
        session_timeout_ms=int(settings.session_seconds * 1000),
        heartbeat_interval_ms=int(min(0.5, settings.session_seconds / 4) * 1000),
        rebalance_timeout_ms=int(min(_REBALANCE_S, settings.session_seconds * 2) * 1000),
        request_timeout_ms=(_REBALANCE_S + 5) * 1000,
    ) as consumer:
        yield Membership(consumer, settings)
