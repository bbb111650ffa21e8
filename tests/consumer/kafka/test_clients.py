"""The traps of aiokafka that need no service to show."""

import asyncio
import random
import struct
from contextlib import aclosing, suppress
from uuid import uuid4

import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.record import memory_records
from aiokafka.record.default_records import (
    DefaultRecordBatchBuilder,
    _DefaultRecordBatchBuilderPy,
    _DefaultRecordBatchPy,
)

from consumer.kafka import clients, repairs
from consumer.kafka.clients import (
    Unreachable,
    open_admin,
    open_consumer,
    open_producer,
    read_to,
    within,
)
from consumer.kafka.cluster import open_cluster
from consumer.kafka.provision import provision
from consumer.kafka.stored import Snapshot, restore
from consumer.kafka.subscribe import follow_plans
from consumer.kafka.writer import Outgoing, TooLarge, open_writer
from consumer.settings import Settings
from planner import Plan
from tests.consumer.service.harness import Latin1


@pytest.fixture
def settings(kafka):
    return Settings.load(bootstrap=kafka.bootstrap, topic_prefix=uuid4().hex, partitions=1)


async def make_topics(settings):
    async with open_cluster(settings, settings.all_topics) as cluster:
        await provision(settings, cluster)


@pytest.fixture
async def state(settings):
    await make_topics(settings)
    return TopicPartition(settings.topics.state, 0)


async def stored(settings, state):
    async with open_writer(settings, 0) as writer:
        values = await restore(settings, writer, state)
    del values[b"layout"]
    return values


async def test_a_deadline_holds_even_if_the_work_ignores_cancellation():
    released = asyncio.Event()

    async def stubborn():
        with suppress(asyncio.CancelledError):
            await released.wait()
        await released.wait()

    with pytest.raises(TimeoutError, match=r"sulking took more than 0\.01 s"):
        await within(stubborn(), "sulking", 0.01)
    released.set()


async def test_a_cancellation_that_escapes_from_the_work_is_an_ordinary_failure():
    async def leaky():
        raise asyncio.CancelledError

    with pytest.raises(ConnectionError, match="closing was broken off"):
        await within(leaky(), "closing")


def fetched(log):
    repairs.mend_fetcher()
    batches, partition = fetcher.MemoryRecords(log), TopicPartition("t", 0)
    return list(
        fetcher.PartitionRecords(
            partition, batches, [], 0, None, None, False, fetcher.READ_COMMITTED
        )
    )


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize("codec", range(5), ids=["none", "gzip", "snappy", "lz4", "zstd"])
def test_a_header_name_that_is_not_utf8_loses_and_repeats_nothing(codec, is_compiled, monkeypatch):
    if not is_compiled:
        monkeypatch.setattr(memory_records, "DefaultRecordBatch", _DefaultRecordBatchPy)
    builder = _DefaultRecordBatchBuilderPy(2, codec, 0, -1, -1, -1, 10_000)
    for offset, name in enumerate(["clé", Latin1("clé"), "last"]):
        builder.append(offset, 0, b"key", b"value" * 99, [(name, b"\xff")])

    records = fetched(bytes(builder.build()))
    assert [(it.offset, it.key, it.value, it.headers) for it in records] == [
        (offset, b"key", b"value" * 99, ((name, b"\xff"),))
        for offset, name in enumerate(["clé", "cl\ufffd", "last"])
    ]


def test_an_empty_control_batch_left_by_compaction_is_skipped():
    control, transactional = 0x20, 0x10
    header = 0, 49, 0, 2, 0, control | transactional, 0, 0, 0, 7, 0, -1, 0
    empty_marker = struct.pack(">qiibIhiqqqhii", *header)
    builder = DefaultRecordBatchBuilder(2, 0, 0, -1, -1, -1, 1000)
    builder.append(0, 0, b"key", b"value", [])
    records = fetched(empty_marker + struct.pack(">q", 1) + bytes(builder.build())[8:])
    assert [(record.offset, record.value) for record in records] == [(1, b"value")]


async def test_a_restore_has_tombstones_applied_and_aborted_records_left_out(settings, state):
    def record(key, value):
        return Outgoing(state.topic, key, value, 0)

    async with open_writer(settings, 0) as writer:
        await writer.commit([[record(b"a", b"1"), record(b"b", b"1")]], {})
        await writer.commit([[record(b"a", b"2"), record(b"b", None)]], {})
    async with open_producer(settings, transactional_id=state.topic) as producer:
        await producer.begin_transaction()
        await producer.send_and_wait(state.topic, b"3", b"a", 0)
        await producer.abort_transaction()

    assert await stored(settings, state) == {b"a": b"2"}


