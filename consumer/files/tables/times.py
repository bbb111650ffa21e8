"""Dates and times as people write them.

A lenient parser fills in what is missing and swaps day and month to make a date fit, cell by
cell. Here the whole list shows the order, and what stays unclear is refused.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from consumer.files.tables.cells import Cell, text_of
from consumer.files.tables.names import key
from consumer.files.tables.zones import LOCAL_NAMES, UTC_NAMES

_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_MONTHS = (
    # English, Spanish, French, German, Dutch, Italian and Portuguese.
    "january enero janvier januar januari gennaio janeiro",
    "february febrero fevrier februar februari febbraio fevereiro",
    "march marzo mars marz mrz maart mrt marco",
    "april abril avril aprile",
    "may mayo mai mei maggio maio",
    "june junio juin juni giugno junho",
    "july julio juillet juli luglio julho",
    "august agosto aout augustus",
    "september septiembre septembre settembre setembro",
    "october octubre octobre oktober ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dicembre dezembro",
)
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|at|de|[年月日년월일]"
)
_DAY_AND_CLOCK = re.compile(
    rf"""(?P<day>.+?)(?:\s|(?<=\d)t)
    (?P<hour>\d\d?) (?:[:.h]?(?P<minute>\d\d) (?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?|(?=\s?[ap]))
    \s?(?:(?P<half>[ap])\.?\s?m\.?|h|hrs?\.?|uhr)?
    \s?\(?(?P<zone>{"|".join(UTC_NAMES + LOCAL_NAMES)})?
    \s?(?:(?P<sign>[-+])(?P<offset_h>\d\d?)(?::?(?P<offset_min>[0-5]\d))?)?\)?""",
    re.VERBOSE,
)
_SERIAL = re.compile(r"[2-9]\d{4}([.,]\d+)?")
_SERIAL_ZERO = datetime(1899, 12, 30)
_PLAIN = re.compile(r"([-/.0-9]{6,10})[ t]([01]?[0-9]|2[0-3]):([0-5][0-9])(?::00)?")
_DATE = re.compile(r"\d([-/. ])\w+\1\d\d|\d{5}")
_CLOCK = re.compile(r"\d:\d\d")
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)
"""Databases and spreadsheets write it after a date that has no time of day."""
_NO_DATE = re.compile(r"[0\W]*$|(\d\d?\W\d\d?\W|(?=\d{4}[-/.]))(0001|1753|1899|1900|1970|9999)\b")
"""What databases and spreadsheets write for a date that is not set."""
_DAY_FRACTION = re.compile(r"0|0?[.,][0-9]+|[1-9][.,][0-9]+[eE]-0?[1-4]")
_DOTTED_CLOCK = re.compile(r"([1-9]|[0-2][0-9])[.,][0-9]{1,2}")
_UNTIL = re.compile(r" ?[-/\N{EN DASH}\N{EM DASH}] ?| (?:to|until|till) ", re.IGNORECASE)


class Written(NamedTuple):
    """What a cell says, before the list has shown in which order it writes dates."""

    days: dict[str, date]
    """The day that it means in each order that makes sense of it."""
    clock: timedelta | None
    zone: tzinfo | None = None
    is_local: bool = False
    may_be_range: bool = False
    """As 08:00-10:00 may, which is also a time ten hours behind UTC."""


def parse(cell: Cell) -> Written:
    """Raises ValueError, with what follows the value in a message."""
    if isinstance(cell, datetime):
        return _exactly(cell)
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    # Most cells end in a plain time of day, and share their date with others.
    if (plain := _PLAIN.fullmatch(text)) and (days := _days(plain[1])):
        return Written(days, timedelta(0, 3600 * int(plain[2]) + 60 * int(plain[3])))
    if _SERIAL.fullmatch(text):
        # To the nearest minute, since a serial number is seldom saved with all its digits.
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return _exactly(_SERIAL_ZERO + timedelta(minutes=minutes))
    text = re.sub(r"^(\d{8})(\d{4}|\d{6})$", r"\1 \2", text[:100])
    if days := _days(text):
        return Written(days, None)
    found = _DAY_AND_CLOCK.fullmatch(text)
    if found and (days := _days(found["day"])) and (clock := _clock(found)) is not None:
        is_iso = found["second"] or text[found.end("day")] == "t"
        may_be_range = found["sign"] == "-" and not (is_iso or found["zone"])
        return Written(days, clock, _zone(found), found["zone"] in LOCAL_NAMES, may_be_range)
    raise ValueError("is not a date and time; write it with its year, like 2027-03-01 09:30")


def _exactly(time: datetime) -> Written:
    seconds = round((time - datetime(time.year, time.month, time.day)).total_seconds())
    return Written(dict.fromkeys(_ORDERS, time.date()), timedelta(seconds=seconds))


def is_unset(cell: Cell) -> bool:
    return bool(_NO_DATE.match(text_of(cell)))


def has_date(text: str) -> bool:
    return bool(_DATE.search(text[:100]))


def has_clock(cell: Cell) -> bool:
    return bool(_CLOCK.search(_MIDNIGHT.sub("", text_of(cell))))


def are_day_fractions(clocks: Iterable[Cell]) -> bool:
    """Whether a column's 0.25 is 06:00, as a spreadsheet has it. Beside a 15.30, it is 00:25."""
    texts = {text_of(clock) for clock in clocks}
    has_fractions = any(map(_DAY_FRACTION.fullmatch, texts))
    return has_fractions and not any(map(_DOTTED_CLOCK.fullmatch, texts))


def joined(day: Cell, clock: Cell, as_fraction: bool) -> str:
    """A date and its time of day, as one cell would have them."""
    day, clock = _MIDNIGHT.sub("", text_of(day)), text_of(clock)
    if day.isdecimal() and _SERIAL.fullmatch(day):
        day = f"{_SERIAL_ZERO + timedelta(int(day)):%Y-%m-%d}"
    if as_fraction and _DAY_FRACTION.fullmatch(clock):
        clock = "{}:{:02}".format(*divmod(round(float(clock.replace(",", ".")) * 24 * 60), 60))
    return f"{day} {clock}"


def parse_period(text: str) -> tuple[Written, Written]:
    """As in "1 Mar 2027 22:00 - 2 Mar 2027 01:00", or "1 Mar 2027 22:00-01:00"."""
    for gap in _UNTIL.finditer(text[:100]):
        with suppress(ValueError):
            opens = parse(text[: gap.start()])
            if opens.clock is not None and not opens.may_be_range:
                return opens, parse_end(opens, text[gap.end() :])
    raise ValueError("is not a period; write it like 2027-03-01 09:30 - 2027-03-01 12:00")


def parse_end(opens: Written, cell: Cell) -> Written:
    """A period's end. A time of day alone is the next such time after it opens."""
    with suppress(ValueError):
        return parse(cell)
    alone = parse(f"2000-01-01 {text_of(cell)}")
    if alone.clock is None or opens.clock is None:
        raise ValueError("is not a date and time; write it like 2027-03-01 09:30")
    clock = alone.clock + timedelta(days=alone.clock < opens.clock)
    return opens._replace(clock=clock, zone=alone.zone or opens.zone)


def _clock(found: re.Match[str]) -> timedelta | None:
    hour, minute, second, offset = (
        int(found[part] or 0) for part in ("hour", "minute", "second", "offset_h")
    )
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock if max(minute, second) < 60 and clock <= timedelta(1) and offset <= 14 else None


def _zone(found: re.Match[str]) -> tzinfo | None:
    if found["sign"]:
        offset = timedelta(hours=int(found["offset_h"]), minutes=int(found["offset_min"] or 0))
        return timezone(-offset if found["sign"] == "-" else offset)
    return UTC if found["zone"] in UTC_NAMES else None


@lru_cache(maxsize=1024)
def _days(text: str) -> dict[str, date]:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if not _FILLER.fullmatch(part)]
    if len(parts) != 3 or ":" in text:
        return {}
    days = {}
    for order, letters in _ORDERS.items():
        with suppress(ValueError):
            days[order] = _date(dict(zip(letters, parts, strict=True)))
    if re.search(r"\d\. ?\d\d?\. ?\d", text):
        days.pop("month-first", None)  # Those who write dots never put the month first.
    named = any(part.isalpha() for part in parts)
    if days and (named or len(parts[0]) == 4):
        # 2027-03-04 and 4 Mar 27 mean the same in any list.
        return dict.fromkeys(_ORDERS, next(iter(days.values())))
    return days


