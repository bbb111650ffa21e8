"""Reads the compacted state topic, and defines the records in it that belong to no port."""

import json
import secrets
from collections.abc import AsyncGenerator, Callable, Collection, Iterable, Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import Literal, Self

from aiokafka import ConsumerRecord, TopicPartition
from pydantic import BaseModel, PositiveInt

from consumer.errors import BadInput
from consumer.kafka.clients import open_consumer, read_to, within
from consumer.kafka.writer import Writer
from consumer.settings import Connection
from planner.model.errors import describe

LAYOUT_KEY = b"layout"
MARKER_KEY = b"takeover"
FORMAT = 1
_FETCH_WAIT_MS = 20


class Stored(BaseModel, frozen=True):
    format: Literal[1] = 1

    @classmethod
    def load(cls, value: bytes) -> Self:
        what = f"the {cls.__name__.lower()} record of the state topic"
        try:
            data = json.loads(value)
            found = data.get("format") if isinstance(data, dict) else None
            if isinstance(found, int) and found > FORMAT:
                raise BadInput(
                    f"{what} has format {found}, from a newer Berthwise; this release reads up to "
                    f"{FORMAT}. Run the newer release again, or use another --topic-prefix"
                )
            return cls.model_validate(data)
        except ValueError as error:
            raise BadInput(
                f"{what} is damaged: {describe(error)}; restore it, or use another --topic-prefix"
            ) from None

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()


class Layout(Stored, frozen=True):
    """The partition counts at the first start. Keys stay where they are if partitions are added."""

    shards: PositiveInt
    """Of the state and routed topics. A shard is one partition of each, and the ports in it."""
    plans: PositiveInt
    assignments: PositiveInt


async def restore(
    connection: Connection,
    writer: Writer,
    partition: TopicPartition,
    on_progress: Callable[[], None] = lambda: None,
) -> dict[bytes, bytes]:
    """The newest committed value of every key, for a `writer` that has fenced the last one.

    It reads up to a marker that it has just committed. A broker's word for where the partition
    ends is no proof: one that has lost its controller goes on answering as the leader.
    """
    marker = secrets.token_hex(16).encode()
    end = await writer.mark(partition, MARKER_KEY, marker) + 1
    values: dict[bytes, bytes] = {}
    async with aclosing(_read_between(connection, {}, {partition: end})) as batches:
        async for batch in batches:
            on_progress()
            _keep_newest(values, batch)
    if values.pop(MARKER_KEY, None) != marker:
        raise ConnectionError(
            f"another writer has taken over {partition.topic}:{partition.partition}"
        )
    return values


@dataclass
class Snapshot:
    """The values as they stood between two commits, read without disturbing their writer."""

    partition: TopicPartition
    values: dict[bytes, bytes] = field(default_factory=dict)
    offset: int | None = None

    async def catch_up(self, connection: Connection) -> dict[bytes, bytes]:
        """Read on to the newest commit. After an error, start again with a new snapshot."""
        partition = self.partition
        async with open_consumer(connection, fetch_max_wait_ms=_FETCH_WAIT_MS) as reader:
            reader.assign([partition])
            if self.offset is not None:
                reader.seek(partition, self.offset)
            # The last stable offset never lies inside a transaction, but it moves on as we read.
            ends = await within(reader.end_offsets([partition]), "finding the state's end")
            end = ends[partition]
            while (offset := await within(reader.position(partition), "reading the state")) < end:
                async for batch in read_to(reader, {partition: end}):
                    _keep_newest(self.values, batch)
                end = reader.last_stable_offset(partition) or end
        self.offset = offset
        return self.values


async def read_layout(connection: Connection) -> Layout | None:
    """It is written once and outside transactions, so an open one must not hide it."""
    ends = await log_ends(connection, [TopicPartition(connection.topics.state, 0)])
    async with aclosing(_read_between(connection, {}, ends, "read_uncommitted")) as batches:
        async for batch in batches:
            for record in batch:
                if record.key == LAYOUT_KEY and record.value:
                    return Layout.load(record.value)
    return None


async def read_all(
    connection: Connection,
    partitions: Collection[TopicPartition],
    starts: Mapping[TopicPartition, int] | None = None,
) -> AsyncGenerator[ConsumerRecord]:
    """All that was committed when it was called."""
    async for batch in _read_between(
        connection, starts or {}, await log_ends(connection, partitions)
    ):
        for record in batch:
            yield record


async def log_ends(
    connection: Connection, partitions: Collection[TopicPartition]
) -> dict[TopicPartition, int]:
    """A read_committed consumer is told an end short of any open transaction."""
    if not partitions:
        return {}
    async with open_consumer(connection, isolation_level="read_uncommitted") as probe:
        probe.assign(list(partitions))
        return dict(await within(probe.end_offsets(probe.assignment()), "finding the end"))


async def _read_between(
    connection: Connection,
    starts: Mapping[TopicPartition, int],
    ends: Mapping[TopicPartition, int],
    isolation: str = "read_committed",
) -> AsyncGenerator[list[ConsumerRecord]]:
    """From each start, or else the beginning, at least to each end."""
    if not (ends := {at: end for at, end in ends.items() if end > starts.get(at, 0)}):
        return
    options = {"isolation_level": isolation, "fetch_max_wait_ms": _FETCH_WAIT_MS}
    async with open_consumer(connection, **options) as reader:
        reader.assign(list(ends))
        for partition in ends.keys() & starts.keys():
            reader.seek(partition, starts[partition])
        async for batch in read_to(reader, ends):
            yield batch


def _keep_newest(values: dict[bytes, bytes], records: Iterable[ConsumerRecord]) -> None:
    for record in records:
        if record.value is None:
            values.pop(record.key, None)
        elif record.key is not None:
            values[record.key] = record.value
