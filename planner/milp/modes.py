"""The ways to serve one call, whenever it starts: a quay, a set of cranes and a stretch of quay.

A mode is left out only if another is as good in every plan, so nothing optimal is lost.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from planner.core.costs import rates_of
from planner.core.stay import Stay, earliest_start, joint_rate, minutes_alongside, needs_cranes
from planner.milp.limit import Limit
from planner.model import Berthing, Call, Problem, Quay

MOST_CRANE_SETS = 2000
"""For one call at one quay. Beyond it only adjacent cranes are tried, and nothing is proved."""

Rails = tuple[int, ...]


class Mode(NamedTuple):
    quay: Quay
    rails: Rails
    minutes: int
    low: int
    high: int
    """The lowest and highest position."""
    flat: float
    """The cost that depends on neither start nor position."""
    per_metre: float
    """The cost of each metre from the preferred position."""

    @property
    def first_rail(self) -> int:
        """With no cranes it is beyond every rail, as `last_rail` is before, so nothing crosses."""
        return self.rails[0] if self.rails else len(self.quay.cranes)

    @property
    def last_rail(self) -> int:
        return self.rails[-1] if self.rails else -1


class Modes(NamedTuple):
    modes: list[Mode]
    complete: bool


def overlapping(length: int, low: float, high: float) -> tuple[int, int]:
    """The lowest and highest position at which a ship overlaps a stretch of quay."""
    return math.floor(low) - length + 1, math.ceil(high) - 1


def modes_of(
    problem: Problem, call: Call, before: Berthing | None, limit: Limit, now: Stay | None = None
) -> Modes:
    """Given the call's published assignment and its stay in the plan in hand, if it has them."""
    modes, complete = [], True
    for quay in _quays(problem, call):
        berth = _Berth(problem, call, quay, before)
        sets = list(islice(berth.crane_sets(limit), MOST_CRANE_SETS + 1))
        if len(sets) > MOST_CRANE_SETS:
            sets, complete = berth.adjacent_sets(), False
            sets += [now.rails] if now and now.quay.id == quay.id else []
        modes += berth.undominated([mode for rails in sets for mode in berth.modes(rails)], limit)
    return Modes(modes, complete)


def _quays(problem: Problem, call: Call) -> Iterator[Quay]:
    """(4), and the draft of (7)."""
    for quay in map(problem.port.quay, call.quays):
        too_deep = call.draft_m and quay.depth_m and call.draft_m > quay.depth_m
        if not too_deep and (not call.pin or call.pin.quay in (None, quay.id)):
            yield quay


class _Gang(NamedTuple):
    """All that matters of a crane set, but for its two ends and its speed."""

    size: int
    cost_per_h: float
    low: int
    high: int
    outages: int
    """A bit for each of its cranes that has an outage."""


