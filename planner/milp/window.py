"""Chooses the calls that the MILP re-plans."""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from planner.core.costs import price_stay, with_costs
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.milp.limit import Limit
from planner.milp.openings import Choices
from planner.model import Berthing, Problem, minute_of
from planner.model.values import FOREVER

_SAMPLE = 64
"""How many stays are priced to find a costly spell, and how many berths an unplaced call tries."""


class _Spell(NamedTuple):
    quay: str
    start: int
    end: int


def choose_window(
    problem: Problem,
    stays: Sequence[Stay],
    most: int,
    seed: int = 0,
    *,
    stop: Callable[[], bool] | None = None,
) -> set[str]:
    """The ids of about `most` calls around what changed since `previous`.

    Unplaced calls that might fit, and the calls in their way, are included whatever their number.
    Otherwise the window is empty if more than `most` calls changed. With no change it lies at a
    costly spell, which the seed picks. Unplaced calls take time to study, which `stop` cuts short.
    """
    if sum(not call.fixed for call in problem.calls) <= most:
        return {call.id for call in problem.calls}
    problem, random = with_costs(problem), Random(seed)
    movable = [stay for stay in stays if not stay.call.fixed]
    changed, spells = _changes(problem, stays)
    if too_many := len(changed) > most:
        changed, spells = set(), []
    unplaced = set()
    for berth, in_the_way in _berths_for_unplaced(problem, stays, random, stop):
        unplaced.add(berth.call.id)
        changed |= in_the_way
        spells.append(_spell_of(berth))
    if not spells and movable and not too_many:
        spells = [_costly_spell(problem, movable, random)]
    if not spells:
        return set()
    others = [stay for stay in movable if stay.call.id not in changed]
    others.sort(key=lambda stay: min([_distance(stay, spell) for spell in spells]))
    return unplaced | changed | {stay.call.id for stay in others[: max(0, most - len(changed))]}


def _spell_of(stay: Stay) -> _Spell:
    return _Spell(stay.quay.id, stay.start, stay.end)


def _published_spell(row: Berthing) -> _Spell:
    return _Spell(row.quay, minute_of(row.start), minute_of(row.end))


def _distance(stay: Stay, spell: _Spell) -> tuple[bool, int]:
    """Minutes between the two, negative for an overlap. Time at another quay counts for less."""
    minutes = max(stay.start - spell.end, spell.start - stay.end)
    if stay.quay.id != spell.quay:
        minutes = max(0, minutes) + (spell.end - spell.start) // 2
    return spell.quay not in stay.call.quays, minutes


def _changes(problem: Problem, stays: Sequence[Stay]) -> tuple[set[str], list[_Spell]]:
    """The movable calls that are new or differ from `previous`, and the spells taken or freed."""
    changed: set[str] = set()
    spells: list[_Spell] = []
    if not problem.previous:
        return changed, spells
    rows = {row.call: row for row in problem.previous}
    for stay in stays:
        row = rows.get(stay.call.id)
        if row and stay.is_at(row):
            del rows[stay.call.id]
            continue
        spells.append(_spell_of(stay))
        if not stay.call.fixed:
            changed.add(stay.call.id)
    return changed, spells + [_published_spell(row) for row in rows.values()]


def _costly_spell(problem: Problem, movable: list[Stay], random: Random) -> _Spell:
    """Weighted by all costs but handling, most of which no plan can save."""
    sample = random.sample(movable, min(len(movable), _SAMPLE))
    terms = [price_stay(problem, stay, None) for stay in sample]
    weights = [1e-6 + cost.waiting + cost.late + cost.position for cost in terms]
    return _spell_of(random.choices(sample, weights)[0])


def _berths_for_unplaced(
    problem: Problem, stays: Sequence[Stay], random: Random, stop: Callable[[], bool] | None
) -> Iterator[tuple[Stay, set[str]]]:
    """For each unplaced call that fits among the fixed ones, a berth with few calls in its way."""
    placed = {stay.call.id for stay in stays}
    if len(placed) == len(problem.calls):
        return
    taken = Timeline(problem.port, stays)
    fixed = sorted((stay for stay in stays if stay.call.fixed), key=lambda stay: stay.start)
    for call in problem.calls:
        if call.id in placed or call.fixed:
            continue
        if stop and stop():
            return
        if berths := _some_berths(Choices(problem, call, None, fixed, Limit()), random):
            blocked = [(berth, list(taken.clashes(berth))) for berth in berths]
            berth, others = min(blocked, key=lambda pair: _difficulty(pair[1]))
            yield berth, {stay.call.id for stay in others}


def _some_berths(choices: Choices, random: Random) -> list[Stay]:
    first = choices.cheapest() if choices.has_repeats else None
    horizon = first.box.first + choices.longest if first else FOREVER
    openings, berths = choices.openings(horizon=horizon), []
    for mode, box, _ in random.choices(openings, k=_SAMPLE) if openings else ():
        start, _ = random.choice(choices.slots.between(box.first, box.last))
        position = random.choice([box.low, box.high])
        berths.append(mode.stay(position, start))
    return berths


def _difficulty(stays: list[Stay]) -> tuple[int, int]:
    """Calls with a pin or windows are the hardest to move."""
    return sum(bool(stay.call.pin or stay.call.windows) for stay in stays), len(stays)
