"""How a command reaches a deployment, and changes a shard under its running owner."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from consumer import logs
from consumer.errors import BadInput
from consumer.kafka.cluster import Cluster, open_cluster
from consumer.kafka.stored import Layout, read_layout, restore
from consumer.kafka.writer import Outgoing, TooLarge, open_writer
from consumer.service.tasks import raise_if_denied
from consumer.settings import Settings

T = TypeVar("T")

_TRIES = 6


def carry_out(settings: Settings, work: Callable[[Cluster], Awaitable[T]]) -> T:
    async def run() -> T:
        async with open_cluster(settings, settings.all_topics) as cluster:
            await cluster.refresh()
            return await work(cluster)

    logs.configure("WARNING")
    try:
        return asyncio.run(run())
    except TooLarge as error:
        raise BadInput(str(error)) from None
    except (KafkaError, OSError) as error:
        raise_if_denied(error)
        raise BadInput(f"{error}; check Kafka, and run the same command again") from None


async def layout_of(settings: Settings, cluster: Cluster) -> Layout:
    state = settings.topics.state
    if state in cluster.view.topics and (layout := await read_layout(settings)):
        return layout
    raise BadInput(
        f"Kafka at {settings.bootstrap} has no state in a topic {state!r}; check --topic-prefix, "
        "and this login's rights"
    )


async def change_shard(
    settings: Settings, shard: int, change: Callable[[dict[bytes, bytes]], Sequence[Outgoing]]
) -> None:
    """Take the shard over as an instance would, and commit what `change` makes of its state.

    Its owner is fenced by that and restores it anew, so neither writes over the other. The owner
    may fence us first, and so `change` must bear being called again.
    """
    for tries_left in reversed(range(_TRIES)):
        try:
            async with open_writer(settings, shard) as writer:
                partition = TopicPartition(settings.topics.state, shard)
                await writer.commit([change(await restore(settings, writer, partition))], {})
            return
        except (KafkaError, OSError, AssertionError) as error:
            raise_if_denied(error)
            if not tries_left:
                raise ConnectionError(f"shard {shard} could not be changed: {error!r}") from None
