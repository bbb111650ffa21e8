"""A sheet as rows of cells, whatever file it came from."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from datetime import date, time, timedelta
from typing import NamedTuple

Cell = str | float | date | time | timedelta
Address = tuple[int, int]
"""A row's number, and a column counted from 0."""

_FORCED_TEXT = re.compile(r'="([^"]*)"|\'([0-9][^\']*)')
"""How exports keep a spreadsheet from taking a code for a number."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]
    damage: str | None = None

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


class Marks(NamedTuple):
    """What a workbook shows its reader besides the values."""

    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[tuple[int, int]] = ()
    """The first and last of each run."""
    cells: Mapping[str, Collection[Address]] = {}
    """Those that are "struck", hold an "error", or are formulas left "unsaved"."""
    merged: Collection[tuple[int, int, int]] = ()
    """The first row, the last row and the column of cells that are shown as one."""


class Sheet(NamedTuple):
    name: str | None
    """None for CSV."""
    rows: list[Row]
    """Those that are not empty."""
    marks: Marks | None = Marks()
    """None if its format keeps them from us."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return str(cell) if isinstance(cell, bool) else cell
    if cell.isalnum() and cell.isascii():
        return cell
    text = " ".join(unicodedata.normalize("NFC", cell).replace("\0", " ").split())
    if text[:1] in "='" and (forced := _FORCED_TEXT.fullmatch(text)):
        return (forced[1] or forced[2] or "").strip()
    return text
