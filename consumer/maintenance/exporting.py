"""Copies ports out of a deployment, and writes nothing to it."""

from collections import Counter
from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from consumer.errors import BadInput
from consumer.kafka.cluster import Cluster
from consumer.kafka.stored import Snapshot, log_ends, read_all
from consumer.maintenance.access import layout_of
from consumer.maintenance.backup import (
    Backup,
    NewestRevision,
    PortCopy,
    Publication,
    chosen,
    digest_of,
    to_value,
)
from consumer.service.ledger import Checkpoint, place
from consumer.service.records import Parcel, Summary, states_by_port
from consumer.settings import Settings
from planner import Plan


class Exported(NamedTuple):
    backup: Backup
    waiting: Counter[str]
    """For each input topic, how many offsets lie beyond the copy."""


async def export(settings: Settings, cluster: Cluster, wanted: Collection[str]) -> Exported:
    ports: dict[str, PortCopy] = {}
    checkpoints = []
    for shard in range((await layout_of(settings, cluster)).shards):
        stored = await Snapshot(TopicPartition(settings.topics.state, shard)).catch_up(settings)
        checkpoints.append(Checkpoint.find(stored))
        ports |= {port: _copy(port, it, stored) for port, it in states_by_port(stored).items()}
    ports = {port: ports[port] for port in chosen(ports, wanted, settings.topics.state)}
    await _add_published(settings, cluster, ports)

    view = await cluster.include(place(name).topic for it in checkpoints for name in it.read)
    ids = {name: topic.id for name, topic in view.topics.items()}
    offsets = await _reached(settings, [checkpoint.on(ids) for checkpoint in checkpoints])
    offsets = {
        at: offset for at, offset in offsets.items() if at.partition < view.partitions(at.topic)
    }
    waiting: Counter[str] = Counter()
    for partition, end in (await log_ends(settings, offsets)).items():
        waiting[partition.topic] += end - offsets[partition]
    backup = Backup(
        format=1,
        topic_prefix=settings.topic_prefix,
        exported_at=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        read=Checkpoint().moved_to(offsets).read,
        topic_ids={topic: ids[topic] for topic, _ in offsets},
        ports=ports,
    )
    return Exported(backup, +waiting)


def _copy(port: str, records: dict[str, bytes], stored: Mapping[bytes, bytes]) -> PortCopy:
    revision = 0
    with suppress(KeyError, BadInput):
        revision = Summary.load(stored[Summary.key(port)]).revision
    values = {key: to_value(value) for key, value in sorted(records.items())}
    return PortCopy(revision=revision, digest=digest_of(records), records=values)


async def _reached(
    settings: Settings, checkpoints: Sequence[Checkpoint]
) -> dict[TopicPartition, int]:
    """Where to read on from. A record between two shards has been read, but is in no port."""
    routed = [TopicPartition(settings.topics.routed, shard) for shard in range(len(checkpoints))]
    offsets: dict[TopicPartition, int] = {}
    for own, checkpoint in zip(routed, checkpoints, strict=True):
        offsets |= checkpoint.resume_at({own, *map(place, checkpoint.read)})
    unread = {partition: offsets.pop(partition) for partition in routed}
    async for record in read_all(settings, routed, unread):
        with suppress(LookupError, ValueError, AttributeError, TypeError):  # Not one of ours.
            origin = Parcel.unpack(record).origin
            source = TopicPartition(origin.topic, origin.partition)
            offsets[source] = min(offsets[source], origin.offset)
    return offsets


async def _add_published(settings: Settings, cluster: Cluster, ports: dict[str, PortCopy]) -> None:
    """The ports may have planned on since their state was read, so later revisions are left out."""
    topics = settings.topics
    revisions = {port.encode(): copy.revision for port, copy in ports.items()}
    calls: dict[bytes, tuple[dict[str, Publication], str, int]] = {}
    async for revision, record in revisions_in(settings, cluster, topics.plans):
        if revisions.get(record.key) == revision:
            port, plan = record.key.decode(), Plan.model_validate_json(record.value)
            ports[port].published = newest = NewestRevision(plan=_copied(record), assignments={})
            for call in [row.call for row in plan.assignments] + [it.call for it in plan.unplaced]:
                calls[f"{port}/{call}".encode()] = newest.assignments, call, revision
    async for revision, record in revisions_in(settings, cluster, topics.assignments):
        if record.key in calls:
            assignments, call, last = calls[record.key]
            if revision <= last:
                assignments[call] = _copied(record)


async def revisions_in(
    settings: Settings, cluster: Cluster, topic: str
) -> AsyncIterator[tuple[int, ConsumerRecord]]:
    """The plans or assignments that the service has published, each with its revision."""
    async for record in read_all(settings, cluster.view.partitions_of(topic)):
        revision = (dict(record.headers).get("ce_id") or b"").partition(b"/")[0]
        if record.key and record.value and revision.isdigit():
            yield int(revision), record


def _copied(record: ConsumerRecord) -> Publication:
    headers = {name: value.decode() for name, value in record.headers}
    return Publication(value=record.value.decode(), headers=headers)
