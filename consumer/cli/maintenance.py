"""`berthwise state export`, `state import`, `seek` and `resend`: an operator's commands."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from consumer.cli.send import Bootstrap, TopicPrefix
from consumer.errors import BadInput
from consumer.terminal import printable, say

state = typer.Typer(
    help="Copy the state of ports to a file, or load it from one.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Ports = Annotated[
    list[str] | None,
    typer.Option("--port", metavar="ID", help="Only this port. May be repeated.  [default: all]"),
]


@state.command("export")
def export_state(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The JSON file to write.")],
    ports: Ports = None,
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
) -> None:
    """Write a consistent copy of ports to a file.

    The service may be running. The connection also reads BERTHWISE_* as `run` does.
    """
    from consumer.files.output import check_output
    from consumer.maintenance.access import carry_out
    from consumer.maintenance.exporting import export
    from consumer.settings import Settings

    check_output("state export", file)
    settings = Settings.load(bootstrap=bootstrap, topic_prefix=topic_prefix)
    backup, waiting = carry_out(settings, lambda cluster: export(settings, cluster, ports or ()))
    backup.write_file(file)
    say(f"Exported {_count(len(backup.ports), 'port')} of {settings.topic_prefix} to {file}.")
    for port, copy in backup.ports.items():
        if copy.revision and not copy.published:
            say(f"Revision {copy.revision} of {port} is not on the plans topic, nor in the copy.")
    for topic, count in waiting.items():
        say(f"Up to {_count(count, 'record')} of {topic} may not be in the copy.")


@state.command("import")
def import_state(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="As `state export` wrote it.")],
    ports: Ports = None,
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
    partitions: Annotated[
        int | None, typer.Option(metavar="N", help="The shards of a new prefix.  [default: 8]")
    ] = None,
    replication: Annotated[
        int | None, typer.Option(metavar="N", help="For new topics.  [default: the cluster's]")
    ] = None,
) -> None:
    """Load ports from a file, so that their revisions count on.

    Import before the service first plans them there. A port that has state already is replaced
    only if it has not changed since the export, as when you have mended the file.
    """
    from consumer.maintenance.access import carry_out
    from consumer.maintenance.backup import Backup, chosen
    from consumer.maintenance.importing import load
    from consumer.settings import Settings

    settings = Settings.load(
        bootstrap=bootstrap,
        topic_prefix=topic_prefix,
        partitions=partitions,
        replication=replication,
    )
    backup = Backup.read_file(file)
    backup.ports = {
        port: backup.ports[port] for port in chosen(backup.ports, ports or (), str(file))
    }
    for port, copy in backup.ports.items():
        copy.check(port, file)
    for port, outcome in carry_out(settings, lambda it: load(settings, it, backup)).items():
        print(printable(f"{port}: {outcome}, at revision {backup.ports[port].revision}"))
    if backup.topic_prefix != settings.topic_prefix:
        events = f"{backup.topic_prefix}.events"
        say(f"To read on from where the copy ends, run the service with --feeds {events}=native")


def seek(
    topic: Annotated[str, typer.Argument(metavar="TOPIC", help="A feed topic, or the events.")],
    to: Annotated[
        str, typer.Option(metavar="now|beginning|TIME", help="A time is as 2027-03-01T06:00Z.")
    ],
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
    partitions: Annotated[
        int | None,
        typer.Option(metavar="N", help="Before the first start: make the topics, with N shards."),
    ] = None,
) -> None:
    """Set where the service reads a topic on from.

    The service may be running. For a new feed, do this before you add it to --feeds, or it is
    read from its beginning. Going forward skips records for good.
    """
    from consumer.maintenance import seeking
    from consumer.maintenance.access import carry_out
    from consumer.settings import Settings

    target: seeking.Target = (
        "now" if to == "now" else "beginning" if to == "beginning" else _past_time("--to", to)
    )
    settings = Settings.load(bootstrap=bootstrap, topic_prefix=topic_prefix, partitions=partitions)
    ahead = carry_out(settings, lambda cluster: seeking.seek(settings, cluster, topic, target))
    say(f"{settings.topic_prefix} reads {topic} from {to}; up to {_count(ahead, 'record')} to go.")


def resend(
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Only those rejected since, as 2027-03-01T06:00Z."),
    ] = None,
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Only those with this in their reason.")
    ] = "",
    topic: Annotated[
        str | None, typer.Option("--topic", metavar="TOPIC", help="Only those from this topic.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List them, and send none.")] = False,
    bootstrap: Bootstrap = None,
    topic_prefix: TopicPrefix = None,
) -> None:
    """Send rejected records again, once their cause is mended.

    Each keeps its first time, so it overrides nothing newer. One that is still wrong is rejected
    again. The connection also reads BERTHWISE_* as `run` does.
    """
    from consumer.maintenance import resending
    from consumer.maintenance.access import carry_out
    from consumer.settings import Settings

    selection = resending.Selection(_past_time("--since", since) if since else None, topic, reason)
    settings = Settings.load(bootstrap=bootstrap, topic_prefix=topic_prefix)
    found = carry_out(
        settings, lambda it: resending.resend(settings, it, selection, dry_run=dry_run)
    )
    for rejection, is_sent in found:
        where = "{topic}:{partition}@{offset}".format(**rejection.copy._asdict())
        if is_sent:
            print(printable(f"{where} {rejection.reason}".replace("\n", " ")))
        else:
            say(
                f"{where} is too large to be read, or was kept only in part; ask its sender for it."
            )
    count = _count(sum(is_sent for _, is_sent in found), "record")
    say(f"{count} would be sent again." if dry_run else f"Sent {count} again.")


def _past_time(option: str, text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo is None:
        raise BadInput(f"{option} {text}: that is no time with an offset; write 2027-03-01T06:00Z")
    if time > datetime.now(UTC):
        raise BadInput(f"{option} {text}: that is in the future; give a time that has passed")
    return time


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
