"""Finds a table's header, and which column holds which field."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from consumer.files.tables import names
from consumer.files.tables.cells import Cell, Row, Sheet, text_of
from consumer.files.tables.mapping import TableMapping
from consumer.files.tables.names import Meaning, key, meaning_of
from consumer.files.tables.sheets import HEADER_WITHIN
from consumer.files.tables.times import has_clock, is_unset
from consumer.files.tables.unpack import MOST_CELLS
from planner.model.values import suggestion

_DIGITS = re.compile(r"\d")


class Column(NamedTuple):
    places: tuple[int, ...]
    """Counted from 0. Several for a date and its time of day, a period's ends, or a sum."""
    title: str
    unit: str | None = None

    def cells(self, row: Row) -> tuple[Cell, ...]:
        return tuple([row.cell(place) for place in self.places])

    def text(self, row: Row) -> str:
        if len(self.places) == 1:
            return text_of(row.cell(self.places[0]))
        return " ".join(map(text_of, self.cells(row))).strip()

    def has_digits(self, row: Row) -> bool:
        return bool(_DIGITS.search(self.text(row)))

    def has_time(self, row: Row) -> bool:
        return self.has_digits(row) and not is_unset(row.cell(self.places[0]))


class Table(NamedTuple):
    sheet: Sheet
    header: Row
    columns: dict[str, Column]
    mapping: TableMapping

    def unused(self) -> Iterator[tuple[int, str]]:
        """The place and the title of each column that no field has."""
        used = {place for column in self.columns.values() for place in column.places}
        for place, cell in enumerate(self.header.cells):
            if cell != "" and place not in used:
                yield place, text_of(cell)

    def column(self, *places: int, unit: str | None = None) -> Column:
        titles = (text_of(self.header.cell(place)) or f"{place + 1}" for place in places)
        return Column(places, " and ".join(titles), unit)

    def below(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows if row.number > self.header.number)


def find_table(sheets: list[Sheet], mapping: TableMapping) -> Table:
    """Raises ValueError, with the remedy, unless exactly one table has the columns needed."""
    table = _with_subtitles(_likeliest(sheets, mapping))
    # A row that ends early is small in the file, but is looked at under every title.
    if len(table.sheet.rows) * len([*table.unused()]) > MOST_CELLS:
        raise ValueError(
            f"it has over {MOST_CELLS:,} cells; export only the rows and columns that are needed"
        )
    for field, titles in mapping.columns.items():
        if titles:
            table.columns[field] = _mapped(table, field, titles)
    for field in mapping.fields:
        try:
            if field not in mapping.columns and (column := _recognised(table, field)):
                table.columns[field] = column
        except ValueError:
            # Two columns called "Type" are reported as not used, and stop nothing.
            if field not in names.ASIDES:
                raise
    for group in mapping.needs:
        if table.columns.keys().isdisjoint(group):
            raise ValueError(no_column(table, group[0]))
    return table


def no_column(table: Table, field: str) -> str:
    titles = ", ".join(repr(text_of(cell)[:40]) for cell in table.header.cells[:60] if cell != "")
    return (
        f"no column for {field} is recognised in row {table.header.number} ({titles}); "
        f'name it in the port file, as in {table.mapping.setting}.columns.{field} = "..."'
    )


def likeness(row: Row, mapping: TableMapping) -> tuple[int, int, int, int]:
    """How much a row looks like the header: by known names, or else by being wide and wordy."""
    titles = [text_of(cell)[:200] for cell in row.cells if cell != ""]
    given = set(map(key, titles))
    fields = {meaning.field for meaning in map(meaning_of, titles) if meaning}
    fields &= set(mapping.fields)
    fields |= {f for f, named in mapping.columns.items() if named and key(str(named[0])) in given}
    needs = sum(not fields.isdisjoint(group) for group in mapping.needs) * (len(fields) > 1)
    signs = len(fields.intersection(mapping.signs))
    return needs, signs, len(fields), sum(title[0].isalpha() for title in titles)


