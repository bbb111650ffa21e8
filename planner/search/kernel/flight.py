"""A Lévy flight: remove some neighbouring calls, insert them anew, and keep it or not."""

from math import log

from planner.search.kernel.arrays import Array
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.lines import seek_alongside
from planner.search.kernel.nest import at_rank, begin, clash, leave_out, remove, seek, undo
from planner.search.kernel.noise import draw_noise, draw_overlap
from planner.search.kernel.obstacles import taken_from
from planner.search.kernel.queue import queue_waiting_cost, retime_queue
from planner.search.kernel.random import happens, levy, mostly_small, uniform, up_to
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.slide import make_space, slide
from planner.search.kernel.swap import may_swap, swap
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables

_LOOKS_A_CALL = 4
"""For each call that a flight should remove, how many ranks of each quay it looks through."""
_BLOCKER_RANKS = 12
"""How many of the calls that started last may be what a call waits for."""


@kernel
def fly(port: Tables, nest: Nest, flights: int, temperature: float, pivots: Array[int]) -> None:
    """Accept each flight as annealing does. They start from the calls in `pivots`, in turn."""
    for _ in range(flights):
        begin(port, nest)
        pivot = nest.stays[pivots[nest.state.turn % len(pivots)]]
        nest.state.turn += 1
        if not _lay_egg(port, nest, pivot, temperature):
            undo(nest)


@kernel
def _lay_egg(port: Tables, nest: Nest, pivot: StayRow, temperature: float) -> bool:
    """Change the nest around `pivot`. False if that is too much dearer to be kept."""
    state, tuning = nest.state, port.tuning
    ahead = _ahead_of(port, nest, pivot)
    is_swap = may_swap(port, nest, pivot, ahead)
    if is_swap:
        remove(port, nest, pivot)
        remove(port, nest, ahead)
        centre, state.queue_from = ahead, ahead.start
    else:
        centre = _remove_group(port, nest, pivot, ahead)
        _open_queue(port, nest, centre.start)
    rank, waiting = centre.rank, queue_waiting_cost(port, nest)
    state.pressure = waiting / port.scales.delay_cost
    # In a queue each change reaches many ships, so the steps between good plans are higher.
    temperature *= 1 + tuning.queue_heat * state.pressure
    # Drawn beforehand, so that a flight can give up as soon as it cannot be accepted.
    allowance = -temperature * log(1 - uniform(nest))
    most = allowance
    if not is_swap and centre.mode != NO_MODE and happens(nest, tuning.space_share):
        before = state.extra_cost
        make_space(port, nest, centre)
        most += state.extra_cost - before  # Most of them will slide back.
    most_retiming = most + tuning.queue_saving_retiming * waiting
    most += tuning.queue_saving_inserting * waiting
    if not (swap(port, nest, pivot, ahead) if is_swap else _reinsert(port, nest, centre, most)):
        return False
    moved = state.saved
    if not retime_queue(port, nest, rank, most_retiming):
        return False
    for entry in range(moved - 1, -1, -1):
        slide(port, nest, nest.stays[nest.journal[entry].call])
    return state.extra_cost - state.discount * _long_waits(port, nest) <= allowance


@kernel
def _long_waits(port: Tables, nest: Nest) -> float:
    """What the flight adds to the cost of calls that cost far more than in an empty port."""
    added = 0.0
    for entry in range(nest.state.saved):
        old = nest.journal[entry]
        new, least = nest.stays[old.call], port.calls[old.call].lower_bound
        if old.quay != NOWHERE and new.quay != NOWHERE:
            usual = least + port.tuning.long_wait * port.scales.delay_cost
            added += max(new.cost, usual) - max(old.cost, usual)
    return added


@kernel
def _ahead_of(port: Tables, nest: Nest, pivot: StayRow) -> StayRow:
    """A call that starts or is alongside while `pivot` waits. `pivot` itself if there is none."""
    since = port.calls[pivot.call].earliest - port.scales.typical_stay // 2
    time = since + up_to(nest, pivot.start - since)
    ahead = at_rank(nest, min(seek(nest, pivot.rank, time), pivot.rank))
    if happens(nest, port.tuning.blocker_share):
        ahead = _blocker(port, nest, pivot, ahead)
    return pivot if port.calls[ahead.call].fixed else ahead


