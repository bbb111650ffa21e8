"""The ways to serve one call, whenever it starts: a quay, a set of cranes and a stretch of quay.

A mode is left out only if another is as good in every plan, so nothing optimal is lost.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

from planner.core.costs import Rates
from planner.core.cranes import crane_sets
from planner.core.options import Option, options_of, rails_at
from planner.core.stay import Rails, Stay, earliest_start
from planner.core.timing import Timing
from planner.core.work import work_minutes
from planner.milp.limit import Limit
from planner.milp.pieces import LinearTime, Piece
from planner.model import Berthing, Call, Port, Problem, Quay


class Prices(NamedTuple):
    """What a mode costs, by what it is charged on."""

    once: float
    a_minute_alongside: float
    a_minute_of_work: float
    a_metre: float
    """From the preferred position."""
    a_metre_minute: float


class Mode(NamedTuple):
    timing: Timing
    rails: Rails
    minutes: int
    """Of unbroken work."""
    low: int
    high: int
    """The lowest and highest position."""
    prices: Prices
    work_end: LinearTime
    end: LinearTime
    """As if nothing paused or held it, which is a floor, until `during` sets them."""

    @property
    def quay(self) -> Quay:
        return self.timing.quay

    @property
    def first_rail(self) -> int:
        """With no cranes it is beyond every rail, as `last_rail` is before, so nothing crosses."""
        return self.rails[0] if self.rails else len(self.quay.cranes)

    @property
    def last_rail(self) -> int:
        return self.rails[-1] if self.rails else -1

    def flat_at(self, start: int) -> float:
        """The cost that depends on neither the clock nor the position."""
        alongside, working = self.end.at(start) - start, self.work_end.at(start) - start
        once, a_minute_alongside, a_minute_of_work, _, _ = self.prices
        return once + alongside * a_minute_alongside + working * a_minute_of_work

    @property
    def flat(self) -> float:
        """The same, for a mode whose stay is as long at any start."""
        return self.flat_at(0)

    @property
    def per_metre(self) -> float:
        """Only a stay of constant length is charged by the metre and minute."""
        return self.prices.a_metre + self.end.offset * self.prices.a_metre_minute

    def during(self, piece: Piece) -> Self:
        return self._replace(work_end=piece.work_end, end=piece.end)

    def stay(self, position: int, start: int) -> Stay:
        stay = self.timing.stay(self.rails, self.minutes, position, start)
        assert stay is not None, "a start outside the mode's pieces"
        return stay


class Modes(NamedTuple):
    modes: list[Mode]
    complete: bool


def modes_of(
    problem: Problem, call: Call, before: Berthing | None, limit: Limit, now: Stay | None = None
) -> Modes:
    """Given the call's published assignment and its stay in the plan in hand, if it has them."""
    modes, complete = [], True
    for option in options_of(problem.port, call):
        limit.check()
        quay, (sets, is_complete) = option.quay, crane_sets(problem, option)
        complete &= is_complete
        if option.pinned_cranes is None:
            published = rails_at(quay, before.cranes) if before else None
            known = published, now.rails if now and now.quay.id == quay.id else None
            sets = list(dict.fromkeys([*(rails for rails in known if rails is not None), *sets]))
        timing = Timing(problem, call, quay)
        priced = [m for rails in sets for m in _modes(problem.port, option, timing, rails, before)]
        modes += _undominated(priced, earliest_start(problem, call), limit)
    return Modes(modes, complete)


def _modes(
    port: Port, option: Option, timing: Timing, rails: Rails, before: Berthing | None
) -> Iterator[Mode]:
    """The published position is a mode of its own, since it saves a charge."""
    call, quay = option.call, option.quay
    cranes, rates = [quay.cranes[rail] for rail in rails], Rates(port, call)
    if (minutes := work_minutes(port, call, quay, cranes)) is None:
        return
    is_elsewhere = quay.id != call.quay
    has_wish = not is_elsewhere and call.position_m is not None
    is_other_set = before is not None and set(before.cranes) != {crane.id for crane in cranes}
    prices = Prices(
        once=rates.other_quay * is_elsewhere + rates.change_cranes * is_other_set,
        a_minute_alongside=(rates.handling_per_h + rates.other_quay_per_h * is_elsewhere) / 60,
        a_minute_of_work=sum([crane.cost_per_h for crane in cranes]) / 60,
        a_metre=rates.off_position_per_m * has_wish,
        a_metre_minute=rates.off_position_per_m_h * has_wish / 60,
    )
    moved = prices._replace(once=prices.once + rates.change_berth) if before else prices
    unbroken = LinearTime(1, minutes)
    for low, high in option.positions_with(rails):
        if before and before.quay == quay.id and low <= (kept := before.position_m) <= high:
            yield Mode(timing, rails, minutes, kept, kept, prices, unbroken, unbroken)
        yield Mode(timing, rails, minutes, low, high, moved, unbroken, unbroken)


def _undominated(modes: list[Mode], earliest: int, limit: Limit) -> list[Mode]:
    """Drop a mode if one with no outage is as cheap, as quick, as free to lie, and no wider."""
    kept: list[Mode] = []
    rivals: list[tuple[Mode, int, int]] = []
    for mode in sorted(modes, key=_likely_best_first):
        limit.check()
        first, last = mode.first_rail, mode.last_rail
        if not any(
            first <= its_first
            and its_last <= last
            and other.minutes <= mode.minutes
            and other.low <= mode.low
            and mode.high <= other.high
            and _stays_cheaper(other, mode)
            for other, its_first, its_last in rivals
        ):
            kept.append(mode)
            if not mode.timing.outages(mode.rails, earliest):
                rivals.append((mode, first, last))
    return kept


def _stays_cheaper(cheaper: Mode, dearer: Mode) -> bool:
    """A pause or a tide can take away what a quicker mode saves by the hour."""
    return not cheaper.timing.is_restricted or (
        cheaper.prices.once <= dearer.prices.once
        and cheaper.prices.a_minute_of_work <= dearer.prices.a_minute_of_work
    )


def _likely_best_first(mode: Mode) -> tuple[float, ...]:
    return mode.flat, mode.minutes, mode.last_rail - mode.first_rail, mode.low - mode.high
