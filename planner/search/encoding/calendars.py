"""Turns windows, restrictions and outages into the kernel's calendars."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from planner.core.options import Range
from planner.core.restrictions import HORIZON, Stops, stops_for
from planner.model import Call, Problem, Quay, Restriction, minute_of
from planner.model.periods import Activity
from planner.model.values import FOREVER
from planner.search.kernel.arrays import table
from planner.search.kernel.tables import ALWAYS, ANY_CRANES, STOPPED, SpellRow

_PAGE = 64 * 24 * 60
"""Repeats are worked out so many minutes at a time, and kept for the next solve."""
_ACTIVITIES: tuple[Activity, ...] = "berthing", "work", "sailing"


def all_spells(
    problem: Problem, calls: Sequence[Call], windows: list[list[Range]], earliest: Any, options: Any
) -> Any:
    """The table of spells. Gives each option its calendars; `windows` are each call's starts."""
    calendars = _Calendars(problem)
    for index, (call, starts) in enumerate(zip(calls, windows, strict=True)):
        if call.windows is not None or (call.pin and call.pin.start):
            options["windows"][index] = calendars.add_windows(starts)
        if call.sailing_windows is not None:
            sailings = sorted(window.span for window in call.sailing_windows)
            options["sailing_windows"][index] = calendars.add_windows(sailings)
    if problem.restrictions or problem.outages:
        calendars.add_restrictions(calls, earliest, options)
    spells = calendars.table()
    open_until = np.where(spells["open"] == ANY_CRANES, spells["end"], -FOREVER)
    ends = (open_until[options[name]] for name in ("work", "sailing", "sailing_windows"))
    options["plain_until"] = np.minimum.reduce(list(ends))
    return spells


class _Calendars:
    """Collects the spells of all calendars. Each calendar is known by its first row."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ends, self._open = [FOREVER], [ANY_CRANES]
        self._once: dict[Stops, Any] = {}

    def add_windows(self, windows: Sequence[Range]) -> int:
        """They are in order of opening, and may overlap."""
        first = len(self._ends)
        for opens, closes in windows:
            self._ends += opens, min(closes + 1, FOREVER)
        self._ends.append(FOREVER)
        self._open += [STOPPED, ANY_CRANES] * len(windows) + [STOPPED]
        return first

    def add_restrictions(self, calls: Sequence[Call], earliest: Any, options: Any) -> None:
        """Give each option its calendars, from the spell in which its call may first start."""
        problem = self._problem
        pages, groups = _pages(problem, earliest), _alike(problem, calls)
        for index, quay in enumerate(problem.port.quays):
            known: dict[tuple[Stops, bool], tuple[int, Any]] = {}
            for alike in groups:
                for activity in _ACTIVITIES:
                    key = stops_for(problem, activity, calls[alike[0]], quay), activity == "work"
                    if key not in known:
                        known[key] = self._add(self._stopped(quay, *key, pages))
                    first, ends = known[key]
                    rows = first + np.searchsorted(ends, earliest[alike], side="right")
                    options[activity][alike, index] = rows

    def table(self) -> Any:
        spells = table(SpellRow, len(self._ends))
        spells["end"], spells["open"] = self._ends, self._open
        return spells

    def _stopped(self, quay: Quay, stops: Stops, is_work: bool, pages: list[int]) -> dict[int, Any]:
        """The periods in which cranes, or all things, are stopped; by their mask."""
        periods = defaultdict(list)
        if stops:
            if stops not in self._once:
                self._once[stops] = _array(stop[:2] for stop in stops.once)
            periods[ANY_CRANES].append(self._once[stops])
        for one in stops.repeating:
            periods[ANY_CRANES] += [_repeats(one, self._problem.port.zone, p) for p in pages]
            periods[ANY_CRANES].append(_unknown(one, pages))
        rails = {crane.id: rail for rail, crane in enumerate(quay.cranes)}
        for outage in self._problem.outages if is_work else ():
            if outage.crane in rails:
                periods[1 << rails[outage.crane]].append(_array([outage.span]))
        return {mask: np.concatenate(parts) for mask, parts in periods.items()}

    def _add(self, stopped: dict[int, Any]) -> tuple[int, Any]:
        """Returns the calendar's first row and the ends of its spells."""
        if not stopped:
            return ALWAYS, np.array([FOREVER])
        ends = np.unique(np.concatenate([[FOREVER], *(one.ravel() for one in stopped.values())]))
        is_open = np.full(len(ends), ANY_CRANES)
        for mask, periods in stopped.items():
            begun, over = (np.searchsorted(np.sort(side), ends) for side in periods.T)
            is_open[begun > over] &= ~mask
        first = len(self._ends)
        self._ends += ends.tolist()
        self._open += is_open.tolist()
        return first, ends


def _alike(problem: Problem, calls: Sequence[Call]) -> list[Any]:
    """Groups of calls that are on the same side of every restriction's limits of size."""
    lengths = sorted({one.min_length_m or 0 for one in problem.restrictions})
    drafts = sorted({one.min_draft_m or 0 for one in problem.restrictions})
    length = np.searchsorted(lengths, [call.length_m for call in calls], side="right")
    draft = np.searchsorted(drafts, [call.draft_m or 0 for call in calls], side="right")
    group = length * (len(drafts) + 1) + draft
    return [np.flatnonzero(group == one) for one in np.unique(group)]


def _pages(problem: Problem, earliest: Any) -> list[int]:
    """Those within the horizon of each time that a call may have to wait for."""
    ends = [one.span[1] for one in problem.closures if one.end]
    ends += [minute_of(call.fixed.end) for call in problem.calls if call.fixed]
    since = earliest.min()
    firsts = np.unique(np.maximum(np.append(earliest, np.array(ends, int)), since) // _PAGE)
    return sorted(
        {page + later for page in firsts.tolist() for later in range(HORIZON // _PAGE + 2)}
    )


@lru_cache(maxsize=4096)
def _repeats(restriction: Restriction, zone: ZoneInfo, page: int) -> Any:
    stops = Stops([restriction], zone).during(page * _PAGE, (page + 1) * _PAGE)
    return _array(stop[:2] for stop in stops)


def _unknown(restriction: Restriction, pages: list[int]) -> Any:
    """Off the pages, a repeat is taken to hold all the time. That costs a choice, not a rule."""
    first, last = restriction.span
    last = minute_of(restriction.until) + last - first + _PAGE if restriction.until else FOREVER
    gaps = zip(pages, [*pages[1:], FOREVER], strict=True)
    periods = ((max((page + 1) * _PAGE, first), min(then * _PAGE, last)) for page, then in gaps)
    return _array((start, end) for start, end in periods if start < end)


def _array(periods: Iterable[tuple[Any, ...]]) -> Any:
    return np.array(list(periods), np.int64).reshape(-1, 2)
