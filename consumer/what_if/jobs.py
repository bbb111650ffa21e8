"""The work behind a planner's request. It runs in a child process, never beside live planning."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple, Protocol

import planner
from consumer.board.worker import HttpRefusal
from consumer.what_if.request import PlannerRequest, read_request
from planner import Problem
from planner.budget import replan_options
from planner.explain.words import listed
from planner.live import BadEvent, StateError
from planner.live.what_if import WhatIf

_LONGEST_SOLVE_S = 5


class Source(Protocol):
    """Where a port's file and its committed state are to be had. It can be pickled."""

    def read(self) -> tuple[Problem, Mapping[str, bytes]]: ...


class Question(NamedTuple):
    source: Source
    body: bytes
    wall_clock: bool
    seconds: float


class Checked(NamedTuple):
    digest: str
    base_revision: int | None
    revision: int
    """The port's newest."""
    ids: list[str]
    records: list[bytes]
    conflict: str | None
    has_news: bool


def preview(question: Question) -> bytes:
    with _posed(question) as (port, request, now):
        options = replan_options(min(question.seconds, _LONGEST_SOLVE_S), port.revision)
        solve = partial(planner.solve, **options)
        return port.preview(request.events, now, solve).to_json().encode()


def check(question: Question) -> Checked:
    """The records to send, once a copy of the port has taken their events."""
    with _posed(question) as (port, (events, base, digest), now):
        if not events:
            raise BadEvent("events: the list is empty; give at least one")
        conflict = None
        if changed := port.changed_since(base, events, now):
            conflict = f"{listed(changed, 10)} changed after revision {base}"
        elif base is not None and base > port.revision:
            conflict = f"there is no revision {base}"
        ids = [event.id or "" for event in events]
        records = [event.to_json().encode() for event in events]
        return Checked(digest, base, port.revision, ids, records, conflict, port.has_news)


@contextmanager
def _posed(question: Question) -> Iterator[tuple[WhatIf, PlannerRequest, datetime | None]]:
    problem, stored = question.source.read()
    if not stored:
        raise HttpRefusal(503, f"Port {problem.port.id} has no plan yet; try again.")
    try:
        port, wall = WhatIf.restore(problem, stored), datetime.now(UTC)
        now = wall if question.wall_clock else None
        # Where events are the clock, a planner's must neither set it nor count as old news.
        yield port, read_request(question.body, port.port, now or port.clock or wall), now
    except BadEvent as error:
        raise HttpRefusal(400, str(error)) from None
    except StateError as error:
        raise HttpRefusal(500, str(error)) from None
