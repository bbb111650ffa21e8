"""Lists every way in which one quay can serve each call, for all the calls at once."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from planner.core.cranes import rails_with_outages
from planner.core.options import Option, option_at
from planner.core.work import work_minutes
from planner.model import Assignment, Call, Problem, Quay
from planner.search.encoding.cranes import crane_table, mask_of, rails_of
from planner.search.kernel.arrays import table, table_of
from planner.search.kernel.tables import ModeRow, OptionRow

_NO_SET = -1
"""Has every bit, so no crane that is added to it makes it a set."""
_NEVER = 10**9
"""The minutes of a mode that cannot be used; it sorts last."""
_NO_RANGE = _NEVER, -_NEVER
_EXACT_FLOATS = 2**53
"""Below this, dividing two whole numbers as floats and rounding up is exact."""


class Request(NamedTuple):
    """A call, with what the problem says about it elsewhere."""

    call: Call
    before: Assignment | None


class _Need:
    """What one call asks of one quay."""

    call: int
    fewest: int
    most: int
    moves: int
    pinned_cranes: int
    previous_cranes: int


class _Offer(NamedTuple):
    """One quay's modes. Each has a need, a crane set and its minutes, and a range of positions."""

    needs: Any
    sets: Any
    need_of: Any
    set_of: Any
    minutes: Any
    low: Any
    high: Any


def all_modes(problem: Problem, requests: Sequence[Request], calls: Any) -> tuple[Any, Any]:
    """The options by call and quay, and their modes. Sets the mode that each call had published."""
    quays = problem.port.quays
    asking: dict[str, dict[int, Request]] = defaultdict(dict)
    for at, request in enumerate(requests):
        for name in () if request.call.fixed else request.call.quays:
            asking[name][at] = request
    offers = [_offer(problem, quay, asking[quay.id], calls) for quay in quays]
    options = table(OptionRow, len(calls) * len(quays)).reshape(len(calls), -1)
    modes, first = table(ModeRow, sum(len(offer.low) for offer in offers)), 0
    for index, (quay, offer) in enumerate(zip(quays, offers, strict=True)):
        own = modes[first : first + len(offer.low)]
        own["quay"] = index
        _fill_modes(own, quay, offer, calls[offer.needs["call"]], index)
        _fill_options(options[:, index], quay, offer, first)
        _find_published(calls, offer, index, first)
        first += len(own)
    return options, modes


