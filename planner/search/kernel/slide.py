"""Slides a stay along the quay to its preferred or its published position, as neighbours allow."""

from planner.search.kernel.compiled import kernel
from planner.search.kernel.insertion import cheapest_position
from planner.search.kernel.nest import (
    Nest,
    StayRow,
    at_rank,
    berth_cost,
    insert,
    remove,
    seek_alongside,
)
from planner.search.kernel.tables import NOWHERE, Tables


@kernel
def slide(port: Tables, nest: Nest, stay: StayRow) -> None:
    if stay.quay == NOWHERE:
        return
    call, mode = port.calls[stay.call], port.modes[stay.mode]
    if stay.position == cheapest_position(call, mode, mode.low, mode.high):
        return
    low, high = _between_ships(port, nest, stay, mode.low, mode.high)
    low, high = _between_closures(port, stay, low, high)
    position = cheapest_position(call, mode, low, high)
    if berth_cost(call, mode, position) < berth_cost(call, mode, stay.position):
        remove(port, nest, stay)
        insert(port, nest, stay, stay.mode, stay.start, position)


@kernel
def _between_ships(port: Tables, nest: Nest, stay: StayRow, low: int, high: int) -> tuple[int, int]:
    margins, distance = port.margins, port.quays[stay.quay].distance
    for rank in range(seek_alongside(port, nest, stay.rank, stay.start), len(nest.order)):
        other = at_rank(nest, rank)
        if other.start >= stay.end + margins.time:
            break
        if other.quay == stay.quay and other.end + margins.time > stay.start and rank != stay.rank:
            if other.position < stay.position:
                low = max(low, other.top + distance)
            else:
                high = min(high, other.position - distance - (stay.top - stay.position))
    return low, high


@kernel
def _between_closures(port: Tables, stay: StayRow, low: int, high: int) -> tuple[int, int]:
    for row in range(len(port.closures)):
        closure = port.closures[row]
        if closure.quay == stay.quay and closure.start < stay.end and stay.start < closure.end:
            if closure.high <= stay.position:
                low = max(low, closure.high)
            else:
                high = min(high, closure.low - (stay.top - stay.position))
    return low, high
