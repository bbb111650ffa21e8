"""Every use of aiokafka's private parts. Its version is pinned for their sake."""

import asyncio
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import aiokafka.client
from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.codec import gzip_encode
from aiokafka.conn import OAuthAuthenticator
from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException, SaslAuthenticationFailed
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

from consumer.kafka import gate
from consumer.kafka.protocol import FENCED_INSTANCE_ID, StaticHeartbeat


def mend_connections() -> None:
    """Connect through our gate, and hear the refusal of a token: aiokafka takes it for a yes."""
    aiokafka.client.create_conn = gate.connect
    step = OAuthAuthenticator.step

    async def checked_step(self: OAuthAuthenticator, answer: bytes | None) -> Any:
        if answer:
            raise SaslAuthenticationFailed(answer.decode(errors="replace"))
        return await step(self, answer)

    OAuthAuthenticator.step = checked_step


def report_fencing(consumer: AIOKafkaConsumer, instance: str, tell: Callable[[], None]) -> None:
    """aiokafka does not notice when another member takes its instance id, and takes it back."""
    member = consumer._coordinator
    send = member._send_req

    async def send_named(request: Any) -> Any:
        if isinstance(request, HeartbeatRequest):
            request = StaticHeartbeat(
                member.group_id, member.generation, member.member_id, instance
            )
        answer = await send(request)
        if getattr(answer, "error_code", None) == FENCED_INSTANCE_ID:
            tell()
        return answer

    member._send_req = send_named


@cache
def mend_fetcher() -> None:
    """Read on past two things that Java's client takes, and at which aiokafka raises for ever."""
    fetcher.PartitionRecords._contains_abort_marker = _contains_abort_marker
    fetcher.MemoryRecords = _Batches


def _contains_abort_marker(_: fetcher.PartitionRecords, batch: Any) -> bool:
    """Compaction empties old transaction markers."""
    marker = next(iter(batch), None)
    return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


class _Batches(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> "_Batch":
        raw = self._next_slice
        return _Batch(super().next_batch(), raw)


class _Batch:
    """Kafka stores any bytes as a header's name, but aiokafka insists on UTF-8."""

    def __init__(self, batch: Any, raw: memoryview) -> None:
        self._batch = batch
        self._raw = raw

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        try:
            yield from self._batch
        except (UnicodeDecodeError, CorruptRecordException):  # compiled, and pure Python
            # From the batch's start: the fetcher passes over the offsets that it has handed out.
            again = iter(_DefaultRecordBatchPy(self._raw))
            again._buffer = _Lenient(again._buffer)
            yield from again


class _Lenient(bytearray):
    """Bytes of which every slice decodes."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _Lenient(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


def compress_quickly() -> None:
    """aiokafka has no setting for gzip's level, and runs the slowest on the event loop."""
    gzip_encode.__defaults__ = (3,)


def core_of(client: Any) -> AIOKafkaClient:
    """The part of a producer, consumer or admin client that holds its sockets and metadata."""
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


async def tear_down(client: Any) -> None:
    """End the tasks and sockets of a client whose `stop` hangs, as it does with no broker."""
    tasks = []
    if isinstance(client, AIOKafkaProducer):
        tasks = [client._sender.sender_task]
    elif isinstance(client, AIOKafkaConsumer):
        names = "_coordination_task", "_heartbeat_task", "_commit_refresh_task", "_fetch_task"
        parts = client._coordinator, client._fetcher
        tasks = [getattr(part, name, None) for part in parts for name in names]
    # Some of these answer the first cancellation by waiting for a request of their own.
    while running := [task for task in tasks if task and task.cancel()]:
        await asyncio.wait(running, timeout=0.02)
    await core_of(client).close()
