"""Each quay's stays in order of start, so that a look at one quay passes no ship of another."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NOWHERE, Tables

_BEYOND = 4 * FOREVER
"""The start of a line's end, which no search for a time passes."""


@kernel
def seek_line(nest: Nest, quay: int, time: int) -> int:
    """The first place in a line that starts at `time` or later."""
    places, at = nest.places, nest.lines[quay].cursor
    while places[at].start >= time:
        at = places[at].earlier
    while places[at].start < time:
        at = places[at].later
    nest.lines[quay].cursor = at
    return at


@kernel
def seek_alongside(port: Tables, nest: Nest, quay: int, time: int) -> int:
    """A place before which every stay has cleared its berth by `time`."""
    return seek_line(nest, quay, time - nest.lines[quay].longest_stay - port.margins.time)


@kernel
def join_line(nest: Nest, stay: StayRow) -> None:
    line, place = nest.lines[stay.quay], nest.places[stay.call]
    later = seek_line(nest, stay.quay, stay.start)
    place.start, place.earlier, place.later = stay.start, nest.places[later].earlier, later
    nest.places[place.earlier].later = nest.places[later].earlier = stay.call
    line.longest_stay = max(line.longest_stay, stay.end - stay.start)


@kernel
def leave_line(nest: Nest, stay: StayRow) -> None:
    place = nest.places[stay.call]
    nest.places[place.earlier].later = nest.lines[stay.quay].cursor = place.later
    nest.places[place.later].earlier = place.earlier


@routine
def line_up(nest: Nest) -> None:
    """Make the lines anew. Flights only ever raise a longest stay, which lengthens their scans."""
    for quay in range(len(nest.lines)):
        first = len(nest.stays) + 2 * quay
        head, tail = nest.places[first], nest.places[first + 1]
        head.start, head.later, tail.start, tail.earlier = -_BEYOND, first + 1, _BEYOND, first
        nest.lines[quay].cursor, nest.lines[quay].longest_stay = first, 0
    for rank in range(len(nest.order)):
        stay = nest.stays[nest.order[rank]]
        if stay.quay != NOWHERE:
            join_line(nest, stay)
