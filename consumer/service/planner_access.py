"""A planner's way into Kafka: a port's committed state, and the events topic."""

import asyncio
import pickle
import time
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, cast

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from consumer.board.worker import HttpRefusal
from consumer.errors import BadInput
from consumer.kafka.clients import open_producer, within
from consumer.kafka.cluster import Topic
from consumer.kafka.stored import Snapshot
from consumer.service.context import Context
from consumer.service.records import states_by_port
from consumer.settings import Connection
from consumer.topics import partition_of
from planner import Problem
from planner.model.values import suggestion

_KEPT_S = 3600
"""Far less than the day for which a compacted topic keeps a tombstone, so none is missed."""
_LARGEST_BATCH = 2**20
_KAFKA_FAULTS = KafkaError, OSError, BadInput

_snapshots: dict[tuple[str, TopicPartition], tuple[float, Snapshot]] = {}
"""In the child process, by the topic's id: a later question reads only what is new."""


class CommittedPort(NamedTuple):
    connection: Connection
    problem: bytes
    """Pickled once, as a ship register can be large."""
    partition: TopicPartition
    topic_id: str

    def read(self) -> tuple[Problem, Mapping[str, bytes]]:
        now, key, problem = time.monotonic(), (self.topic_id, self.partition), _loaded(self.problem)
        for old in [old for old, (at, _) in _snapshots.items() if now - at > _KEPT_S]:
            del _snapshots[old]
        _, snapshot = _snapshots.pop(key, (now, Snapshot(self.partition)))
        try:
            asyncio.run(snapshot.catch_up(self.connection))
        except _KAFKA_FAULTS as error:
            raise HttpRefusal(
                503, f"The port's state cannot be read ({error}); try again."
            ) from None
        _snapshots[key] = now, snapshot
        return problem, states_by_port(snapshot.values).get(problem.port.id, {})


@lru_cache(maxsize=16)
def _loaded(problem: bytes) -> Problem:
    return cast(Problem, pickle.loads(problem))


class KafkaPorts:
    def __init__(self) -> None:
        self.context: Context | None = None
        """None until the service has reached Kafka."""
        self._pickled: dict[str, tuple[Problem, bytes]] = {}

    def source(self, port: str) -> CommittedPort:
        context = self._context()
        if (problem := context.problems.get(port)) is None:
            hint = suggestion(port[:128], context.problems)
            raise HttpRefusal(404, f"There is no port file for {port[:128]!r}; {hint}")
        if port not in self._pickled or self._pickled[port][0] is not problem:
            self._pickled[port] = problem, pickle.dumps(problem)
        partition = context.state_partition(context.records.shard_of(port))
        topic_id = self._topic(partition.topic).id
        return CommittedPort(context.settings, self._pickled[port][1], partition, topic_id)

    async def send(self, port: str, records: Sequence[bytes]) -> None:
        """In one batch, which Kafka writes whole or not at all."""
        settings = self._context().settings
        topic = settings.topics.events
        self._topic(topic)
        partition = partition_of(port, self._context().cluster.view.partitions(topic))
        options = {"enable_idempotence": settings.exactly_once, "max_batch_size": _LARGEST_BATCH}
        try:
            async with open_producer(settings, **options) as producer:
                batch = producer.create_batch()
                for record in records:
                    if not batch.append(key=port.encode(), value=record, timestamp=None):
                        raise HttpRefusal(413, "The events are too large; send fewer at a time.")
                sending = producer.send_batch(batch, topic, partition=partition)
                await within(await within(sending, "sending"), f"sending to {topic}")
        except _KAFKA_FAULTS as error:
            raise HttpRefusal(
                503, f"Kafka did not confirm the events ({error}); send the same request again."
            ) from None

    def _context(self) -> Context:
        if self.context is None:
            raise HttpRefusal(503, "The service has not reached Kafka yet; try again.")
        return self.context

    def _topic(self, name: str) -> Topic:
        if (topic := self._context().cluster.view.topics.get(name)) is None:
            raise HttpRefusal(503, f"Kafka has no topic {name}; create it, or restart the service.")
        return topic
