"""The sets of cranes that may work a call: all that could matter, and a short list of those."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

from planner.core.options import Option, overlapping
from planner.core.stay import Rails
from planner.core.work import joint_rate
from planner.model import Problem, Quay

MOST_CRANE_SETS = 2000
"""For one call at one quay. Beyond it only neighbouring sets are tried."""

_MOST_SKIPPED = 2
"""Slow cranes left idle inside one set of the short list."""


class CraneSets(NamedTuple):
    sets: list[Rails]
    is_complete: bool
    """Whether for any set left out, one here is as good in every plan."""


def crane_sets(problem: Problem, option: Option) -> CraneSets:
    if option.pinned_cranes is not None:
        return CraneSets([option.pinned_cranes], True)
    if 0 in option.crane_counts:
        return CraneSets([()], True)
    out = rails_with_outages(problem, option.quay)
    sets = list(islice(_undominated(option, out), MOST_CRANE_SETS + 1))
    if not (is_complete := len(sets) <= MOST_CRANE_SETS):
        sets = sorted(set(neighbouring_sets(option.quay, out)))
    return CraneSets([rails for rails in sets if len(rails) in option.crane_counts], is_complete)


def rails_with_outages(problem: Problem, quay: Quay) -> Rails:
    out = {outage.crane for outage in problem.outages}
    return tuple(rail for rail, crane in enumerate(quay.cranes) if crane.id in out)


class _Gang(NamedTuple):
    """All that matters of a crane set, but for its two ends and its speed."""

    size: int
    cost_per_h: float
    low: int
    high: int
    out: Rails
    speed: int
    """Given only where a faster set may not stand in: it could finish before one of its cranes
    is back, which is not allowed, and have too few without that one."""


def _undominated(option: Option, out: Rails) -> Iterator[Rails]:
    """Sets grow up the rail from each first crane. A wider one must be faster than its like."""
    quay, speeds = option.quay, _speeds(option)
    empty = _Gang(0, 0, option.positions[0][0], option.positions[-1][1], (), 0)
    needs_them_all = bool(out) and option.crane_counts.start > 1
    for first in speeds:
        fastest: dict[_Gang, tuple[int, Rails]] = {empty: (0, ())}
        for rail in [rail for rail in speeds if rail >= first]:
            low, high = overlapping(option.call.length_m, *quay.reach(quay.cranes[rail]))
            for gang, (speed, rails) in list(fastest.items()):
                if gang.size + 1 >= option.crane_counts.stop or (rail > first and not rails):
                    continue
                grown = _Gang(
                    size=gang.size + 1,
                    cost_per_h=gang.cost_per_h + quay.cranes[rail].cost_per_h,
                    low=max(gang.low, low),
                    high=min(gang.high, high),
                    out=(*gang.out, rail) if rail in out else gang.out,
                    speed=speed + speeds[rail] if needs_them_all else 0,
                )
                if grown.low <= grown.high and speed + speeds[rail] > fastest.get(grown, (-1,))[0]:
                    fastest[grown] = speed + speeds[rail], (*rails, rail)
                    yield (*rails, rail)


def _speeds(option: Option) -> dict[int, int]:
    """Each usable rail's rate, scaled to a whole number so that sums compare exactly."""
    if option.call.handling_min_by_cranes:
        return dict.fromkeys(range(len(option.quay.cranes)), 0)
    rates = [joint_rate((crane.moves_per_h,), 0) for crane in option.quay.cranes]
    scale = math.lcm(*[rate.denominator for rate in rates if rate])
    return {rail: int(rate * scale) for rail, rate in enumerate(rates) if rate}


def neighbouring_sets(quay: Quay, out: Rails) -> Iterator[Rails]:
    """The short list: runs of cranes, also without inner ones that are out, dear or short."""
    for run in _runs(quay):
        ends, inner = (quay.cranes[run[0]], quay.cranes[run[-1]]), run[1:-1]
        lows, highs = zip(*map(quay.reach, ends), strict=True)
        reaches = {rail: quay.reach(quay.cranes[rail]) for rail in inner}
        short = [rail for rail, (low, to) in reaches.items() if low > max(lows) or to < min(highs)]
        dear = [r for r in inner if all(quay.cranes[r].cost_per_h > end.cost_per_h for end in ends)]
        broken = [rail for rail in inner if rail in out]
        for skipped in ([], short, dear, broken, *([rail] for rail in broken)):
            yield tuple(rail for rail in run if rail not in skipped)


def faster_sets(quay: Quay) -> Iterator[Rails]:
    """The rest of the short list: runs without inner cranes that are slower than both ends."""
    rate = [crane.moves_per_h or 0 for crane in quay.cranes].__getitem__
    for run in _runs(quay):
        slow = sorted(
            (r for r in run[1:-1] if rate(r) < min(rate(run[0]), rate(run[-1]))), key=rate
        )
        for count in range(1, min(len(slow), _MOST_SKIPPED) + 1):
            yield tuple(rail for rail in run if rail not in slow[:count])


def _runs(quay: Quay) -> Iterator[Rails]:
    for first, last in combinations_with_replacement(range(len(quay.cranes)), 2):
        yield tuple(range(first, last + 1))
