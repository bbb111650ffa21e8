"""A Lévy flight: lift some neighbouring calls, put them back another way, and keep it or not."""

from math import log

from planner.search.kernel.compiled import Table, kernel
from planner.search.kernel.nest import (
    Nest,
    Stay,
    at_rank,
    begin,
    in_the_way,
    leave_out,
    lift,
    measure,
    seek,
    seek_alongside,
    take_back,
)
from planner.search.kernel.noise import draw_whim
from planner.search.kernel.placement import place
from planner.search.kernel.queue import move_queue, queue_waiting_cost
from planner.search.kernel.random import happens, levy, mostly_small, uniform, up_to
from planner.search.kernel.slide import slide
from planner.search.kernel.slots import taken_from
from planner.search.kernel.tables import NO_MODE, NOWHERE, Port

_CALLS_A_REPEAT = 80
"""For each so many calls in the port, one more flight in a row has the same anchor."""
_LOOKS_A_CALL = 4
"""For each call that a flight should lift, how many ranks of each quay it looks through."""


@kernel
def fly(port: Port, nest: Nest, flights: int, temperature: float, focus: Table[int]) -> None:
    """Accept each flight as annealing does. `focus` holds the calls to aim at first."""
    measure(nest)
    for _ in range(flights):
        begin(port, nest)
        anchor = _pick_anchor(port, nest, focus)
        # Drawn beforehand, so that a flight can give up as soon as it cannot be accepted.
        allowance = -temperature * log(1 - uniform(nest))
        if not port.calls[anchor.call].fixed and not _lay_egg(port, nest, anchor, allowance):
            take_back(nest)


@kernel
def _pick_anchor(port: Port, nest: Nest, focus: Table[int]) -> Stay:
    if len(focus) == 0 or not happens(nest, port.tuning.focus_share):
        # In turn and not at random: the cache then holds what the next flight reads.
        repeats = 1 + len(nest.stays) // _CALLS_A_REPEAT
        return nest.stays[nest.state.flight // repeats % len(nest.stays)]
    rank = nest.stays[focus[up_to(nest, len(focus))]].rank
    # A change spreads forward in time more than backward.
    rank += int((uniform(nest) - 1 / 3) * uniform(nest) * port.tuning.focus_width)
    return at_rank(nest, min(max(rank, 0), len(nest.line) - 1))


@kernel
def _lay_egg(port: Port, nest: Nest, anchor: Stay, allowance: float) -> bool:
    """Change the nest around `anchor`. False if that adds more than `allowance` to its cost."""
    state, tuning = nest.state, port.tuning
    centre = _lift_group(port, nest, anchor)
    rank, since = centre.rank, centre.start
    _open_queue(port, nest, since)
    waiting = queue_waiting_cost(port, nest, rank)
    if not _put_back(port, nest, since, allowance + tuning.hope_placing * waiting):
        return False
    lifted = state.saved
    if not move_queue(port, nest, rank, allowance + tuning.hope_following * waiting):
        return False
    for entry in range(lifted):
        slide(port, nest, nest.stays[nest.journal[entry].call])
    return state.extra_cost <= allowance


@kernel
def _open_queue(port: Port, nest: Nest, since: int) -> None:
    """Let the stays from `since` on give way; or, half the time, from the first one lifted."""
    if happens(nest, 0.5):
        for entry in range(nest.state.saved):
            since = min(since, nest.journal[entry].start)
    nest.state.queue_from = since
    nest.state.push = int(mostly_small(nest, port.scales.typical_stay * port.tuning.push_time))


@kernel
def _lift_group(port: Port, nest: Nest, anchor: Stay) -> Stay:
    """Lift a Lévy-sized group of calls, and return the one that most of them lie around."""
    tuning = port.tuning
    size = int(min(levy(nest, tuning.least_size, tuning.size_exponent), tuning.most_size))
    centre = anchor
    if happens(nest, tuning.overtake_share):
        since = port.calls[anchor.call].earliest - port.scales.typical_stay // 2
        time = since + up_to(nest, anchor.start - since)
        ahead = at_rank(nest, min(seek(nest, anchor.rank, time), anchor.rank))
        if ahead.call != anchor.call and not port.calls[ahead.call].fixed:
            _lift_around(port, nest, anchor, 1 + up_to(nest, size // 2))
            centre = ahead
    _lift_around(port, nest, centre, size)
    return centre


@kernel
def _lift_around(port: Port, nest: Nest, centre: Stay, size: int) -> None:
    """Lift `centre`, then its neighbours in time on one or two quays until `size` are in hand."""
    quay = second_quay = centre.quay
    if happens(nest, port.tuning.second_quay_share):
        second_quay = up_to(nest, port.quay_count)
    _take_in_hand(port, nest, centre)
    earlier = later = centre.rank
    for _ in range(_LOOKS_A_CALL * size * port.quay_count):
        if nest.state.in_hand >= size:
            return
        if happens(nest, 0.5):
            rank = earlier = earlier - 1
        else:
            rank = later = later + 1
        if 0 <= rank < len(nest.line):
            stay = at_rank(nest, rank)
            is_near = quay == NOWHERE or stay.quay in (quay, second_quay, NOWHERE)
            if is_near and not happens(nest, port.tuning.skip_share):
                _take_in_hand(port, nest, stay)


@kernel
def _take_in_hand(port: Port, nest: Nest, stay: Stay) -> None:
    if stay.saved_in != nest.state.flight and not port.calls[stay.call].fixed:
        lift(port, nest, stay)
        nest.hand[nest.state.in_hand] = stay.call
        nest.state.in_hand += 1


@kernel
def _put_back(port: Port, nest: Nest, since: int, most: float) -> bool:
    """Place the calls in hand in a random order. False if that would add more than `most`."""
    state, whim, tuning = nest.state, nest.whim, port.tuning
    most_lifted = state.saved + tuning.longest_chain - 1
    # In a long queue, the search from a call's ETA is slow and seldom finds anything.
    look_back = int(port.scales.typical_stay * tuning.look_back)
    while state.in_hand > 0:
        stay = _draw_from_hand(nest)
        slack = draw_whim(port, nest, stay, state.saved <= most_lifted)
        if stay.mode != NO_MODE:
            whim.not_before = min(stay.start, since) - look_back
        most_cost = stay.cost + most - state.extra_cost
        if place(port, nest, stay, most_cost + slack):
            if whim.squeeze_metres or whim.squeeze_cranes:
                _evict(port, nest, stay)
        elif most_cost > port.scales.unplaced_cost / 2:
            leave_out(port, nest, stay)
        else:
            return False
    return True


@kernel
def _draw_from_hand(nest: Nest) -> Stay:
    drawn = up_to(nest, nest.state.in_hand)
    stay = nest.stays[nest.hand[drawn]]
    nest.state.in_hand -= 1
    nest.hand[drawn] = nest.hand[nest.state.in_hand]
    return stay


@kernel
def _evict(port: Port, nest: Nest, stay: Stay) -> None:
    """Take in hand the neighbours that a squeezed-in stay intrudes on."""
    pause = port.margins.time
    for rank in range(seek_alongside(port, nest, stay.rank, stay.start), len(nest.line)):
        other = at_rank(nest, rank)
        if other.start >= stay.end + pause:
            break
        meets = stay.start < other.end + pause and taken_from(port, nest, other) < stay.end
        if meets and in_the_way(port, stay, other):
            _take_in_hand(port, nest, other)
