"""Topics that somebody else made, or changed."""

from tests.consumer.service.harness import IMPATIENT, at, eta, etas, port, ports_in_shards
from tests.consumer.service.processes import wait_for

COMPACT = {"cleanup.policy": "compact"}


def test_partitions_may_be_added_to_any_topic(deploy, kafka):
    names = ports_in_shards(range(5), of=5)
    deployment = deploy(kafka, *map(port, names), partitions=2)
    service = deployment.start()
    for name in names:
        deployment.move("V0", 10, name)

    for topic in deployment.topics:
        deployment.grow_topic(topic, 5)
    producer = deployment.new_producer()
    deployment.move("V1", 11, names[0], partition=4, producer=producer)
    assert service.stop() == 0

    service = deployment.start(partitions=5)
    for number, name in enumerate(names):
        plan = deployment.move("V2", 12, name, partition=number, producer=producer)
        assert etas(plan)["V0"] == at(10)
    assert service.logs("later partitions stay unused", topic=deployment.topics.state)
    for topic in deployment.topics.plans, deployment.topics.assignments:
        assert {it.partition() for it in deployment.new_reader(topic).to_end()} <= {0, 1}
    assert deployment.faults() == []


def test_an_events_topic_made_anew_is_read_from_its_start_though_it_is_longer(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    service, events = deployment.start(), deployment.topics.events
    deployment.move("V0", 10)

    deployment.delete_topic(events)
    service.wait_log("topic is missing", topic=events)
    assert service.metric(f'topic_missing{{topic="{events}"}}') == 1
    deployment.create_topic(events, 1)
    deployment.send(eta("V1", 11), eta("V2", 12))
    assert etas(deployment.wait_eta("V2", 12)) == {"V0": at(10), "V1": at(11), "V2": at(12)}
    assert any("made anew" in line["event"] for line in service.logs(level="error"))
    assert service.metric("input_resets_total") >= 1
    wait_for(lambda: service.metric("topic_missing") == 0)
    assert deployment.faults() == []


def test_after_a_move_to_a_mirror_with_other_offsets_nothing_is_skipped(deploy, kafka, other_kafka):
    old = deploy(kafka, partitions=1)
    service = old.start()
    old.move("V0", 9)
    last = old.move("V0", 10)
    assert service.stop() == 0
    old.expire(old.topics.events, before=2)
    old.send(eta("V1", 11), eta("V2", 12), eta("V0", 13))

    new = deploy(other_kafka, topic_prefix=old.settings["topic_prefix"])
    for topic in old.topics:
        new.create_topic(topic, 1, COMPACT if topic == old.topics.state else {})
        for it in old.new_reader(topic).to_end():
            new.send(it.value(), topic=topic, key=it.key(), timestamp=it.timestamp()[1])
    service = new.start()
    plan = new.wait_eta("V0", 13)
    assert etas(plan) == {"V0": at(13), "V1": at(11), "V2": at(12)}
    assert plan["revision"] == last["revision"] + 1
    assert old.topics.events in {line["topic"] for line in service.logs(level="error")}


def test_input_that_expired_unread_is_counted_unless_its_feed_is_new(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    service = deployment.start()
    deployment.wait_plan()
    assert service.stop() == 0
    deployment.send(eta("V0", 11), eta("V0", 12), eta("V1", 13))
    deployment.expire(deployment.topics.events, before=2)
    deployment.create_topic(feed := f"{deployment.folder.name}-old", 1)
    deployment.send(eta("V2", 14), eta("V2", 15), topic=feed)
    deployment.expire(feed, before=1)

    service = deployment.start(feeds=f"{feed}=native")
    deployment.wait_plan(lambda plan: etas(plan) == {"V0": at(0), "V1": at(13), "V2": at(15)})
    assert service.metric("input_lost_total") == 2


def test_a_shard_that_loops_on_a_deleted_topic_is_unhealthy_until_it_is_back(deploy, kafka):
    """Each try is shorter than the watchdog's patience, so tries must not count as progress."""
    deployment = deploy(kafka, partitions=1)
    service = deployment.start(prelude=IMPATIENT + "clients.DEADLINE_S, health.STUCK_S = 2, 6")
    deployment.wait_plan()
    deployment.delete_topic(deployment.topics.rejected)
    deployment.send(b"bad", eta("V0", 10))

    wait_for(lambda: service.get("/healthz") == (503, "no progress in shard 0, the topics\n"))
    wait_for(lambda: service.metric("shard_failures") >= 3)
    assert "shard 0" in service.get("/healthz")[1]
    deployment.create_topic(deployment.topics.rejected)
    deployment.wait_eta("V0", 10)
    wait_for(lambda: service.get("/healthz")[0] == 200)
    assert service.metric("shard_failures") == 0
    assert [it.value() for it in deployment.wait_rejected()] == [b"bad"]


def test_too_few_routed_partitions_are_refused_with_the_remedy(deploy, kafka):
    deployment = deploy(kafka)
    deployment.create_topic(deployment.topics.state, 3, COMPACT)
    deployment.create_topic(deployment.topics.routed, 2)
    service = deployment.start()

    assert service.exit_code() == 2
    assert f"--alter --topic {deployment.topics.routed} --partitions 3" in service.text


def test_a_state_topic_that_is_not_compacted_is_refused_with_the_remedy(deploy, kafka):
    deployment = deploy(kafka)
    deployment.create_topic(deployment.topics.state)
    service = deployment.start()

    assert service.exit_code() == 2
    assert "--add-config cleanup.policy=compact" in service.text


def test_a_topic_that_kafka_will_not_create_is_reported(deploy, kafka):
    service = deploy(kafka).start("--replication", 3)

    assert service.exit_code() == 2
    assert "replication factor" in service.text.lower()
