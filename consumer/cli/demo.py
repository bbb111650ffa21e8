"""`berthwise demo`"""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from consumer.cli.options import kafka_faults
from consumer.errors import BadInput
from consumer.terminal import say

_PAUSE_S = 2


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
    """Watch the service re-plan Limassol through a delay, breakdowns, a tide and a what-if."""
    if send_to is not None and bootstrap is None:
        raise BadInput(f"--send-to {send_to} names no Kafka; add --bootstrap HOST:PORT")
    if send_to is not None and http is not None:
        raise BadInput("--send-to starts no service, so no board; give --http to berthwise run")

    import asyncio

    from consumer import logs
    from consumer.demo import launch
    from consumer.settings import Connection

    logs.configure("WARNING")
    # Nobody watches a pipe, unless the board is kept up.
    pause = _PAUSE_S if serve or sys.stdout.isatty() else 0
    try:
        with kafka_faults(), _signals_interrupt():
            if send_to is None:
                launch.with_own_service(bootstrap, http, pause=pause, endless=serve)
            else:
                connection = Connection.load(bootstrap=bootstrap, topic_prefix=send_to)
                asyncio.run(launch.with_other_service(connection, pause=pause, endless=serve))
    except KeyboardInterrupt:
        say("\nStopped.")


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
