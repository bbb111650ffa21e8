"""Sends the demo's events to a running service, and prints the revisions that come back."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Sequence
from contextlib import aclosing
from datetime import UTC, datetime

from aiokafka import AIOKafkaProducer

from consumer.demo.narration import tell_event, tell_waiting
from consumer.demo.story import PORT_FILE, story_after
from consumer.demo.traffic import Traffic
from consumer.errors import BadInput
from consumer.kafka.clients import open_producer, within
from consumer.kafka.subscribe import follow_plans
from consumer.printer import preview_lines, print_lines, revision_lines
from consumer.service.tasks import first_to_end
from consumer.settings import Connection
from consumer.terminal import say
from consumer.topics import Topics
from consumer.what_if.client import Client
from planner import Plan
from planner.live.events.shapes import Event, PinEvent
from planner.model import Port

_PATIENCE_S = 180
"""Enough for a service that has yet to compile its search."""
_TRAFFIC_EVERY_S = 8
_MOST_CHANGES_SHOWN = 3


async def play_story(
    connection: Connection, port: Port, board: Client | None, *, pause: float, endless: bool
) -> None:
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
        player = _Player(connection.topics, port, producer, first)
        await first_to_end(player.follow(plans), player.play(board, pause, endless))


class _Player:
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
                before = self._plan if self._has_opened else None
                lines = revision_lines(plan, before, _MOST_CHANGES_SHOWN)
                print_lines(f"  {line}" for line in [*lines, tell_waiting(plan, before)])
            self._plan = plan
            if answers:
                self._has_opened = True
                self._answered.set()

    async def play(self, board: Client | None, pause: float, endless: bool) -> None:
        story = story_after(self._plan, self._port, datetime.now(UTC))
        print_lines(["", "Limassol's calls are announced: ten from the paper, the rest synthetic."])
        await self._until_planned(story.opening[-1], self._send(story.opening))
        for event in story.later:
            await asyncio.sleep(pause)
            print_lines(["", tell_event(event, self._plan, self._port.zone)])
            if board and isinstance(event, PinEvent):
                await self._until_planned(event, _try_and_apply(board, event))
            else:
                await self._until_planned(event, self._send([event]))
        if endless:
            say("\nThe story is over; synthetic traffic keeps the port working. Ctrl-C ends it.")
            await self._keep_sending()

    async def _keep_sending(self) -> None:
        traffic = Traffic(self._port)
        while True:
            await asyncio.sleep(_TRAFFIC_EVERY_S)
            event = traffic.next_event(self._plan, datetime.now(UTC))
            print_lines(["", tell_event(event, self._plan, self._port.zone)])
            await self._send([event])

    async def _until_planned(self, last: Event, sending: Awaitable[None]) -> None:
        self._awaited = last.id
        self._answered.clear()
        await sending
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


async def _try_and_apply(board: Client, event: Event) -> None:
    events = [json.loads(event.to_json())]
    preview = await board.preview(events)
    print_lines(f"  {line}".rstrip() for line in preview_lines(preview))
    print_lines(["The planner applies it."])
    await board.apply(events, preview.base_revision)
