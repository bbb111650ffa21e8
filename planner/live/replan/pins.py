"""How a call is held to a place or a time, and how a pin gives way: only when it must."""

from datetime import datetime
from itertools import combinations
from typing import Any

from planner.core.first_fit import first_opening
from planner.core.options import Range, within
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.unplaced import why_not_pinned
from planner.explain.words import listed, ship
from planner.model import Call, Period, Pin, Problem, time_of
from planner.model.values import FOREVER

_FIRST_TO_GO = ("cranes", "position_m", "start", "quay")


def parts_of(call: Call) -> dict[str, Any]:
    return {k: v for k, v in vars(call.pin).items() if v is not None} if call.pin else {}


def pinned(call: Call, parts: dict[str, Any]) -> Call:
    return call.model_copy(update={"pin": Pin.model_construct(**parts) if parts else None})


def starting(call: Call, allowed: list[Range]) -> Call:
    """The call, with its windows cut down to these times."""
    spans = [(-FOREVER, FOREVER)] if call.windows is None else [one.span for one in call.windows]
    windows = (
        Period.model_construct(start=_side(opens), end=_side(closes))
        for first, last in allowed
        for opens, closes in within(spans, first, last)
    )
    return call.model_copy(update={"windows": tuple(windows)})


def _side(minute: int) -> datetime | None:
    return time_of(minute) if abs(minute) < FOREVER else None


def loosen(
    problem: Problem, call: Call, taken: Timeline, may_go: set[str], latest: int = FOREVER
) -> Stay | None:
    """A place for the call, whose own `call` keeps as much of the pin as any place allows."""
    parts = parts_of(call)
    loose = [part for part in _FIRST_TO_GO if part in may_go and part in parts]
    for gone in (gone for count in range(len(loose) + 1) for gone in combinations(loose, count)):
        attempt = pinned(call, {k: v for k, v in parts.items() if k not in gone}) if gone else call
        if stay := first_opening(problem, attempt, taken, latest):
            return stay
    return None


def why_released(problem: Problem, call: Call, loosened: Call, taken: Timeline) -> dict[str, str]:
    """For each part that `loosen` took off the call's pin, why that part could not stay."""
    kept = parts_of(loosened)
    return {
        part: _why_no_place(problem, pinned(call, kept | {part: value}), taken)
        for part, value in parts_of(call).items()
        if part not in kept
    }


def _why_no_place(problem: Problem, call: Call, taken: Timeline) -> str:
    alone = first_opening(problem, call, Timeline(problem.port))
    if alone is None:
        return why_not_pinned(problem, call)
    return f"it would clash with {listed([ship(stay.call) for stay in taken.clashes(alone)])}"
