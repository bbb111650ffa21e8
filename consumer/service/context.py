"""What the shards and ports of one instance share."""

import asyncio
import os
from collections.abc import Sequence
from typing import NamedTuple

from aiokafka import TopicPartition

from consumer.kafka.cluster import Cluster
from consumer.kafka.stored import Layout
from consumer.service.records import Records
from consumer.service.threads import Share
from consumer.settings import Settings
from planner import Problem


class Duty(NamedTuple):
    """What a shard plans and reads. It starts anew when this changes."""

    problems: list[Problem]
    partitions: set[TopicPartition]
    topic_ids: dict[str, str]


class Context:
    def __init__(
        self, problems: Sequence[Problem], settings: Settings, layout: Layout, cluster: Cluster
    ) -> None:
        self.settings = settings
        self.layout = layout
        self.records = Records(settings, layout)
        self.cluster = cluster
        self.set_ports(problems)
        # Solves end by the clock, so a few may share a core: a long one then delays no other.
        self.solve_slots = asyncio.Semaphore(4 * min(os.cpu_count() or 1, 4))
        self.quiet_time = Share(settings.improve_share)
        self.resting_until: dict[str, float] = {}
        """When each failing port may try to plan again. This outlasts a takeover."""

    def set_ports(self, problems: Sequence[Problem]) -> None:
        """The tables are replaced, and never changed, since other threads read them."""
        by_shard: dict[int, list[Problem]] = {}
        for problem in problems:
            by_shard.setdefault(self.records.shard_of(problem.port.id), []).append(problem)
        self.problems = {problem.port.id: problem for problem in problems}
        self.ports = {problem.port.id: problem.port for problem in problems}
        self._problems_by_shard = by_shard

    def state_partition(self, shard: int) -> TopicPartition:
        return TopicPartition(self.settings.topics.state, shard)

    def duty_of(self, shard: int) -> Duty:
        view, routed = self.cluster.view, self.settings.topics.routed
        # Partitions are dealt round the shards, so an input topic may have any number.
        partitions = {TopicPartition(routed, shard)}.union(
            *(view.partitions_of(it)[shard :: self.layout.shards] for it in self.settings.inputs)
        )
        ids = {topic: view.topics[topic].id for topic, _ in partitions if topic in view.topics}
        return Duty(self._problems_by_shard.get(shard, []), partitions, ids)
