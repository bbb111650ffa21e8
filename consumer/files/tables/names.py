"""The words that tables use for fields and units."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from consumer.files.tables.zones import LOCAL_NAMES, UTC_NAMES, ZONE_LETTERS, without_zone

# After a bar come Spanish, Catalan, Portuguese, French, German, Dutch and Italian.
_SPELLINGS = {
    "id": "id, call id, call, port call id, local port call id, port call, call no, call number,"
    "call ref, call reference, visit id, visit, vessel visit, visit ref, visit no, reference, ref"
    "| escala, escala num, escale",
    "name": "name, vessel name, ship name, ships name, name of vessel, name of ship, vessel, ship"
    "| buque, vaixell, vaixell nom, navio, navire, schiff, schip, nave",
    "imo": "imo, imo no, imo number, ship imo, vessel imo, lloyds no, lloyds number",
    "mmsi": "mmsi, mmsi no, mmsi number",
    "call_sign": "call sign, radio call sign",
    "length_m": "length, loa, length overall, vessel length, ship length, vessel loa"
    "| eslora, comprimento, longueur, länge, lengte, lunghezza",
    "draft_m": "draft, draught, max draft, max draught, arrival draft, arrival draught,"
    "vessel draft, vessel draught | calado, calat, tirant d'eau, tiefgang, diepgang, pescaggio",
    "kind": "kind, ship kind, vessel kind, vessel type, ship type, type of vessel, type of ship,"
    "ship category, vessel category, type, category, cargo type",
    "eta": "eta berth, eta, estimated time of arrival, estimated arrival, expected arrival,"
    "arrival, est arrival",
    "etb": "etb, estimated time of berthing, estimated berthing, expected berthing,"
    "planned berthing, est berthing, berthing",
    "etd": "etd berth, etd, estimated time of departure, estimated departure, expected departure,"
    "departure, ets, est departure",
    "ata": "ata, actual time of arrival, actual arrival, arrived",
    "atb": "atb, ata berth, actual time of berthing, actual berthing, berthed, all fast",
    "atd": "atd berth, atd, actual time of departure, actual departure, ats, departed, sailed",
    "status": "status, call status, visit status, vessel status, ship status, phase, visit phase,"
    "berthing status, berth status, port call status, voyage status, schedule status,"
    "current status, operational status, ops status, state",
    "quay": "quay, quay id, preferred quay, berthing quay, quay name, wharf, pier, terminal, jetty"
    "| muelle, moll, moll codi, cais, quai, kai, kade, banchina",
    "berth": "berth, preferred berth, berth id, berth no, berth number, berth name",
    "alternative_quays": "alternative quays, alternative quay, alternate quays, alternate quay,"
    "alt quays, alt quay, alternatives, other quays",
    "position_m": "position, preferred position, berth position, berthing position",
    "moves": "moves, total moves, container moves, crane moves, planned moves, lifts",
    "tonnes": "tonnes, tons, metric tons, mt, cargo tonnes, cargo tons, total tonnes, cargo weight,"
    "cargo tonnage",
    "handling_min": "handling, handling time, time alongside, time at berth, stay, duration",
    "min_cranes": "min cranes, minimum cranes, cranes min",
    "max_cranes": "max cranes, maximum cranes, cranes max",
    "promised_start": "promised start, promised, promised berthing, window start,"
    "berth window start, contract window start, pro forma etb, pro forma berthing",
    "after": "after, after call, follows, shifts from call",
    "windows": "tide window, tide windows, tidal window, tidal windows, windows",
    "sailing_windows": "sailing window, sailing windows, departure window, departure windows,"
    "sailing tide, sail, sailing",
}
_ONLY_WITH_UNIT = {"tonnes": "cargo, quantity, qty, cargo quantity, cargo qty, weight"}
"""Alone, these may head the name of the goods, or a count of boxes."""
_ONLY_WITH_PART = ("sail", "sailing")

TIMES = ("eta", "etb", "etd", "ata", "atb", "atd", "promised_start")
PERIODS = ("windows", "sailing_windows")
SUMS = ("moves", "tonnes")
ASIDES = ("etb", "ata", "atb", "atd", "status", "kind", "tonnes")
"""A call can be planned without these."""
RULES = (*PERIODS, "promised_start")
"""And without these, but a plan that ignored them would be wrong."""
BY_QUAY = "handling_min_by_quay"
"""It has a column for each quay, as the field `handling_min_by_quay.<quay id>`."""

FIRST_PARTS = ("", "datetime", "date", "from", "start", "opens", "open")
SECOND_PARTS = ("time", "to", "until", "end", "closes", "close")
"""What follows a name when a value has two columns, as in "ETA date" and "ETA time"."""
_TIME_PARTS = ("", "datetime", "date", "time")


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name with no case, accents, spaces or punctuation: what two spellings of it share."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def words(name: str) -> list[str]:
    return [key(word) for word in re.findall(r"[^\W_]+", name)]


def keys(names: str) -> list[str]:
    return [*map(key, re.split("[,|]", names))]


COLUMN_NAMES = {field: keys(names) for field, names in _SPELLINGS.items()}
"""The keys of each field's column names, the surest first."""

