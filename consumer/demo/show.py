"""Sends the demo's events to a running service, and prints the revisions that come back."""

import asyncio
import textwrap
from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing
from datetime import UTC, datetime
from shutil import get_terminal_size

from aiokafka import AIOKafkaProducer

from consumer.demo.narration import tell_event, tell_revision
from consumer.demo.story import PORT_FILE, story_after
from consumer.demo.traffic import Traffic
from consumer.errors import BadInput
from consumer.kafka.clients import open_producer, within
from consumer.kafka.subscribe import follow_plans
from consumer.service.tasks import first_to_end
from consumer.settings import Connection
from consumer.terminal import printable, say
from consumer.topics import Topics
from planner import Plan
from planner.live.events.shapes import Event
from planner.model import Port

_PATIENCE_S = 180
"""Enough for a service that has yet to compile its search."""
_TRAFFIC_EVERY_S = 8


async def run_show(connection: Connection, port: Port, *, pause: float, endless: bool) -> None:
    """Nothing is sent until the demo's port has a plan, so no real port's topics are touched."""
    async with (
        open_producer(connection) as producer,
        aclosing(follow_plans(connection, port.id)) as plans,
    ):
        try:
            first = await asyncio.wait_for(anext(plans), _PATIENCE_S)
        except TimeoutError:
            raise BadInput(
                f"no plan for {port.id} came on {connection.topics.plans} in {_PATIENCE_S} s; "
                f"check that this is running: berthwise run {PORT_FILE} "
                f"--bootstrap {connection.bootstrap} --topic-prefix {connection.topic_prefix}"
            ) from None
        show = _Show(connection.topics, port, producer, first)
        await first_to_end(show.follow(plans), show.perform(pause, endless))


class _Show:
    def __init__(self, topics: Topics, port: Port, producer: AIOKafkaProducer, plan: Plan) -> None:
        self._topics = topics
        self._port = port
        self._producer = producer
        self._plan = plan
        self._has_opened = False
        self._awaited: str | None = None
        self._answered = asyncio.Event()

    async def follow(self, plans: AsyncIterator[Plan]) -> None:
        async for plan in plans:
            answers = self._awaited in (plan.caused_by or ())
            # The opening may take several revisions, of which only the last is worth reading.
            if self._has_opened or answers:
                _print_revision(plan, self._plan if self._has_opened else None)
            self._plan = plan
            if answers:
                self._has_opened = True
                self._answered.set()

    async def perform(self, pause: float, endless: bool) -> None:
        story = story_after(self._plan, self._port, datetime.now(UTC))
        _print_event("Limassol's calls are announced: ten from the paper, the rest synthetic.")
        await self._send_until_planned(story.opening)
        for event in story.turns:
            await asyncio.sleep(pause)
            _print_event(tell_event(event, self._plan, self._port.zone))
            await self._send_until_planned([event])
        await asyncio.sleep(pause)
        if endless:
            say("\nThe story is over; synthetic traffic keeps the port working. Ctrl-C ends it.")
            await self._keep_sending()

    async def _keep_sending(self) -> None:
        traffic = Traffic(self._port)
        while True:
            event = traffic.next_event(self._plan, datetime.now(UTC))
            _print_event(tell_event(event, self._plan, self._port.zone))
            await self._send([event])
            await asyncio.sleep(_TRAFFIC_EVERY_S)

    async def _send_until_planned(self, events: Sequence[Event]) -> None:
        self._awaited = events[-1].id
        self._answered.clear()
        await self._send(events)
        try:
            await asyncio.wait_for(self._answered.wait(), _PATIENCE_S)
        except TimeoutError:
            raise BadInput(
                f"event {self._awaited} led to no plan in {_PATIENCE_S} s; "
                f"look in the service's log, and on {self._topics.rejected}"
            ) from None

    async def _send(self, events: Sequence[Event]) -> None:
        topic, key = self._topics.events, self._port.id.encode()

        async def send() -> None:
            sent = [await self._producer.send(topic, one.to_json().encode(), key) for one in events]
            await asyncio.gather(*sent)

        await within(send(), f"sending to {topic}")


def _print_event(said: str) -> None:
    print(f"\n{printable(said)}", flush=True)


def _print_revision(plan: Plan, before: Plan | None = None) -> None:
    width = get_terminal_size((10_000, 0)).columns
    for line in tell_revision(plan, before):
        wrapped = textwrap.fill(printable(line), width, initial_indent="  ", subsequent_indent="  ")
        print(wrapped, flush=True)
