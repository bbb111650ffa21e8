"""The ways to serve one call, whenever it starts: a quay, a set of cranes and a stretch of quay.

A mode is left out only if another is as good in every plan, so nothing optimal is lost.
"""

from collections.abc import Iterator
from typing import NamedTuple

from planner.core.costs import Rates
from planner.core.cranes import crane_sets, rails_with_outages
from planner.core.options import Option, options_of, rails_at
from planner.core.stay import Rails, Stay
from planner.core.work import work_minutes
from planner.milp.limit import Limit
from planner.model import Berthing, Call, Port, Problem, Quay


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


def modes_of(
    problem: Problem, call: Call, before: Berthing | None, limit: Limit, now: Stay | None = None
) -> Modes:
    """Given the call's published assignment and its stay in the plan in hand, if it has them."""
    modes, complete = [], True
    for option in options_of(problem.port, call):
        limit.check()
        sets, is_complete = crane_sets(problem, option)
        complete &= is_complete
        published = rails_at(option.quay, before.cranes) if before else None
        if option.pinned_cranes is None:
            known = published, now.rails if now and now.quay.id == option.quay.id else None
            sets = list(dict.fromkeys([*(rails for rails in known if rails is not None), *sets]))
        priced = [
            m for rails in sets for m in _modes(problem.port, option, rails, before, published)
        ]
        modes += _undominated(priced, set(rails_with_outages(problem, option.quay)), limit)
    return Modes(modes, complete)


def _modes(
    port: Port, option: Option, rails: Rails, before: Berthing | None, published: Rails | None
) -> Iterator[Mode]:
    """The published position is a mode of its own, since it saves a charge."""
    call, quay = option.call, option.quay
    cranes, rates = [quay.cranes[rail] for rail in rails], Rates(port, call)
    if (minutes := work_minutes(port, call, quay, cranes)) is None:
        return
    hours, per_metre, moved = minutes / 60, 0.0, 0.0
    flat = hours * (rates.handling_per_h + sum([crane.cost_per_h for crane in cranes]))
    if quay.id != call.quay:
        flat += rates.other_quay + hours * rates.other_quay_per_h
    elif call.position_m is not None:
        per_metre = rates.off_position_per_m + hours * rates.off_position_per_m_h
    if before:
        flat, moved = flat + rates.change_cranes * (rails != published), rates.change_berth
    for low, high in option.positions_with(rails):
        if before and before.quay == quay.id and low <= (kept := before.position_m) <= high:
            yield Mode(quay, rails, minutes, kept, kept, flat, per_metre)
        yield Mode(quay, rails, minutes, low, high, flat + moved, per_metre)


def _undominated(modes: list[Mode], out: set[int], limit: Limit) -> list[Mode]:
    """Drop a mode if another is as cheap, as quick, as free to lie, and blocks no more."""
    kept: list[tuple[Mode, int, int, set[int]]] = []
    for mode in sorted(modes, key=_likely_best_first):
        limit.check()
        first, last, outages = mode.first_rail, mode.last_rail, out.intersection(mode.rails)
        if not any(
            first <= its_first
            and its_last <= last
            and other.minutes <= mode.minutes
            and other.low <= mode.low
            and mode.high <= other.high
            and its_outages <= outages
            for other, its_first, its_last, its_outages in kept
        ):
            kept.append((mode, first, last, outages))
    return [row[0] for row in kept]


def _likely_best_first(mode: Mode) -> tuple[float, ...]:
    return mode.flat, mode.minutes, mode.last_rail - mode.first_rail, mode.low - mode.high
