"""The compiled functions that Python calls."""

import hashlib
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from planner.search.kernel.arrays import Array, dtype_of
from planner.search.kernel.compiled import entry
from planner.search.kernel.crossover import cross
from planner.search.kernel.flight import fly
from planner.search.kernel.repair import repair
from planner.search.kernel.rows import Nest
from planner.search.kernel.tables import Tables
from planner.search.tuning import Tuning

_REPAIR = -1


def digest() -> str:
    """Of what is compiled: this folder, the numbers that it imports, and the tuning's fields."""
    parts: list[object] = [dtype_of(Tuning)]
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        names = vars(import_module(f"{__package__}.{path.stem}")).items()
        parts += path.read_bytes(), [pair for pair in names if isinstance(pair[1], int | float)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _grow(port: Tables, nest: Nest, calls: Array[int], flights: int, temperature: float) -> None:
    """One entry for both, or the insertion that they share would be compiled twice."""
    if flights == _REPAIR:
        repair(port, nest, calls)
    else:
        fly(port, nest, flights, temperature, calls)


_DIGEST = digest()
_grow_nest = entry(_grow, _DIGEST)
cross_nests = entry(cross, _DIGEST)


def repair_nest(port: Tables, nest: Nest, order: Any) -> None:
    _grow_nest(port, nest, order, _REPAIR, 0.0)


def fly_nest(port: Tables, nest: Nest, flights: int, temperature: float, pivots: Any) -> None:
    _grow_nest(port, nest, pivots, flights, float(temperature))


def is_compiled() -> bool:
    """Whether the search will load in a moment, or has to be compiled first."""
    folder = _grow_nest.stats.cache_path
    kept = f"*_grow_{_DIGEST}*py{sys.version_info.major}{sys.version_info.minor}*"
    return bool(_grow_nest.signatures or (folder and any(Path(folder).glob(kept))))
