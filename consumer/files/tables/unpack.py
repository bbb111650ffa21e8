"""Unpacks a workbook, as a program with a ration of memory and time.

The workbook library fills the whole rectangle up to a sheet's farthest cell, and aborts the
process if it cannot, so a file of 5 kB can ask for 500 GB. This module imports nothing of
Berthwise, so that it starts quickly, and answers in plain values.
"""

import io
import pickle
import posixpath
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

ZIP = b"PK\x03\x04"
MOST_CELLS = 2_000_000
MOST_COLUMNS = 1000
OUT_OF_BOUNDS = "it needs too much memory or time, as it may if a stray cell lies far from the rest"

_MOST_AREA = 8_000_000
_MOST_MEMORY = 700 * 2**20
_MOST_SECONDS = 8
_ONLY_FORMATTED = re.compile(rb'<c r="[^>]*/>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
_TRUE = ("1", "true")

Answer = tuple[str, Any]
"""The outcome, and the sheets or the cause."""


class _TooLarge(Exception):
    pass


def address(row: int, column: int) -> str:
    """As in "AB12"."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@cache
def _column(letters: str) -> int:
    return sum(26**power * (int(c, 36) - 9) for power, c in enumerate(reversed(letters))) - 1


def _check_extent(sheet: str, lowest: tuple[int, int], farthest: tuple[int, int]) -> None:
    """Given the cell in the last row, and that in the last column."""
    is_wide = farthest[1] >= MOST_COLUMNS
    if is_wide or lowest[0] * (farthest[1] + 1) > _MOST_AREA:
        stray = address(*farthest if is_wide else lowest)
        raise _TooLarge(f"sheet {sheet!r} reaches as far as {stray}, which may be a stray cell")


class _Xlsx:
    """Finds what the library drops: it gives an error or an unsaved formula as an empty cell."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = self._tree("xl/workbook.xml")
        links = self._tree("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): posixpath.join("/xl", targets[link]).lstrip("/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for name, link in sheet.items()
            if name.endswith("}id")
        }
        # Programs that cannot calculate save 0 for each formula, and ask for this.
        self._is_stale = any(c.get("fullCalcOnLoad") in _TRUE for c in book.iterfind("{*}calcPr"))
        styles = self._tree("xl/styles.xml")
        fonts = {str(n) for n, f in enumerate(styles.iterfind("{*}fonts/*")) if _is_struck(f)}
        formats = enumerate(styles.iterfind("{*}cellXfs/*"))
        self._struck_styles = {str(n) for n, style in formats if style.get("fontId") in fonts}
        texts = enumerate(self._tree("xl/sharedStrings.xml", if_it_has=b"strike"))
        self._struck_texts = {str(n) for n, text in texts if _is_struck(text)}

    def _tree(self, part: str, if_it_has: bytes = b"<") -> Element:
        xml = self._archive.read(part) if part in self._archive.namelist() else b""
        return fromstring(xml) if if_it_has in xml else Element("none")

    def marks(self, sheet: str) -> tuple[Any, ...]:
        """The first fields of `Marks`. Raises _TooLarge before the library runs out of memory."""
        hidden_rows, hidden_columns, cells = set(), [], defaultdict(list)
        lowest = farthest = (0, 0)
        number = 0
        for element in self._rows_and_columns(sheet):
            is_hidden = element.get("hidden") in _TRUE
            if element.tag.endswith("col"):
                if is_hidden:
                    hidden_columns.append([int(element.attrib[end]) - 1 for end in ("min", "max")])
                continue
            number = int(element.get("r", number + 1))
            if is_hidden or element.get("ht") == "0":
                hidden_rows.add(number)
            for column, cell in _filled(element):
                lowest = (number, column)
                if column > farthest[1]:
                    farthest = lowest
                if mark := self._mark(cell):
                    cells[mark].append(lowest)
        _check_extent(sheet, lowest, farthest)
        return hidden_rows, hidden_columns, dict(cells)

    def _rows_and_columns(self, sheet: str) -> Iterator[Element]:
        # Formatting may run on for a million rows, which a pattern drops far sooner than a parser.
        xml = _EMPTY_ROW.sub(b"", _ONLY_FORMATTED.sub(b"", self._archive.read(self._parts[sheet])))
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag.endswith(("}row", "}col")):
                yield element
                element.clear()

    def _mark(self, cell: Element) -> str | None:
        kind, last = cell.get("t"), cell[-1]
        if kind == "e":
            return "error"
        if cell[0].tag.endswith("}f"):
            saved = last.text if len(cell) > 1 else None
            is_empty_text = kind == "str" and len(cell) > 1 and not self._is_stale
            if (not saved and not is_empty_text) or (saved == "0" and self._is_stale):
                return "unsaved"
        if (
            cell.get("s") in self._struck_styles
            or (kind == "s" and last.text in self._struck_texts)
            or (kind == "inlineStr" and not last[0].tag.endswith("}t") and _is_struck(last))
        ):
            return "struck"
        return None


def _filled(row: Element) -> Iterator[tuple[int, Element]]:
    column = -1
    for cell in row:
        place = cell.get("r")
        column = _column(place.rstrip("0123456789")) if place else column + 1
        if len(cell) and (len(cell[0]) or not cell[0].tag.endswith("}is")):
            yield column, cell


def _is_struck(element: Element) -> bool:
    return any(strike.get("val", "1") in _TRUE for strike in element.iterfind(".//{*}strike"))


def _rows(grid: list[list[Any]], unsaved: list[tuple[int, int]]) -> Iterator[tuple[int, list[Any]]]:
    for number, column in unsaved:
        with suppress(IndexError):
            grid[number - 1][column] = ""
    for number, cells in enumerate(grid, 1):
        if cells.count("") < len(cells):
            while cells[-1] == "":
                cells.pop()
            yield number, cells


def _sheets(data: bytes, wanted: str | None) -> Answer:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if wanted and wanted not in book.sheet_names:
        return "no such sheet", book.sheet_names
    archive = ZipFile(io.BytesIO(data)) if data.startswith(ZIP) else None
    xlsx = _Xlsx(archive) if archive and "xl/workbook.xml" in archive.namelist() else None
    shown = [
        sheet.name
        for sheet in book.sheets_metadata
        if (sheet.visible, sheet.typ) == (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet)
    ]
    sheets, size = [], 0
    for name in [wanted] if wanted else shown:
        marks = xlsx.marks(name) if xlsx else None
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        _check_extent(name, *[(last_row + 1, last_column)] * 2)
        unsaved = marks[-1].get("unsaved", []) if marks else []
        rows = list(_rows(sheet.to_python(skip_empty_area=False), unsaved))
        if (size := size + sum(len(cells) for _, cells in rows)) > MOST_CELLS:
            raise _TooLarge(f"it has over {MOST_CELLS:,} cells")
        merges = sheet.merged_cell_ranges or ()
        merged = [(top + 1, low + 1, column) for (top, column), (low, _) in merges if low > top]
        sheets.append((name, rows, marks and (*marks, merged)))
    return "sheets", sheets


def _ration() -> None:
    with suppress(ImportError):  # Windows has no such limits.
        import resource

        for limit, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, _MOST_SECONDS),
            (resource.RLIMIT_AS, _MOST_MEMORY),
        ):
            with suppress(ValueError, OSError):  # It is lower already.
                resource.setrlimit(limit, (most, most))


def _answer(data: bytes, wanted: str | None) -> Answer:
    try:
        return _sheets(data, wanted)
    except _TooLarge as error:
        return "too large", str(error)
    except MemoryError:
        return "too large", OUT_OF_BOUNDS
    except BaseException as error:  # A panic in the library is no Exception.
        return "damaged", str(error)[:200]


if __name__ == "__main__":
    _ration()
    pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
