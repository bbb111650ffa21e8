"""The everyday work of one instance, on real Kafka."""

import json
import random

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import ConfigResource

from consumer.topics import partition_of
from tests.consumer.service.harness import Deployment, Latin1, at, call, eta, etas, port
from tests.consumer.service.processes import PATIENCE_S, spawn, wait_for

PORTS = "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX"


@pytest.fixture(scope="module")
def running(kafka, _compiled, tmp_path_factory):
    """Tests that change a plan each have a port of their own."""
    folder, problems = tmp_path_factory.mktemp("run"), [port(name) for name in PORTS]
    with Deployment(kafka.bootstrap, folder, problems, partitions=4) as deployment:
        deployment.service = deployment.start(launch=spawn).ready()
        for name in PORTS:
            deployment.wait_plan(port=name)
        yield deployment
        assert deployment.faults() == []
        assert deployment.service.stop() == 0


def headers(record):
    return {name: value.decode() for name, value in record.headers()}


def rejection_of(deployment, key):
    reader = deployment.reader(deployment.topics.rejected)
    [record] = wait_for(lambda: [it for it in reader.records() if it.key() == key])
    return record


def test_it_creates_its_topics(running):
    def policy(topic):
        [answer] = running.admin.describe_configs([ConfigResource("topic", topic)]).values()
        return answer.result()["cleanup.policy"].value

    compacted = {name for name, it in running.topics._asdict().items() if policy(it) == "compact"}
    assert compacted == {"plans", "assignments", "state"}
    assert {running.partitions(topic) for topic in running.topics} == {4}


def test_calls_etas_and_cancellations_revise_the_plan_and_the_assignments(running):
    announced = call("NEW", 30)
    running.send(announced | {"type": "call", "port": "ONE", "call": "NEW", "id": "e1"}, key="ONE")
    running.wait_eta("NEW", 30)
    running.send(eta("NEW", 33, id="e2"), key="ONE")
    moved = running.wait_eta("NEW", 33)
    running.send({"type": "cancelled", "port": "ONE", "call": "NEW", "id": "e3"}, key="ONE")
    running.wait_plan(lambda plan: "NEW" not in etas(plan))

    assert [plan["caused_by"] for plan in running.plans()] == [[], ["e1"], ["e2"], ["e3"]]
    records = running.reader(running.topics.assignments).to_end()
    added, changed, removed = [it for it in records if it.key() == b"ONE/NEW"]
    assert json.loads(added.value())["revision"] == 2
    assert json.loads(changed.value())["start"] == at(33)
    assert json.loads(changed.value())["reason"] == moved["changes"][0]["reason"]
    assert removed.value() is None
    assert len([it for it in records if it.key() == b"ONE/V0"]) == 1
    line = running.service.wait_log("plan published", port="ONE", revision=3)
    assert (line["events"], line["changes"], line["cause"]) == (1, 1, "events")


def test_plans_and_assignments_are_cloud_events(running):
    for topic in running.topics.plans, running.topics.assignments:
        found = [headers(it) for it in running.reader(topic).to_end() if it.value()]
        assert {it["ce_specversion"] for it in found} == {"1.0"}
        assert len({(it["ce_source"], it["ce_id"]) for it in found}) == len(found) > 0


def test_events_reach_their_port_from_any_partition_key_and_codec(running):
    hours = iter(range(10, 99))
    for partition in range(4):
        running.move("V0", next(hours), "TWO", partition=partition, headers=[("trace", None)])
    for codec, partitioner, key in (
        ("gzip", "consistent", "TWO"),
        ("snappy", "fnv1a", "9321483"),
        ("lz4", "murmur2", b"\xff\x00"),
        ("zstd", "random", None),
    ):
        producer = running.new_producer(partitioner=partitioner, **{"compression.type": codec})
        hour = next(hours)
        running.send(eta("V1", hour, "TWO", source="x" * 200), key=key, producer=producer)
        running.wait_eta("V1", hour, "TWO")
    assert len(running.plans("TWO")) == 9


async def test_a_header_name_that_is_not_utf8_does_not_hold_its_event_up(running, monkeypatch):
    for module in "message_accumulator", "producer":
        builder = f"aiokafka.producer.{module}.DefaultRecordBatchBuilder"
        monkeypatch.setattr(builder, _DefaultRecordBatchBuilderPy)
    async with AIOKafkaProducer(bootstrap_servers=running.settings["bootstrap"]) as producer:
        for partition in range(4):
            value = json.dumps(eta("V1", 70 + partition, "SIX")).encode()
            await producer.send_and_wait(
                running.topics.events, value, partition=partition, headers=[(Latin1("clé"), b"")]
            )
            running.wait_eta("V1", 70 + partition, "SIX")


