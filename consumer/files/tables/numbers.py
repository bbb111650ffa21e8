"""Numbers as people write them: either decimal mark, thousands marks, and a unit."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta
from fractions import Fraction
from functools import lru_cache

from consumer.files.tables.account import Unsettled
from consumer.files.tables.cells import Cell, text_of
from consumer.files.tables.names import BY_QUAY, FACTORS

_QUANTITY = re.compile(r"([-+]?[0-9.,][0-9.,' ]{0,30}?(?:e[-+]?[0-9]{1,2})?) ?([a-z]*)\.?")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+|[0-9]*)"
        rf"(?:[{mark}][0-9]*)?(?<=[0-9.])(?:e[-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,4})(?::| ?h ?)([0-5][0-9])(?::00| ?min| ?m)?")
_FEET_AND_INCHES = re.compile(r"""([0-9]{1,4}) ?(?:'|ft)(?:[ -]?(0?[0-9]|1[01]) ?(?:"|''|in)?)?""")
_SIMPLE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,2})?")
"""Most numbers: it has one reading, whatever the decimal mark."""
_LABEL = re.compile(r"^(imo|mmsi)\W*(no\W*)?")
_LARGEST_CARGO = 500_000


def _plain(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def _readings(digits: str) -> dict[str, Fraction]:
    """Its value with each decimal mark that fits: both fit 1,250 and 1250, one fits 12,5."""
    return {
        mark: Fraction(re.sub(rf"[^-+0-9e{mark}]", "", digits).replace(",", "."))
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(digits) and re.match(r"[-+]?[.,]?[0-9]", digits)
    }


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that these cells show to be the decimal one, if they agree."""
    marks: set[str] = set()
    for cell in cells:
        found = isinstance(cell, str) and _QUANTITY.fullmatch(_plain(cell))
        if found and not found[1].isdecimal() and len(readings := _readings(found[1])) == 1:
            marks.update(readings)
    return marks.pop() if len(marks) == 1 else None


@lru_cache(maxsize=4096)
def read_number(cell: Cell, field: str, unit: str | None, mark: str | None) -> float:
    """In the field's own unit. Raises ValueError, with what follows the value in a message."""
    factors = FACTORS[field]
    is_duration = field in ("handling_min", BY_QUAY)
    if (factors[unit] == 1 if unit else not is_duration) and _SIMPLE.fullmatch(text_of(cell)):
        return float(text_of(cell))
    if is_duration and (minutes := _clock_minutes(cell)) is not None:
        return minutes
    if "ft" in factors and (feet := _FEET_AND_INCHES.fullmatch(_plain(cell))):
        return round(float((int(feet[1]) + Fraction(int(feet[2] or 0), 12)) * factors["ft"]), 4)
    found = _QUANTITY.fullmatch(_plain(cell))
    if not found or not (readings := _readings(found[1])):
        raise ValueError("is not a number; leave only the number in the cell")
    unit = found[2] or unit
    if unit is None and is_duration:
        raise Unsettled("has no unit", f'units.{field} to "min" or "h"')
    if unit and unit not in factors:
        raise ValueError(f"has an unknown unit; use one of {', '.join(factors)}")
    factor = factors[unit] if unit else 1
    # A workbook's own numbers come as Python writes them.
    value = _settle(readings, field, factor == 1, mark if isinstance(cell, str) else ".")
    # Rounded, so that 8.333333333333334 h is not rounded up to a minute more.
    return round(float(value * factor), 4)


def _settle(
    readings: dict[str, Fraction], field: str, own_unit: bool, mark: str | None
) -> Fraction:
    small, large = min(readings.values(), key=abs), max(readings.values(), key=abs)
    if small == large or (own_unit and field in ("length_m", "draft_m")):
        return small  # No ship is a thousand metres long.
    if mark:
        return readings[mark]
    if field == "moves" and small.denominator > 1:
        return large
    if field == "tonnes" and own_unit and large <= _LARGEST_CARGO:
        return large  # No ship calls for 55 tonnes, weighed to the kilogram.
    raise Unsettled(f"may be {float(small):g} or {float(large):g}", 'decimal to "." or ","')


def _clock_minutes(cell: Cell) -> float | None:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    found = _HOURS_AND_MINUTES.fullmatch(_plain(cell))
    return int(found[1]) * 60 + int(found[2]) if found else None


def read_ship_number(cell: Cell) -> str | None:
    """An IMO number or an MMSI, which a spreadsheet may have formatted as an amount."""
    text = _LABEL.sub("", _plain(cell))
    if text.isdecimal():
        return text if text.strip("0") else None
    readings = _readings(text) if _QUANTITY.fullmatch(text) else {}
    whole = [value for value in readings.values() if value.denominator == 1]
    if "e" in text and whole and len(re.sub(r"\D", "", text.split("e")[0])) < len(str(max(whole))):
        raise ValueError("has lost digits; format the column as text and export it again")
    if not whole or max(whole) < 0:
        raise ValueError("is not a number; leave only its digits in the cell")
    return str(max(whole)) if max(whole) else None
