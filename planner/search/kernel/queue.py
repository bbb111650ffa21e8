"""Pushes and pulls the queue behind a change."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.lines import seek_alongside, seek_line
from planner.search.kernel.links import follows_a_change, linked_limit
from planner.search.kernel.nest import (
    at_rank,
    clear_of,
    insert,
    is_behind,
    is_movable,
    option_row,
    remove,
    seek,
)
from planner.search.kernel.noise import set_mean_prices
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.slots import next_entry
from planner.search.kernel.tables import NOWHERE, Tables
from planner.search.kernel.timing import Ends, ends_of


@kernel
def queue_waiting_cost(port: Tables, nest: Nest) -> float:
    """About what the queue would save if the removed calls were gone for good."""
    cost = 0.0
    for quay in range(len(port.quays)):
        if nest.lines[quay].horizon == -FOREVER:
            continue
        at = seek_line(nest, quay, nest.state.queue_from)
        for _ in range(port.tuning.look_ahead):
            if at >= len(nest.stays):
                break
            stay, call, at = nest.stays[at], port.calls[at], nest.places[at].later
            if not call.fixed:
                minutes = min(max(stay.start - call.ideal_start, 0), port.scales.typical_stay)
                cost += minutes * (call.waiting_rate + call.late_rate * (stay.end > call.etd))
    return cost


@kernel
def retime_queue(port: Tables, nest: Nest, rank: int, most: float) -> bool:
    """Re-time the queue in order, until the change dies out. False if it costs `most` or more."""
    margin = max(port.margins.time, port.margins.entrance)
    rank = seek(nest, rank, nest.state.queue_from)
    horizon = -FOREVER
    for quay in range(len(port.quays)):
        horizon = max(horizon, nest.lines[quay].horizon)
    reach = max(margin, port.margins.shift)
    while rank < len(nest.order) and at_rank(nest, rank).start <= horizon + reach:
        stay = at_rank(nest, rank)
        is_reached = stay.quay != NOWHERE and (
            stay.start <= nest.lines[stay.quay].horizon + margin
            or follows_a_change(port, nest, stay)
        )
        if not is_reached or not is_movable(port, nest, stay):
            stay.tabu_in = nest.state.flight  # Once passed, it gives way to no stay behind it.
            rank += 1
        # The rank is read again afterwards: a stay that moves later leaves another in its place.
        elif _retime(port, nest, stay) and nest.state.extra_cost < most:
            horizon = max(horizon, nest.lines[stay.quay].horizon)
        else:
            return False
    return True


@kernel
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
    option = option_row(port, stay, stay.quay)
    if start > was and (option.low < option.high or option.first_mode + 1 < option.end_mode):
        set_mean_prices(port, nest)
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
    call, mode = port.calls[stay.call], port.modes[stay.mode]
    option = option_row(port, stay, stay.quay)
    while start < FOREVER:
        ends = ends_of(port, option, mode, start)
        if ends.end == FOREVER:
            start = ends.later_start
            continue
        clear = _after_ships(port, nest, stay, start, ends)
        later = next_entry(port, nest, stay, option, clear)
        end = max(ends.end, later + mode.minutes)
        if call.first_link < call.end_link:
            until, frees = linked_limit(port, nest, stay, later, FOREVER)
            later = frees if end > until else later
        later = _after_closures(port, stay, later, end)
        # A start that has moved may end later than was allowed for, unless the stay is plain.
        if later == start or (later == clear and end < option.plain_until):
            return later
        start = later
    return FOREVER


@kernel
def _after_ships(port: Tables, nest: Nest, stay: StayRow, start: int, ends: Ends) -> int:
    minutes, safety_time = port.modes[stay.mode].minutes, port.margins.time
    at = seek_alongside(port, nest, stay.quay, start)
    while nest.places[at].start < max(ends.end, start + minutes) + safety_time:
        other, at = nest.stays[at], nest.places[at].later
        if other.end + safety_time <= start or other.call == stay.call:
            continue
        if not is_behind(port, nest, other):
            start = max(start, clear_of(port, stay, max(ends.work_end, start + minutes), other))
    return start


@kernel
def _after_closures(port: Tables, stay: StayRow, start: int, end: int) -> int:
    for row in range(len(port.closures)):
        closure = port.closures[row]
        is_during = closure.quay == stay.quay and closure.start < end and start < closure.end
        if is_during and closure.low < stay.top and stay.position < closure.high:
            start = closure.end
    return start
