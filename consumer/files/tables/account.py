"""Accounts for the rows of a table: what was assumed, and what is wrong, summed up by kind."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from consumer.errors import BadInput
from consumer.files.tables.mapping import TableMapping
from consumer.files.text import Note

_MOST_FAULTS = 25
_MOST_RUNS = 20
_MOST_DETAILS = 5
_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|-?\d[\d.]*""")


class Unsettled(Exception):
    """The fault is not one row's: a setting settles it for the whole table."""

    def __init__(self, fault: str, setting: str) -> None:
        self.fault, self.setting = fault, setting


class Account:
    def __init__(self, path: Path, mapping: TableMapping) -> None:
        self._path, self._mapping = path, mapping
        self._remarks: list[str] = []
        self._rows: defaultdict[str, list[int]] = defaultdict(list)
        self._details: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._faults: defaultdict[str, list[int]] = defaultdict(list)

    def remark(self, fact: str) -> None:
        """Something about the whole table."""
        self._remarks.append(fact)

    def note(self, row: int, kind: str, detail: str | None = None) -> None:
        """All notes of one kind make one line, which ends in their first details."""
        self._rows[kind].append(row)
        if detail:
            self._details[kind][detail] = None

    def fault(self, row: int, faults: str) -> None:
        """One a line."""
        for fault in faults.split("\n"):
            self._faults[fault].append(row)

    def unsettled(self, doubt: Unsettled) -> BadInput:
        return BadInput(f"{self._path}: {doubt.fault}; set {self._mapping.setting}.{doubt.setting}")

    def settle(self, note: Note, is_any_read: bool) -> None:
        """Raise BadInput if bad rows may not be left out. Either way, `note` hears the rest."""
        is_refused = self._faults and not (self._mapping.skip_bad_rows and is_any_read)
        for remark in self._remarks:
            note(f"{self._path}: {remark}")
        if is_refused:
            raise BadInput(self._refusal())
        for kind, rows in self._rows.items():
            details = f": {some(self._details[kind])}" if kind in self._details else ""
            note(f"{self._path}, {rows_named(rows)}: {kind}{details}")
        for faults in self._faults_by_kind():
            rows = [row for fault in faults for row in self._faults[fault]]
            such = "such as " if len(faults) > 1 else ""
            note(f"{self._path}, {rows_named(rows)}: LEFT OUT: {such}{faults[0]}")

    def _faults_by_kind(self) -> Iterable[list[str]]:
        kinds = defaultdict(list)
        for fault in self._faults:
            kinds[_QUOTED.sub("", fault)].append(fault)
        return kinds.values()

    def _refusal(self) -> str:
        bad = [row for rows in self._faults.values() for row in rows]
        lines = [
            f"{self._path}: {rows_named(bad)} cannot be read. To go on without such rows, "
            f"set {self._mapping.setting}.skip_bad_rows = true in the port file."
        ]
        faults = sorted(self._faults.items(), key=lambda item: min(item[1]))
        for fault, rows in faults[:_MOST_FAULTS]:
            lines.append(
                f"  {rows_named(rows)}{',' if fault.startswith('column') else ':'} {fault}"
            )
        if len(faults) > _MOST_FAULTS:
            lines.append(f"  and {len(faults) - _MOST_FAULTS:,} more faults")
        return "\n".join(lines)


def some(items: Collection[str], most: int = _MOST_DETAILS) -> str:
    shown = ", ".join([*items][:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def rows_named(numbers: Iterable[int]) -> str:
    """As in "rows 2-5, 9"."""
    rows = set(numbers)
    firsts = sorted(row for row in rows if row - 1 not in rows)[:_MOST_RUNS]
    lasts = sorted(row for row in rows if row + 1 not in rows)[:_MOST_RUNS]
    runs = (f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
    more = sum(row > lasts[-1] for row in rows)
    return f"row{'s' * (len(rows) > 1)} {', '.join(runs)}{f' and {more:,} more' * bool(more)}"
