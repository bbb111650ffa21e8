"""When restrictions stop a ship from working, berthing or sailing.

Repeats are worked out when they are asked for, and a long table is searched by halves, so neither
slows a solve.
"""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import accumulate, count
from operator import attrgetter
from typing import NamedTuple
from zoneinfo import ZoneInfo

from planner.model import Call, Problem, Quay, Restriction, minute_of
from planner.model.periods import STEPS, Activity
from planner.model.values import FOREVER

HORIZON = 400 * 24 * 60
"""In minutes: what is still stopped after this long is taken to be stopped for good."""

_BY_START = attrgetter("start")


class Stop(NamedTuple):
    """One time for which a restriction holds. It includes its start and not its end."""

    start: int
    end: int
    restriction: Restriction


class Stops:
    """The times at which any of some restrictions hold."""

    def __init__(self, restrictions: Iterable[Restriction], zone: ZoneInfo) -> None:
        self.restrictions, self._zone = tuple(restrictions), zone
        self.repeating = [one for one in self.restrictions if one.every]
        once = (Stop(*one.span, one) for one in self.restrictions if not one.every)
        self.once = sorted((stop for stop in once if stop.start < stop.end), key=_BY_START)
        self.for_good = min((one.start for one in self.once if one.end == FOREVER), default=FOREVER)
        """From this minute on one always holds."""
        self._ended_by = list(accumulate((stop.end for stop in self.once), max))

    def __bool__(self) -> bool:
        return bool(self.restrictions)

    def after(self, minute: int) -> Iterator[Stop]:
        """Those that end after `minute`, by start. They may overlap, and may go on for ever."""
        rows = range(bisect_right(self._ended_by, minute), len(self.once))
        once = (stop for row in rows if (stop := self.once[row]).end > minute)
        repeats = [self._repeats(one, minute) for one in self.repeating]
        return heapq.merge(once, *repeats, key=_BY_START) if repeats else once

    def during(self, start: int, end: int) -> Iterator[Stop]:
        for stop in self.after(start):
            if stop.start >= end:
                return
            yield stop

    def first_free(self, minute: int) -> int:
        """The first minute from this one at which none holds; FOREVER if there is none."""
        limit = min(minute + HORIZON, FOREVER) if self.repeating else FOREVER
        for stop in self.after(minute) if minute < limit else ():
            if stop.start > minute or minute >= limit:
                break
            minute = max(minute, stop.end)
        return minute if minute < limit else FOREVER

    def next_change(self, minute: int) -> int:
        """The first minute after this one at which one begins or ends."""
        change = FOREVER
        for stop in self.after(minute):
            if stop.start > minute:
                return min(change, stop.start)
            change = min(change, stop.end)
        return change

    def _repeats(self, restriction: Restriction, minute: int) -> Iterator[Stop]:
        assert restriction.every and restriction.start and restriction.end
        step, until = STEPS[restriction.every], restriction.until
        last = minute_of(until) if until else FOREVER
        # Adding days to a local time keeps the hour on the wall, whatever the clocks do.
        first = restriction.start.astimezone(self._zone), restriction.end.astimezone(self._zone)
        passed = (minute - minute_of(restriction.end)) * 60 // int(step.total_seconds())
        for number in count(max(0, passed - 1)):
            start, end = (minute_of(side + number * step) for side in first)
            if start >= last or restriction.start == restriction.end:
                return
            if end > max(minute, start):
                yield Stop(start, end, restriction)


_NONE = Stops((), ZoneInfo("UTC"))


def stops_for(problem: Problem, activity: Activity, call: Call, quay: Quay) -> Stops:
    """Ships to which the same restrictions apply get the same object."""
    if not problem.restrictions:
        return _NONE
    return _index_of(_Same(problem.restrictions), problem.port.timezone).get(activity, call, quay)


class _Scope(NamedTuple):
    """Whom a restriction stops from doing what."""

    activity: Activity
    quay: str | None
    length: float
    draft: float


class _Index:
    def __init__(self, restrictions: Iterable[Restriction], zone: ZoneInfo) -> None:
        self._zone = zone
        self._by_scope: defaultdict[_Scope, list[Restriction]] = defaultdict(list)
        self._stops: dict[tuple[_Scope, ...], Stops] = {}
        for one in restrictions:
            for activity in set(one.stops):
                scope = _Scope(activity, one.quay, one.min_length_m or 0, one.min_draft_m or 0)
                self._by_scope[scope].append(one)

    def get(self, activity: Activity, call: Call, quay: Quay) -> Stops:
        scopes = tuple(
            scope
            for scope in self._by_scope
            if scope.activity == activity and scope.quay in (None, quay.id)
            if call.length_m >= scope.length and (call.draft_m or 0) >= scope.draft
        )
        if scopes not in self._stops:
            restrictions = (one for scope in scopes for one in self._by_scope[scope])
            self._stops.setdefault(scopes, Stops(restrictions, self._zone))
        return self._stops[scopes]


class _Same:
    """A cache key that is the very same tuple: hashing a year of tides would undo the saving."""

    def __init__(self, restrictions: tuple[Restriction, ...]) -> None:
        self.restrictions = restrictions

    def __hash__(self) -> int:
        return id(self.restrictions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.restrictions is self.restrictions


@lru_cache(maxsize=16)
def _index_of(same: _Same, timezone: str) -> _Index:
    return _Index(same.restrictions, ZoneInfo(timezone))
