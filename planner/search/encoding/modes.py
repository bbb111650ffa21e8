"""Lists every way in which one quay can serve each call, for all the calls at once."""

from collections.abc import Sequence
from contextlib import suppress
from math import floor
from typing import Any, NamedTuple

import numpy as np

from planner.core.costs import Rates
from planner.core.work import needs_cranes, work_minutes
from planner.model import Assignment, Call, Problem, Quay
from planner.search.encoding.cranes import Rails, crane_sets, mask_of, rails_of
from planner.search.kernel.compiled import record, table, table_of
from planner.search.kernel.tables import NO_MODE, ModeRow, OptionRow

_NO_SET = -1
_NEVER = 10**9
"""The minutes of a mode that cannot be used; it sorts last."""
_EXACT_FLOATS = 2**53
"""Below this, dividing two whole numbers as floats and rounding up is exact."""


class Request(NamedTuple):
    """A call, with what the problem says about it elsewhere."""

    call: Call
    rates: Rates
    before: Assignment | None


class _Need:
    """What one call asks of one quay."""

    low: int
    high: int
    length: int
    fewest: int
    most: int
    moves: int
    pinned_cranes: int
    previous_cranes: int
    change_cranes: float
    once: float
    hourly: float
    metre_once: float
    metre_hourly: float


_NO_NEED = tuple(record(_Need, high=-1).tolist())


def quay_modes(problem: Problem, index: int, requests: Sequence[Request]) -> tuple[Any, Any, Any]:
    """The quay's modes, call by call; each call's berth there; and its mode as published."""
    quay = problem.port.quays[index]
    wanted: set[Rails] = set()
    needs = table_of(_Need, [_need(quay, request, wanted) for request in requests])
    sets = _sets_for(problem, quay, wanted, needs["most"].max())
    minutes = _minutes(problem, quay, requests, needs, sets)
    by_length = np.argsort(minutes, axis=1, kind="stable")
    call_of, place = np.nonzero(np.take_along_axis(minutes, by_length, axis=1) < _NEVER)
    set_of = by_length[call_of, place]

    modes = table(ModeRow, len(call_of))
    modes["quay"], modes["minutes"] = index, minutes[call_of, set_of]
    _fill_modes(modes, quay, needs.take(call_of), sets.take(set_of))
    flat = np.full((len(needs), place.max(initial=0) + 1), np.inf)
    flat[call_of, place] = modes["flat_cost"]
    modes["least_cost_on"] = np.minimum.accumulate(flat[:, ::-1], axis=1)[:, ::-1][call_of, place]

    as_published = np.flatnonzero(modes["cranes"] == needs["previous_cranes"][call_of])
    published = np.full(len(needs), NO_MODE)
    published[call_of[as_published]] = as_published
    return modes, _berths(quay, needs, modes, call_of), published


def _sets_for(problem: Problem, quay: Quay, wanted: set[Rails], most: int) -> Any:
    broken = {outage.crane for outage in problem.outages}
    out = tuple(rail for rail, crane in enumerate(quay.cranes) if crane.id in broken)
    sets = crane_sets(quay, problem.port.crane_interference, out, frozenset())
    # Mostly all are listed, and the table is the one in the cache.
    if unlisted := wanted - {rails_of(mask) for mask in sets["cranes"].tolist()}:
        sets = crane_sets(quay, problem.port.crane_interference, out, frozenset(unlisted))
    sets = sets[sets["count"] <= most]
    sets["for_speed"] &= ~np.isin(sets["cranes"], [mask_of(rails) for rails in wanted])
    return sets


def _reachable(need: Any, cranes: Any) -> tuple[Any, Any]:
    """The lowest and highest position of each call with each crane set."""
    low = np.maximum(need["low"], cranes["reach_from"] - need["length"] + 1)
    return low, np.minimum(need["high"], cranes["reach_to"] - 1)


def _fill_modes(modes: Any, quay: Quay, need: Any, cranes: Any) -> None:
    """`need` and `cranes` have a row for each mode."""
    for field in ("cranes", "below", "above"):
        modes[field] = cranes[field]
    modes["crane_count"] = cranes["count"]
    modes["low"], modes["high"] = _reachable(need, cranes)
    modes["aligned_position"] = cranes["along"] * (quay.length_m - need["length"])
    hours = modes["minutes"] / 60
    change = need["change_cranes"] * (cranes["cranes"] != need["previous_cranes"])
    modes["flat_cost"] = need["once"] + change + hours * (need["hourly"] + cranes["cost_per_h"])
    modes["metre_cost"] = need["metre_once"] + hours * need["metre_hourly"]