async def test_a_commit_of_several_batches_keeps_every_record_in_order(settings, state):
    values = [b"%d" % number * (400_000 if number == 7 else 100) for number in range(3000)]
    async with open_writer(settings, 0) as writer:
        await writer.commit([[Outgoing(state.topic, b"a", value, 0) for value in values]], {})

    async with open_consumer(settings) as consumer:
        consumer.assign([state])
        ends = {state: len(values) + 1}
        records = [it async for batch in read_to(consumer, ends) for it in batch]
    assert [it.value for it in records if it.key == b"a"] == values


async def test_a_restore_does_not_stop_short_at_an_open_transaction(settings, state, monkeypatch):
    async with open_producer(settings, transactional_id=state.topic) as stranger:
        await stranger.begin_transaction()
        await stranger.send_and_wait(state.topic, b"open", b"x", 0)
        async with open_writer(settings, 0) as writer:
            await writer.commit([[Outgoing(state.topic, b"a", b"1", 0)]], {})

        assert b"a" not in await Snapshot(state).catch_up(settings)
        with monkeypatch.context() as patch, pytest.raises(TimeoutError, match="reading"):
            patch.setattr(clients, "DEADLINE_S", 2)
            await stored(settings, state)
        await stranger.abort_transaction()
    assert await stored(settings, state) == {b"a": b"1"}


async def test_nothing_commits_if_the_broker_refuses_one_record_nor_afterwards(settings, state):
    good = Outgoing(state.topic, b"a", b"1", 0)
    refused = Outgoing(settings.topics.events, None, random.Random(0).randbytes(2**21), 0)
    async with open_writer(settings, 0) as writer:
        for records in [good, refused], [good]:
            with pytest.raises(TooLarge, match=r"max\.message\.bytes"):
                await writer.commit([records], {})

    assert await stored(settings, state) == {}


async def test_with_the_broker_gone_a_commit_and_a_stop_both_end(own_kafka, monkeypatch):
    broker = await asyncio.to_thread(own_kafka)
    settings = Settings.load(bootstrap=broker.bootstrap, partitions=1)
    await make_topics(settings)
    records = [Outgoing(settings.topics.state, b"a", b"1", 0)]
    async with open_writer(settings, 0) as writer:
        await writer.commit([records], {})
        broker.stop(kill=True)
        monkeypatch.setattr(clients, "DEADLINE_S", 1)
        with pytest.raises(TimeoutError, match="committing"):
            await writer.commit([records], {})

    running = [task.get_coro().__qualname__ for task in asyncio.all_tasks()]
    assert "Sender._sender_routine" not in running
    with pytest.raises(Unreachable, match="refused; start the broker"):
        async with open_admin(settings):
            pass


async def test_a_subscriber_waits_for_the_topic_and_starts_from_the_newest_plans(settings):
    async def publish(port, revision):
        plan = Plan(port=port, revision=revision, assignments=())
        await producer.send_and_wait(settings.topics.plans, plan.to_json().encode(), port.encode())

    async with (
        aclosing(follow_plans(settings, history=True)) as everything,
        aclosing(follow_plans(settings, "A")) as only_a,
        open_producer(settings) as producer,
    ):
        first = asyncio.ensure_future(anext(everything))
        await make_topics(settings)
        for port, revision in ("A", 1), ("B", 1), ("A", 2):
            await publish(port, revision)
        assert (await first).revision == 1
        assert (await anext(only_a)).revision == 2

        await producer.send_and_wait(settings.topics.plans, b"not a plan", b"A")
        await publish("B", 2)
        await publish("A", 3)
        assert (await anext(only_a)).revision == 3


async def test_a_subscriber_whose_client_goes_silent_gives_up(settings, monkeypatch):
    async def silent(self, **options):
        await asyncio.sleep(0.01)
        return {}

    await make_topics(settings)
    async with open_producer(settings) as producer:
        await producer.send_and_wait(settings.topics.plans, b"{}", b"A")
    monkeypatch.setattr(AIOKafkaConsumer, "getmany", silent)
    monkeypatch.setattr(clients, "DEADLINE_S", 2)
    with pytest.raises(TimeoutError, match=f"reading {settings.topics.plans}"):
        await anext(follow_plans(settings))
