"""Time zones, as a column's title names them."""

import re
from datetime import UTC, date, datetime, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

UTC_NAMES = ("utc", "gmt", "zulu", "z")
LOCAL_NAMES = ("local", "lt", "localtime")
_KNOWN_BY_OFFSET = {
    **dict.fromkeys(("sgt", "myt"), "+08"),
    **dict.fromkeys(("brt", "art"), "-03"),
    **dict.fromkeys(("trt", "ast"), "+03"),
    **{"gst": "+04", "ict": "+07", "clt": "-04", "cot": "-05"},
}
"""The zone database has no letters for these, though their ports do."""
ZONE_LETTERS = (
    *("wet", "cet", "cest", "eet", "eest", "bst", "msk", "wat", "eat", "sast", "pkt", "ist", "wib"),
    *("hkt", "jst", "kst", "awst", "acst", "aest", "aedt", "nzst", "nzdt", "hst", "akst", "akdt"),
    *("pst", "pdt", "mst", "mdt", "cst", "cdt", "est", "edt", "adt", *_KNOWN_BY_OFFSET),
)
"""Several zones share some of these, so each counts only in a port that uses it."""

_OFFSET = re.compile(
    r"""(?: utc | gmt | \( | (?<![\w)])(?=[-+]\d\d:?\d\d) | \s(?=[-+][01]\d$) )
    \s*(?P<sign>[-+])\s*(?P<hours>\d\d?) (?P<rest>:?[0-5]\d|[.,]\d\d?)? (?![.,]?\d) (?:\s?h\b)?""",
    re.VERBOSE,
)
_DECIMALS = {"0": "00", "5": "30", "50": "30", "75": "45"}
_PLACE = re.compile(r"(africa|america|asia|atlantic|australia|europe|indian|pacific)/[\w/-]+")
_ESTIMATED = re.compile(r"\b[Ee]st\W*$")


def without_zone(title: str) -> tuple[str, str | None]:
    """The title less any offset or zone, and that as a unit: "ETA (UTC+2)" has "+02:00"."""
    text = _ESTIMATED.sub("", title).casefold()
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if (found := _OFFSET.search(text)) and int(found["hours"]) <= 14:
        rest = found["rest"] or "00"
        minutes = _DECIMALS.get(rest[1:], rest[1:]) if rest[0] in ".," else rest[-2:]
        return text.replace(found[0], " "), f"{found['sign']}{found['hours']:0>2}:{minutes}"
    if found := _PLACE.search(text):
        return text.replace(found[0], " "), found[0]
    return text, None


def zone_named(unit: str | None, local: ZoneInfo) -> tzinfo | None:
    """None for the port's own. Raises ValueError if it is unknown, or may be one of several."""
    if unit in UTC_NAMES:
        return UTC
    if unit is None or unit in LOCAL_NAMES:
        return None
    if unit[0] in "+-":
        return datetime.strptime(unit, "%z").tzinfo
    if "/" in unit and (place := _places().get(unit)):
        return None if place == local.key else ZoneInfo(place)
    own = {str(local.tzname(datetime(date.today().year, month, 1))).lower() for month in (1, 7)}
    if own.isdisjoint((unit, _KNOWN_BY_OFFSET.get(unit))):
        raise ValueError(unit)
    return None


@cache
def _places() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}
