"""`berthwise replay`."""

from pathlib import Path
from typing import Annotated

import typer

from consumer.cli.options import (
    AsJson,
    ChartFile,
    Iterations,
    ProblemFile,
    Seconds,
    Seed,
    one_limit,
)
from consumer.startup import warm_up

_SECONDS = 0.1


def replay(
    problem: ProblemFile,
    events: Annotated[
        Path, typer.Argument(metavar="EVENTS", help="Events as JSON Lines, or - for stdin.")
    ],
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    as_json: AsJson = False,
    audit: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each revision's exact problem and plan here."),
    ] = None,
    chart: ChartFile = None,
) -> None:
    """Play a file of events through a port, as the service would, and sum up the outcome.

    The clock is the newest issued_at so far. A bad line is reported and skipped. Each solve gets
    0.1 s unless you say otherwise. The chart is of the last revision.
    """
    from consumer.board import check_chart_path, write_chart
    from consumer.files import read_events, read_problem
    from consumer.replay import Replay

    one_limit(seconds, iterations)
    if chart:
        check_chart_path(chart)
    given = read_problem(problem)
    lines = read_events(events)  # An unreadable file is refused before anything is printed.
    run = Replay(
        given,
        events,
        seconds=_SECONDS if seconds is None and iterations is None else seconds,
        iterations=iterations,
        seed=seed,
        as_json=as_json,
        audit=audit,
    )
    warm_up()
    last = run.play(lines)
    if chart:
        write_chart(last.problem, last.plan, chart)
