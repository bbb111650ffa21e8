"""Opens a CSV file or a workbook, within limits on its size."""

import csv
import io
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from consumer.errors import BadInput
from consumer.files.tables import unpack
from consumer.files.tables.cells import Marks, Row, Sheet, tidy
from consumer.files.tables.mapping import TableMapping
from consumer.files.text import SAVE_AS_UTF8, Note, decode, read_bytes
from planner.model.values import suggestion

HEADER_WITHIN = 100
"""The header is among this many first rows."""
_MOST_LINES = 2**20
"""As many as a spreadsheet has, since some save all their empty ones."""
_MOST_BYTES = 32 * 2**20

_WORKBOOKS = (unpack.ZIP, b"\xd0\xcf\x11\xe0")
_OTHER_FORMS = {
    "an Excel 2003 XML file": r"\s*<(?s:.*?)urn:schemas-microsoft-com:office:spreadsheet",
    "an HTML page": r"(?i)\s*(<(?s:.*?)(html|table|meta|div)\b|mime-version:)",
    "an XML file": r"\s*<\?xml",
    "a JSON file": r'\s*(\[\s*)?\{\s*"',
}


def read_sheets(
    path: Path, mapping: TableMapping, note: Note, likeness: Callable[[Row], tuple[int, ...]]
) -> list[Sheet]:
    """Those with anything in them. `likeness` to a header chooses a CSV file's separator."""
    data = read_bytes(path, _MOST_BYTES)
    if data.startswith(_WORKBOOKS):
        sheets = _workbook(data, path, mapping)
    else:
        lines = _lines(data, path, mapping, note)
        separator = max(",;\t|", key=lambda mark: _fitness(lines, mark, path, likeness))
        sheets = [Sheet(None, _within_limits(_split(lines, separator, path), path, mapping))]
    return [sheet for sheet in sheets if sheet.rows]


def _lines(data: bytes, path: Path, mapping: TableMapping, note: Note) -> list[str]:
    if data.startswith(b"%PDF"):
        raise BadInput(f"{path} is a PDF file; ask for the table as xlsx or CSV")
    remedy = f"{SAVE_AS_UTF8}, or name its encoding in the port file as {mapping.setting}.encoding"
    text = decode(data, path, note, mapping.encoding, remedy)
    for form, opening in _OTHER_FORMS.items():
        if re.match(opening, text[:2000]):
            raise BadInput(
                f"{path} is {form}, whatever its name; "
                "open it in a spreadsheet program and save it as xlsx or CSV"
            )
    if text.count("\n") > _MOST_LINES:
        raise BadInput(f"{path} has over {_MOST_LINES:,} lines; export only those that are needed")
    return io.StringIO(text).readlines()


def _fitness(
    lines: list[str], separator: str, path: Path, likeness: Callable[[Row], tuple[int, ...]]
) -> tuple[int, ...]:
    try:
        rows = islice(_split(lines[: 100 * HEADER_WITHIN], separator, path), HEADER_WITHIN)
        return max(map(likeness, rows), default=())
    except BadInput:
        # With the wrong separator, a whole line or more is one cell. The right one has its say.
        return (0, 0, 1)


def _split(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    first = 0
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells).strip("\0 \t\n\N{NO-BREAK SPACE}"):
                if len(cells) > unpack.MOST_COLUMNS and any(cells[unpack.MOST_COLUMNS :]):
                    raise BadInput(
                        f"{path}, line {first + 1} has over {unpack.MOST_COLUMNS:,} cells; "
                        "check that it is the right file"
                    )
                damage = _open_quote(lines[first : reader.line_num], separator, first + 1)
                yield Row(number, [*map(tidy, cells[: unpack.MOST_COLUMNS])], damage)
            first = reader.line_num
    except csv.Error as error:
        raise BadInput(f"{path}, line {first + 1}: {error}; look for an open quote") from None


def _open_quote(lines: list[str], separator: str, number: int) -> str | None:
    """A quote that is never closed would swallow the rows below it into one cell."""
    if len(lines) > 1:
        try:
            list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return f"an open quote joins lines {number} to {number + len(lines) - 1}; close it"
    return None


def _within_limits(rows: Iterator[Row], path: Path, mapping: TableMapping) -> list[Row]:
    kept: list[Row] = []
    cells = 0
    for row in rows:
        cells += len(row.cells)
        if len(kept) > mapping.most_rows + HEADER_WITHIN or cells > unpack.MOST_CELLS:
            raise BadInput(
                f"{path} has over {mapping.most_rows:,} rows or {unpack.MOST_CELLS:,} cells; "
                "export only the rows and columns that are needed"
            )
        if row.cells.count("") < len(row.cells):
            kept.append(row)
    return kept


def _workbook(data: bytes, path: Path, mapping: TableMapping) -> list[Sheet]:
    if not find_spec("python_calamine"):
        raise BadInput(
            f"{path} is a workbook: install Berthwise's xlsx extra "
            "(pip install python-calamine), or save the sheet as CSV"
        )
    match _unpack(data, mapping.sheet):
        case "sheets", sheets:
            return [
                Sheet(
                    name,
                    _within_limits((Row(n, [*map(tidy, row)]) for n, row in rows), path, mapping),
                    marks and Marks(*marks),
                )
                for name, rows, marks in sheets
            ]
        case "no such sheet", names:
            remedy = suggestion(mapping.sheet or "", names)
            raise BadInput(
                f"{path} has no sheet {mapping.sheet!r} ({mapping.setting}.sheet); {remedy}"
            )
        case "too large", cause:
            raise BadInput(
                f"{path} is too large to read: {cause}; delete what is not needed, name the one "
                f"sheet to read as {mapping.setting}.sheet, or save that sheet as CSV"
            )
        case _, cause:
            raise BadInput(
                f"{path} cannot be opened as a workbook ({cause}); save it again, with no password"
            )


def _unpack(data: bytes, sheet: str | None) -> unpack.Answer:
    """In a process of its own, which a workbook that wants too much memory ends in our stead."""
    done = subprocess.run(
        [sys.executable, "-P", unpack.__file__],
        input=pickle.dumps((data, sheet)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if done.returncode:
        return "too large", unpack.OUT_OF_BOUNDS
    answer: unpack.Answer = pickle.loads(done.stdout)
    return answer
