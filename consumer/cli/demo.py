"""`berthwise demo`"""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated

import typer

from consumer.errors import BadInput
from consumer.startup import warm_up
from consumer.terminal import say

_PAUSE_S = 4


def demo(
    serve: Annotated[
        bool, typer.Option("--serve", help="Keep the port working, until interrupted.")
    ] = False,
    bootstrap: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Use your own Kafka. The demo makes topics of its own there, and deletes them.",
        ),
    ] = None,
    http: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="The board's address. [default: 127.0.0.1:8080, or a free port]",
        ),
    ] = None,
    send_to: Annotated[
        str | None,
        typer.Option(
            metavar="PREFIX",
            help="Start no service: send the traffic to one that runs the demo's port under this "
            "topic prefix. Needs --bootstrap.",
        ),
    ] = None,
) -> None:
    """Watch the service re-plan Limassol through a delay, a breakdown and a cancellation."""
    if send_to is not None and bootstrap is None:
        raise BadInput(f"--send-to {send_to} names no Kafka; add --bootstrap HOST:PORT")
    if send_to is not None and http is not None:
        raise BadInput("--send-to starts no service, so no board; give --http to berthwise run")

    import asyncio

    from aiokafka.errors import KafkaError

    from consumer import logs
    from consumer.demo import launch
    from consumer.settings import Connection

    logs.configure("WARNING")
    # Nobody watches a pipe, unless the board is kept up.
    pause = _PAUSE_S if serve or sys.stdout.isatty() else 0
    try:
        with _signals_interrupt():
            if send_to is None:
                _with_own_service(bootstrap, http, pause, serve)
            else:
                connection = Connection.load(bootstrap=bootstrap, topic_prefix=send_to)
                asyncio.run(launch.with_other_service(connection, pause=pause, endless=serve))
    except KeyboardInterrupt:
        say("\nStopped.")
    except BrokenPipeError:
        raise
    except ConnectionError as error:
        raise BadInput(str(error)) from None
    except (KafkaError, TimeoutError) as error:
        raise BadInput(f"{error}; check the broker, and this login's rights on it") from None


def _with_own_service(bootstrap: str | None, http: str | None, pause: float, serve: bool) -> None:
    import asyncio

    from consumer.demo import launch
    from consumer.demo.broker import embedded_broker

    with embedded_broker() if bootstrap is None else nullcontext(bootstrap) as address:
        settings = launch.settings_for(address, http, embedded=bootstrap is None)
        asyncio.run(launch.reach(settings))
        warm_up()
        broker = "Kafka" if bootstrap else "an embedded broker"
        say(
            f"Starting the service on {broker} at {address}, in {settings.guarantee} mode, "
            f"with the topics {settings.topic_prefix}.*"
        )
        try:
            asyncio.run(launch.with_service(settings, pause=pause, endless=serve))
        finally:
            if bootstrap:
                asyncio.run(launch.remove_topics(settings))
    say("\nThat is the end. To keep the port and its board running: berthwise demo --serve")


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """Make every request to end act as Ctrl-C does, so that no broker or topic is left behind."""
    others = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {signal.SIGINT: signal.signal(signal.SIGINT, signal.default_int_handler)}
    for number in others:
        # What is ignored stays so, or nohup would not work.
        if signal.getsignal(number) != signal.SIG_IGN:
            before[number] = signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
