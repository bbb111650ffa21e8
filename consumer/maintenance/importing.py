"""Loads exported ports into a deployment: a new one, or the one that they came from."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Literal

from aiokafka import TopicPartition

from consumer.errors import BadInput
from consumer.kafka.cluster import Cluster
from consumer.kafka.provision import provision
from consumer.kafka.stored import Layout, Snapshot
from consumer.kafka.writer import Outgoing
from consumer.maintenance.access import change_shard
from consumer.maintenance.backup import (
    Backup,
    NewestRevision,
    Publication,
    digest_of,
    to_bytes,
    to_value,
)
from consumer.maintenance.exporting import revisions_in
from consumer.service.ledger import Checkpoint, place
from consumer.service.records import Records, states_by_port
from consumer.settings import Settings
from planner import Plan

Effect = Literal["loaded", "mended", "unchanged"]


async def load(settings: Settings, cluster: Cluster, backup: Backup) -> dict[str, Effect]:
    """Everything is checked before anything is written. After a failure it can be run again."""
    layout = await provision(settings, cluster)
    revisions = {
        record.key.decode(errors="replace"): revision
        async for revision, record in revisions_in(settings, cluster, settings.topics.plans)
    }
    work = _Import(settings, layout, backup, revisions)
    shards = [
        shard
        for shard in range(layout.shards)
        if work.changes(
            shard, await Snapshot(TopicPartition(settings.topics.state, shard)).catch_up(settings)
        )
    ]
    for shard in shards:
        await change_shard(settings, shard, partial(work.changes, shard))
    return work.outcomes


class _Import:
    def __init__(
        self, settings: Settings, layout: Layout, backup: Backup, revisions: Mapping[str, int]
    ) -> None:
        self._topics = settings.topics
        self._shards = layout.shards
        self._records = Records(settings, layout)
        self._backup = backup
        self._revisions = revisions
        self.outcomes: dict[str, Effect] = dict.fromkeys(backup.ports, "unchanged")

    def changes(self, shard: int, stored: dict[bytes, bytes]) -> list[Outgoing]:
        states = states_by_port(stored)
        ports = [port for port in self._backup.ports if self._records.shard_of(port) == shard]
        outgoing = [record for port in ports for record in self._port(port, states.get(port, {}))]
        return [*outgoing, *self._offsets(shard, Checkpoint.find(stored))]

    def _port(self, port: str, stored: dict[str, bytes]) -> Iterator[Outgoing]:
        copy = self._backup.ports[port]
        present = {key: to_value(value) for key, value in stored.items()}
        if present == copy.records:
            return
        if stored and digest_of(stored) != copy.digest:
            raise BadInput(
                f"port {port} has other state in {self._topics.state} than was exported; to mend "
                "it, export it again, and to go back to this file, use a new --topic-prefix"
            )
        if not stored and self._revisions.get(port, copy.revision) != copy.revision:
            raise BadInput(
                f"{self._topics.plans} is at revision {self._revisions[port]} of port {port}, and "
                f"the file at {copy.revision}, so revisions would not count on; use a new "
                "--topic-prefix"
            )
        self.outcomes[port] = "mended" if stored else "loaded"
        new = {key: to_bytes(it) for key, it in copy.records.items() if it != present.get(key)}
        yield from self._records.state(
            port, dict.fromkeys(present.keys() - copy.records.keys()) | new
        )
        if not stored and copy.published:
            yield self._records.summary(port, Plan.model_validate_json(copy.published.plan.value))
            if port not in self._revisions:
                yield from self._published(port, copy.published)

    def _published(self, port: str, published: NewestRevision) -> Iterator[Outgoing]:
        """Or readers of the new topics would see only the calls that change from now on."""
        yield self._records.plan(port, *_parts(published.plan))
        for call, message in published.assignments.items():
            yield self._records.assignment(port, call, *_parts(message))

    def _offsets(self, shard: int, checkpoint: Checkpoint) -> Iterator[Outgoing]:
        """Only for topics that the shard has never read."""
        known = {place(name).topic for name in checkpoint.read}
        offsets = {
            at: offset
            for name, offset in self._backup.read.items()
            if (at := place(name)).partition % self._shards == shard and at.topic not in known
        }
        if offsets:
            ids = {topic: it for topic, it in self._backup.topic_ids.items() if topic not in known}
            yield self._records.checkpoint(shard, checkpoint.on(ids).moved_to(offsets))


def _parts(message: Publication) -> tuple[bytes, list[tuple[str, bytes]]]:
    return message.value.encode(), [(name, it.encode()) for name, it in message.headers.items()]