def _need(quay: Quay, request: Request, wanted: set[Rails]) -> tuple[float, ...]:
    """A row of `_Need`. Crane sets that the call has or must have are added to `wanted`."""
    call, rates, before = request
    if not _may_lie_at(call, quay):
        return _NO_NEED
    pin = call.pin
    low, high = 0, floor(quay.length_m) - call.length_m
    pinned = previous = _NO_SET
    if pin and pin.position_m is not None:
        low, high = max(low, pin.position_m), min(high, pin.position_m)
    if pin and pin.cranes is not None:
        pinned = _crane_mask(quay, pin.cranes, wanted)
        high = -1 if pinned == _NO_SET else high
    if before and (before.quay == quay.id or not before.cranes):
        previous = _crane_mask(quay, before.cranes, wanted)
    fewest = most = 0
    if needs_cranes(call, quay):
        fewest, most = call.min_cranes or 1, call.max_cranes or len(quay.cranes)
    moves = call.moves if most and not call.handling_min_by_cranes else 0
    if quay.id != call.quay:
        costs = rates.other_quay, rates.handling_per_h + rates.other_quay_per_h, 0.0, 0.0
    elif call.position_m is None:
        costs = 0, rates.handling_per_h, 0, 0
    else:
        costs = 0, rates.handling_per_h, rates.off_position_per_m, rates.off_position_per_m_h
    change = rates.change_cranes if before else 0
    return low, high, call.length_m, fewest, most, moves or 0, pinned, previous, change, *costs


def _may_lie_at(call: Call, quay: Quay) -> bool:
    return (
        not call.fixed
        and (quay.id == call.quay or quay.id in call.alternative_quays)
        and not (call.pin and call.pin.quay not in (None, quay.id))
        and not (call.draft_m and quay.depth_m and call.draft_m > quay.depth_m)
    )


def _crane_mask(quay: Quay, cranes: tuple[str, ...], wanted: set[Rails]) -> int:
    with suppress(ValueError):
        rails = tuple(sorted({quay.rail(crane) for crane in cranes}))
        wanted.add(rails)
        return mask_of(rails)
    return _NO_SET


def _minutes(
    problem: Problem, quay: Quay, requests: Sequence[Request], needs: Any, sets: Any
) -> Any:
    """The time alongside, by call and crane set."""

    def plainly(call: int, crane_set: int) -> int:
        cranes = [quay.cranes[rail] for rail in rails_of(int(sets["cranes"][crane_set]))]
        minutes = work_minutes(problem.port, requests[call].call, quay, cranes)
        return min(minutes or _NEVER, _NEVER)

    need = needs[:, np.newaxis]
    low, high = _reachable(need, sets)
    usable = (low <= high) & (need["fewest"] <= sets["count"]) & (sets["count"] <= need["most"])
    usable &= (need["pinned_cranes"] == _NO_SET) | (need["pinned_cranes"] == sets["cranes"])
    by_rate = needs["moves"] > 0
    usable &= np.where(by_rate[:, np.newaxis], sets["moves"] > 0, ~sets["for_speed"])

    work = 60 * need["moves"] * sets["hours"]
    minutes = np.minimum(np.ceil(work / np.maximum(sets["moves"], 1)), _NEVER).astype(np.int64)
    for call, crane_set in np.argwhere(usable & (work >= _EXACT_FLOATS)).tolist():
        minutes[call, crane_set] = plainly(call, crane_set)

    # For the other calls only the number of cranes matters: one set of each size speaks for all.
    _, examples, size_of = np.unique(sets["count"], return_index=True, return_inverse=True)
    if others := np.flatnonzero(~by_rate & usable.any(axis=1)).tolist():
        by_size = [[plainly(call, example) for example in examples] for call in others]
        minutes[others] = np.array(by_size)[:, size_of]
    return np.where(usable, minutes, _NEVER)


def _berths(quay: Quay, needs: Any, modes: Any, call_of: Any) -> Any:
    berths = table(OptionRow, len(needs))
    counts = np.bincount(call_of, minlength=len(needs))
    berths["end_mode"] = np.cumsum(counts)
    berths["first_mode"] = berths["end_mode"] - counts
    berths["low"], berths["high"] = needs["low"], needs["high"]
    berths["fewest_cranes"], berths["most_cranes"] = needs["fewest"], needs["most"]
    berths["rail"] = np.where(needs["most"] > 0, (1 << len(quay.cranes)) - 1, 0)
    berths["least_work"] = _NEVER
    np.minimum.at(berths["least_work"], call_of, modes["minutes"] * modes["crane_count"])
    return berths