_METRES = {
    **dict.fromkeys(("m", "metres", "meters", "mtrs", "metros"), Fraction(1)),
    **dict.fromkeys(("ft", "feet"), Fraction("0.3048")),
    "dm": Fraction(1, 10),
    "cm": Fraction(1, 100),
}
_MINUTES = {
    **dict.fromkeys(("min", "mins", "minutes"), Fraction(1)),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), Fraction(60)),
    "days": Fraction(24 * 60),
}
FACTORS = {
    **dict.fromkeys(("length_m", "draft_m", "position_m"), _METRES),
    **dict.fromkeys(("handling_min", BY_QUAY), _MINUTES),
    "moves": {"moves": Fraction(1)},
    "tonnes": dict.fromkeys(("t", "mt", "mts", "tons", "tonnes"), Fraction(1))
    | {"kt": Fraction(1000)},
    **{field: {"cranes": Fraction(1)} for field in ("min_cranes", "max_cranes")},
}
"""The fields that are numbers, and what each of their units is worth in the field's own."""


def base(field: str) -> str:
    return field.partition(".")[0]


def units_of(field: str) -> tuple[str, ...]:
    """The unit of a time is its zone."""
    if field in TIMES + PERIODS:
        return (*UTC_NAMES, *LOCAL_NAMES, *ZONE_LETTERS)
    return tuple(FACTORS.get(base(field), ()))


def as_unit(text: str, field: str) -> str | None:
    """The unit, if the text names one of this field's and nothing else."""
    rest, zone = without_zone(text)
    if zone and field in TIMES + PERIODS and key(rest) in ("", *LOCAL_NAMES):
        return zone
    return key(text) if key(text) in units_of(field) else None


def unit_in(title: str, field: str) -> str | None:
    """The unit that an unknown name has in it, as "Länge über alles (ft)" or "LlegadaUTC" do."""
    rest, zone = without_zone(title)
    if field in TIMES + PERIODS and zone:
        return zone
    found = words(rest)
    apart = [*found[-1:], *re.findall(r"[(\[] ?(\w+) ?[)\]]", rest)]
    for unit in units_of(field):
        # A short word amid others, or letters at the end of one, may be there by chance.
        is_sure = len(unit) > 2 and unit not in ZONE_LETTERS
        if unit in (found if is_sure or unit == "ft" else apart):
            return unit
        if is_sure and key(title).endswith(unit):
            return unit
    return None


class Meaning(NamedTuple):
    field: str
    rank: int
    part: str = ""
    unit: str | None = None


def _parts(field: str) -> list[str]:
    if field in PERIODS:
        return ["", *(part for part in FIRST_PARTS + SECOND_PARTS if part not in _TIME_PARTS)]
    return [*_TIME_PARTS] if field in TIMES else [""]


_BARE = {
    name + part: Meaning(field, rank, part)
    for field, names in COLUMN_NAMES.items()
    for rank, name in enumerate(names)
    for part in _parts(field)
    if part or name not in _ONLY_WITH_PART
}
_BEFORE_A_UNIT = _BARE | {
    name: Meaning(field, len(COLUMN_NAMES[field]) + rank)
    for field, names in _ONLY_WITH_UNIT.items()
    for rank, name in enumerate(keys(names))
}
_UNITS = tuple({unit: None for field in COLUMN_NAMES for unit in units_of(field)})


@lru_cache(maxsize=4096)
def meaning_of(title: str) -> Meaning | None:
    """What a column's title says, if it is a known name, perhaps with a unit after it."""
    rest, zone = without_zone(title[:200])
    name = key(rest)
    if meaning := _BARE.get(name):
        return meaning._replace(unit=zone) if meaning.field in TIMES + PERIODS else meaning
    for unit in filter(name.endswith, _UNITS):
        for stem in (name.removesuffix(unit), name.removesuffix(f"in{unit}")):
            if (meaning := _BEFORE_A_UNIT.get(stem)) and unit in units_of(meaning.field):
                return meaning._replace(unit=zone or unit)
    return None