def test_an_event_on_its_ports_partition_takes_no_second_hop(running):
    def hops():
        return [it for it in running.reader(running.topics.routed).to_end() if it.key() == b"THREE"]

    like_java = running.new_producer(partitioner="murmur2_random")
    running.move("V0", 10, "THREE", key="THREE", producer=like_java)
    assert len(hops()) == 0
    running.move("V0", 11, "THREE", partition=(partition_of("THREE", 4) + 1) % 4)
    assert len(hops()) == 1


def test_the_newest_eta_wins_whichever_way_it_came(running):
    home = partition_of("FOUR", 4)
    running.send(eta("V0", 20, "FOUR", issued_at=at(-50)), partition=home)
    running.wait_eta("V0", 20, "FOUR")
    running.send(eta("V0", 10, "FOUR", issued_at=at(-51)), partition=(home + 1) % 4)
    plan = running.move("V1", 30, "FOUR", partition=(home + 1) % 4)
    assert etas(plan)["V0"] == at(20)
    running.service.wait_log("event ignored", port="FOUR")


def test_an_aborted_upstream_transaction_is_never_planned(running):
    upstream = running.new_producer(**{"transactional.id": running.topics.events})
    upstream.init_transactions(PATIENCE_S)
    upstream.begin_transaction()
    running.send(eta("V0", 40, "FIVE"), producer=upstream, partition=0)
    upstream.abort_transaction(PATIENCE_S)

    assert etas(running.move("V1", 41, "FIVE", partition=0))["V0"] == at(0)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"\xff\xfe{", "UTF-8"),
        (b"[" * 5000, "nested"),
        (json.dumps(eta("V0", 1, "NOWHERE")).encode(), "unknown port"),
        (b'{"type": "pin", "port": "SIX", "call": "V0", "quay": "Z"}', "no quay 'Z'"),
    ],
    ids=["not text", "too deep", "unknown port", "refused by its port"],
)
def test_a_bad_record_is_rejected_whole_with_its_place_and_the_service_goes_on(
    running, value, cause
):
    key, partition = cause.encode(), (partition_of("SIX", 4) + 1) % 4
    running.send(value, key=key, partition=partition)
    record = rejection_of(running, key)

    [sent] = [it for it in running.reader(running.topics.events).to_end() if it.key() == key]
    found = headers(record)
    assert record.value() == value
    assert cause in found.pop("reason")
    assert found == {
        "topic": running.topics.events,
        "partition": str(partition),
        "offset": str(sent.offset()),
    }
    running.move("V0", 10 + sent.offset(), "SIX", partition=partition)


def test_an_oversized_record_is_rejected_whole_if_it_can_be(running):
    value = b" " * 3_000_000
    running.send(value, key="wide", producer=running.new_producer(**{"compression.type": "zstd"}))
    record = rejection_of(running, b"wide")
    assert record.value() == value
    assert "over the limit" in headers(record)["reason"]


def test_a_record_too_large_to_hand_back_is_cut_short(running):
    value = random.Random(0).randbytes(1_040_000)
    running.send(value, key="dense")
    record = rejection_of(running, b"dense")
    assert value.startswith(record.value())
    assert headers(record)["truncated"] == "true"


def test_a_stray_record_in_the_routed_topic_is_rejected(running):
    running.send(eta("V0", 1), key="stray", topic=running.topics.routed)
    assert "is internal" in headers(rejection_of(running, b"stray"))["reason"]


def test_the_groups_offsets_follow_for_the_usual_lag_tools(running):
    running.move("V2", 50, "SIX", partition=0)
    consumer = Consumer(running.client | {"group.id": running.settings["topic_prefix"]})
    partition = TopicPartition(running.topics.events, 0)
    _, end = consumer.get_watermark_offsets(partition, PATIENCE_S)
    wait_for(lambda: consumer.committed([partition], PATIENCE_S)[0].offset == end)
    consumer.close()


def test_probes_metrics_and_the_board_share_one_server(running):
    service = running.service
    running.send(b"nonsense", key="counted")
    rejection_of(running, b"counted")
    plan = running.move("V2", 60, "SIX")

    assert service.get("/healthz") == (200, "ok\n")
    wait_for(lambda: service.metric('plan_revision{port="SIX"}') == plan["revision"])
    wait_for(lambda: service.metric("lag_records") == 0)
    assert service.metric('plan_cost{port="SIX"}') == plan["cost"]["total"]
    assert service.metric('unplaced_calls{port="SIX"}') == 0
    assert service.metric("rejected_total") == len(running.wait_rejected())
    assert service.metric("event_to_plan_seconds_count") > 0
    assert service.metric("owned_ports") == len(PORTS)
    wait_for(lambda: json.loads(service.get("/plans/SIX.json")[1]) == plan)
    assert json.loads(service.get("/plans")[1])["stale"] is False


def test_every_log_line_is_json(running):
    assert len(running.service.logs()) == running.service.text.count("\n") > 0
