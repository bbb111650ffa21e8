"""A Lévy flight: remove some neighbouring calls, insert them anew, and keep it or not."""

from math import log

from planner.search.kernel.arrays import Array
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.nest import (
    Nest,
    StayRow,
    at_rank,
    begin,
    clash,
    leave_out,
    remove,
    seek,
    seek_alongside,
    undo,
    update_longest_stay,
)
from planner.search.kernel.noise import draw_noise
from planner.search.kernel.queue import queue_waiting_cost, retime_queue
from planner.search.kernel.random import happens, levy, mostly_small, uniform, up_to
from planner.search.kernel.slide import slide
from planner.search.kernel.slots import taken_from
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables

_CALLS_A_REPEAT = 80
"""For each so many calls in the port, one more flight in a row has the same pivot."""
_LOOKS_A_CALL = 4
"""For each call that a flight should remove, how many ranks of each quay it looks through."""


def fly(port: Tables, nest: Nest, flights: int, temperature: float, focus: Array[int]) -> None:
    """Accept each flight as annealing does. `focus` holds the calls to aim at first."""
    update_longest_stay(nest)
    for _ in range(flights):
        begin(port, nest)
        pivot = _pick_pivot(port, nest, focus)
        # Drawn beforehand, so that a flight can give up as soon as it cannot be accepted.
        allowance = -temperature * log(1 - uniform(nest))
        if not port.calls[pivot.call].fixed and not _lay_egg(port, nest, pivot, allowance):
            undo(nest)


