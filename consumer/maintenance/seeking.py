"""Sets where the service reads an input topic on from."""

from datetime import datetime
from functools import partial
from typing import Literal

from consumer.errors import BadInput
from consumer.kafka.clients import open_consumer, within
from consumer.kafka.cluster import Cluster
from consumer.kafka.inputs import Offsets
from consumer.kafka.provision import provision
from consumer.kafka.writer import Outgoing
from consumer.maintenance.access import change_shard, layout_of
from consumer.service.ledger import Checkpoint
from consumer.service.records import Records
from consumer.settings import Settings

Target = datetime | Literal["now", "beginning"]


async def seek(settings: Settings, cluster: Cluster, topic: str, to: Target) -> int:
    """Returns how many offsets lie ahead of the new place."""
    if topic in settings.topics and topic != settings.topics.events:
        raise BadInput(f"the service writes {topic}; name {settings.topics.events} or a feed topic")
    view = await cluster.include([topic])
    if topic not in view.topics:
        raise BadInput(
            f"Kafka at {settings.bootstrap} has no topic {topic!r}; check the name, and this "
            "login's rights"
        )
    # Only when told the number of shards, or a slip in the prefix would make a deployment.
    may_create = "partitions" in settings.model_fields_set
    layout = await (provision if may_create else layout_of)(settings, cluster)
    async with open_consumer(settings) as consumer:
        consumer.assign(partitions := view.partitions_of(topic))
        offsets = ends = await within(
            consumer.end_offsets(partitions), f"finding the end of {topic}"
        )
        if to == "beginning":
            offsets = await within(consumer.beginning_offsets(partitions), "finding the beginning")
        elif to != "now":
            times = dict.fromkeys(partitions, max(0, int(to.timestamp() * 1000)))
            found = await within(consumer.offsets_for_times(times), f"finding {to}")
            offsets = ends | {at: first.offset for at, first in found.items() if first}

    def move(shard: int, own: Offsets, stored: dict[bytes, bytes]) -> list[Outgoing]:
        checkpoint = Checkpoint.find(stored).on({topic: view.topics[topic].id}).moved_to(own)
        return [Records(settings, layout).checkpoint(shard, checkpoint)]

    for shard in range(min(layout.shards, len(partitions))):
        own = {at: offsets[at] for at in partitions[shard :: layout.shards]}
        await change_shard(settings, shard, partial(move, shard, own))
    return sum(max(0, ends[at] - offsets[at]) for at in partitions)
