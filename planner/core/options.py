"""A call's options: when it may start, and what each quay offers it or why that is ruled out.

The first fit, the search, the MILP and the explanations all read these. `rules` does not, so that
it stays an independent check.
"""

import math
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from planner.core.stay import Rails, earliest_start
from planner.core.work import crane_counts
from planner.model import Berth, Call, Port, Problem, Quay, minute_of
from planner.model.values import FOREVER

Range = tuple[int, int]
"""Of minutes or of metres, both ends included."""


class Option(NamedTuple):
    """What one quay offers one call."""

    call: Call
    quay: Quay
    positions: list[Range]
    """Rising, and never empty."""
    crane_counts: range
    pinned_cranes: Rails | None

    def positions_with(self, rails: Rails) -> list[Range]:
        """(10) The positions at which all these cranes reach it."""
        positions = self.positions
        for rail in rails:
            reach = self.quay.reach(self.quay.cranes[rail])
            positions = within(positions, *overlapping(self.call.length_m, *reach))
        return positions


class RuledOut(Enum):
    """Why a quay offers a call nothing."""

    NOT_LISTED = auto()
    PINNED_ELSEWHERE = auto()
    TOO_DEEP = auto()
    WRONG_KIND = auto()
    TOO_LONG = auto()
    NO_BERTH = auto()
    """Wherever it lay, it would overlap a berth that is too shallow or for other kinds."""
    PINNED_OFF_QUAY = auto()
    PINNED_AT_WRONG_BERTH = auto()
    PINNED_CRANES_ELSEWHERE = auto()


def options_of(port: Port, call: Call) -> list[Option]:
    """The preferred quay's comes first."""
    offers = (option_at(port, call, port.quay(quay)) for quay in call.quays)
    return [offer for offer in offers if isinstance(offer, Option)]


def option_at(port: Port, call: Call, quay: Quay) -> Option | RuledOut:
    """(4) and (7), and the call's pin."""
    pin, rails = call.pin, None
    if quay.id != call.quay and quay.id not in call.alternative_quays:
        return RuledOut.NOT_LISTED
    if pin and pin.quay not in (None, quay.id):
        return RuledOut.PINNED_ELSEWHERE
    if why := unsuited(call, quay):
        return why
    low = -math.floor(quay.overhang_m)
    high = math.floor(quay.length_m + quay.overhang_m) - call.length_m
    if low > high:
        return RuledOut.TOO_LONG
    positions = [(low, high)]
    for berth in quay.berths:
        if unsuited(call, berth):
            first, last = overlapping(call.length_m, berth.from_m, berth.to_m)
            positions = within(positions, low, first - 1) + within(positions, last + 1, high)
    if not positions:
        return RuledOut.NO_BERTH
    if pin and (at := pin.position_m) is not None and not (positions := within(positions, at, at)):
        return RuledOut.PINNED_AT_WRONG_BERTH if low <= at <= high else RuledOut.PINNED_OFF_QUAY
    if pin and pin.cranes is not None and (rails := rails_at(quay, pin.cranes)) is None:
        return RuledOut.PINNED_CRANES_ELSEWHERE
    return Option(call, quay, positions, crane_counts(port, call, quay), rails)


def unsuited(call: Call, place: Quay | Berth) -> RuledOut | None:
    if call.draft_m and place.depth_m and call.draft_m > place.depth_m:
        return RuledOut.TOO_DEEP
    if call.kind and place.kinds and call.kind not in place.kinds:
        return RuledOut.WRONG_KIND
    return None


def start_windows(problem: Problem, call: Call) -> list[Range]:
    """(5) When it may start, in order of opening. A pinned start is a window of one minute.

    Restrictions on berthing differ by quay and may never end, so `Timing` has those.
    """
    first, last = earliest_start(problem, call), FOREVER
    if call.pin and call.pin.start:
        last = minute_of(call.pin.start)
        first = max(first, last)
    windows = [(first, last)] if call.windows is None else sorted(w.span for w in call.windows)
    return within(windows, first, last)


def rails_at(quay: Quay, cranes: Iterable[str]) -> Rails | None:
    """None if the quay lacks any of these cranes."""
    try:
        return quay.rails(cranes)
    except ValueError:
        return None


def overlapping(length: int, low: float, high: float) -> Range:
    """The positions at which a ship overlaps a stretch of quay."""
    return math.floor(low) - length + 1, math.ceil(high) - 1


def within(ranges: Iterable[Range], first: int, last: int) -> list[Range]:
    cut = ((max(low, first), min(high, last)) for low, high in ranges)
    return [(low, high) for low, high in cut if low <= high]
