"""`berthwise send`: publish a file of events, calls or feed messages."""

from pathlib import Path
from typing import Annotated

import typer

from consumer.cli.decode import Format
from consumer.cli.options import ProblemFile
from consumer.errors import BadInput
from consumer.terminal import say

Bootstrap = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Kafka brokers.  [default: 127.0.0.1:9092]"),
]
TopicPrefix = Annotated[
    str | None,
    typer.Option(metavar="P", help="As given to `berthwise run`.  [default: berthwise]"),
]


def send(
    problem: ProblemFile,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Events, or a call list; - is standard input."),
    ],
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
    format: Format = "native",
    topic: Annotated[
        str | None,
        typer.Option("--topic", metavar="TOPIC", help="The feed topic, for any other --format."),
    ] = None,
) -> None:
    """Publish a file of events or calls to a running port.

    FILE holds events as JSON Lines, a call list in CSV or xlsx, or feed messages. If any record
    in it cannot be read, nothing is sent. The connection also reads BERTHWISE_* as `run` does.
    """
    import asyncio

    from consumer import logs
    from consumer.cli.sending import checked_records, publish
    from consumer.settings import Connection

    if format != "native" and not topic:
        raise BadInput(f"{format} messages go to a feed topic; name it with --topic")
    logs.configure("WARNING")
    connection = Connection.load(bootstrap=bootstrap, topic_prefix=topic_prefix)
    topic = topic or connection.topics.events
    port, records = checked_records(problem, file, format)
    asyncio.run(publish(connection, topic, port.id, records))
    say(f"Sent {len(records):,} record{'s' * (len(records) != 1)} for {port.id} to {topic}.")
