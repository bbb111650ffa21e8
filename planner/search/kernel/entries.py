"""The three compiled functions that Python calls."""

import hashlib
import sys
from pathlib import Path
from typing import Any

from planner.search.kernel import crossover, flight, repair
from planner.search.kernel.compiled import Array, entry
from planner.search.kernel.nest import Nest
from planner.search.kernel.tables import PortTables

_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"))


def _entries(digest: str) -> tuple[Any, Any, Any]:
    # Numba keys its cache on a function's own file and closure, not on the functions that it
    # calls. Naming the digest in each keeps an edit to any of those from running stale code.
    def repair_nest(port: PortTables, nest: Nest, order: Array[int]) -> None:
        _ = digest
        repair.repair(port, nest, order)

    def fly_nest(
        port: PortTables, nest: Nest, flights: int, temperature: float, focus: Array[int]
    ) -> None:
        _ = digest
        flight.fly(port, nest, flights, temperature, focus)

    def cross_nests(port: PortTables, host: Nest, donor: Nest) -> None:
        _ = digest
        crossover.cross(port, host, donor)

    # Under a name of its own, the index of an older version is never read: it may not load.
    for function in (repair_nest, fly_nest, cross_nests):
        function.__qualname__ += f"_{digest[:16]}"
    return entry(repair_nest), entry(fly_nest), entry(cross_nests)


_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()
repair_nest, fly_nest, cross_nests = _entries(_DIGEST)


def is_compiled() -> bool:
    """Whether the search will load in a moment, or has to be compiled first."""
    if fly_nest.signatures:
        return True
    if (folder := fly_nest.stats.cache_path) is None:
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    edited = max(source.stat().st_mtime for source in _SOURCES)
    return any(kept.stat().st_mtime >= edited for kept in Path(folder).glob(f"*fly_nest*{python}*"))
