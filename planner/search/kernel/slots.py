"""The free slots for a call that starts at a given time."""

from typing import NamedTuple

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel
from planner.search.kernel.nest import Nest, StayRow, at_rank, is_movable, option_row, seek
from planner.search.kernel.tables import NOWHERE, BlockRow, Tables


class Obstacle(NamedTuple):
    """A ship may leave before it arrives, or lie below or above it with the cranes left there."""

    arrives: int
    highest_below: int
    cranes_below: int
    lowest_above: int
    cranes_above: int


@kernel
def next_entry(port: Tables, nest: Nest, stay: StayRow, start: int) -> int:
    """The first time from `start` that is in a window of the call and finds the entrance free."""
    call = port.calls[stay.call]
    for row in range(call.first_window, call.end_window):
        window = port.windows[row]
        if start <= window.closes:
            entry = _entrance_free(port, nest, stay, max(start, window.opens))
            if entry <= window.closes:
                return entry
    return FOREVER


@kernel
def _entrance_free(port: Tables, nest: Nest, stay: StayRow, start: int) -> int:
    gap = port.margins.entrance
    if gap > 0:
        for rank in range(seek(nest, stay.rank, start - gap + 1), len(nest.order)):
            other = at_rank(nest, rank)
            if other.start >= start + gap:
                break
            if other.quay != NOWHERE and other.call != stay.call:
                start = other.start + gap
    return start


@kernel
def taken_from(port: Tables, nest: Nest, other: StayRow) -> int:
    """When a stay starts to hold its berth, allowing for the push that the queue may get."""
    arrives = other.start - port.margins.time
    if other.start < nest.state.queue_from or not is_movable(port, nest, other):
        return arrives
    return arrives + nest.state.push if arrives + nest.state.push < other.end else FOREVER


@kernel
def find_slots(
    port: Tables, nest: Nest, stay: StayRow, quay: int, start: int, first_rank: int
) -> tuple[int, int]:
    """Fill the nest's slots. Returns how many there are, and when more may open."""
    option, length = option_row(port, stay, quay), port.calls[stay.call].length
    soonest_end = start + port.modes[option.first_mode].minutes
    latest_end = start + port.modes[option.end_mode - 1].minutes
    count = _add(nest, 0, option.low, option.high, option.rail, latest_end)
    frees, safety_time = FOREVER, port.margins.time
    for rank in range(first_rank, len(nest.order)):
        other = at_rank(nest, rank)
        if other.start - safety_time >= latest_end:
            break
        if other.quay != quay or other.end + safety_time <= start:
            continue
        obstacle = _ship(port, nest, other, length)
        if obstacle.arrives < latest_end:
            frees = min(frees, other.end + safety_time)
            count = _split(nest, count, obstacle, option.fewest_cranes, soonest_end)
            if count == 0:
                return 0, frees
    for row in range(len(port.blocks)):
        block = port.blocks[row]
        if block.quay == quay and block.start < latest_end and start < block.end:
            frees = min(frees, block.end)
            count = _split(nest, count, _block(block, length), option.fewest_cranes, soonest_end)
    return count, frees


@kernel
def _ship(port: Tables, nest: Nest, other: StayRow, length: int) -> Obstacle:
    distance, below, above = port.quays[other.quay].distance, other.below, other.above
    if is_movable(port, nest, other):
        distance -= nest.noise.overlap_metres
        below = ~(~below << nest.noise.overlap_cranes)
        above >>= nest.noise.overlap_cranes
    arrives = taken_from(port, nest, other)
    return Obstacle(arrives, other.position - distance - length, below, other.top + distance, above)


@kernel
def _block(block: BlockRow, length: int) -> Obstacle:
    left = block.cranes_left
    return Obstacle(block.start, block.low - length, left, block.high, left)


@kernel
def _split(nest: Nest, count: int, obstacle: Obstacle, fewest: int, soonest_end: int) -> int:
    """Replace each slot that meets the obstacle by its parts below, above and before it."""
    arrives, highest_below, cranes_below, lowest_above, cranes_above = obstacle
    # From last to first, so that neither the new slots nor the one swapped in are met again.
    for index in range(count - 1, -1, -1):
        slot = nest.slots[index]
        low, high, cranes, until = slot.low, slot.high, slot.cranes, slot.until
        if (
            until <= arrives
            or (high <= highest_below and cranes & ~cranes_below == 0)
            or (low >= lowest_above and cranes & ~cranes_above == 0)
        ):
            continue
        count -= 1
        nest.slots[index] = nest.slots[count]
        if low <= highest_below and count_bits(cranes & cranes_below) >= fewest:
            count = _add(nest, count, low, min(high, highest_below), cranes & cranes_below, until)
        if high >= lowest_above and count_bits(cranes & cranes_above) >= fewest:
            count = _add(nest, count, max(low, lowest_above), high, cranes & cranes_above, until)
        if arrives >= soonest_end:
            count = _add(nest, count, low, high, cranes, arrives)
    return count


@kernel
def _add(nest: Nest, count: int, low: int, high: int, cranes: int, until: int) -> int:
    """Append a slot. One beyond the table's size is dropped, which costs a choice, not a rule."""
    slot = nest.slots[count]
    slot.low, slot.high, slot.cranes, slot.until = low, high, cranes, until
    return min(count + 1, len(nest.slots) - 1)
