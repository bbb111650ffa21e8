"""Random numbers. Each nest has its own stream, so threads cannot change a result."""

from typing import Any

import numpy as np

from planner.search.kernel.compiled import kernel
from planner.search.kernel.rows import Nest

# Knuth's 64-bit linear congruential generator. Only its top bits are used.
_MULTIPLIER: Any = np.uint64(6364136223846793005)
_INCREMENT: Any = np.uint64(1442695040888963407)


@kernel
def uniform(nest: Nest) -> float:
    """A number in [0, 1)."""
    nest.state.random = _MULTIPLIER * np.uint64(nest.state.random) + _INCREMENT
    return float((nest.state.random >> 11) & (2**53 - 1)) / 2**53


@kernel
def happens(nest: Nest, share: float) -> bool:
    return uniform(nest) < share


@kernel
def up_to(nest: Nest, limit: float) -> int:
    """A whole number from 0, below `limit`."""
    return int(uniform(nest) * limit)


@kernel
def mostly_small(nest: Nest, limit: float) -> float:
    draw = uniform(nest)
    return draw * draw * limit


@kernel
def levy(nest: Nest, least: float, exponent: float) -> float:
    """The power-law tail of a Lévy flight: mostly near `least`, now and then far above it."""
    return float(least * (1 - uniform(nest)) ** (-1 / exponent))
