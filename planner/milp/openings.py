"""Where and when one call can lie among closures, outages and the stays that are held.

These rules are settled here, by geometry, so that the MILP is left with the free calls alone.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner.core.options import Range, overlapping, start_windows
from planner.core.stay import Stay, earliest_start, widest_margin
from planner.milp.limit import Limit
from planner.milp.modes import Mode, modes_of
from planner.milp.tariff import Box, Tariff
from planner.model import Berthing, Call, Port, Problem
from planner.model.values import FOREVER


class Opening(NamedTuple):
    """A mode, and a box in which it meets no obstacle."""

    mode: Mode
    box: Box
    floor: float
    """The least that it can cost."""


class Slots(NamedTuple):
    """The minutes at which a call may start, as ranges that rise and do not touch."""

    firsts: list[int]
    lasts: list[int]

    def between(self, first: int, last: int) -> list[tuple[int, int]]:
        found = range(bisect_left(self.lasts, first), bisect_right(self.firsts, last))
        return [(max(first, self.firsts[n]), min(last, self.lasts[n])) for n in found]

    def trim(self, box: Box) -> Box | None:
        """The box from its first allowed start to its last."""
        begin, end = bisect_left(self.lasts, box.first), bisect_right(self.firsts, box.last)
        if begin >= end or box.is_empty:
            return None
        first, last = max(box.first, self.firsts[begin]), min(box.last, self.lasts[end - 1])
        return Box(first, last, box.low, box.high)


class Choices:
    """All that one free call can do. `held` is sorted by start."""

    def __init__(
        self,
        problem: Problem,
        call: Call,
        before: Berthing | None,
        held: Sequence[Stay],
        limit: Limit,
        now: Stay | None = None,
    ):
        self.call, self._port, self._limit = call, problem.port, limit
        self.tariff = Tariff(problem, call, before)
        self.earliest = earliest_start(problem, call)
        self._held = [stay for stay in held if stay.all_clear(self._port) > self.earliest]
        self._closures = [(c.span, c) for c in problem.closures if c.span[1] > self.earliest]
        self._outages = [(o.span, o.crane) for o in problem.outages if o.span[1] > self.earliest]
        self.slots = self._slots(start_windows(problem, call))
        self.modes, self.complete = modes_of(problem, call, before, limit, now)

    @property
    def settled(self) -> int:
        """A minute after which no obstacle comes or goes, and a later start is never cheaper."""
        periods = [span for span, _ in self._closures] + [span for span, _ in self._outages]
        times = [time for span in periods for time in span if time < FOREVER]
        times += [stay.all_clear(self._port) for stay in self._held]
        return max(self.earliest, self.tariff.undisturbed, *self.slots.firsts[-1:], *times)

    def _slots(self, windows: list[Range]) -> Slots:
        """The windows, less the starts that (6) forbids."""
        gap = self._port.entrance_gap_min
        taken = [stay.start for stay in self._held] if gap else []
        slots = Slots([], [])

        def allow(first: int, last: int) -> None:
            if first > last:
                return
            if slots.lasts and first <= slots.lasts[-1] + 1:
                slots.lasts[-1] = max(last, slots.lasts[-1])
            else:
                slots.firsts.append(first)
                slots.lasts.append(last)

        for first, last in windows:
            for start in taken[bisect_right(taken, first - gap) : bisect_left(taken, last + gap)]:
                allow(first, start - gap)
                first = start + gap
            allow(first, last)
        return slots

    def openings(self, ceiling: float = math.inf, horizon: int = FOREVER) -> list[Opening]:
        """Every opening that can cost at most `ceiling` and starts by `horizon`."""
        return [opening for mode in self.modes for opening in self._of(mode, ceiling, horizon)]

    def cheapest(self, ceiling: float = math.inf) -> Opening | None:
        """The best opening if no other free call were in the way."""
        best = None
        for mode in sorted(self.modes, key=lambda mode: mode.flat):
            for opening in self._of(mode, ceiling, FOREVER):
                if opening.floor <= ceiling:
                    best, ceiling = opening, opening.floor
        return best

    def _of(self, mode: Mode, ceiling: float, horizon: int) -> Iterator[Opening]:
        self._limit.check()
        whole = Box(self.earliest, min(horizon, FOREVER - 1), mode.low, mode.high)
        if not (room := self._useful(mode, whole, ceiling)):
            return
        boxes = [room]
        for block in self._blocks(mode, room):
            boxes = [piece for box in boxes for piece in _without(box, block)]
            if len(boxes) > 50:
                self._limit.check()
        for box in boxes:
            if useful := self._useful(mode, box, ceiling):
                yield Opening(mode, useful, self.tariff.floor(mode, useful))

    def _useful(self, mode: Mode, box: Box, ceiling: float) -> Box | None:
        allowed = self.slots.trim(box)
        return allowed and self.slots.trim(self.tariff.within(mode, allowed, ceiling))

    def _blocks(self, mode: Mode, room: Box) -> Iterator[Box]:
        """The starts and positions that each obstacle rules out."""
        length, minutes = self.call.length_m, mode.minutes
        if self._outages:
            cranes = {mode.quay.cranes[rail].id for rail in mode.rails}
            for (start, end), crane in self._outages:
                if crane in cranes:
                    yield Box(start - minutes + 1, end - 1, room.low, room.high)
        for (start, end), closure in self._closures:
            if closure.quay == mode.quay.id:
                stretch = overlapping(length, *closure.stretch(mode.quay))
                yield Box(start - minutes + 1, end - 1, *stretch)
        yield from self._held_blocks(mode, room)

    def _held_blocks(self, mode: Mode, room: Box) -> Iterator[Box]:
        """(8) and (9). A side on which the cranes would cross is blocked to the quay's end."""
        pause, distance = self._port.safety_time_min, self._port.safety_distance_m
        for stay in self._held:
            first = stay.start - pause - mode.minutes + 1
            if first > room.last:
                break
            if stay.quay.id == mode.quay.id:
                low, high = overlapping(
                    self.call.length_m, stay.position - distance, stay.top + distance
                )
                if stay.rails and mode.last_rail >= stay.rails[0]:
                    low = room.low
                if stay.rails and mode.first_rail <= stay.rails[-1]:
                    high = room.high
                yield Box(first, stay.berth_clear(self._port) - 1, low, high)


def near_in_time(port: Port, some: Sequence[Stay], others: Sequence[Stay]) -> list[Stay]:
    """Those of `others` that are close enough in time to clash with any of `some`."""
    pause = widest_margin(port)
    first, last = min(s.start for s in some) - pause, max(s.end for s in some) + pause
    return [stay for stay in others if stay.end >= first and stay.start <= last]


def _without(box: Box, block: Box) -> list[Box]:
    """What is left of a box, in pieces that do not overlap."""
    if block.first > box.last or block.last < box.first:
        return [box]
    first, last = max(box.first, block.first), min(box.last, block.last)
    low, high = max(box.low, block.low), min(box.high, block.high)
    if first > last or low > high:
        return [box]
    pieces = (
        Box(box.first, first - 1, box.low, box.high),
        Box(first, last, box.low, low - 1),
        Box(first, last, high + 1, box.high),
        Box(last + 1, box.last, box.low, box.high),
    )
    return [piece for piece in pieces if not piece.is_empty]