def _likeliest(sheets: list[Sheet], mapping: TableMapping) -> Table:
    headers = [max(s.rows[:HEADER_WITHIN], key=lambda row: likeness(row, mapping)) for s in sheets]
    scores = [likeness(header, mapping) for header in headers]
    best = max(scores)
    rivals = [s.name for s, score in zip(sheets, scores, strict=True) if score[:2] == best[:2]]
    if len(rivals) > 1 and best[0] == len(mapping.needs):
        raise ValueError(
            f"sheets {', '.join(map(repr, rivals))} each hold {mapping.item}s; "
            f'choose one in the port file, as in {mapping.setting}.sheet = "{rivals[0]}"'
        )
    return Table(sheets[scores.index(best)], headers[scores.index(best)], {}, mapping)


def _with_subtitles(table: Table) -> Table:
    """Join a header's two rows, as where "Arrival" spans "Date" and "Time"."""
    header, below = table.header, next(table.below(), None)
    if not below or any(_DIGITS.search(text_of(cell)) for cell in below.cells):
        return table
    titles: list[Cell] = []
    over: Cell = ""
    spans = False
    for title, subtitle in zip_longest(header.cells, below.cells, fillvalue=""):
        spans |= bool(over and subtitle and not title)
        titles.append(f"{title or over} {subtitle}".strip() if subtitle else title)
        over = (title or over) if subtitle else ""
    joined = header._replace(cells=titles)
    if not spans or likeness(joined, table.mapping)[:2] < likeness(header, table.mapping)[:2]:
        return table
    rows = [row for row in table.sheet.rows if row.cells not in (header.cells, below.cells)]
    return table._replace(sheet=table.sheet._replace(rows=rows), header=joined)


def _mapped(table: Table, field: str, wanted: tuple[int | str, ...]) -> Column:
    titles = [text_of(cell) for cell in table.header.cells]
    width = max(len(row.cells) for row in (table.header, *table.sheet.rows))
    places = []
    for name in wanted:
        if isinstance(name, int):
            found = [name - 1] if 1 <= name <= width else []
        else:
            found = [place for place, title in enumerate(titles) if title == name] or [
                place for place, title in enumerate(titles) if key(title) == key(name)
            ]
        if not found:
            raise ValueError(
                f"row {table.header.number} has no column {name!r} "
                f"({table.mapping.setting}.columns.{field}); "
                + suggestion(str(name), filter(None, titles))
            )
        places.append(_only(table, field, found))
    units = (names.unit_in(text_of(table.header.cell(place)), field) for place in places)
    return table.column(*places, unit=next(filter(None, units), None))


def _recognised(table: Table, field: str) -> Column | None:
    found: dict[Meaning, list[int]] = {}
    for place, title in table.unused():
        if (meaning := meaning_of(title)) and meaning.field == field:
            found.setdefault(meaning, []).append(place)
    if not found:
        return None
    parts = names.FIRST_PARTS + names.SECOND_PARTS
    best = min(found, key=lambda m: (m.rank, parts.index(m.part), not m.unit))
    first = _only(table, field, found[best])
    seconds = [m for m in found if m.rank == best.rank and m.part in names.SECOND_PARTS]
    if best in seconds or not seconds:
        return table.column(first, unit=best.unit)
    # "ETA" or "ETA date" may leave the time of day to "ETA time", or have it too.
    if field in names.TIMES and any(has_clock(row.cell(first)) for row in table.below()):
        return table.column(first, unit=best.unit)
    second = _only(table, field, found[seconds[0]])
    return table.column(first, second, unit=best.unit or seconds[0].unit)


def _only(table: Table, field: str, places: list[int]) -> int:
    """The first of the columns of one name, provided that they agree."""
    for row in table.below() if len(places) > 1 else ():
        if len({row.cell(place) for place in places}) > 1:
            raise ValueError(
                f"columns {' and '.join(str(place + 1) for place in places)} are both called "
                f"{table.header.cells[places[0]]!r}, and differ in row {row.number}; choose one in "
                f"the port file, as in {table.mapping.setting}.columns.{field} = {places[0] + 1}"
            )
    return places[0]