def _offer(problem: Problem, quay: Quay, requests: dict[int, Request], calls: Any) -> _Offer:
    offers = ((at, option_at(problem.port, one.call, quay)) for at, one in requests.items())
    options = {at: offer for at, offer in offers if isinstance(offer, Option)}
    bits = {crane.id: 1 << rail for rail, crane in enumerate(quay.cranes)}
    rows = [_need(at, one, requests[at].before, bits) for at, one in options.items()]
    needs = table_of(_Need, rows)
    sets = _sets_for(problem, quay, needs)
    minutes = _minutes(problem, list(options.values()), needs, sets)
    # A set of cranes makes one mode for each range of positions that it reaches.
    lows, highs = _ranges(list(options.values()))
    reach_from = sets["low"] - calls["length"][needs["call"], np.newaxis]
    by_length = np.argsort(minutes, axis=1, kind="stable")
    low = np.maximum(lows, np.take_along_axis(reach_from, by_length, axis=1)[..., np.newaxis])
    high = np.minimum(highs, sets["high"][by_length][..., np.newaxis])
    minutes = np.take_along_axis(minutes, by_length, axis=1)
    kept = np.flatnonzero((low <= high) & (minutes < _NEVER)[..., np.newaxis])
    pair = kept // low.shape[2]
    columns = by_length.take(pair), minutes.take(pair), low.take(kept), high.take(kept)
    return _Offer(needs, sets, pair // len(sets), *columns)


def _need(at: int, option: Option, before: Assignment | None, bits: dict[str, int]) -> Any:
    call, counts, pinned = option.call, option.crane_counts, option.pinned_cranes
    previous = 0 if before else _NO_SET
    for crane in before.cranes if before else ():
        previous |= bits.get(crane, _NO_SET)
    return {
        "call": at,
        "fewest": counts.start,
        "most": counts.stop - 1,
        "moves": call.moves or 0 if counts.start and not call.handling_min_by_cranes else 0,
        "pinned_cranes": _NO_SET if pinned is None else mask_of(pinned),
        "previous_cranes": previous,
    }


def _ranges(options: list[Option]) -> tuple[Any, Any]:
    """The lows and the highs of each option's positions, filled up with empty ranges."""
    most = max((len(option.positions) for option in options), default=1)
    filled = [one.positions + [_NO_RANGE] * (most - len(one.positions)) for one in options]
    ends = np.fromiter(chain.from_iterable(chain.from_iterable(filled)), np.int64)
    return ends[::2].reshape(-1, 1, most), ends[1::2].reshape(-1, 1, most)


def _sets_for(problem: Problem, quay: Quay, needs: Any) -> Any:
    """The short list, and the sets that a call has or must have."""
    wanted = {*needs["pinned_cranes"].tolist(), *needs["previous_cranes"].tolist()} - {_NO_SET}
    key = quay, problem.port.crane_interference, rails_with_outages(problem, quay)
    sets = crane_table(*key, frozenset())
    # Mostly all are listed, and the table is the one in the cache.
    if unlisted := wanted.difference(sets["cranes"].tolist()):
        sets = crane_table(*key, frozenset(map(rails_of, unlisted)))
    sets = sets[sets["crane_count"] <= needs["most"].max(initial=0)]
    sets["for_speed"] &= [cranes not in wanted for cranes in sets["cranes"].tolist()]
    return sets


def _minutes(problem: Problem, options: list[Option], needs: Any, sets: Any) -> Any:
    """The minutes of work, by option and crane set."""

    def plainly(option: int, crane_set: int) -> int:
        call, quay = options[option].call, options[option].quay
        cranes = [quay.cranes[rail] for rail in rails_of(int(sets["cranes"][crane_set]))]
        return min(work_minutes(problem.port, call, quay, cranes) or _NEVER, _NEVER)

    need = needs[:, np.newaxis]
    usable = (need["fewest"] <= sets["crane_count"]) & (sets["crane_count"] <= need["most"])
    usable &= (need["pinned_cranes"] == _NO_SET) | (need["pinned_cranes"] == sets["cranes"])
    by_rate = needs["moves"] > 0
    usable &= np.where(by_rate[:, np.newaxis], sets["moves"] > 0, ~sets["for_speed"])

    work = 60 * need["moves"] * sets["hours"]
    minutes = np.ceil(work / np.maximum(sets["moves"], 1)) + problem.port.mooring_min
    minutes = np.minimum(minutes, _NEVER).astype(np.int64)
    for pair in np.flatnonzero(usable & (work >= _EXACT_FLOATS)).tolist():
        minutes.flat[pair] = plainly(*divmod(pair, len(sets)))

    # For the other calls only the number of cranes matters: one set of each size speaks for all.
    if others := np.flatnonzero(~by_rate & usable.any(axis=1)).tolist():
        sizes = sets["crane_count"]
        _, examples, size_of = np.unique(sizes, return_index=True, return_inverse=True)
        by_size = [[plainly(option, example) for example in examples] for option in others]
        minutes[others] = np.array(by_size)[:, size_of]
    return np.where(usable, minutes, _NEVER)


def _fill_modes(modes: Any, quay: Quay, offer: _Offer, calls: Any, index: int) -> None:
    """`calls` has a row for each need."""
    needs, sets, need_of, set_of, minutes, modes["low"], modes["high"] = offer
    for field in ("cranes", "crane_count", "below", "above", "crane_rate"):
        modes[field] = sets[field][set_of]
    modes["minutes"] = minutes
    modes["aligned_position"] = sets["along"][set_of] * (quay.length_m - calls["length"])[need_of]
    away = calls["quay"] != index
    metre_cost, metre_rate = calls["metre_cost"] * ~away, calls["metre_rate"] * ~away
    modes["metre_cost"] = metre_cost[need_of] + minutes * metre_rate[need_of]
    rate = calls["handling_rate"] + away * calls["other_quay_rate"]
    is_changed = sets["cranes"][set_of] != needs["previous_cranes"][need_of]
    once = (away * calls["other_quay"])[need_of] + is_changed * calls["change_cranes"][need_of]
    modes["flat_cost"] = cost = once + minutes * (rate[need_of] + modes["crane_rate"])

    rows = np.arange(len(modes))
    lasts = np.flatnonzero(np.diff(need_of, append=-1) | np.diff(modes["crane_count"], append=-1))
    modes["to_other_count"] = np.repeat(lasts, np.diff(lasts, prepend=-1)) + 1 - rows

    place = rows - np.searchsorted(need_of, np.arange(len(needs)))[need_of]
    costs = np.full((len(needs), place.max(initial=0) + 1), np.inf)
    costs[need_of, place] = cost
    modes["least_cost_on"] = np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1][need_of, place]


def _fill_options(options: Any, quay: Quay, offer: _Offer, first_mode: int) -> None:
    served = offer.needs["call"]
    counts = np.bincount(served[offer.need_of], minlength=len(options))
    options["end_mode"] = first_mode + np.cumsum(counts)
    options["first_mode"] = options["end_mode"] - counts
    options["fewest_cranes"][served] = offer.needs["fewest"]
    options["most_cranes"][served] = offer.needs["most"]
    options["by_rate"][served] = offer.needs["moves"] > 0
    options["rail"] = np.where(options["most_cranes"] > 0, (1 << len(quay.cranes)) - 1, 0)
    firsts = options["first_mode"][counts > 0] - first_mode
    work = offer.minutes * offer.sets["crane_count"][offer.set_of]
    options["least_work"][counts > 0] = np.minimum.reduceat(work, firsts)
    options["low"][counts > 0] = np.minimum.reduceat(offer.low, firsts)
    options["high"][counts > 0] = np.maximum.reduceat(offer.high, firsts)


def _find_published(calls: Any, offer: _Offer, quay: int, first_mode: int) -> None:
    cranes = offer.sets["cranes"][offer.set_of]
    same = np.flatnonzero(cranes == offer.needs["previous_cranes"][offer.need_of])
    call = offer.needs["call"][offer.need_of[same]]
    position = calls["previous_position"][call]
    fits = (offer.low[same] <= position) & (position <= offer.high[same])
    fits &= calls["previous_quay"][call] == quay
    calls["previous_mode"][call[fits]] = first_mode + same[fits]
