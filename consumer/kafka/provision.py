"""Makes the topics that are missing, and checks those that are there."""

import asyncio
from typing import Any

import structlog
from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from consumer.errors import BadInput
from consumer.kafka.clients import open_admin, open_producer, within
from consumer.kafka.cluster import Cluster, View
from consumer.kafka.stored import LAYOUT_KEY, Layout, read_layout
from consumer.settings import Settings

log = structlog.get_logger()

_ROOMY = {"max.message.bytes": str(8 * 2**20)}
# Kafka compacts closed segments only, and a takeover reads all that is left.
_COMPACTED = {**_ROOMY, "cleanup.policy": "compact", "segment.ms": "600000"}
_CLUSTER_DEFAULT = -1
_SAFE_COPIES = 3
_CHECKED = "cleanup.policy", "min.insync.replicas", "unclean.leader.election.enable"


async def provision(settings: Settings, cluster: Cluster) -> Layout:
    """Return the layout that the first start fixed, which may be this one."""
    view = await cluster.refresh()
    async with open_admin(settings) as admin:
        await _create_missing(admin, settings, view)
        view = await within(_once_visible(cluster, settings.all_topics), "finding the topics")
        configs = await _configs(admin, settings.all_topics)
    _check_compaction(settings, configs)
    for topic in sorted(settings.all_topics):
        if cause := weakness(view, topic, configs.get(topic, {})):
            log.warning("topic is weak", topic=topic, cause=cause)
    counts = {name: topic.partitions for name, topic in view.topics.items()}
    layout = await read_layout(settings) or await _store_layout(settings, counts)
    topics = settings.topics
    for topic, used in (
        (topics.state, layout.shards),
        (topics.routed, layout.shards),
        (topics.plans, layout.plans),
        (topics.assignments, layout.assignments),
    ):
        if counts[topic] < used:
            raise BadInput(
                f"topic {topic} has {counts[topic]} partitions, but the service is laid out for "
                f"{used}; raise it: kafka-topics.sh --alter --topic {topic} --partitions {used}"
            )
        if counts[topic] > used:
            log.warning("later partitions stay unused", topic=topic, has=counts[topic], used=used)
    return layout


async def _create_missing(admin: AIOKafkaAdminClient, settings: Settings, view: View) -> None:
    topics = settings.topics
    configs: dict[str, dict[str, str]] = {
        **{topic: {} for topic in (*settings.inputs, settings.dcsa_topic) if topic},
        **dict.fromkeys((topics.routed, topics.rejected), _ROOMY),
        **dict.fromkeys((topics.plans, topics.assignments, topics.state), _COMPACTED),
    }
    # Events skip a hop when their topic has as many partitions as the state.
    partitions = view.partitions(topics.state) or settings.partitions
    # Not from the number of brokers that happen to be up: a topic keeps its copies for good.
    copies = settings.replication or _CLUSTER_DEFAULT
    quorum = {"min.insync.replicas": "2"} if copies >= _SAFE_COPIES else {}
    missing = []
    for name in sorted(configs.keys() - view.topics.keys()):
        missing.append(topic := NewTopic(name, partitions, 1, topic_configs=configs[name] | quorum))
        topic.replication_factor = copies  # The constructor does not take the cluster's default.
    if missing:
        answer = await within(admin.create_topics(missing), "creating the topics")
        _check_created(answer.topic_errors, partitions)


def _check_created(outcomes: list[tuple[Any, ...]], partitions: int) -> None:
    """aiokafka returns the broker's refusals instead of raising them."""
    refused = {}
    for topic, code, *detail in outcomes:
        error = errors.for_code(code)
        if error is errors.NoError:
            log.info("topic created", topic=topic, partitions=partitions)
        elif error.retriable:
            raise error(topic)
        elif error is not errors.TopicAlreadyExistsError:
            refused[topic] = (detail and detail[0]) or error.__name__
    if refused:
        raise BadInput(
            f"Kafka refused to create {', '.join(sorted(refused))}: {min(refused.values())} "
            "Check --partitions and --replication, or have the topics made and grant access to "
            "them, as docs/operations.md says"
        )


async def _once_visible(cluster: Cluster, topics: set[str]) -> View:
    while True:
        view = await cluster.refresh()
        if topics <= view.topics.keys():
            return view
        await asyncio.sleep(0.1)


async def _configs(admin: AIOKafkaAdminClient, topics: set[str]) -> dict[str, dict[str, str]]:
    """A topic whose settings we may not see has none here, and is taken on trust."""
    asked = [ConfigResource(ConfigResourceType.TOPIC, it, dict.fromkeys(_CHECKED)) for it in topics]
    try:
        [answer] = await within(admin.describe_configs(asked), "reading the topics' settings")
    except errors.KafkaConnectionError:
        return {}  # The embedded broker hangs up when it is asked.
    return {
        topic: {name: value for name, value, *_ in entries}
        for *_, topic, entries in answer.resources
    }


def weakness(view: View, topic: str, config: dict[str, str]) -> str | None:
    """How the loss of one broker could stop the topic, or lose records of it."""
    copies, needed = view.topics[topic].copies, int(config.get("min.insync.replicas", 0))
    alter = f"run: kafka-configs.sh --alter --topic {topic} --add-config"
    if copies == len(view.brokers) == 1:
        return None  # Nothing can be done on a lone broker.
    if copies < _SAFE_COPIES:
        return (
            f"its replication factor is {copies}, so losing one broker can stop it or lose "
            f"records; raise it to {_SAFE_COPIES} with kafka-reassign-partitions.sh"
        )
    if needed in (1, copies):
        risk = "lose records" if needed == 1 else "stop it"
        return (
            f"min.insync.replicas is {needed} of {copies}, so losing one broker can {risk}; "
            f"{alter} min.insync.replicas=2"
        )
    if config.get("unclean.leader.election.enable") == "true":
        return f"a copy that lacks records may lead; {alter} unclean.leader.election.enable=false"
    return None


def _check_compaction(settings: Settings, configs: dict[str, dict[str, str]]) -> None:
    topics = settings.topics
    for topic in topics.state, topics.plans, topics.assignments:
        policy = configs.get(topic, {}).get("cleanup.policy", "compact")
        if policy == "compact":
            continue
        remedy = f"kafka-configs.sh --alter --topic {topic} --add-config cleanup.policy=compact"
        if topic == topics.state:
            raise BadInput(
                f"topic {topic} has cleanup.policy={policy}, so Kafka would delete the state of "
                f"ports as it ages; run: {remedy}"
            )
        log.warning("topic is not compacted", topic=topic, policy=policy, remedy=remedy)


async def _store_layout(settings: Settings, counts: dict[str, int]) -> Layout:
    topics = settings.topics
    layout = Layout(
        shards=counts[topics.state],
        plans=counts[topics.plans],
        assignments=counts[topics.assignments],
    )
    async with open_producer(settings) as producer:
        sent = producer.send_and_wait(topics.state, layout.to_bytes(), LAYOUT_KEY, partition=0)
        await within(sent, "storing the layout")
    return layout
