"""Lays time out across the page. A span too long to read in one row wraps, as lines of text do."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from planner.model import Berthing, minute_of, time_of

DAY = 24 * 60
MOST_ROWS = 30

_SHORT_STAY_PX = 30
"""Room for a name and its cranes, written upwards."""
_DAY_PX = (72, 480)
"""The least and the most that short stays may ask a day to take."""
_HOUR_LABEL_PX = 26


class Span(NamedTuple):
    """In minutes since 1970."""

    start: int
    end: int

    @classmethod
    def of(cls, berthing: Berthing) -> "Span":
        """A stay, of a minute at least, so that it lies in some row."""
        start = minute_of(berthing.start)
        return cls(start, max(minute_of(berthing.end), start + 1))

    def meets(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end


class TimeRow(NamedTuple):
    """One stretch of time, drawn from `left` to `right`."""

    span: Span
    left: float
    right: float
    zone: ZoneInfo

    @property
    def px_per_min(self) -> float:
        return (self.right - self.left) / (self.span.end - self.span.start)

    def x(self, minute: float) -> float:
        """Where a time falls, or the edge that it lies beyond."""
        inside = min(max(minute, self.span.start), self.span.end)
        return self.left + (inside - self.span.start) * self.px_per_min

    def days(self) -> Iterator[tuple[date, Span]]:
        """The local days that it touches; several as one where a day is too narrow to name."""
        step = timedelta(days=math.ceil(48 / (DAY * self.px_per_min)))
        day = local_day(self.span.start, self.zone)
        while (start := midnight(day, self.zone)) < self.span.end:
            yield day, Span(start, midnight(day + step, self.zone))
            day += step

    def hours(self) -> Iterator[tuple[int, int]]:
        """The minute and the local hour of as many round hours as there is room to name."""
        steps = (step for step in (1, 2, 3, 6, 12) if step * 60 * self.px_per_min >= _HOUR_LABEL_PX)
        if (step := next(steps, None)) is None:
            return
        # By quarters of real time, so that odd offsets and clock changes need no special case.
        for minute in range(math.ceil(self.span.start / 15) * 15, self.span.end, 15):
            local = time_of(minute).astimezone(self.zone)
            if local.minute == 0 and local.hour % step == 0:
                yield minute, local.hour


def local_day(minute: int, zone: ZoneInfo) -> date:
    return time_of(minute).astimezone(zone).date()


def midnight(day: date, zone: ZoneInfo) -> int:
    return minute_of(datetime.combine(day, time(), zone))


def whole_days(span: Span, zone: ZoneInfo) -> Span:
    last = local_day(max(span.start, span.end - 1), zone)
    return Span(midnight(local_day(span.start, zone), zone), midnight(last + timedelta(1), zone))


def wrap(span: Span, stays: Sequence[Span], width: float) -> list[Span]:
    """Cut a span into equal rows in which most stays can be read. Empty rows are left out."""
    minutes = span.end - span.start
    lengths = sorted(stay.end - stay.start for stay in stays)
    short = max(1, lengths[len(lengths) // 10]) if lengths else DAY
    day_px = min(max(_SHORT_STAY_PX * DAY / short, _DAY_PX[0]), _DAY_PX[1])
    # A little crowding reads better than a further row.
    rows = math.ceil(minutes / DAY * day_px / width - 0.25)
    if rows <= 1 or not stays:
        return [span]
    length = math.ceil(minutes / rows / DAY) * DAY
    while len(used := _rows_used(span, stays, length)) > MOST_ROWS:
        length *= 2
    if length >= minutes:
        return [span]
    return [Span(span.start + n * length, span.start + (n + 1) * length) for n in sorted(used)]


def _rows_used(span: Span, stays: Sequence[Span], length: int) -> set[int]:
    used: set[int] = set()
    for stay in stays:
        first = (max(stay.start, span.start) - span.start) // length
        last = (min(stay.end, span.end) - 1 - span.start) // length
        used.update(range(first, min(max(first, last), first + MOST_ROWS) + 1))
    return used
