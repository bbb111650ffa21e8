"""aiokafka clients with our security settings, and with a deadline on what could wait for ever."""

import asyncio
import ssl
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Mapping
from contextlib import asynccontextmanager, closing, suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from consumer.errors import BadInput
from consumer.kafka import gate, repairs
from consumer.kafka.oauth import TokenRefused
from consumer.kafka.security import security_options
from consumer.settings import Connection, host_and_port, join_address

repairs.mend_connections()

T = TypeVar("T")

DEADLINE_S = 20.0
"""For any one exchange with Kafka. aiokafka itself retries without limit."""
LARGEST_RECORD = 64 * 2**20
"""aiokafka checks this before compression; the broker checks its own limit after."""
_STOP_S = 1.0
_REFUSALS = (
    errors.AuthenticationFailedError,
    errors.SaslAuthenticationFailed,
    errors.UnsupportedSaslMechanismError,
    errors.IllegalSaslStateError,
)


class Unreachable(ConnectionError):
    """No broker answers, though one may later."""


async def within(work: Awaitable[T], what: str, seconds: float | None = None) -> T:
    """Like `wait_for`, but does not wait for cancelled work, since aiokafka may ignore that."""
    seconds = seconds or DEADLINE_S
    task = asyncio.ensure_future(work)
    try:
        await asyncio.wait([task], timeout=seconds)
        if task.cancelled():
            # aiokafka lets the cancellation of its own tasks escape, which would pass for ours.
            raise ConnectionAbortedError(f"{what} was broken off")
        if task.done():
            return task.result()
        raise TimeoutError(f"{what} took more than {seconds:g} s")
    finally:
        task.cancel()
        task.add_done_callback(lambda done: done.cancelled() or done.exception())


@asynccontextmanager
async def open_producer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """A started producer. It compresses with gzip, which every client can read."""
    repairs.compress_quickly()
    defaults = {"acks": "all", "compression_type": "gzip", "max_request_size": LARGEST_RECORD}
    producer = AIOKafkaProducer(**_client_options(connection) | defaults | options)
    try:
        await _start(producer, connection)
        yield producer
    finally:
        await _stop(producer, producer.stop())


@asynccontextmanager
async def open_consumer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    """A started consumer that sees committed records only, and commits nothing by itself."""
    repairs.mend_fetcher()
    defaults = {
        "isolation_level": "read_committed",
        "auto_offset_reset": "earliest",
        "enable_auto_commit": False,
    }
    consumer = AIOKafkaConsumer(**_client_options(connection) | defaults | options)
    try:
        await _start(consumer, connection)
        yield consumer
    finally:
        await _stop(consumer, consumer.stop())


@asynccontextmanager
async def open_admin(connection: Connection) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**_client_options(connection))
    try:
        await _start(admin, connection)
        yield admin
    finally:
        await _stop(admin, admin.close())


async def partition_counts(client: AIOKafkaConsumer | AIOKafkaAdminClient) -> dict[str, int]:
    """Of all topics: asking for one by name can make the broker create it, with wrong settings."""
    cluster = await within(repairs.core_of(client).fetch_all_metadata(), "listing the topics")
    return {topic: len(cluster.partitions_for_topic(topic)) for topic in cluster.topics()}


async def read_to(
    consumer: AIOKafkaConsumer, ends: Mapping[TopicPartition, int], most: int | None = None
) -> AsyncGenerator[list[ConsumerRecord]]:
    """Batches of up to `most` records, until every end is reached. Raises if none comes."""

    async def beyond(partition: TopicPartition, position: int) -> list[ConsumerRecord]:
        while True:
            batches = await consumer.getmany(timeout_ms=20, max_records=most)
            if batches or await consumer.position(partition) > position:
                return [record for batch in batches.values() for record in batch]

    for partition, end in ends.items():
        what = f"reading {partition.topic}"
        # Positions, not offsets of records: the log ends in a transaction marker.
        while (position := await within(consumer.position(partition), what)) < end:
            yield await within(beyond(partition, position), what)


async def explain_silence(connection: Connection) -> Unreachable:
    """The error to raise when no broker answers. Raises BadInput if the fault is in a setting."""
    cause = await within(_why_not(connection), f"reaching {connection.bootstrap}")
    return Unreachable(f"no Kafka broker answers at {connection.bootstrap}: {cause}")


async def _start(client: Any, connection: Connection) -> None:
    try:
        await within(client.start(), f"connecting to Kafka at {connection.bootstrap}")
    except errors.KafkaConnectionError:
        raise await explain_silence(connection) from None


async def _stop(client: Any, stopping: Awaitable[None]) -> None:
    with suppress(Exception):
        try:
            await within(stopping, "closing a client", _STOP_S)
        except BaseException:
            await within(repairs.tear_down(client), "closing its sockets", _STOP_S)
            raise


async def _why_not(connection: Connection) -> str:
    """aiokafka hides why it could not connect, so ask once more. A wrong secret is bad input."""
    host, port = host_and_port(connection.bootstrap.split(",")[0])
    try:
        with closing(await create_conn(host, port, **security_options(connection))) as line:
            # Under TLS 1.3 a broker refuses a client certificate only after the handshake.
            await line.send(MetadataRequest([]))
    except TokenRefused as error:
        raise BadInput(error.args[0]) from None
    except _REFUSALS as error:
        secret = (
            "BERTHWISE_OAUTH_SCOPE" if connection.oauth_token_url else "BERTHWISE_SASL_PASSWORD"
        )
        raise BadInput(
            f"Kafka at {host}:{port} refused the {connection.sasl_mechanism} login of "
            f"{connection.sasl_username!r} ({type(error).__name__}); check "
            f"BERTHWISE_SASL_USERNAME, {secret} and BERTHWISE_SASL_MECHANISM"
        ) from None
    except ssl.SSLCertVerificationError as error:
        raise BadInput(
            f"the certificate of Kafka at {host}:{port} is not trusted ({error.verify_message}); "
            "check the host name and BERTHWISE_TLS_CA_FILE"
        ) from None
    except ConnectionRefusedError:
        return "the connection was refused; start the broker, or check --bootstrap"
    except (OSError, errors.KafkaError) as error:
        alert = getattr(error.__cause__ or error, "reason", None) or ""
        if "ALERT" in alert and ("CERTIFICATE" in alert or "UNKNOWN_CA" in alert):
            raise BadInput(
                f"Kafka at {host}:{port} wants a client certificate that it trusts ({alert}); "
                "check BERTHWISE_TLS_CERT_FILE and BERTHWISE_TLS_KEY_FILE"
            ) from None
        return f"{error!r}; check --bootstrap and BERTHWISE_SECURITY_PROTOCOL"
    return "it closed the connection; check BERTHWISE_SECURITY_PROTOCOL"


def _client_options(connection: Connection) -> dict[str, Any]:
    live = [join_address(*it) for it in known.brokers] if (known := gate.current.get()) else []
    return {
        "bootstrap_servers": live or connection.bootstrap,
        "client_id": "berthwise",
        "request_timeout_ms": 15_000,
        **security_options(connection),
    }
