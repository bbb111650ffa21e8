"""The ship and its cargo, as TDT and MEA segments give them."""

import re
from collections.abc import Sequence

from consumer.feeds.edifact.syntax import Segment
from consumer.feeds.edifact.voyages import SegmentGroup
from consumer.feeds.particulars import metres, ship_number

_LENGTHS = ("ACS", "LM", "LN")
_ACTUAL_DRAFTS, _LOAD_LINE_DRAFTS = ("AEQ", "AER"), ("AFM",)
_GROSS_WEIGHTS = ("G", "AAB")
_TONNES_IN = {"TNE": 1, "KGM": 0.001}


def ship_in(tdt: Segment) -> dict[str, str]:
    number = ship_number(tdt.at(8))
    if not number:
        return {}
    if tdt.at(8, 1) != "103" and re.fullmatch("[0-9]{7,8}", number):
        return {"imo": number}
    return {"mmsi" if re.fullmatch("[0-9]{9}", number) else "call_sign": tdt.at(8)}


def length_of(ship: SegmentGroup) -> float | None:
    """A length under a place is the berth's, so only the ship's own group counts."""
    return next(filter(None, (_largest(ship, (code,)) for code in _LENGTHS)), None)


def draft_in(groups: Sequence[SegmentGroup]) -> float | None:
    """From the first group that states one. A ship seldom comes loaded to its line."""
    drafts = (
        _largest(group, codes) for codes in (_ACTUAL_DRAFTS, _LOAD_LINE_DRAFTS) for group in groups
    )
    return next(filter(None, drafts), None)


def tonnes_at(berth: SegmentGroup) -> float | None:
    """The gross weight of the cargo that is handled there."""
    weights = [
        mea
        for mea in berth.asides
        if mea.tag == "MEA" and mea.at(2) in _GROSS_WEIGHTS and mea.at(3) in _TONNES_IN
    ]
    berth.used.update(weights)
    return round(sum(_number(mea) * _TONNES_IN[mea.at(3)] for mea in weights), 3) or None


def _largest(group: SegmentGroup, attributes: Sequence[str]) -> float | None:
    sizes = [mea for mea in group.members if mea.tag == "MEA" and mea.at(2) in attributes]
    group.used.update(sizes)
    found = (metres(_number(mea), mea.at(3), f"MEA {mea.at(2)}") for mea in sizes)
    return max(filter(None, found), default=None)


def _number(mea: Segment) -> float:
    if not re.fullmatch("[0-9]{1,9}([.,][0-9]+)?", mea.at(3, 1)):
        raise ValueError(f"{mea}: {mea.at(3, 1)!r} is not a size; write it like MTR:245.45")
    return float(mea.at(3, 1).replace(",", "."))