class _Berth:
    """One call at one quay."""

    def __init__(self, problem: Problem, call: Call, quay: Quay, before: Berthing | None):
        self.port, self.call, self.quay, self.before = problem.port, call, quay, before
        self.rates = rates_of(problem.port, call)
        self.reaches = [overlapping(call.length_m, *quay.reach(crane)) for crane in quay.cranes]
        self.low, self.high = 0, math.floor(quay.length_m) - call.length_m
        if call.pin and (pinned := call.pin.position_m) is not None:
            self.low, self.high = max(self.low, pinned), min(self.high, pinned)
        earliest = earliest_start(problem, call)
        out = {outage.crane for outage in problem.outages if outage.span[1] > earliest}
        self.outages = [(crane.id in out) << rail for rail, crane in enumerate(quay.cranes)]
        table = call.handling_min_by_cranes
        self.most = min(call.max_cranes or len(quay.cranes), max(table or [len(quay.cranes)]))
        self.published = self._named(before.cranes) if before else []

    def _named(self, cranes: tuple[str, ...]) -> list[Rails]:
        """The one set with these names, or none if this quay lacks any of them."""
        with suppress(ValueError):
            return [tuple(sorted({self.quay.rail(crane) for crane in cranes}))]
        return []

    def crane_sets(self, limit: Limit) -> Iterator[Rails]:
        if self.call.pin and self.call.pin.cranes is not None:
            yield from self._named(self.call.pin.cranes)
        elif not needs_cranes(self.call, self.quay):
            yield ()
        else:
            yield from self.published
            speeds = self._speeds()
            for first in speeds:
                limit.check()
                yield from self._sets_from(first, speeds)

    def adjacent_sets(self) -> list[Rails]:
        count = len(self.quay.cranes)
        return self.published + [
            tuple(range(first, first + size))
            for size in range(1, self.most + 1)
            for first in range(count - size + 1)
        ]

    def _speeds(self) -> dict[int, int]:
        """Each usable rail's rate, scaled to a whole number so that sums compare exactly."""
        if self.call.handling_min_by_cranes:
            return dict.fromkeys(range(len(self.quay.cranes)), 0)
        rates = [joint_rate((crane.moves_per_h,), 0) for crane in self.quay.cranes]
        scale = math.lcm(*[rate.denominator for rate in rates if rate])
        return {rail: int(rate * scale) for rail, rate in enumerate(rates) if rate}

    def _sets_from(self, first: int, speeds: dict[int, int]) -> Iterator[Rails]:
        """Sets whose lowest crane is `first`. A wider one must be faster than its like."""
        fastest: dict[_Gang, tuple[int, Rails]] = {_Gang(0, 0, self.low, self.high, 0): (0, ())}
        for rail in [rail for rail in speeds if rail >= first]:
            for gang, (speed, rails) in list(fastest.items()):
                if gang.size == self.most or (rail > first and not rails):
                    continue
                grown, faster = self._joined(gang, rail), speed + speeds[rail]
                if grown.low <= grown.high and faster > fastest.get(grown, (-1,))[0]:
                    fastest[grown] = faster, (*rails, rail)
                    yield (*rails, rail)

    def _joined(self, gang: _Gang, rail: int) -> _Gang:
        low, high = self.reaches[rail]
        return _Gang(
            gang.size + 1,
            gang.cost_per_h + self.quay.cranes[rail].cost_per_h,
            max(gang.low, low),
            min(gang.high, high),
            gang.outages | self.outages[rail],
        )

    def modes(self, rails: Rails) -> Iterator[Mode]:
        """(7) and (10). The published position is a mode of its own, since it saves a charge."""
        call, quay, rates, before = self.call, self.quay, self.rates, self.before
        cranes = [quay.cranes[rail] for rail in rails]
        minutes = minutes_alongside(self.port, call, quay, cranes)
        low = max([self.low] + [self.reaches[rail][0] for rail in rails])
        high = min([self.high] + [self.reaches[rail][1] for rail in rails])
        if minutes is None or low > high:
            return
        hours, per_metre = minutes / 60, 0.0
        flat = hours * (rates.handling_per_h + sum([crane.cost_per_h for crane in cranes]))
        if quay.id != call.quay:
            flat += rates.other_quay + hours * rates.other_quay_per_h
        elif call.position_m is not None:
            per_metre = rates.off_position_per_m + hours * rates.off_position_per_m_h
        if before:
            flat += rates.change_cranes * (rails not in self.published)
            if before.quay == quay.id and low <= (kept := before.position_m) <= high:
                yield Mode(quay, rails, minutes, kept, kept, flat, per_metre)
            flat += rates.change_berth
        yield Mode(quay, rails, minutes, low, high, flat, per_metre)

    def undominated(self, modes: list[Mode], limit: Limit) -> list[Mode]:
        """Drop a mode if another is as cheap, as quick, as free to lie, and blocks no more."""
        kept: list[tuple[int, int, int, int, int, int, Mode]] = []
        for mode in sorted(modes, key=_likely_best_first):
            limit.check()
            first, last, outages = mode.first_rail, mode.last_rail, 0
            for rail in mode.rails:
                outages |= self.outages[rail]
            for its_first, its_last, minutes, low, high, its_outages, _ in kept:
                if (
                    first <= its_first
                    and its_last <= last
                    and minutes <= mode.minutes
                    and low <= mode.low
                    and mode.high <= high
                    and not its_outages & ~outages
                ):
                    break
            else:
                kept.append((first, last, mode.minutes, mode.low, mode.high, outages, mode))
        return [row[-1] for row in kept]


def _likely_best_first(mode: Mode) -> tuple[float, ...]:
    return mode.flat, mode.minutes, mode.last_rail - mode.first_rail, mode.low - mode.high
