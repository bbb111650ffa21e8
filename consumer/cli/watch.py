"""`berthwise watch`: follow a port's plans."""

from contextlib import aclosing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from consumer.cli.options import AsJson, kafka_faults
from consumer.cli.send import Bootstrap, TopicPrefix
from consumer.terminal import printable_json, say

if TYPE_CHECKING:
    from consumer.settings import Connection


def watch(
    port: Annotated[
        str | None, typer.Argument(metavar="[PORT]", help="A port's id.  [default: all ports]")
    ] = None,
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
    as_json: AsJson = False,
    history: Annotated[
        bool, typer.Option("--history", help="Start from the oldest revision that Kafka has.")
    ] = False,
    count: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after N plans.")
    ] = None,
) -> None:
    """Follow a port's plans: the newest in full, and then what each revision changes.

    With --json, print each whole plan on one line. The connection also reads BERTHWISE_* as `run`
    does.
    """
    import asyncio

    from consumer import logs
    from consumer.settings import Connection

    logs.configure("WARNING")
    connection = Connection.load(bootstrap=bootstrap, topic_prefix=topic_prefix)
    say(f"Waiting for plans of {port or 'any port'} on {connection.topics.plans}; Ctrl-C stops.")
    with kafka_faults(), suppress(KeyboardInterrupt):
        asyncio.run(_follow(connection, port, as_json, history, count))


async def _follow(
    connection: "Connection", port: str | None, as_json: bool, history: bool, count: int | None
) -> None:
    from consumer.kafka.subscribe import follow_plans
    from consumer.printer import plan_lines, print_lines, revision_lines
    from planner import Plan

    newest: dict[str | None, Plan] = {}
    shown = 0
    async with aclosing(follow_plans(connection, port, history=history)) as plans:
        async for plan in plans:
            before, newest[plan.port] = newest.get(plan.port), plan
            if as_json:
                print(printable_json(plan.to_json()), flush=True)
            # Changes mean little without the revision before, which compaction may have taken.
            elif before and before.revision == (plan.revision or 0) - 1:
                print_lines(revision_lines(plan, before, title=f"{plan.port} revision"))
            else:
                print_lines([*plan_lines(plan), ""])
            if (shown := shown + 1) == count:
                return
