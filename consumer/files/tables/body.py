"""Sorts a table's rows: those that are meant as data, and titles, units, totals and footnotes."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from pathlib import Path

from consumer.errors import BadInput
from consumer.files.tables.account import Account, some
from consumer.files.tables.cells import Marks, Row, text_of
from consumer.files.tables.header import Table, find_table, likeness
from consumer.files.tables.mapping import TableMapping
from consumer.files.tables.names import TIMES, as_unit, base, key, keys
from consumer.files.tables.sheets import read_sheets
from consumer.files.tables.unpack import address
from consumer.files.text import Note

_TOTALS = re.compile(r"(grand|sub)?(totals?|totaal|totale|sum|summe|gesamt)[0-9]*")
_STAMPS = re.compile(r"printed|generated|exported|(last)?updated?|as(of|at)$")
_UTC = re.compile(r"\b(utc|gmt|zulu)\b", re.IGNORECASE)
_ZONE_COLUMNS = keys("time zone, tz, utc offset")
_EMPTY_CELLS = {
    "error": "cells with an error such as #N/A count as empty",
    "unsaved": "formulas with no saved value count as empty, until a spreadsheet program has "
    "saved the file",
}
_MOST_CELLS_NAMED = 20
_NUMBER = attrgetter("number")


def open_table(path: Path, mapping: TableMapping, note: Note) -> Table:
    if not (sheets := read_sheets(path, mapping, note, partial(likeness, mapping=mapping))):
        raise BadInput(f"{path} is empty; export it again")
    try:
        table = find_table(sheets, mapping)
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    if unread := [repr(sheet.name) for sheet in sheets if sheet.name != table.sheet.name]:
        note(f"{path}: sheets not used: {some(unread, 20)}")
    return table


def data_rows(table: Table, account: Account, is_whole: Callable[[Row], bool]) -> list[Row]:
    """The rows to read. It gives the columns their units, from a row of them or the mapping.

    A row that `is_whole` is data wherever it stands.
    """
    rows: list[Row] = []
    others: list[Row] = []
    for row in table.sheet.rows:
        if row.cells != table.header.cells:
            is_data = row.damage or is_whole(row) or _is_meant_as_data(row, table)
            (rows if is_data else others).append(row)
    for row in others:
        shown = " ".join(text_of(cell) for cell in row.cells if cell != "")
        account.note(row.number, f"not a {table.mapping.item}, passed over", repr(shown[:60]))
    units = {field: unit for row in others for field, unit in _units_in(row, table).items()}
    units |= table.mapping.units
    for field, column in table.columns.items():
        unit = units.get(field) or units.get(base(field)) or column.unit
        table.columns[field] = column._replace(unit=unit)
    _doubt_local_times(table, others, account)
    if table.sheet.marks is None:
        account.remark(
            "hidden or struck rows and failed formulas cannot be seen in this format; "
            "save it as xlsx to have them named"
        )
        return rows
    return _heeding(table.sheet.marks, rows, table, account)


def check_shape(row: Row, table: Table) -> None:
    if row.damage:
        raise ValueError(row.damage)
    width = len(table.header.cells)
    if table.sheet.name is None and any(row.cells[width:]):
        raise ValueError(
            f"it has more cells than the header's {width}, so they may have slipped; "
            "put quotes around a cell that holds the separator"
        )


def remark_unused(table: Table, account: Account) -> None:
    if unused := dict.fromkeys(title[:40] for _, title in table.unused()):
        account.remark(f"columns not used: {some(unused, 40)}")


def is_stamp(row: Row) -> bool:
    """Whether it says when the table was made, which in a short table looks like a row of it."""
    filled = [text_of(cell) for cell in row.cells if cell != ""]
    return len(filled) <= 3 and bool(_STAMPS.match(key(filled[0])))


def _is_meant_as_data(row: Row, table: Table) -> bool:
    if row.number < table.header.number or is_stamp(row) or _units_in(row, table):
        return False
    filled = [text_of(cell) for cell in row.cells if cell != ""]
    if not any(map(key, filled)):
        return False  # A line of dashes.
    if len(filled) == 1:
        # A caption or a footnote, unless it is a whole row with another separator.
        return any(filled[0].count(mark) >= len(table.columns) - 1 > 1 for mark in ",;|")
    has_time = any(table.columns[field].has_digits(row) for field in table.columns.keys() & TIMES)
    return has_time or not any(_TOTALS.fullmatch(key(text)) for text in filled)


def _units_in(row: Row, table: Table) -> dict[str, str]:
    """What a row of units below the header says; nothing for any other row."""
    units = {}
    for field, column in table.columns.items():
        if unit := as_unit(text_of(row.cell(column.places[-1])), field):
            units[field] = unit
        elif column.has_digits(row):
            return {}
    filled = sum(bool(key(column.text(row))) for column in table.columns.values())
    return units if 2 * len(units) >= filled else {}


def _doubt_local_times(table: Table, others: list[Row], account: Account) -> None:
    """A zone that is named once, in a title or over one column, may be meant for all."""
    times = {field: column for field, column in table.columns.items() if field in TIMES}
    if not (bare := [field for field, column in times.items() if not column.unit]):
        return
    titles = table.header._replace(cells=[column.title for column in times.values()])
    signs = [f"column {t} names a zone" for _, t in table.unused() if key(t) in _ZONE_COLUMNS]
    signs += [
        f"row {row.number} speaks of UTC"
        for row in (titles, *others)
        if any(_UTC.search(text_of(cell)) for cell in row.cells)
    ]
    if signs:
        account.remark(
            f"{signs[0]}, but times with no offset under "
            f"{', '.join(times[field].title for field in bare)} are read as local; "
            f'set {table.mapping.setting}.units.{bare[0]} to "UTC" or "local"'
        )


def _heeding(marks: Marks, rows: list[Row], table: Table, account: Account) -> list[Row]:
    """The rows less those whose marks leave them out. Every mark on what is read is named."""
    used = {place for column in table.columns.values() for place in column.places}
    for mark, fact in _EMPTY_CELLS.items():
        if cells := [address(*cell) for cell in marks.cells.get(mark, ()) if cell[1] in used]:
            account.remark(f"{fact}: {some(cells, _MOST_CELLS_NAMED)}")
    hidden = {at for at in used for first, last in marks.hidden_columns if first <= at <= last}
    if hidden:
        account.remark(f"hidden columns are read too: {table.column(*sorted(hidden)).title}")
    _fill_merged(marks, rows, used, account)
    left_out = set()
    for number, mark in _marked_rows(marks, rows, table, used, account):
        if mark in table.mapping.leave_out:
            left_out.add(number)
            account.note(number, f"{mark}, so left out")
        else:
            remedy = f'to leave such rows out, set {table.mapping.setting}.leave_out = "{mark}"'
            account.note(number, f"{mark}, but read like the rest; {remedy}")
    return [row for row in rows if row.number not in left_out]


def _fill_merged(marks: Marks, rows: list[Row], used: set[int], account: Account) -> None:
    """A workbook keeps the value of cells that are merged downwards in the first only."""
    by_number = {row.number: row for row in rows}
    for first, last, place in marks.merged:
        if place not in used or first not in by_number or by_number[first].cell(place) == "":
            continue
        for row in rows[bisect(rows, first, key=_NUMBER) : bisect(rows, last, key=_NUMBER)]:
            if row.cell(place) != "":
                break
            row.cells.extend([""] * (place + 1 - len(row.cells)))
            row.cells[place] = by_number[first].cell(place)
            account.note(row.number, "merged cells count in each row", address(first, place))


def _marked_rows(
    marks: Marks, rows: list[Row], table: Table, used: set[int], account: Account
) -> Iterator[tuple[int, str]]:
    """A row is struck if its ship is, or most of it. One struck value is only named."""
    ship = {table.columns[field].places[0] for field in table.columns.keys() & {"id", "name"}}
    struck = defaultdict(set)
    for number, place in marks.cells.get("struck", ()):
        if place in used:
            struck[number].add(place)
    for row in rows:
        if row.number in marks.hidden_rows:
            yield row.number, "hidden"
        if places := struck.get(row.number):
            if places & ship or 2 * len(places) > sum(row.cell(place) != "" for place in used):
                yield row.number, "struck"
            else:
                for place in sorted(places):
                    kind = "struck cells are read like the rest"
                    account.note(row.number, kind, address(row.number, place))
