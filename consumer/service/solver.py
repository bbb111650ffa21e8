"""`planner.solve` for one port, given up on if it overruns."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

import planner
from consumer.service.threads import start_thread
from planner import Plan, Problem

GRACE_S = 5.0
"""On top of twice the time given: enough for the largest port on a busy machine."""
_MOST_STRAYS = 2


class Solver:
    def __init__(self) -> None:
        self._strays: list[Future[Plan]] = []

    def __call__(
        self,
        problem: Problem,
        *,
        seconds: float,
        stop: Callable[[], bool] = lambda: False,
        **options: Any,
    ) -> Plan:
        """Raises TimeoutError on an overrun, and InterruptedError as soon as `stop` says so."""
        # A thread cannot be killed, so a solver that hangs every time must not be fed more.
        self._strays = [stray for stray in self._strays if not stray.done()]
        if len(self._strays) >= _MOST_STRAYS:
            raise TimeoutError("earlier solves that overran are still running")
        limit = 2 * seconds + GRACE_S
        deadline = time.monotonic() + limit

        def must_end() -> bool:
            return stop() or time.monotonic() > deadline

        solving = start_thread(
            lambda: planner.solve(problem, seconds=seconds, stop=must_end, **options)
        )
        while not must_end():
            if wait([solving], timeout=0.01).done:
                return solving.result()
        if stop():
            raise InterruptedError("the solve was interrupted")
        self._strays.append(solving)
        raise TimeoutError(f"the solver took more than {limit:g} s")
