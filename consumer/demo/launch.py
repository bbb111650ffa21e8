"""Sets up what the demo runs on: a broker, topics of its own and the real service."""

import asyncio
import secrets
from contextlib import nullcontext, suppress
from typing import Any

from aiokafka.errors import KafkaError
from pydantic import SecretStr

from consumer.demo.broker import LOOPBACK, embedded_broker, free_port
from consumer.demo.player import play_story
from consumer.demo.story import demo_problem
from consumer.kafka.clients import Unreachable, open_admin, within
from consumer.service import serve
from consumer.service.tasks import first_to_end
from consumer.settings import Connection, Settings
from consumer.startup import warm_up
from consumer.terminal import say
from consumer.what_if.client import Client

_USUAL_PORT = 8080
_START_S = 90
_BROKER_TRIES = 60


def with_own_service(
    bootstrap: str | None, http: str | None, *, pause: float, endless: bool
) -> None:
    with embedded_broker() if bootstrap is None else nullcontext(bootstrap) as address:
        settings = _settings_for(address, http, embedded=bootstrap is None)
        asyncio.run(_reach(settings))
        warm_up()
        broker = "Kafka" if bootstrap else "an embedded broker"
        say(
            f"Starting the service on {broker} at {address}, in {settings.guarantee} mode, "
            f"with the topics {settings.topic_prefix}.*"
        )
        try:
            asyncio.run(_serve_and_play(settings, pause=pause, endless=endless))
        finally:
            if bootstrap:
                asyncio.run(_remove_topics(settings))
    say("\nThat is the end. To keep the port and its board running: berthwise demo --serve")


def _settings_for(bootstrap: str, http: str | None, *, embedded: bool) -> Settings:
    """The environment may be a real deployment's. It lends its way into Kafka, and no names."""
    options = {"bootstrap": bootstrap, "http": http or f"{LOOPBACK}:{free_port(_USUAL_PORT)}"}
    settings = Settings.load(**options)
    own: dict[str, Any] = {
        "topic_prefix": f"berthwise-demo-{secrets.token_hex(4)}",
        "group": None,
        "instance_id": None,
        "feeds": {},
        "dcsa_topic": None,
        "clock": "wall",
        "partitions": 1,
        "planner_token": SecretStr(secrets.token_urlsafe(16)),
        "planner_token_file": None,
    }
    if embedded:
        own |= {"guarantee": "at-least-once", "security_protocol": "PLAINTEXT", "replication": 1}
    return settings.model_copy(update=own)


async def _reach(connection: Connection) -> None:
    """Raise Unreachable now, and not after the first compile."""
    async with open_admin(connection):
        pass


async def _serve_and_play(settings: Settings, *, pause: float, endless: bool) -> None:
    problem = demo_problem()
    stop, ready = asyncio.Event(), asyncio.Event()

    board: Client | None = None

    def on_http(address: str) -> None:
        nonlocal board
        board = Client(address, problem.port.id, settings.planner_secret)
        print(f"The board is at http://{address}/", flush=True)
        print(f"To plan on it, open http://{address}/#token={settings.planner_secret}", flush=True)

    async def play() -> None:
        await within(ready.wait(), f"starting the service on {settings.bootstrap}", _START_S)
        await play_story(settings, problem.port, board, pause=pause, endless=endless)

    await first_to_end(serve([problem], settings, stop=stop, ready=ready, on_http=on_http), play())


async def _remove_topics(settings: Settings) -> None:
    """Only those that this run made: their prefix was drawn for it."""
    try:
        async with open_admin(settings) as admin:
            made = set(await within(admin.list_topics(), "listing the topics")) & {*settings.topics}
            answer = await within(admin.delete_topics(sorted(made)), "deleting the topics")
        removed = not any(code for _, code in answer.topic_error_codes)
    except (KafkaError, OSError):
        removed = False
    if not removed:
        say(f"Kafka did not delete the topics {settings.topic_prefix}.*; nothing needs them now.")


async def with_other_service(connection: Connection, *, pause: float, endless: bool) -> None:
    """The broker and the service may still be starting, as under Docker Compose."""
    say(f"Waiting for the service on {connection.topic_prefix}.* at {connection.bootstrap}.")
    for _ in range(_BROKER_TRIES):
        with suppress(Unreachable):
            await _reach(connection)
            break
        await asyncio.sleep(1)
    await play_story(connection, demo_problem().port, None, pause=pause, endless=endless)
