"""Pins and the freeze horizon, and how they give way: one part at a time, only when they must."""

from itertools import combinations
from typing import Any

from planner.core.costs import undisturbed_start
from planner.core.first_fit import first_opening
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.unplaced import why_not_pinned
from planner.explain.words import listed, ship
from planner.model import Assignment, Call, Pin, Problem
from planner.model.values import FOREVER

_FIRST_TO_GO = ("cranes", "position_m", "start", "quay")


def parts_of(call: Call) -> dict[str, Any]:
    return {k: v for k, v in vars(call.pin).items() if v is not None} if call.pin else {}


def pinned(call: Call, parts: dict[str, Any]) -> Call:
    return call.model_copy(update={"pin": Pin.model_construct(**parts) if parts else None})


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


def freeze(problem: Problem, call: Call, row: Assignment, now: int, alongside: Timeline) -> Call:
    """The call, pinned to its published berth and cranes if it is about to start.

    Its start stays free, so it could nearly always keep them by waiting. They count as impossible
    to keep once that wait, for something that cannot move, exceeds the port's `freeze_wait_h`.
    """
    policy, own = problem.port.live, parts_of(call)
    due = undisturbed_start(problem, call, row)
    if not policy.freeze_h or due > now + policy.freeze_h * 60:
        return call
    if own.get("quay", row.quay) != row.quay or row.quay not in call.quays:
        return call
    held = {"quay": row.quay, "position_m": row.position_m, "cranes": row.cranes}
    frozen, may_go = pinned(call, held | own), held.keys() - own.keys()
    patience = round(policy.freeze_wait_h * 60)
    if first_opening(problem, frozen, alongside, due + patience):
        return frozen
    if soonest := first_opening(problem, call, alongside):
        stay = loosen(problem, frozen, alongside, may_go, max(due, soonest.start) + patience)
        return stay.call if stay else call
    return call
