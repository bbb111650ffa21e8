"""Which sets of cranes the search tries at a quay."""

from functools import lru_cache
from math import gcd, lcm
from typing import Any

from planner.core.cranes import faster_sets, neighbouring_sets
from planner.core.options import overlapping
from planner.core.stay import Rails
from planner.core.work import joint_rate
from planner.model import Quay
from planner.model.values import FOREVER
from planner.search.kernel.arrays import table_of
from planner.search.kernel.tables import ANY_CRANES

_MOST_WEIGHT = 2**32
"""Of a quay's cranes together, so that their work in weights by the minute fits a machine word."""


class CraneSetRow:
    cranes: int
    crane_count: int
    below: int
    above: int
    low: int
    high: int
    """The positions at which all its cranes would reach a ship of no length."""
    along: float
    """Where on the rail it stands, from 0 to 1."""
    moves: float
    hours: float
    """Its rate, as a ratio of whole numbers."""
    crane_rate: float
    for_speed: bool
    """It skips a crane only to be faster, which is of no use to a call with a table of times."""


@lru_cache(maxsize=4096)
def mask_of(rails: Rails) -> int:
    return sum(1 << rail for rail in rails)


@lru_cache(maxsize=4096)
def rails_of(mask: int) -> Rails:
    return tuple(rail for rail in range(mask.bit_length()) if mask >> rail & 1)


def crane_masks(rails: Rails) -> dict[str, int]:
    """These cranes, and those that they leave to a ship below and to a ship above."""
    return {
        "cranes": mask_of(rails),
        "below": (1 << rails[0]) - 1 if rails else ANY_CRANES,
        "above": -1 << (rails[-1] + 1) if rails else ANY_CRANES,
    }


def crane_weights(quay: Quay) -> list[int]:
    """With rates of too many digits all are 0, and the search keeps clear of the quay's outages."""
    rates = [joint_rate((crane.moves_per_h,), 0) or 0 for crane in quay.cranes]
    scale, common = lcm(*[r.denominator for r in rates]), gcd(*[r.numerator for r in rates]) or 1
    weights = [int(rate * scale) // common for rate in rates]
    return weights if sum(weights) < _MOST_WEIGHT else [0] * len(weights)


@lru_cache(maxsize=256)
def crane_table(quay: Quay, interference: float, out: Rails, wanted: frozenset[Rails]) -> Any:
    """No cranes, the short list, and the sets `wanted`. `out` have an outage at some time."""
    needed = {(), *neighbouring_sets(quay, out), *wanted}
    rows = [
        _crane_row(quay, interference, rails) | {"for_speed": rails not in needed}
        for rails in sorted({*needed, *faster_sets(quay)})
    ]
    return table_of(CraneSetRow, rows)


def _crane_row(quay: Quay, interference: float, rails: Rails) -> dict[str, float]:
    cranes = [quay.cranes[rail] for rail in rails]
    reaches = [overlapping(0, *quay.reach(crane)) for crane in cranes]
    rate = joint_rate(tuple(crane.moves_per_h for crane in cranes), interference) or 0
    spare = len(quay.cranes) - (rails[-1] - rails[0] + 1) if rails else 0
    return {
        **crane_masks(rails),
        "crane_count": len(rails),
        "low": max((low for low, _ in reaches), default=-FOREVER),
        "high": min((high for _, high in reaches), default=FOREVER),
        "along": rails[0] / spare if spare else 0,
        "moves": float(rate.numerator),
        "hours": float(rate.denominator),
        "crane_rate": sum(crane.cost_per_h for crane in cranes) / 60,
    }
