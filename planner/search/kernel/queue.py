"""Pushes and pulls the queue behind a change."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel, routine, step
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.nest import (
    Nest,
    StayRow,
    at_rank,
    in_the_way,
    insert,
    is_movable,
    remove,
    seek,
    seek_alongside,
)
from planner.search.kernel.noise import clear_noise
from planner.search.kernel.slots import next_entry
from planner.search.kernel.tables import NOWHERE, Tables

_LOOK_AHEAD = 12
"""Ranks behind a flight whose waiting it may cut."""


@kernel
def queue_waiting_cost(port: Tables, nest: Nest, rank: int) -> float:
    """About what the queue would save if the removed calls were gone for good."""
    cost = 0.0
    last = min(rank + _LOOK_AHEAD, len(nest.order))
    for later in range(seek(nest, rank, nest.state.queue_from), last):
        stay = at_rank(nest, later)
        call = port.calls[stay.call]
        if stay.quay != NOWHERE and not call.fixed and nest.horizons[stay.quay] > -FOREVER:
            minutes = min(max(stay.start - call.ideal_start, 0), port.scales.typical_stay)
            cost += minutes * (call.waiting_rate + call.late_rate * (stay.end > call.etd))
    return cost


@step
def retime_queue(port: Tables, nest: Nest, rank: int, most: float) -> bool:
    """Re-time the queue in order, until the change dies out. False if it costs `most` or more."""
    margin = max(port.margins.time, port.margins.entrance)
    rank = seek(nest, rank, nest.state.queue_from)
    horizon = -FOREVER
    for quay in range(len(port.quays)):
        horizon = max(horizon, nest.horizons[quay])
    while rank < len(nest.order) and at_rank(nest, rank).start <= horizon + margin:
        stay = at_rank(nest, rank)
        is_reached = stay.quay != NOWHERE and stay.start <= nest.horizons[stay.quay] + margin
        if not is_reached or not is_movable(port, nest, stay):
            rank += 1
        # The rank is read again afterwards: a stay that moves later leaves another in its place.
        elif _retime(port, nest, stay) and nest.state.extra_cost < most:
            horizon = max(horizon, nest.horizons[stay.quay])
        else:
            return False
    return True


@step
def _retime(port: Tables, nest: Nest, stay: StayRow) -> bool:
    """Start a stay as early as it fits. If that is later than before, look for a better berth."""
    was = stay.start
    start = first_start(port, nest, stay, port.calls[stay.call].ideal_start)
    if start == FOREVER:
        return False
    stay.tabu_in = nest.state.flight
    if start != was:
        remove(port, nest, stay)
        insert(port, nest, stay, stay.mode, start, stay.position)
    if start > was:
        clear_noise(port, nest)
        nest.noise.only_quay = stay.quay
        nest.noise.not_before = was - int(port.scales.typical_stay * port.tuning.look_back)
        to_beat = stay.cost
        remove(port, nest, stay)
        if not insert_best(port, nest, stay, to_beat):
            insert(port, nest, stay, stay.mode, start, stay.position)
    return True


@routine
def first_start(port: Tables, nest: Nest, stay: StayRow, start: int) -> int:
    """The first time from `start` at which a stay fits as it lies, ahead of the queue behind it."""
    rank = seek_alongside(port, nest, stay.rank, start)
    while True:
        clear_of_ships = _after_ships(port, nest, stay, start, rank)
        start = _after_blocks(port, stay, next_entry(port, nest, stay, clear_of_ships))
        if start == clear_of_ships or start == FOREVER:  # noqa: SIM109
            return start


@kernel
def _after_ships(port: Tables, nest: Nest, stay: StayRow, start: int, first_rank: int) -> int:
    minutes, safety_time = stay.end - stay.start, port.margins.time
    for rank in range(first_rank, len(nest.order)):
        other = at_rank(nest, rank)
        if other.start >= start + minutes + safety_time:
            break
        if other.quay != stay.quay or other.end + safety_time <= start or other.call == stay.call:
            continue
        is_behind = other.start >= nest.state.queue_from and is_movable(port, nest, other)
        if not is_behind and in_the_way(port, stay, other):
            start = other.end + safety_time
    return start


@kernel
def _after_blocks(port: Tables, stay: StayRow, start: int) -> int:
    for row in range(len(port.blocks)):
        block = port.blocks[row]
        if block.quay == stay.quay and block.start - (stay.end - stay.start) < start < block.end:
            is_closed = block.low < stay.top and stay.position < block.high
            if is_closed or stay.cranes & ~block.cranes_left:
                start = block.end
    return start
