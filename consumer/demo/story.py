"""The demo's port and its story: an evening of March 2018, told as if it began this hour."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from consumer.files import read_problem
from planner import Plan, Problem
from planner.live.events import shapes as events
from planner.live.events.shapes import Event, read_event
from planner.model import Port
from planner.model.values import Named

PORT_FILE = Path(__file__).with_name("limassol.toml")
STORY_FILE = Path(__file__).with_name("story.jsonl")
_TIMES = {"eta", "etd", "at", "start", "end"}


class Story(NamedTuple):
    opening: list[Event]
    """The calls, and the ships already alongside. These are sent together."""
    later: list[Event]
    """What then happens, one event at a time."""


def demo_problem() -> Problem:
    return read_problem(PORT_FILE)


def story_after(plan: Plan, port: Port, now: datetime) -> Story:
    """The story for a port whose newest plan is `plan`, which an earlier run may have left."""
    lines = [json.loads(line) for line in STORY_FILE.read_text(encoding="utf-8").splitlines()]
    begins = lines[0]["issued_at"]
    shift = now.replace(minute=0, second=0, microsecond=0) - datetime.fromisoformat(begins)
    # A departed call cannot come back, so a later run needs ids of its own.
    suffix = f".{plan.revision}" if plan.revision != 1 else ""
    story = Story(list(_clearing(plan, port, now)), [])
    for number, line in enumerate(lines):
        told = _shifted(line, shift)
        told |= {"id": f"story-{number}{suffix}", "issued_at": None}
        if "call" in told:
            told["call"] += suffix
        part = story.opening if line["issued_at"] == begins else story.later
        part.append(read_event(told, {port.id: port}))
    return story


def _shifted(fields: dict[str, Any], shift: timedelta) -> dict[str, Any]:
    shifted = dict(fields)
    for name, value in fields.items():
        if name in _TIMES:
            shifted[name] = datetime.fromisoformat(value) + shift
        elif isinstance(value, dict):
            shifted[name] = _shifted(value, shift)
    return shifted


def _clearing(plan: Plan, port: Port, now: datetime) -> Iterator[Event]:
    for row in plan.assignments:
        if row.status == "alongside" and not row.assumed:
            yield events.DepartedEvent(port=port.id, call=row.call, at=now - timedelta(minutes=1))
        else:
            yield events.CancelledEvent(port=port.id, call=row.call)
    for unplaced in plan.unplaced:
        yield events.CancelledEvent(port=port.id, call=unplaced.call)
    for outage in plan.outages:
        yield events.OutageEvent(port=port.id, outage=Named(id=outage.id), lifted=True)
    for tide in plan.restrictions:
        yield events.RestrictionEvent(port=port.id, restriction=Named(id=tide.id), lifted=True)
    for closure in plan.closures:
        if closure.end:
            yield events.ClosureEvent(port=port.id, closure=Named(id=closure.id), lifted=True)
