"""Slides stays along the quay as neighbours allow: to make space, or back to where they belong."""

from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.insertion import cheapest_position
from planner.search.kernel.lines import seek_alongside
from planner.search.kernel.nest import berth_cost, option_row, shift
from planner.search.kernel.random import up_to
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NOWHERE, Tables


@kernel
def slide(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Towards its preferred or its published position."""
    if stay.quay == NOWHERE:
        return
    call, mode = port.calls[stay.call], port.modes[stay.mode]
    if stay.position == cheapest_position(call, mode, mode.low, mode.high):
        return
    low, high = _free_range(port, nest, stay)
    position = cheapest_position(call, mode, low, high)
    is_published = mode.quay == call.previous_quay and position == call.previous_position
    if is_published or berth_cost(call, mode, position) < berth_cost(call, mode, stay.position):
        shift(port, nest, stay, position)


@kernel
def make_space(port: Tables, nest: Nest, removed: StayRow) -> None:
    """Slide the ships around a removed stay away from a random metre, so that their gaps join."""
    quay, length = port.modes[removed.mode].quay, port.calls[removed.call].length
    option, margin = option_row(port, removed, quay), port.scales.typical_stay
    if option.low == option.high:
        return
    metre = option.low + up_to(nest, option.high + length - option.low)
    since, until = removed.start - up_to(nest, margin), removed.end + up_to(nest, margin)
    count, at = 0, seek_alongside(port, nest, quay, since)
    while nest.places[at].start < until:
        stay, at = nest.stays[at], nest.places[at].later
        if stay.end > since and not port.calls[stay.call].fixed:
            _list_by_distance(nest, count, stay, metre)
            count += 1
    for index in range(count):
        stay = nest.stays[nest.sliding[index]]
        low, high = _free_range(port, nest, stay)
        position = low if _beyond(stay, metre) < 0 else high
        if position != stay.position:
            shift(port, nest, stay, position)


@kernel
def _list_by_distance(nest: Nest, index: int, stay: StayRow, metre: int) -> None:
    """The farthest first, since each makes way for the next."""
    distance = abs(_beyond(stay, metre))
    while index > 0 and abs(_beyond(nest.stays[nest.sliding[index - 1]], metre)) < distance:
        nest.sliding[index] = nest.sliding[index - 1]
        index -= 1
    nest.sliding[index] = stay.call


@kernel
def _beyond(stay: StayRow, metre: int) -> int:
    return (stay.position + stay.top) // 2 - metre


@routine
def _free_range(port: Tables, nest: Nest, stay: StayRow) -> tuple[int, int]:
    mode = port.modes[stay.mode]
    low, high = _between_ships(port, nest, stay, mode.low, mode.high)
    return _between_closures(port, stay, low, high)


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
