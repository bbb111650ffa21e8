"""`berthwise decode`: what a file of messages would do."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from consumer.cli.options import CallsFile, ProblemFile
from consumer.errors import BadInput
from consumer.terminal import printable_json, say

Format = Annotated[
    str,
    typer.Option("--format", metavar="NAME", help="native, dcsa, edifact, ais, or a plug-in's."),
]


def decode(
    problem: ProblemFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Messages; - is standard input.")],
    format: Format = "native",
    calls: CallsFile = None,
    received: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="When the messages came, for those that do not say.  "
            "[default: PROBLEM's now, else its first ETA, else the present]",
        ),
    ] = None,
    no_limit: Annotated[
        bool, typer.Option("--no-limit", help="Read a large file, however long that takes.")
    ] = False,
) -> None:
    """Show the events that a file of messages gives for a port.

    Events go to standard output, one a line. What is held, ignored, skipped or rejected is named
    on standard error with the reason, as are likely duplicates. Nothing is planned or sent.
    """
    from consumer.cli.dry_run import DryRun, limit_for
    from consumer.feeds.records import records_in
    from consumer.files import read_problem

    facts = read_problem(problem, calls)
    trial = DryRun(facts, format, _read_time(received, facts.port.zone) if received else None)
    limit = None if no_limit else limit_for(format)
    counts: Counter[str] = Counter()
    for place, finding in trial.read(file, records_in(file, format, limit), limit):
        if finding.status != "assumed":
            counts[finding.status] += 1
        if finding.event:
            print(printable_json(finding.event.to_json()))
        if finding.status != "applied":
            say(f"{place}: {finding.status}: {finding.reason}")
    if counts.keys() == {"rejected"}:
        raise BadInput(f"nothing in {file} can be used as {format}; see above, or check --format")
    say(", ".join(f"{count:,} {status}" for status, count in sorted(counts.items())) or "No events")


def _read_time(text: str, zone: ZoneInfo) -> datetime:
    from pydantic import TypeAdapter

    from planner.model import local_to
    from planner.model.errors import describe
    from planner.model.values import Instant

    try:
        with local_to(zone):
            return TypeAdapter(Instant).validate_python(text)
    except ValueError as error:
        raise BadInput(f"--received: {describe(error)}") from None