@kernel
def _pick_pivot(port: Tables, nest: Nest, focus: Array[int]) -> StayRow:
    if len(focus) == 0 or not happens(nest, port.tuning.focus_share):
        # In turn and not at random: the cache then holds what the next flight reads.
        repeats = 1 + len(nest.stays) // _CALLS_A_REPEAT
        return nest.stays[nest.state.flight // repeats % len(nest.stays)]
    rank = nest.stays[focus[up_to(nest, len(focus))]].rank
    # A change spreads forward in time more than backward.
    rank += int((uniform(nest) - 1 / 3) * uniform(nest) * port.tuning.focus_width)
    return at_rank(nest, min(max(rank, 0), len(nest.order) - 1))


@kernel
def _lay_egg(port: Tables, nest: Nest, pivot: StayRow, allowance: float) -> bool:
    """Change the nest around `pivot`. False if that adds more than `allowance` to its cost."""
    state, tuning = nest.state, port.tuning
    centre = _remove_group(port, nest, pivot)
    rank, since = centre.rank, centre.start
    _open_queue(port, nest, since)
    waiting = queue_waiting_cost(port, nest, rank)
    if not _reinsert(port, nest, since, allowance + tuning.queue_saving_inserting * waiting):
        return False
    removed = state.saved
    if not retime_queue(port, nest, rank, allowance + tuning.queue_saving_retiming * waiting):
        return False
    for entry in range(removed):
        slide(port, nest, nest.stays[nest.journal[entry].call])
    return state.extra_cost <= allowance


@kernel
def _open_queue(port: Tables, nest: Nest, since: int) -> None:
    """Let the stays from `since` on give way; or, half the time, from the first one removed."""
    if happens(nest, 0.5):
        for entry in range(nest.state.saved):
            since = min(since, nest.journal[entry].start)
    nest.state.queue_from = since
    nest.state.push = int(mostly_small(nest, port.scales.typical_stay * port.tuning.push_time))


@kernel
def _remove_group(port: Tables, nest: Nest, pivot: StayRow) -> StayRow:
    """Remove a Lévy-sized group of calls, and return the one that most of them lie around."""
    tuning = port.tuning
    size = int(min(levy(nest, tuning.least_size, tuning.size_exponent), tuning.most_size))
    centre = pivot
    if happens(nest, tuning.overtake_share):
        since = port.calls[pivot.call].earliest - port.scales.typical_stay // 2
        time = since + up_to(nest, pivot.start - since)
        ahead = at_rank(nest, min(seek(nest, pivot.rank, time), pivot.rank))
        if ahead.call != pivot.call and not port.calls[ahead.call].fixed:
            _remove_around(port, nest, pivot, 1 + up_to(nest, size // 2))
            centre = ahead
    _remove_around(port, nest, centre, size)
    if pivot.mode == NO_MODE:
        _remove_followers(port, nest)
    return centre


@kernel
def _remove_followers(port: Tables, nest: Nest) -> None:
    """While a call is unplaced, those that are after it may lie long before it could."""
    entry = 0
    while entry < nest.state.pool_size:
        call = port.calls[nest.pool[entry]]
        for row in range(call.first_link, call.end_link):
            if not port.links[row].may_follow:
                _remove_once(port, nest, nest.stays[port.links[row].call])
        entry += 1


@routine
def _remove_around(port: Tables, nest: Nest, centre: StayRow, size: int) -> None:
    """Remove `centre`, then its neighbours in time on one or two quays, up to `size` in all."""
    quay = second_quay = centre.quay
    if happens(nest, port.tuning.second_quay_share):
        second_quay = up_to(nest, len(port.quays))
    _remove_once(port, nest, centre)
    earlier = later = centre.rank
    for _ in range(_LOOKS_A_CALL * size * len(port.quays)):
        if nest.state.pool_size >= size:
            return
        if happens(nest, 0.5):
            rank = earlier = earlier - 1
        else:
            rank = later = later + 1
        if 0 <= rank < len(nest.order):
            stay = at_rank(nest, rank)
            is_near = quay == NOWHERE or stay.quay in (quay, second_quay, NOWHERE)
            if is_near and not happens(nest, port.tuning.skip_share):
                _remove_once(port, nest, stay)


@kernel
def _remove_once(port: Tables, nest: Nest, stay: StayRow) -> None:
    if stay.saved_in != nest.state.flight and not port.calls[stay.call].fixed:
        remove(port, nest, stay)
        nest.pool[nest.state.pool_size] = stay.call
        nest.state.pool_size += 1


@kernel
def _reinsert(port: Tables, nest: Nest, since: int, most: float) -> bool:
    """Insert the pool's calls in a random order. False if that would add more than `most`."""
    state, noise, tuning = nest.state, nest.noise, port.tuning
    most_removed = state.saved + tuning.longest_chain - 1
    # In a long queue, the search from a call's ETA is slow and seldom finds anything.
    look_back = int(port.scales.typical_stay * tuning.look_back)
    while state.pool_size > 0:
        stay = _draw_removed(nest)
        slack = draw_noise(port, nest, stay, state.saved <= most_removed)
        if stay.mode != NO_MODE:
            noise.not_before = min(stay.start, since) - look_back
        most_cost = stay.cost + most - state.extra_cost
        if insert_best(port, nest, stay, most_cost + slack):
            if noise.overlap_metres or noise.overlap_cranes:
                _eject(port, nest, stay)
        elif most_cost > port.scales.unplaced_cost / 2:
            leave_out(port, nest, stay)
        else:
            return False
    return True


@kernel
def _draw_removed(nest: Nest) -> StayRow:
    drawn = up_to(nest, nest.state.pool_size)
    stay = nest.stays[nest.pool[drawn]]
    nest.state.pool_size -= 1
    nest.pool[drawn] = nest.pool[nest.state.pool_size]
    return stay


@kernel
def _eject(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Remove the neighbours that a stay was allowed to overlap."""
    safety_time = port.margins.time
    for rank in range(seek_alongside(port, nest, stay.rank, stay.start), len(nest.order)):
        other = at_rank(nest, rank)
        if other.start >= stay.end + safety_time:
            break
        if clash(port, stay, other) and taken_from(port, nest, other) < stay.end:
            _remove_once(port, nest, other)
