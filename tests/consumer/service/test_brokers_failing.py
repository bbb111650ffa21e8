"""One of several brokers answers from the past, or not at all."""

import asyncio
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition
from confluent_kafka.admin import NewTopic

from consumer.kafka import clients
from consumer.kafka.stored import restore
from consumer.kafka.writer import open_writer
from consumer.settings import Settings
from tests.consumer.service.harness import at, etas


async def restore_from(broker, writer_at, prefix):
    """With no look at the other brokers, so that the marker alone must tell."""
    settings = Settings.load(bootstrap=writer_at, topic_prefix=prefix)
    async with open_writer(settings, 0) as writer:
        reading = settings.model_copy(update={"bootstrap": broker})
        return await restore(reading, writer, TopicPartition(settings.topics.state, 0))


def test_a_broker_cut_from_its_controller_is_not_believed(deploy, cluster, monkeypatch):
    healthy, stale = cluster.addresses.values()
    deployment = deploy(healthy, partitions=1)
    topics, prefix = deployment.topics, deployment.settings["topic_prefix"]
    # Not the plans too, or the test's own reader might wait at the stale broker for ever.
    led = [
        NewTopic(topic, 1, replica_assignment=[order], config={"cleanup.policy": policy})
        for topic, order, policy in (
            (topics.state, [2, 1], "compact"),
            (topics.events, [2, 1], "delete"),
            (topics.plans, [1, 2], "compact"),
        )
    ]
    for made in deployment.admin.create_topics(led).values():
        made.result()
    service = deployment.start()
    deployment.move("V0", 10)

    cluster.relay.cut(2)
    cluster.wait_until_dropped(2)
    deployment.move("V1", 11)
    assert service.stop() == 0

    with monkeypatch.context() as patch, pytest.raises(TimeoutError, match="reading"):
        patch.setattr(clients, "DEADLINE_S", 3)
        # aiokafka asks any broker who leads. Here that is the stale one, whenever it is listed.
        unlucky = SimpleNamespace(shuffle=lambda nodes: nodes.sort(reverse=True), choice=max)
        patch.setattr("aiokafka.client.random", unlucky)
        asyncio.run(restore_from(stale, healthy, prefix))

    service = deployment.start(bootstrap=stale)
    assert etas(deployment.move("V2", 12)) == {"V0": at(10), "V1": at(11), "V2": at(12)}
    assert [plan["revision"] for plan in deployment.plans()] == [1, 2, 3, 4]
    assert service.logs(level="error") == []

    # With that broker still out, a first start must not settle for one copy.
    other = deploy(healthy, partitions=1)
    service = other.start()
    other.wait_plan()
    made = other.admin.list_topics().topics
    assert {len(made[topic].partitions[0].replicas) for topic in other.topics} == {2}
    assert {line["topic"] for line in service.logs("topic is weak")} == set(other.topics)