def _date(parts: dict[str, str]) -> date:
    year, month, day = parts["y"], parts["m"], parts["d"]
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdecimal() and len(month) > 2):
        raise ValueError
    century = 2000 if len(year) == 2 else 0
    return date(century + int(year), _month(month) if month.isalpha() else int(month), int(day))


def _month(word: str) -> int:
    (number,) = {
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(key(word)) for name in names.split())
    }
    return number


def shown_order(cells: list[tuple[str, dict[str, date]]]) -> str:
    """Given each cell's name and days. Raises ValueError, naming a cell, if they show no order."""
    orders = _possible_orders([days for _, days in cells])
    if not orders:
        first: dict[tuple[str, ...], str] = {}
        for cell, days in cells:
            first.setdefault(tuple(days), f"{cell} is {' or '.join(days)}")
        facts = [fact for kind, fact in first.items() if len(kind) == min(map(len, first))]
        raise ValueError(
            f"dates are written in different orders ({'; '.join(facts)}); "
            "write them all one way, or set call_list.date_order to list those that differ"
        )
    for cell, days in cells:
        if len({days[order] for order in orders}) > 1:
            readings = " or ".join(f"{days[order]:%d %B %Y}".lstrip("0") for order in orders)
            choices = " or ".join(f'"{order}"' for order in orders)
            raise ValueError(
                f"{cell} may be {readings}; set call_list.date_order in the port file to {choices}"
            )
    return orders[0]


def _possible_orders(dates: list[dict[str, date]]) -> list[str]:
    """The orders that make sense of every date; none if the list mixes them."""
    orders = [order for order in _ORDERS if all(order in days for days in dates)]
    if "year-first" not in orders:
        return orders
    # Taking the day for the year, as 14/03/27 allows, scatters the calls over many years.
    years = {order: {days[order].year for days in dates} or {0} for order in orders}
    return [order for order in orders if max(years[order]) - min(years[order]) <= 1] or orders
