"""Which sets of cranes the search tries at a quay."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from math import ceil, floor
from typing import Any

from planner.core.work import joint_rate
from planner.model import Quay
from planner.search.kernel.compiled import table_of
from planner.search.kernel.tables import ANY_CRANES

Rails = tuple[int, ...]

_MOST_SKIPPED = 2
"""Slow cranes left idle inside one set."""


class CraneSet:
    cranes: int
    count: int
    below: int
    above: int
    reach_from: int
    reach_to: int
    along: float
    """Where on the rail it stands, from 0 to 1."""
    moves: float
    hours: float
    """Its rate, as a ratio of whole numbers."""
    cost_per_h: float
    for_speed: bool
    """It skips a crane only to be faster, which is of no use to a call with a table of times."""


def mask_of(rails: Rails) -> int:
    return sum(1 << rail for rail in rails)


@lru_cache(maxsize=4096)
def rails_of(mask: int) -> Rails:
    return tuple(rail for rail in range(mask.bit_length()) if mask >> rail & 1)


def cranes_beside(rails: Rails) -> tuple[int, int]:
    """The cranes left to a ship below, and to a ship above."""
    return ((1 << rails[0]) - 1, -1 << (rails[-1] + 1)) if rails else (ANY_CRANES, ANY_CRANES)


@lru_cache(maxsize=256)
def crane_sets(quay: Quay, interference: float, out: Rails, wanted: frozenset[Rails]) -> Any:
    """The table of sets: none, runs of neighbours, runs with a useful hole, and those `wanted`.

    `out` are the cranes that have an outage at some time.
    """
    spans = combinations_with_replacement(range(len(quay.cranes)), 2)
    runs = [tuple(range(first, last + 1)) for first, last in spans]
    general = {(), *runs, *(rails for run in runs for rails in _around_trouble(quay, run, out))}
    faster = {rails for run in runs for rails in _around_slow(quay, run)}
    needed = general | wanted
    rows = [(*_describe(quay, interference, r), r not in needed) for r in sorted(needed | faster)]
    return table_of(CraneSet, rows)


def _around_trouble(quay: Quay, run: Rails, out: Rails) -> Iterator[Rails]:
    """The run without inner cranes that are out of service, or dearer than both its ends."""
    inner = run[1:-1]
    ends_cost = max(quay.cranes[run[0]].cost_per_h, quay.cranes[run[-1]].cost_per_h)
    dear = [rail for rail in inner if quay.cranes[rail].cost_per_h > ends_cost]
    broken = [rail for rail in inner if rail in out]
    for skipped in (dear, broken, *([rail] for rail in broken)):
        yield tuple(rail for rail in run if rail not in skipped)


def _around_slow(quay: Quay, run: Rails) -> Iterator[Rails]:
    """The run without its slowest inner cranes, where they are slower than both its ends."""

    def rate(rail: int) -> float:
        return quay.cranes[rail].moves_per_h or 0

    slow = sorted((r for r in run[1:-1] if rate(r) < min(rate(run[0]), rate(run[-1]))), key=rate)
    for count in range(1, min(len(slow), _MOST_SKIPPED) + 1):
        yield tuple(rail for rail in run if rail not in slow[:count])


def _describe(quay: Quay, interference: float, rails: Rails) -> tuple[float, ...]:
    cranes = [quay.cranes[rail] for rail in rails]
    reaches = [quay.reach(crane) for crane in cranes] or [(0, quay.length_m)]
    rate = joint_rate(tuple(crane.moves_per_h for crane in cranes), interference)
    spare = len(quay.cranes) - (rails[-1] - rails[0] + 1) if rails else 0
    return (
        mask_of(rails),
        len(rails),
        *cranes_beside(rails),
        floor(max(low for low, _ in reaches)),
        ceil(min(high for _, high in reaches)),
        rails[0] / spare if spare else 0,
        *map(float, (rate or 0).as_integer_ratio()),
        sum(crane.cost_per_h for crane in cranes),
    )
