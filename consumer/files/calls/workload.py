"""Finds the columns that give a call's work, and makes up for a row that gives none."""

import re
from contextlib import suppress
from datetime import datetime
from statistics import median
from typing import Any

from consumer.files.calls.clock import Clock
from consumer.files.tables.account import Account
from consumer.files.tables.cells import Row, text_of
from consumer.files.tables.header import Table
from consumer.files.tables.names import BY_QUAY, FACTORS, as_unit, key, keys, meaning_of, words
from consumer.files.tables.values import is_blank
from planner.model import Port, Quay

_PARTS_OF_MOVES = (
    keys("discharge, disch, dsch, dis, discharges, discharging, unload, unloading")
    + keys("import, imports"),
    keys("load, loads, loading, export, exports"),
    keys("restow, restows, rstw, shifting"),
)
_MOVES = re.compile("^moves?|moves?$")
_COUNT = re.compile(r"(0|[1-9]\d{0,2})([.,' ]?\d{3})?([.,]0+)?")
_STATED = ("moves", "handling_min")
_LINKS = ("at", "on", "quay")
_ROWS_COMPARED = 200


def find_columns(table: Table, port: Port, account: Account) -> None:
    """Add those that no single name gives away."""
    if "moves" not in table.mapping.columns and table.columns.keys().isdisjoint(_STATED):
        _find_parts_of_moves(table, port, account)
    for place, title in [*table.unused()]:
        for quay in port.quays:
            field = f"{BY_QUAY}.{quay.id}"
            rest = _without(quay.id, title)
            if not rest or field in (*table.columns, *table.mapping.columns):
                continue
            meaning = meaning_of(rest)
            if meaning and meaning.field == "handling_min":
                table.columns[field] = table.column(place, unit=meaning.unit)
            elif unit := as_unit(rest, field):
                table.columns[field] = table.column(place, unit=unit)


def _without(quay: str, title: str) -> str | None:
    """What else a title says, if it names the quay: "Hours at East" says "hours"."""
    said, name = words(title), words(quay)
    for at in range(len(said) if name else 0):
        if said[at : at + len(name)] == name:
            return " ".join(w for w in said[:at] + said[at + len(name) :] if w not in _LINKS)
    return None


def _find_parts_of_moves(table: Table, port: Port, account: Account) -> None:
    """Only where they can be nothing else: at a bulk quay, such columns hold tonnes."""
    if not any(quay.cranes for quay in port.quays):
        return
    takes_tonnes = any(quay.tonnes_per_h for quay in port.quays)
    # Of "Load" and "Load moves", or of "Discharge" and "Import", one is enough.
    chosen: dict[int, int] = {}
    for place, title in sorted(table.unused(), key=lambda column: "move" not in key(column[1])):
        is_sure = "move" in key(title) or not takes_tonnes
        if (part := _part_of_moves(title)) is not None and is_sure and _holds_counts(table, place):
            chosen.setdefault(part, place)
    if len(chosen) > 1:
        table.columns["moves"] = table.column(*sorted(chosen.values()))
        account.remark(f"moves are the sum of columns {table.columns['moves'].title}")


def _part_of_moves(title: str) -> int | None:
    rest = _MOVES.sub("", key(title))
    if rest != key(title):
        rest = {"in": "discharge", "out": "load"}.get(rest, rest)
    return next((part for part, names in enumerate(_PARTS_OF_MOVES) if rest in names), None)


def _holds_counts(table: Table, place: int) -> bool:
    """And not the names of ports or voyages, or times."""
    cells = [text_of(row.cell(place)) for row in table.below() if not is_blank(row.cell(place))]
    return 2 * sum(bool(_COUNT.fullmatch(cell)) for cell in cells) > len(cells)


def infer_unit(table: Table, rows: list[Row], clock: Clock, account: Account) -> None:
    """Minutes and hours are sixty times apart, so the rows' own times tell which a column has."""
    column = table.columns.get("handling_min")
    begins = next((field for field in ("etb", "eta") if field in table.columns), None)
    if not column or column.unit or not begins or "etd" not in table.columns:
        return
    ratios = []
    for row in rows[:_ROWS_COMPARED]:
        with suppress(ValueError, ZeroDivisionError):
            start, end = clock.read(begins, row), clock.read("etd", row)
            if isinstance(start, datetime) and isinstance(end, datetime):
                stated = float(column.text(row).replace(",", "."))
                ratios.append((end - start).total_seconds() / 60 / stated)
    for unit in ("minutes", "hours") if ratios else ():
        if 0.5 <= median(ratios) / FACTORS["handling_min"][unit] <= 3:
            table.columns["handling_min"] = column._replace(unit=unit)
            account.remark(f"column {column.title} names no unit; the ETDs show it to be {unit}")


def lack_at(quay: Quay, fields: dict[str, Any]) -> str | None:
    """Why the call's fields do not tell how long it stays at this quay."""
    if (
        "handling_min" in fields
        or quay.id in fields.get(BY_QUAY, ())
        or (fields.get("moves") and quay.cranes)
        or ("tonnes" in fields and quay.tonnes_per_h)
    ):
        return None
    if fields.get("moves"):
        return "the quay has no cranes"
    return "the quay has no tonnes_per_h" if "tonnes" in fields else "no workload is given"
