"""How long a solve may go on."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

_REPLAN_PATIENCE = 0.1
"""The share of its seconds that a live re-plan goes on without a gain."""
_VAIN_SEARCHES = 3
_QUIET_WINDOW = 5
"""Calls. The MILP proves most windows of this size in a fifth of a second."""
_LIVE = {"threads": 1, "explain": False}


def replan_options(seconds: float, seed: int) -> dict[str, Any]:
    """How `solve` is asked for a live re-plan, by the service and by its previews."""
    return {"seconds": seconds, "patience": _REPLAN_PATIENCE * seconds, "seed": seed, **_LIVE}


def quiet_options(seconds: float, seed: int, vain_tries: int) -> dict[str, Any]:
    """The same for quiet time, which goes to the MILP's windows once searches are in vain."""
    windows = {"iterations": 1, "milp_calls": _QUIET_WINDOW} if vain_tries >= _VAIN_SEARCHES else {}
    return {"seconds": seconds, "seed": seed, **windows, **_LIVE}


@dataclass(frozen=True)
class Budget:
    """Either `seconds` from `began`, or a count of `flights`, which makes a search repeatable."""

    seconds: float | None = None
    flights: int | None = None
    stop: Callable[[], bool] | None = None
    progress: Callable[[float, float], None] | None = None
    began: float = field(default_factory=time.perf_counter)
    seconds_if_unplaced: float | None = None
    """An earlier end, for as long as a call that might fit is unplaced."""
    patience: float | None = None
    """The seconds without a gain after which a search ends, once every call is placed."""

    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop()

    def left(self) -> float | None:
        return None if self.seconds is None else self.seconds - self.elapsed()

    def is_over(self) -> bool:
        return self.is_stopped() or (self.seconds is not None and self.elapsed() >= self.seconds)

    def part(self, index: int, count: int) -> Self:
        """One of `count` equal parts, which are spent one after another."""
        seconds = None if self.seconds is None else self.seconds * (index + 1) / count
        flights = None if self.flights is None else (self.flights + index) // count
        return replace(self, seconds=seconds, flights=flights)
