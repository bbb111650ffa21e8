"""The one definition of a call's work: how long it takes, and how it goes on over time."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from planner.model import Call, Crane, Port, Quay
from planner.model.values import FOREVER


def needs_cranes(call: Call, quay: Quay) -> bool:
    return bool(quay.cranes and (call.handling_min_by_cranes or call.moves))


def crane_counts(port: Port, call: Call, quay: Quay) -> range:
    """How many cranes may work the call at this quay."""
    if not needs_cranes(call, quay):
        return range(1)
    least = call.min_cranes or 1
    along_hull = max(least, int(call.length_m // port.crane_spacing_m))
    most = call.max_cranes or max(call.handling_min_by_cranes or [along_hull])
    return range(least, min(most, len(quay.cranes)) + 1)


def work_minutes(port: Port, call: Call, quay: Quay, cranes: Sequence[Crane]) -> int | None:
    """Minutes of unbroken work with these cranes, or None if they cannot serve the call."""
    if len(cranes) not in crane_counts(port, call, quay):
        return None
    if not cranes:
        return _minutes_without_cranes(port, call, quay)
    if call.handling_min_by_cranes:
        return call.handling_min_by_cranes.get(len(cranes))
    rate = joint_rate(tuple([crane.moves_per_h for crane in cranes]), port.crane_interference)
    if rate is None or call.moves is None:
        return None
    return port.mooring_min - (-60 * call.moves * rate.denominator // rate.numerator)


def _minutes_without_cranes(port: Port, call: Call, quay: Quay) -> int | None:
    if call.handling_min_by_quay and quay.id in call.handling_min_by_quay:
        return call.handling_min_by_quay[quay.id]
    if call.tonnes and quay.tonnes_per_h:
        hours = Fraction(str(call.tonnes)) / Fraction(str(quay.tonnes_per_h))
        return port.mooring_min + math.ceil(60 * hours)
    return call.handling_min


@lru_cache(maxsize=4096)
def joint_rate(rates: tuple[float | None, ...], interference: float) -> Fraction | None:
    """Moves an hour of cranes that work one ship, exactly; None if they achieve nothing."""
    if None in rates:
        return None
    # Through str, so that 0.04 is four hundredths and not the float nearest to that.
    efficiency = 1 - Fraction(str(interference)) * (len(rates) - 1)
    rate = efficiency * sum(Fraction(str(rate)) for rate in rates)
    return rate if rate > 0 else None


class Pause(NamedTuple):
    """A time in which one crane is out or, if it names none, all work is stopped."""

    start: int
    end: int
    crane: str | None = None


class Spell(NamedTuple):
    """A time in which the same cranes work."""

    start: int
    end: int
    pace: Fraction
    """What a minute counts for: the share of the cranes that work."""
    idle: frozenset[str]


def spells(
    call: Call, cranes: Sequence[Crane], pauses: Iterable[Pause], since: int
) -> Iterator[Spell]:
    """The time from `since` on, cut where a pause begins or ends. `pauses` rise by start."""
    everyone = frozenset([crane.id for crane in cranes])
    coming = (pause for pause in pauses if pause.crane is None or pause.crane in everyone)
    current: list[Pause] = []
    following = next(coming, None)
    while since < FOREVER:
        while following and following.start <= since:
            current.append(following)
            following = next(coming, None)
        current = [pause for pause in current if since < pause.end]
        until = min([following.start if following else FOREVER, *(one.end for one in current)])
        if any(pause.crane is None for pause in current):
            yield Spell(since, until, Fraction(0), everyone)
        else:
            idle = frozenset([pause.crane for pause in current if pause.crane])
            yield Spell(since, until, _pace(call, cranes, idle), idle)
        since = until


def _pace(call: Call, cranes: Sequence[Crane], idle: frozenset[str]) -> Fraction:
    """By their rates, or by their number where the call has a table or a crane has no rate."""
    if not idle:
        return Fraction(1)
    whole = joint_rate(tuple([crane.moves_per_h for crane in cranes]), 0)
    if call.handling_min_by_cranes or whole is None:
        return 1 - Fraction(len(idle), len(cranes))
    lost = joint_rate(tuple([crane.moves_per_h for crane in cranes if crane.id in idle]), 0)
    return 1 - (lost or 0) / whole


def work_done(over: Iterable[Spell], minutes: Fraction | int) -> int:
    """The first whole minute at which so many minutes of work are done; FOREVER if never."""
    for start, end, pace, _ in over:
        if minutes <= 0:
            return start
        if minutes <= pace * (end - start):
            return start + math.ceil(minutes / pace)
        minutes -= pace * (end - start)
    return FOREVER
