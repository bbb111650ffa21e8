"""What is true of the cluster now. Any broker may be silent or out of date, so all are asked."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Collection, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple, Self

import structlog
from aiokafka import TopicPartition, errors
from aiokafka.conn import AIOKafkaConnection, create_conn

from consumer.kafka import gate
from consumer.kafka.clients import Unreachable, explain_silence, within
from consumer.kafka.gate import Address
from consumer.kafka.protocol import MetadataWithIds
from consumer.kafka.security import security_options
from consumer.settings import Connection, host_and_port, join_address

log = structlog.get_logger()

_EVERY_S = 1.0
_ANSWER_S = 10
_STRAGGLER_S = 0.3
"""How long to wait for the other brokers, once most have answered."""


class Topic(NamedTuple):
    id: str
    """New whenever a topic is made. Where the broker tells none, the cluster's id."""
    leader_epochs: Mapping[int, int]
    """By partition. Each rises whenever the partition's leader changes."""
    copies: int

    @property
    def partitions(self) -> int:
        return len(self.leader_epochs)


class View(NamedTuple):
    """One broker's account of the live brokers, and of those of our topics that exist."""

    brokers: frozenset[Address]
    topics: Mapping[str, Topic]

    @classmethod
    def of(cls, metadata: dict[str, Any]) -> Self:
        topics = {}
        for topic in metadata["topics"]:
            if partitions := topic["partitions"]:
                halves = topic.get("id_high", 0), topic.get("id_low", 0)
                own_id = b"".join(half.to_bytes(8, signed=True) for half in halves).hex()
                topics[topic["topic"]] = Topic(
                    id=own_id if any(halves) else metadata.get("cluster_id") or "",
                    leader_epochs={it["partition"]: it.get("leader_epoch", 0) for it in partitions},
                    copies=min(len(it["replicas"]) for it in partitions),
                )
        return cls(frozenset((it["host"], it["port"]) for it in metadata["brokers"]), topics)

    def partitions(self, topic: str) -> int:
        return self.topics[topic].partitions if topic in self.topics else 0

    def partitions_of(self, topic: str) -> list[TopicPartition]:
        return [TopicPartition(topic, number) for number in range(self.partitions(topic))]


def newest(views: Collection[View]) -> View:
    """The one that has seen most changes of leader; on a tie, the commonest list of brokers."""
    epochs = [
        {
            (it.id, name, n): epoch
            for name, it in view.topics.items()
            for n, epoch in it.leader_epochs.items()
        }
        for view in views
    ]
    known_to_all = set.intersection(*map(set, epochs))
    changes = [sum(seen[partition] for partition in known_to_all) for seen in epochs]
    votes = Counter(view.brokers for view in views)
    return max(zip(changes, views, strict=True), key=lambda it: (it[0], votes[it[1].brokers]))[1]


class Cluster:
    def __init__(self, connection: Connection, topics: Iterable[str]) -> None:
        self.view = View(frozenset(), {})
        self.gate = gate.Gate()
        self._connection = connection
        self._topics = set(topics)
        self._bootstrap = set(map(host_and_port, connection.bootstrap.split(",")))
        self._lines: dict[Address, AIOKafkaConnection] = {}
        self._asking: dict[Address, asyncio.Task[View | None]] = {}

    async def refresh(self) -> View:
        """Raises unless most of the live brokers answer: the others might all be out of date."""
        answers = await within(self._survey(), f"asking Kafka at {self._connection.bootstrap}")
        if not answers:
            raise await explain_silence(self._connection)
        view = newest(answers.values())
        if not _is_conclusive(answers):
            raise Unreachable(
                f"Kafka lists brokers that do not answer: {_names(view.brokers - answers.keys())}; "
                "start them, or check their advertised.listeners"
            )
        if dropped := self.view.brokers - view.brokers:
            log.warning("broker left the cluster", address=_names(dropped))
        self.view = view
        self.gate.admit(view.brokers)
        return view

    async def include(self, topics: Iterable[str]) -> View:
        """Follow these topics too."""
        self._topics.update(topics)
        self._asking = {}  # Those questions lack them.
        return await self.refresh()

    async def keep_fresh(self) -> None:
        while True:
            await asyncio.sleep(_EVERY_S)
            # Whoever needs Kafka meets the same failure, and reports it.
            with suppress(Exception):
                await self.refresh()

    def close(self) -> None:
        for task in self._asking.values():
            task.cancel()
        for line in self._lines.values():
            line.close()

    async def _survey(self) -> dict[Address, View]:
        answers: dict[Address, View] = {}
        asked: dict[Address, asyncio.Task[View | None]] = {}
        while True:
            listed = (view.brokers for view in (self.view, *answers.values()))
            for address in self._bootstrap.union(*listed) - asked.keys():
                # A broker that is slow is not asked again, so that it can still be heard.
                if address not in self._asking or self._asking[address].done():
                    self._asking[address] = asyncio.create_task(self._ask(address))
                asked[address] = self._asking[address]
            waiting = [task for task in asked.values() if not task.done()]
            is_enough = _is_conclusive(answers)
            if waiting and is_enough:
                await asyncio.wait(waiting, timeout=_STRAGGLER_S)
            elif waiting:
                await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
            answers = {at: view for at, it in asked.items() if it.done() and (view := it.result())}
            if is_enough or not waiting:
                return answers

    async def _ask(self, address: Address) -> View | None:
        try:
            line = self._lines.get(address)
            if not (line and line.connected()):
                line = self._lines[address] = await create_conn(
                    *address,
                    client_id="berthwise",
                    request_timeout_ms=_ANSWER_S * 1000,
                    **security_options(self._connection),
                )
            view = View.of((await line.send(MetadataWithIds(sorted(self._topics)))).to_object())
        except (OSError, errors.KafkaError):
            if address in self._lines:
                self._lines.pop(address).close()
            return None
        return view if view.brokers else None


@asynccontextmanager
async def open_cluster(connection: Connection, topics: Iterable[str]) -> AsyncIterator[Cluster]:
    """Its view is empty until the first `refresh`. Clients started inside pass through its gate."""
    cluster = Cluster(connection, topics)
    outer = gate.current.set(cluster.gate)
    watching = asyncio.create_task(cluster.keep_fresh())
    try:
        yield cluster
    finally:
        watching.cancel()
        cluster.close()
        gate.current.reset(outer)


def _is_conclusive(answers: Mapping[Address, View]) -> bool:
    brokers = newest(answers.values()).brokers if answers else frozenset()
    return 2 * len(brokers & answers.keys()) > len(brokers)


def _names(addresses: Iterable[Address]) -> str:
    return ", ".join(join_address(*address) for address in sorted(addresses))
