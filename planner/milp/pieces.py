"""Cuts a call's starts into pieces, in each of which its work end and its end are straight lines.

Mostly they follow the start minute for minute, or stand still: the ship berths in a break, or waits
for the same tide. Where they do neither, the lines lie a little above them. A plan made with those
is valid, but proves nothing.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planner.core.restrictions import HORIZON
from planner.core.stay import Rails, Stay
from planner.core.timing import Timing
from planner.model.values import FOREVER

_PARTS = 6
"""Of a piece that is not straight. One of so few minutes is therefore still exact."""


class LinearTime(NamedTuple):
    """A time as a function of the start."""

    slope: int
    """1 or 0."""
    offset: int

    def at(self, start: int) -> int:
        return self.slope * start + self.offset

    def first_past(self, minute: int) -> int:
        """The first start at which it is later than `minute`."""
        if self.slope:
            return minute - self.offset + 1
        return -FOREVER if self.offset > minute else FOREVER


class Piece(NamedTuple):
    first: int
    last: int
    work_end: LinearTime
    end: LinearTime
    is_exact: bool = True


class Pieces:
    """For one call with one set of cranes."""

    def __init__(self, timing: Timing, rails: Rails, minutes: int, must_follow: bool) -> None:
        """With `must_follow` no line stands still, which keeps a cost by metre and hour linear."""
        self._timing, self._rails, self._minutes = timing, rails, minutes
        self._must_follow = must_follow
        self._outages = [side for one in timing.outages(rails, -FOREVER) for side in one.span]
        spans = [window.span for window in timing.call.sailing_windows or ()]
        self._windows = [side for opens, closes in spans for side in (opens, closes + 1)]

    def between(self, first: int, last: int, exact_at: int | None) -> Iterator[Piece]:
        """In order, without the starts that are not allowed."""
        timing = self._timing
        while (first := timing.berthing.first_free(first)) <= last:
            if stay := self._stay(first):
                until = self._last_alike(first, last, stay.work_end)
                yield from self._as_lines(stay, until, exact_at)
                first = until + 1
            else:
                back = timing.once_crane_is_back(self._rails, self._minutes, first)
                first = min(back, self._next_hope(first))

    def _next_hope(self, start: int) -> int:
        """Ends never fall, so a stay that has none can get one only as the horizon shows more."""
        stops = (*self._timing.work.once, *self._timing.sailing.once)
        edges = (*self._outages, *self._windows, *(stop.end for stop in stops))
        return min(
            (at - HORIZON + 1 for at in edges if start + HORIZON <= at < FOREVER), default=FOREVER
        )

    def _stay(self, start: int) -> Stay | None:
        return self._timing.stay(self._rails, self._minutes, 0, start)

    def _last_alike(self, first: int, last: int, work_end: int) -> int:
        """The last start before it or its work end passes a minute at which something changes."""
        timing = self._timing
        last = min(last, self._change_of_pace(first) - 1, timing.berthing.next_change(first) - 1)
        since = work_end - 1
        sailing = [timing.sailing.next_change(since), *(at for at in self._windows if at > since)]
        if (change := min(self._change_of_pace(since), *sailing)) >= FOREVER:
            return last
        starts = range(first, min(last, change) + 1)
        return timing.last_start(self._rails, self._minutes, starts, max(work_end, change - 1))

    def _change_of_pace(self, minute: int) -> int:
        outages = (side for side in self._outages if side > minute)
        return min([self._timing.work.next_change(minute), *outages])

    def _as_lines(self, stay: Stay, last: int, exact_at: int | None) -> Iterator[Piece]:
        first = stay.start
        spells = self._timing.spells(self._rails, first)
        paces = [next(spells).pace, next(self._timing.spells(self._rails, stay.work_end - 1)).pace]
        slope = int(paces[0] > 0)
        end_slope = 0 if stay.wait_to_sail else slope
        if paces[0] in (0, paces[1]) and (end_slope or not self._must_follow):
            work_end = LinearTime(slope, stay.work_end - slope * first)
            yield Piece(first, last, work_end, LinearTime(end_slope, stay.end - end_slope * first))
            return
        cuts = {first + (last + 1 - first) * part // _PARTS for part in range(_PARTS + 1)}
        if exact_at is not None and first <= exact_at <= last:
            cuts |= {exact_at, exact_at + 1}
        for start, stop in pairwise(sorted(cuts)):
            yield self._from_above(start, stop - 1)

    def _from_above(self, first: int, last: int) -> Piece:
        """Within a piece a stay only grows or only shrinks, but for rounding to the minute."""
        stays = [stay for start in (first, last) if (stay := self._stay(start))]
        rounding = int(last > first + 1)
        work = max(stay.work_end - stay.start for stay in stays) + rounding
        alongside = max(work, *(stay.end - stay.start + rounding for stay in stays))
        return Piece(
            first, last, LinearTime(1, work), LinearTime(1, alongside), is_exact=first == last
        )