@kernel
def _blocker(port: Tables, nest: Nest, pivot: StayRow, ahead: StayRow) -> StayRow:
    """`ahead` or a call that started before it, drawn by the metres and minutes that each takes."""
    time, total, last = max(ahead.start, port.calls[pivot.call].earliest), 0, ahead.rank
    for rank in range(max(0, last - _BLOCKER_RANKS), min(last + 1, pivot.rank)):
        other = at_rank(nest, rank)
        if other.end > time:
            area = (other.end - other.start) * (other.top - other.position)
            total += area
            if uniform(nest) * total < area:
                ahead = other
    return ahead


@kernel
def _open_queue(port: Tables, nest: Nest, since: int) -> None:
    """Let the stays from `since` on give way; or, half the time, from the first one removed."""
    if happens(nest, 0.5):
        for entry in range(nest.state.saved):
            since = min(since, nest.journal[entry].start)
    nest.state.queue_from = since
    nest.state.push = int(mostly_small(nest, port.scales.typical_stay * port.tuning.push_time))


@kernel
def _remove_group(port: Tables, nest: Nest, pivot: StayRow, ahead: StayRow) -> StayRow:
    """Remove a Lévy-sized group of calls, and return the one that most of them lie around."""
    tuning = port.tuning
    size = int(min(levy(nest, tuning.least_size, tuning.size_exponent), tuning.most_size))
    centre = pivot
    if ahead.call != pivot.call and happens(nest, tuning.overtake_share):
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


@routine
def _remove_once(port: Tables, nest: Nest, stay: StayRow) -> None:
    if stay.saved_in != nest.state.flight and not port.calls[stay.call].fixed:
        remove(port, nest, stay)
        nest.pool[nest.state.pool_size] = stay.call
        nest.state.pool_size += 1


@kernel
def _reinsert(port: Tables, nest: Nest, centre: StayRow, most: float) -> bool:
    """Insert the pool's calls one by one. False if that would add more than `most`."""
    state, noise, tuning = nest.state, nest.noise, port.tuning
    since = centre.start
    is_shove = happens(nest, tuning.shove_share)
    most_removed = state.saved + (tuning.longest_shove if is_shove else tuning.longest_chain) - 1
    if state.saved > state.pool_size:  # A ship that slid to make space cannot be ejected.
        most_removed = 0
    # In a long queue, the search from a call's ETA is slow and seldom finds anything.
    look_back = int(port.scales.typical_stay * tuning.look_back)
    while state.pool_size > 0:
        stay = _draw_removed(port, nest)
        slack = draw_noise(port, nest, stay)
        if stay.mode != NO_MODE:
            noise.not_before = min(stay.start, since) - look_back
            if state.saved <= most_removed:
                draw_overlap(port, nest, stay, is_shove)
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
def _draw_removed(port: Tables, nest: Nest) -> StayRow:
    """Any call of the pool; or the longest ship, which has the least choice."""
    drawn = up_to(nest, nest.state.pool_size)
    if happens(nest, port.tuning.longest_first_share):
        for other in range(nest.state.pool_size):
            if port.calls[nest.pool[other]].length > port.calls[nest.pool[drawn]].length:
                drawn = other
    stay = nest.stays[nest.pool[drawn]]
    nest.state.pool_size -= 1
    nest.pool[drawn] = nest.pool[nest.state.pool_size]
    return stay


@kernel
def _eject(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Remove the neighbours that a stay was allowed to overlap."""
    at = seek_alongside(port, nest, stay.quay, stay.start)
    while nest.places[at].start < stay.end + port.margins.time:
        other, at = nest.stays[at], nest.places[at].later
        if clash(port, stay, other) and taken_from(port, nest, other) < stay.end:
            _remove_once(port, nest, other)
