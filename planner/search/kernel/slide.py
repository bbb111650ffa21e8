"""Slides a stay along the quay to its preferred or its published position, as neighbours allow."""

from planner.search.kernel.compiled import kernel
from planner.search.kernel.insertion import cheapest_position
from planner.search.kernel.lines import seek_alongside
from planner.search.kernel.nest import berth_cost, insert, remove
from planner.search.kernel.rows import Nest, StayRow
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
    at = seek_alongside(port, nest, stay.quay, stay.start)
    while nest.places[at].start < stay.end + margins.time:
        other, at = nest.stays[at], nest.places[at].later
        if other.end + margins.time > stay.start and other.call != stay.call:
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
