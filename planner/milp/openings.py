"""Where and when one call can lie among closures, outages and the stays that are held.

These rules are settled here, by geometry, so that the MILP is left with the free calls alone.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from planner.core.options import Range, overlapping, start_windows
from planner.core.stay import Stay, earliest_start, is_linked
from planner.milp.limit import Limit
from planner.milp.modes import Mode, modes_of
from planner.milp.pieces import Pieces
from planner.milp.tariff import Box, Tariff
from planner.model import Berthing, Call, Problem
from planner.model.values import FOREVER

_MOST_PIECES = 200
"""For one mode. Repeats could give pieces without end."""

_DAY = 24 * 60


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
        self._held = [
            stay
            for stay in held
            if stay.all_clear(self._port) > self.earliest or stay.call.after == call.id
        ]
        self._closures = [(c.span, c) for c in problem.closures if c.span[1] > self.earliest]
        self._outages = [o.span for o in problem.outages if o.span[1] > self.earliest]
        self.in_hand = now
        """Its stay in the best plan so far, which the openings must hold exactly."""
        self.slots = self._slots(start_windows(problem, call))
        self.modes, self.complete = modes_of(problem, call, before, limit, now)
        timings = {mode.timing for mode in self.modes}
        self._stops = {stops for t in timings for stops in (t.berthing, t.work, t.sailing)}
        self.has_repeats = any(stops.repeating for stops in self._stops)
        self.is_narrowed = False
        """Whether the openings last listed leave out a choice, or overstate a stay."""
        self.reaches_horizon = False
        """Whether they would have gone on past their horizon."""

    @property
    def settled(self) -> int:
        """A minute after which only repeats come or go, and a later start is never cheaper."""
        periods = [span for span, _ in self._closures] + self._outages
        periods += [(stop.start, stop.end) for stops in self._stops for stop in stops.once]
        periods += [window.span for window in self.call.sailing_windows or ()]
        times = [time for span in periods for time in span if time < FOREVER]
        times += [stay.all_clear(self._port) for stay in self._held]
        return max(self.earliest, self.tariff.undisturbed, *self.slots.firsts[-1:], *times)

    @property
    def longest(self) -> int:
        """The most minutes that a stay can last once all has settled; with repeats, a guess."""
        longest, settled = 0, self.settled
        for mode in self.modes:
            pace = next(mode.timing.spells(mode.rails, settled)).pace
            longest = max(longest, math.ceil(mode.minutes / (pace or 1)))
        return 2 * longest + _DAY if self.has_repeats else longest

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
        self.is_narrowed = self.reaches_horizon = False
        return [one for mode in self.modes for one in self._of(mode, lambda: ceiling, horizon)]

    def cheapest(self, ceiling: float = math.inf) -> Opening | None:
        """The best opening if no other free call were in the way."""
        best: Opening | None = None
        self.is_narrowed = False

        def to_beat() -> float:
            return best.floor - 1e-9 if best else ceiling

        for mode in sorted(self.modes, key=lambda mode: mode.flat):
            for opening in self._of(mode, to_beat, FOREVER):
                best = opening if opening.floor <= to_beat() else best
        return best

    def _of(self, mode: Mode, ceiling: Callable[[], float], horizon: int) -> Iterator[Opening]:
        self._limit.check()
        whole = Box(self.earliest, FOREVER - 1, mode.low, mode.high)
        if not (room := self._useful(mode, whole, ceiling())):
            return
        self.reaches_horizon |= room.last > horizon
        if not (room := self.slots.trim(room._replace(last=min(room.last, horizon)))):
            return
        for timed, part in self._by_piece(mode, room, ceiling):
            boxes = [part]
            for block in self._blocks(timed, part):
                boxes = [rest for box in boxes for rest in _without(box, block)]
                if len(boxes) > 50:
                    self._limit.check()
            for box in boxes:
                if useful := self._useful(timed, box, ceiling()):
                    yield Opening(timed, useful, self.tariff.floor(timed, useful))

    def _by_piece(
        self, mode: Mode, room: Box, ceiling: Callable[[], float]
    ) -> Iterator[tuple[Mode, Box]]:
        """The mode with its true ends, for each part of the room."""
        timing = mode.timing
        if not (timing.is_restricted or timing.berthing or timing.outages(mode.rails, room.first)):
            yield mode, room
            return
        pieces = Pieces(timing, mode.rails, mode.minutes, mode.prices.a_metre_minute > 0)
        in_hand = self.in_hand.start if self.in_hand else None
        for count, piece in enumerate(pieces.between(room.first, room.last, in_hand)):
            self._limit.check()
            if self.tariff.floor(mode, room._replace(first=piece.first)) > ceiling():
                return
            if count >= _MOST_PIECES and piece.first > (in_hand or 0):
                self.is_narrowed = True
                return
            if part := self.slots.trim(room._replace(first=piece.first, last=piece.last)):
                self.is_narrowed |= not piece.is_exact
                yield mode.during(piece), part

    def _useful(self, mode: Mode, box: Box, ceiling: float) -> Box | None:
        allowed = self.slots.trim(box)
        return allowed and self.slots.trim(self.tariff.within(mode, allowed, ceiling))

    def _blocks(self, mode: Mode, room: Box) -> Iterator[Box]:
        """The starts and positions that each obstacle rules out."""
        for (start, end), closure in self._closures:
            if closure.quay == mode.quay.id:
                stretch = overlapping(self.call.length_m, *closure.stretch(mode.quay))
                yield Box(mode.end.first_past(start), end - 1, *stretch)
        for stay in self._held:
            if is_linked(self.call, stay.call):
                yield from self._out_of_turn(mode, room, stay)
            if stay.quay.id == mode.quay.id and stay.berth_clear(self._port) > room.first:
                yield from self._too_close(mode, room, stay)

    def _out_of_turn(self, mode: Mode, room: Box, stay: Stay) -> Iterator[Box]:
        first = mode.end.first_past(stay.start - self._port.shift_min)
        last = stay.ship_clear(self._port) - 1
        if self.call.after == stay.call.id:
            first = room.first
        if stay.call.after == self.call.id:
            last = room.last
        yield room._replace(first=first, last=last)

    def _too_close(self, mode: Mode, room: Box, stay: Stay) -> Iterator[Box]:
        """(8) and (9). A side on which the cranes would cross is blocked to the quay's end."""
        port, distance = self._port, self._port.safety_distance_m
        taken_from = stay.start - port.safety_time_min
        if (first := mode.end.first_past(taken_from)) > room.last:
            return
        low, high = overlapping(self.call.length_m, stay.position - distance, stay.top + distance)
        if mode.quay.one_ship:
            low, high = room.low, room.high
        yield Box(first, stay.berth_clear(port) - 1, low, high)
        if stay.rails:
            low = room.low if mode.last_rail >= stay.rails[0] else low
            high = room.high if mode.first_rail <= stay.rails[-1] else high
            yield Box(mode.work_end.first_past(taken_from), stay.cranes_clear(port) - 1, low, high)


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
