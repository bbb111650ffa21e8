"""Reads a row's cells as text, numbers and kinds of ship."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError

from consumer.files.tables import numbers
from consumer.files.tables.account import Account, Unsettled
from consumer.files.tables.body import check_shape
from consumer.files.tables.cells import Cell, Row, text_of
from consumer.files.tables.header import Column, Table
from consumer.files.tables.names import FACTORS, SUMS, base, key, words
from planner.model import Port, Record
from planner.model.errors import describe

_NO_VALUE = ("", "na", "nan", "null", "none", "nil", "tba", "tbc", "tbd", "tbn", "unknown")
_WORDY = re.compile(r"[^\W_]")
_OTHER_REGISTRATION = re.compile(r"(?!imo|mmsi)[a-z]{1,9}[ -]?[0-9][\w-]{0,20}", re.IGNORECASE)
"""As a barge has, in place of an IMO number."""
_NEVER_ZERO = ("length_m", "draft_m", "tonnes", "handling_min_by_quay")
"""Exports write 0 for what they do not know."""
_LARGEST = {"length_m": 500, "draft_m": 30}

Read = Callable[[Row], object]
"""Gives one field's value, or None. Raises ValueError, with what follows the value in a message."""
Shape = TypeVar("Shape", bound=Record)


def is_blank(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return False
    return key(cell) in _NO_VALUE and not cell.startswith("#")


def filled(column: Column, row: Row, account: Account) -> Iterator[Cell]:
    """The column's cells that say something."""
    for place in column.places:
        if not is_blank(cell := row.cell(place)):
            yield cell
        elif key(text_of(cell)):
            count_as_empty(cell, column, row, account)


def count_as_empty(cell: Cell, column: Column, row: Row, account: Account) -> None:
    account.note(row.number, "counted as empty", f"{text_of(cell)[:40]!r} in column {column.title}")


class Values:
    """The rows of one table, which together show how it writes numbers."""

    def __init__(self, table: Table, rows: list[Row], port: Port, account: Account) -> None:
        self._table, self._account = table, account
        self._kinds = _kinds_of(port)
        self._named_kinds = {key(name): kind for name, kind in table.mapping.kinds.items()}
        amounts = {
            row.cell(place)
            for field, column in table.columns.items()
            if base(field) in FACTORS
            for place in column.places
            for row in rows
        }
        self._mark = table.mapping.decimal or numbers.decimal_mark(amounts)
        self.readers = {field: self._reader(field) for field in table.columns}
        """Whoever knows a field better replaces its reader."""

    def read(self, row: Row) -> dict[str, Any]:
        """The fields that the row gives. Raises ValueError, with a line for each fault."""
        check_shape(row, self._table)
        fields, faults = {}, []
        for field, read in self.readers.items():
            try:
                if (value := read(row)) is not None:
                    fields[field] = value
            except ValueError as error:
                faults.append(f"{self.cell_named(field, row)} {error}")
            except Unsettled as doubt:
                place = f"row {row.number}, {self.cell_named(field, row)}"
                raise Unsettled(f"{place} {doubt.fault}", doubt.setting) from None
        if faults:
            raise ValueError("\n".join(faults))
        return fields

    def build(self, shape: type[Shape], fields: dict[str, Any]) -> Shape:
        """Raises ValueError, which names each fault by its column."""
        try:
            return shape.model_validate(fields)
        except ValidationError as error:
            raise ValueError("\n".join(map(self._in_column, describe(error).split("\n")))) from None

    def cell_named(self, field: str, row: Row) -> str:
        column = self._table.columns[field]
        return f"column {column.title}: {column.text(row)[:80]!r}"

    def _in_column(self, fault: str) -> str:
        field, _, rest = fault.partition(": ")
        columns = self._table.columns
        return f"column {columns[field].title}: {rest}" if field in columns else fault

    def _reader(self, field: str) -> Read:
        column = self._table.columns[field]
        if base(field) in FACTORS:
            return partial(self._number, base(field), column)
        if field in ("imo", "mmsi"):
            return partial(self._ship_number, column)
        if field == "kind":
            return partial(self._kind, column)
        if field in ("id", "name"):
            return lambda row: text if _WORDY.search(text := column.text(row)) else None
        return lambda row: next(map(text_of, filled(column, row, self._account)), None)

    def _number(self, field: str, column: Column, row: Row) -> float | None:
        cells = filled(column, row, self._account)
        parts = [numbers.read_number(cell, field, column.unit, self._mark) for cell in cells]
        if len(parts) > 1 and min(parts) < 0:
            raise ValueError("has a part below zero; correct it")
        if parts and field in _NEVER_ZERO and not any(parts):
            count_as_empty(0, column, row, self._account)
            return None
        if parts and max(parts) > _LARGEST.get(field, math.inf):
            remedy = f'if it is in feet, set {self._table.mapping.setting}.units.{field} = "ft"'
            self._account.note(row.number, f"column {column.title} is beyond any ship; {remedy}")
        return (sum if field in SUMS else max)(parts) if parts else None

    def _ship_number(self, column: Column, row: Row) -> str | None:
        for cell in filled(column, row, self._account):
            if _OTHER_REGISTRATION.fullmatch(text := text_of(cell)):
                kind = f"column {column.title} has another kind of number, kept as it is"
                self._account.note(row.number, kind, repr(text))
                return text
            if any(map(str.isdecimal, text)):
                return numbers.read_ship_number(cell)
            count_as_empty(cell, column, row, self._account)
        return None

    def _kind(self, column: Column, row: Row) -> str | None:
        """In the port's own word for it, since quays and berths take a kind by that word."""
        for cell in filled(column, row, self._account):
            text = text_of(cell)[:128]
            if kind := self._named_kinds.get(key(text)) or self._kinds.get(key(text)):
                return kind
            if not self._kinds:
                return text
            setting = f"{self._table.mapping.setting}.kinds"
            if len(within := _kinds_within(text, self._kinds.values())) == 1:
                self._account.note(row.number, "kinds are read", f"{text!r} as {within[0]}")
                return within[0]
            self._account.note(
                row.number, f"no quay, berth or {setting} names the kind", repr(text)
            )
            return text
        return None


def _kinds_of(port: Port) -> dict[str, str]:
    named = [quay.kinds for quay in port.quays]
    named += [berth.kinds for quay in port.quays for berth in quay.berths]
    return {key(kind): kind for kinds in named for kind in kinds or ()}


def _kinds_within(text: str, kinds: Iterable[str]) -> list[str]:
    """As "container" is within "Container ship"."""
    said = {word.removesuffix("ship").removesuffix("s") for word in words(text)}
    if not said.isdisjoint(("non", "not", "break")):
        return []
    return [kind for kind in kinds if {word.removesuffix("s") for word in words(kind)} <= said]
