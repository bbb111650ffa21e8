"""Reads the times of a call list, whose cells together show in which order it writes dates."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from consumer.files.calls.mapping import CallList
from consumer.files.tables import times
from consumer.files.tables.account import Account, Unsettled
from consumer.files.tables.cells import Row, text_of
from consumer.files.tables.header import Column, Table
from consumer.files.tables.names import PERIODS, SECOND_PARTS, TIMES, meaning_of
from consumer.files.tables.times import Written
from consumer.files.tables.values import count_as_empty, filled, is_blank
from consumer.files.tables.zones import zone_named
from planner.model import Period
from planner.model.values import in_zone

_BETWEEN_PERIODS = re.compile(r"[;|]")
_MOST_PERIODS = 100

_Parsed = list[Written | None] | ValueError
"""A time; or the start and the end of each period, in turn."""


class Clock:
    def __init__(
        self, table: Table, rows: list[Row], mapping: CallList, zone: ZoneInfo, account: Account
    ) -> None:
        """Raises ValueError, naming a cell, if the dates show no order."""
        self._zone, self._account = zone, account
        self.columns = {f: column for f, column in table.columns.items() if f in TIMES + PERIODS}
        self._zones = {f: _zone_of(f, column, zone) for f, column in self.columns.items()}
        self._parsed = {field: dict(self._parse_column(field, rows)) for field in self.columns}
        self._order = mapping.date_order or self._shown_order(rows)

    def read(self, field: str, row: Row) -> datetime | tuple[Period, ...] | None:
        """Raises ValueError, with what follows the value in a message."""
        parsed = self._parsed[field].get(row.number)
        if isinstance(parsed, ValueError):
            raise parsed
        if not parsed:
            return None
        read = [written and self._time(written, field, row) for written in parsed]
        if field in TIMES:
            return read[0]
        pairs = list(zip(read[::2], read[1::2], strict=True))
        if any(start and end and end < start for start, end in pairs):
            raise ValueError("ends before it starts; correct it")
        return tuple([Period(start=start, end=end) for start, end in pairs])

    def _parse_column(self, field: str, rows: list[Row]) -> Iterator[tuple[int, _Parsed]]:
        column = self.columns[field]
        clocks = (row.cell(place) for place in column.places[1:] for row in rows)
        as_fraction = field in TIMES and times.are_day_fractions(clocks)
        if as_fraction:
            self._account.remark(f"column {column.title} has fractions of a day: 0.25 is 06:00")
        # In a workbook's column of times, one that falls on midnight comes as a date.
        is_timed = any(isinstance(row.cell(column.places[0]), datetime) for row in rows)
        for row in rows:
            if not (cells := [*filled(column, row, self._account)]):
                continue
            if field in TIMES and times.is_unset(day := row.cell(column.places[0])) and day != "":
                count_as_empty(day, column, row, self._account)
                continue
            try:
                if field in PERIODS:
                    yield row.number, _periods(column, row, len(cells))
                    continue
                cell = times.joined(cells[0], cells[1], as_fraction) if cells[1:] else cells[0]
                if is_timed and type(cell) is date:
                    cell = datetime.combine(cell, time())
                yield row.number, [times.parse(cell)]
            except ValueError as error:
                yield row.number, ValueError(str(error))

    def _time(self, written: Written, field: str, row: Row) -> datetime:
        if self._order not in written.days:
            raise ValueError(f"is not {self._order}; correct it, or call_list.date_order")
        if written.clock is None:
            title = self.columns[field].title
            self._account.note(
                row.number, f"column {title} gives no time of day, so 00:00 is taken"
            )
        day = written.days[self._order]
        if not 1970 < day.year < 2200:
            raise ValueError(f"is in the year {day.year}; correct it")
        naive = datetime.combine(day, time()) + (written.clock or timedelta())
        if zone := written.zone or (None if written.is_local else self._zones[field]):
            stated = naive.replace(tzinfo=zone)
            if written.may_be_range and stated.utcoffset() != self._zone.utcoffset(naive):
                raise ValueError("may be a range; give one time, with UTC before any offset")
            return stated.astimezone(UTC)
        try:
            return in_zone(naive, self._zone).astimezone(UTC)
        except ValueError as error:
            raise ValueError(str(error).partition(" ")[2]) from None

    def _shown_order(self, rows: list[Row]) -> str:
        first: dict[tuple[tuple[str, date], ...], tuple[Row, Column]] = {}
        for row in rows:
            for field, column in self.columns.items():
                parsed = self._parsed[field].get(row.number)
                for written in filter(None, parsed) if isinstance(parsed, list) else ():
                    first.setdefault(tuple(written.days.items()), (row, column))
        return times.shown_order(
            [
                (f"row {row.number}, column {column.title}: {column.text(row)!r}", dict(days))
                for days, (row, column) in first.items()
            ]
        )


def _periods(column: Column, row: Row, given: int) -> list[Written | None]:
    cells = column.cells(row)
    if len(cells) == 1 and (meaning := meaning_of(column.title)) and meaning.part:
        cells = ("", cells[0]) if meaning.part in SECOND_PARTS else (cells[0], "")
    if len(cells) == 1:
        texts = [text.strip() for text in _BETWEEN_PERIODS.split(text_of(cells[0])) if text.strip()]
        if len(texts) > _MOST_PERIODS:
            raise ValueError(f"has over {_MOST_PERIODS} periods; keep those near the call")
        return [written for text in texts for written in times.parse_period(text)]
    if given == 2:
        opens = times.parse(cells[0])
        return [opens, times.parse_end(opens, cells[1])]
    return [None if is_blank(cell) else times.parse(cell) for cell in cells]


def _zone_of(field: str, column: Column, local: ZoneInfo) -> tzinfo | None:
    """None for the port's own."""
    try:
        return zone_named(column.unit, local)
    except ValueError:
        raise Unsettled(
            f"column {column.title} is in {str(column.unit).upper()}, "
            f"which {local.key} does not use",
            f'units.{field} to "local" or an offset, such as "UTC+2"',
        ) from None
