"""The costs of one call as functions of its start and position, to bound both."""

import math
from typing import NamedTuple

from planner.core.costs import Rates, undisturbed_start
from planner.milp.modes import Mode
from planner.model import Berthing, Call, Problem, minute_of


class Box(NamedTuple):
    """A range of starts and a range of positions, ends included."""

    first: int
    last: int
    low: int
    high: int

    @property
    def is_empty(self) -> bool:
        return self.first > self.last or self.low > self.high


class Tariff:
    """Rates are by the minute. A term that does not apply to the call has a rate of 0."""

    def __init__(self, problem: Problem, call: Call, before: Berthing | None):
        rates = Rates(problem.port, call)
        self.eta = minute_of(call.eta)
        self.etd = minute_of(call.etd or call.eta)
        self.promised = minute_of(call.promised_start or call.eta)
        self.undisturbed = undisturbed_start(problem, call, before) if before else self.eta
        self.wish = call.position_m or 0
        self.waiting = rates.waiting_per_h / 60
        self.late = rates.late_per_h / 60 if call.etd else 0
        self.broken_promise = rates.broken_promise_per_h / 60 if call.promised_start else 0
        self.shift = rates.change_start_per_h / 60 if before else 0

    def cost(self, mode: Mode, start: int, position: int) -> float:
        return self._of_start(mode, start) + mode.per_metre * abs(position - self.wish)

    def _of_start(self, mode: Mode, start: int) -> float:
        """Convex, and straight between its corners."""
        return (
            mode.flat_at(start)
            + self.waiting * (start - self.eta)
            + self.broken_promise * max(0, start - self.promised)
            + self.late * max(0, mode.end.at(start) - self.etd)
            + self.shift * abs(start - self.undisturbed)
        )

    def _corners(self, mode: Mode, box: Box) -> list[int]:
        corners = {self.promised, self.undisturbed, mode.end.first_past(self.etd) - 1}
        return sorted({box.first, box.last, *(at for at in corners if box.first < at < box.last)})

    def cheapest(self, mode: Mode, box: Box) -> tuple[int, int]:
        """The best start and position in a box."""
        start = box.first
        if self.shift > self.waiting or not mode.end.slope:
            start = min(self._corners(mode, box), key=lambda at: self._of_start(mode, at))
        return start, min(max(round(self.wish), box.low), box.high)

    def floor(self, mode: Mode, box: Box) -> float:
        return self.cost(mode, *self.cheapest(mode, box))

    def within(self, mode: Mode, box: Box, ceiling: float) -> Box:
        """The box, less the starts and positions at which the call costs more than `ceiling`."""
        if ceiling == math.inf:
            return box
        first, _, low, high = box
        start, position = self.cheapest(mode, box)
        if (room := ceiling - self.cost(mode, start, position)) < 0:
            return Box(first, first - 1, low, high)
        if mode.per_metre:
            metres = min(1e6, abs(position - self.wish) + room / mode.per_metre)
            low = max(low, math.ceil(self.wish - metres))
            high = min(high, math.floor(self.wish + metres))
        corners = self._corners(mode, box)
        first = self._farthest(mode, start, [at for at in corners[::-1] if at < start], room)
        last = self._farthest(mode, start, [at for at in corners if at > start], room)
        return Box(first, last, low, high)

    def _farthest(self, mode: Mode, start: int, corners: list[int], room: float) -> int:
        """How far the start can move along these corners for at most `room` more."""
        cost = self._of_start(mode, start)
        for corner in corners:
            if (rise := self._of_start(mode, corner) - cost) > room:
                return start + math.trunc((corner - start) * room / rise)
            start, cost, room = corner, cost + rise, room - rise
        return start
