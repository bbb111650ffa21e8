"""The three compiled functions that Python calls."""

import hashlib
import sys
from importlib import import_module
from pathlib import Path

from planner.search.kernel import crossover, flight, repair
from planner.search.kernel.arrays import dtype_of
from planner.search.kernel.compiled import entry
from planner.search.tuning import Tuning


def digest() -> str:
    """Of what is compiled: this folder, the numbers that it imports, and the tuning's fields."""
    parts: list[object] = [dtype_of(Tuning)]
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        names = vars(import_module(f"{__package__}.{path.stem}")).items()
        parts += path.read_bytes(), [pair for pair in names if isinstance(pair[1], int | float)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


_DIGEST = digest()
repair_nest = entry(repair.repair, _DIGEST)
fly_nest = entry(flight.fly, _DIGEST)
cross_nests = entry(crossover.cross, _DIGEST)


def is_compiled() -> bool:
    """Whether the search will load in a moment, or has to be compiled first."""
    folder = fly_nest.stats.cache_path
    kept = f"*fly_{_DIGEST}*py{sys.version_info.major}{sys.version_info.minor}*"
    return bool(fly_nest.signatures or (folder and any(Path(folder).glob(kept))))
