"""`berthwise run`: the service as a process."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def run(
    problems: Annotated[
        list[Path],
        typer.Argument(metavar="PROBLEM...", help="Port files, or folders of them."),
    ],
    bootstrap: Annotated[
        str | None, _option("HOST:PORT", "Kafka brokers, with commas.  [default: 127.0.0.1:9092]")
    ] = None,
    topic_prefix: Annotated[
        str | None, _option("P", "Topics are P.events, P.plans and so on.  [default: berthwise]")
    ] = None,
    group: Annotated[str | None, _option("G", "Consumer group.  [default: the prefix]")] = None,
    clock: Annotated[
        str | None,
        _option("wall|event", "With event, now is the newest issued_at.  [default: wall]"),
    ] = None,
    seconds: Annotated[
        float | None, _option("S", "Wall time for one solve.  [default: 0.05]")
    ] = None,
    http: Annotated[
        str | None, _option("HOST:PORT", "Serve the board, /healthz, /readyz and /metrics.")
    ] = None,
    feeds: Annotated[
        list[str] | None, _option("TOPIC=FORMAT", "Also read a feed topic. May be repeated.")
    ] = None,
    dcsa_topic: Annotated[
        str | None, _option("TOPIC", "Also publish DCSA requested times of arrival.")
    ] = None,
    guarantee: Annotated[
        str | None,
        _option("MODE", "at-least-once, if there are no transactions.  [default: exactly-once]"),
    ] = None,
    partitions: Annotated[
        int | None, _option("N", "For new topics; the most instances that can work.  [default: 8]")
    ] = None,
    replication: Annotated[
        int | None, _option("N", "For new topics.  [default: the cluster's]")
    ] = None,
    board_public: Annotated[
        bool | None,
        typer.Option("--board-public", help="Show the board beyond loopback with no token."),
    ] = None,
) -> None:
    """Re-plan ports as events arrive on Kafka.

    A port file that is added or changed is read without a restart.

    Every option also reads BERTHWISE_<OPTION>. TLS, SASL and a few more settings come from the
    environment alone; docs/operations.md lists them.
    """
    from consumer.service.process import run_process
    from consumer.settings import Settings

    settings = Settings.load(
        bootstrap=bootstrap,
        topic_prefix=topic_prefix,
        group=group,
        clock=clock,
        seconds=seconds,
        http=http,
        feeds=",".join(feeds) if feeds else None,
        dcsa_topic=dcsa_topic,
        guarantee=guarantee,
        partitions=partitions,
        replication=replication,
        board_public=board_public,
    )
    run_process(problems, settings)
