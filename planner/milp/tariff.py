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


def nearest(wish: float, low: int, high: int) -> int:
    return min(max(round(wish), low), high)


class Tariff:
    """Rates are by the minute. A term that does not apply to the call has a rate of 0."""

    def __init__(self, problem: Problem, call: Call, before: Berthing | None):
        rates = Rates(problem.port, call)
        self.eta = minute_of(call.eta)
        self.etd = minute_of(call.etd or call.eta)
        self.undisturbed = undisturbed_start(problem, call, before) if before else self.eta
        self.wish = call.position_m or 0
        self.waiting = rates.waiting_per_h / 60
        self.late = rates.late_per_h / 60 if call.etd else 0
        self.shift = rates.change_start_per_h / 60 if before else 0

    def cost(self, mode: Mode, start: int, position: int) -> float:
        return mode.flat + self._of_start(mode, start) + mode.per_metre * abs(position - self.wish)

    def _of_start(self, mode: Mode, start: int) -> float:
        return (
            self.waiting * (start - self.eta)
            + self.late * max(0, start + mode.minutes - self.etd)
            + self.shift * abs(start - self.undisturbed)
        )

    def cheapest(self, mode: Mode, box: Box) -> tuple[int, int]:
        """The best start and position in a box."""
        start = box.first
        if self.shift > self.waiting:
            wish = self.undisturbed
            if self.shift <= self.waiting + self.late:
                wish = min(wish, self.etd - mode.minutes)
            start = nearest(wish, box.first, box.last)
        return start, nearest(self.wish, box.low, box.high)

    def floor(self, mode: Mode, box: Box) -> float:
        return self.cost(mode, *self.cheapest(mode, box))

    def within(self, mode: Mode, box: Box, ceiling: float) -> Box:
        """The box, less the starts and positions at which the call costs more than `ceiling`."""
        if ceiling == math.inf:
            return box
        first, last, low, high = box
        start, position = self.cheapest(mode, box)
        if (room := ceiling - self.cost(mode, start, position)) < 0:
            return Box(first, first - 1, low, high)
        if mode.per_metre:
            metres = min(1e6, abs(position - self.wish) + room / mode.per_metre)
            low = max(low, math.ceil(self.wish - metres))
            high = min(high, math.floor(self.wish + metres))
        # The cost of the start is the greatest of four lines, and each must stay low enough.
        most = self._of_start(mode, start) + room
        for late in (0, self.late):
            for shift in (-self.shift, self.shift):
                spare = most - self.waiting * (start - self.eta)
                spare -= late * (start + mode.minutes - self.etd) + shift * (
                    start - self.undisturbed
                )
                slope = self.waiting + late + shift
                if slope > 0 and spare < slope * (last - start):
                    last = start + math.floor(max(0, spare) / slope)
                elif slope < 0 and spare < slope * (first - start):
                    first = start + math.ceil(max(0, spare) / slope)
        return Box(first, last, low, high)
