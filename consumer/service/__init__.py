"""The service: events in, plans out. An instance owns shards, and a shard has a worker a port."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterable, Callable, Sequence
from contextlib import AsyncExitStack
from functools import partial

import structlog

from consumer import metrics
from consumer.errors import BadInput
from consumer.feeds import Reader
from consumer.kafka.cluster import Cluster, open_cluster
from consumer.kafka.provision import provision
from consumer.service.context import Context
from consumer.service.health import Health
from consumer.service.instance import take_part
from consumer.service.tasks import first_to_end, persist
from consumer.service.threads import in_thread
from consumer.service.web import Site
from consumer.settings import Settings
from consumer.startup import warm_up
from planner import Problem

log = structlog.get_logger()

_LOOK_S = 1.0


async def serve(
    problems: Sequence[Problem],
    settings: Settings,
    *,
    stop: asyncio.Event,
    ready: asyncio.Event | None = None,
    on_http: Callable[[str], None] | None = None,
    changes: AsyncIterable[Sequence[Problem]] | None = None,
) -> None:
    """Plan these ports until `stop` is set. Raises BadInput for what a person must put right.

    `ready` is set while this instance has restored every shard that it was given, and
    `on_http` hears the address of the HTTP server. `changes` gives all the ports anew.
    """
    check_ports(problems, settings)
    health, ready = Health(), ready or asyncio.Event()
    async with AsyncExitStack() as stack:
        cluster = await stack.enter_async_context(open_cluster(settings, settings.all_topics))
        site = Site(settings.http, settings, health, ready) if settings.http else None
        if site:
            address = await stack.enter_async_context(site.listening())
            if on_http:
                on_http(address)

        async def work() -> None:
            context = await _prepare(problems, settings, cluster)
            await first_to_end(
                take_part(context, health, ready),
                _watch_topics(settings, cluster, health),
                *([site.serve(context)] if site else []),
                *([_follow(changes, context)] if changes else []),
            )

        await first_to_end(stop.wait(), work())
    log.info("stopped")


def check_ports(problems: Sequence[Problem], settings: Settings) -> None:
    for port, count in Counter(problem.port.id for problem in problems).items():
        if count > 1:
            raise BadInput(f"{count} port files have the id {port!r}; give each port its own")
    for decoder in set(settings.inputs.values()):
        Reader(decoder, [problem.port for problem in problems])


async def _prepare(problems: Sequence[Problem], settings: Settings, cluster: Cluster) -> Context:
    log.info(
        "starting",
        ports=len(problems),
        **settings.model_dump(include={"bootstrap", "topic_prefix", "guarantee", "clock"}),
    )
    layout = await persist("reaching Kafka", partial(provision, settings, cluster))
    # Before joining the group, so that no port waits for the compiler.
    await in_thread(partial(warm_up, log.info))
    return Context(problems, settings, layout, cluster)


async def _follow(changes: AsyncIterable[Sequence[Problem]], context: Context) -> None:
    async for problems in changes:
        context.set_ports(problems)


async def _watch_topics(settings: Settings, cluster: Cluster, health: Health) -> None:
    """A deleted topic is not made again until the next start: its owner may be about to."""
    missing: set[str] = set()
    with health.watch("the topics") as beat:
        while True:
            before, missing = missing, settings.all_topics - cluster.view.topics.keys()
            for topic in settings.all_topics:
                metrics.topic_missing.labels(topic).set(topic in missing)
            for topic in sorted(missing - before):
                log.error("topic is missing", topic=topic, remedy="create it, or restart")
            # A feed is somebody else's, and the ports can be planned without it.
            if missing.isdisjoint(settings.topics):
                beat()
            await asyncio.sleep(_LOOK_S)
