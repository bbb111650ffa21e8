"""The service: events in, plans out. An instance owns shards, and a shard has a worker a port."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from functools import partial

import structlog

from consumer.errors import BadInput
from consumer.feeds import Reader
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


async def serve(
    problems: Sequence[Problem],
    settings: Settings,
    *,
    stop: asyncio.Event,
    ready: asyncio.Event | None = None,
    on_http: Callable[[str], None] | None = None,
) -> None:
    """Plan these ports until `stop` is set. Raises BadInput for what a person must put right.

    `ready` is set while this instance has restored every shard that it was given, and
    `on_http` hears the address of the HTTP server.
    """
    _check(problems, settings)
    health, ready = Health(), ready or asyncio.Event()
    async with AsyncExitStack() as stack:
        site = Site(settings.http, settings, health, ready) if settings.http else None
        if site:
            address = await stack.enter_async_context(site.listening())
            if on_http:
                on_http(address)
        await first_to_end(stop.wait(), _work(problems, settings, health, ready, site))
    log.info("stopped")


def _check(problems: Sequence[Problem], settings: Settings) -> None:
    for port, count in Counter(problem.port.id for problem in problems).items():
        if count > 1:
            raise BadInput(f"{count} port files have the id {port!r}; give each port its own")
    for decoder in set(settings.inputs.values()):
        Reader(decoder, [problem.port for problem in problems])


async def _work(
    problems: Sequence[Problem],
    settings: Settings,
    health: Health,
    ready: asyncio.Event,
    site: Site | None,
) -> None:
    log.info(
        "starting",
        ports=len(problems),
        **settings.model_dump(include={"bootstrap", "topic_prefix", "guarantee", "clock"}),
    )
    layout = await persist("reaching Kafka", partial(provision, settings))
    # Before joining the group, so that no port waits for the compiler.
    await in_thread(partial(warm_up, log.info))
    member = take_part(Context(problems, settings, layout), health, ready)
    await first_to_end(member, *([site.feed_board()] if site else []))
