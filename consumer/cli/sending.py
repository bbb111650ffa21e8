"""Checks a file's records against a port, and publishes them."""

import asyncio
from pathlib import Path

from aiokafka.errors import KafkaError

from consumer.errors import BadInput
from consumer.feeds.reader import Reader
from consumer.feeds.records import FileRecord, records_in
from consumer.files import read_problem
from consumer.files.problems import read_list_events
from consumer.kafka.clients import Unreachable, open_admin, open_producer, partition_counts, within
from consumer.settings import Connection
from planner.model import Port
from planner.model.values import suggestion

_CALL_LISTS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_MOST_FAULTS = 20
_AT_ONCE = 1000


def checked_records(problem: Path, file: Path, format: str) -> tuple[Port, list[bytes]]:
    if format == "native" and file.suffix.lower() in _CALL_LISTS:
        port, events = read_list_events(problem, file)
        records = [FileRecord(f"{file}, call {e.call}", e.to_json().encode()) for e in events]
    else:
        port, records = read_problem(problem).port, records_in(file, format)
    reader = Reader(format, [port])
    readings = ((place, reader.read(value)) for place, value in records)
    if faults := [f"{place}: {reading.reason}" for place, reading in readings if reading.rejected]:
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS:,} more"]
        raise BadInput("\n".join(["nothing was sent; correct these and send again", *faults]))
    return port, [record.value for record in records]


async def publish(connection: Connection, topic: str, key: str, records: list[bytes]) -> None:
    """Under one key, so that they keep their order."""
    confirmed = 0
    try:
        await _check_topic(connection, topic)
        async with open_producer(connection) as producer:

            async def deliver(batch: list[bytes]) -> None:
                await asyncio.gather(
                    *[await producer.send(topic, it, key.encode()) for it in batch]
                )

            while batch := records[confirmed : confirmed + _AT_ONCE]:
                await within(deliver(batch), f"sending to {topic}")
                confirmed += len(batch)
    except Unreachable as error:
        raise BadInput(str(error)) from None
    except (KafkaError, OSError) as error:
        raise BadInput(
            f"Kafka confirmed only the first {confirmed:,} of {len(records):,} records ({error}); "
            "check the broker, and send the rest"
        ) from None


async def _check_topic(connection: Connection, topic: str) -> None:
    """A broker might create it unasked, with a partition count that the service refuses."""
    async with open_admin(connection) as admin:
        topics = [name for name in await partition_counts(admin) if not name.startswith("__")]
    if topic not in topics:
        hint = suggestion(topic, topics)
        raise BadInput(
            f"Kafka at {connection.bootstrap} has no topic {topic!r}; start `berthwise run` first, "
            f"or check --topic-prefix and --topic{f' ({hint})' if hint.endswith('?') else ''}"
        )
