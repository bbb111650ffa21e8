"""The free slots for a call that starts at a given time."""

from typing import NamedTuple

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel
from planner.search.kernel.lines import seek_alongside
from planner.search.kernel.links import linked_limit
from planner.search.kernel.nest import at_rank, is_behind, is_movable, option_row, seek
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import ALWAYS, ANY_CRANES, NOWHERE, OptionRow, Tables
from planner.search.kernel.timing import first_open


class Obstacle(NamedTuple):
    """A ship may leave before it arrives, or lie below or above it with the cranes left there."""

    arrives: int
    highest_below: int
    cranes_below: int
    lowest_above: int
    cranes_above: int


class _Least(NamedTuple):
    """A slot with fewer cranes, or with an earlier limit on either end, suits no mode."""

    cranes: int
    work_end: int
    end: int


@kernel
def next_entry(port: Tables, nest: Nest, stay: StayRow, option: OptionRow, start: int) -> int:
    """The first time from `start` at which the call may berth, and finds the entrance free."""
    while True:
        entry = _entrance_free(port, nest, stay, start)
        if option.windows == ALWAYS and option.berthing == ALWAYS:
            return entry
        start = first_open(port, option.windows, option.berthing, entry)
        if start == entry or start == FOREVER:  # noqa: SIM109
            return start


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
    if not is_behind(port, nest, other):
        return arrives
    return arrives + nest.state.push if arrives + nest.state.push < other.end else FOREVER


@kernel
def find_slots(
    port: Tables, nest: Nest, stay: StayRow, quay: int, start: int, soonest_end: int
) -> tuple[int, int]:
    """Fill the nest's slots. Returns their number, and when more may open."""
    call, option, latest_end = (
        port.calls[stay.call],
        option_row(port, stay, quay),
        nest.best.latest_end,
    )
    frees, safety_time = FOREVER, port.margins.time
    if call.first_link < call.end_link:
        until, clear = linked_limit(port, nest, stay, start, nest.state.push)
        if until < soonest_end:
            return 0, clear
        if until < latest_end:
            latest_end, frees = until, clear
    # Unless it may have to wait to sail, its cranes are clear no sooner than its berth.
    may_wait = option.sailing != ALWAYS or option.sailing_windows != ALWAYS
    soonest_work_end = start + port.modes[option.first_mode].minutes if may_wait else FOREVER
    least = _Least(option.fewest_cranes, soonest_work_end, soonest_end)
    count = _add(nest, 0, option.low, option.high, option.rail, latest_end, latest_end)
    at = seek_alongside(port, nest, quay, start)
    while nest.places[at].start - safety_time < latest_end:
        other, at = nest.stays[at], nest.places[at].later
        if other.end + safety_time <= start:
            continue
        works = start < other.work_end + safety_time
        obstacle = _ship(port, nest, other, call.length, works)
        if obstacle.arrives < latest_end:
            frees = min(frees, (other.work_end if works else other.end) + safety_time)
            count = _split(nest, count, obstacle, least)
            if count == 0:
                return 0, frees
    for row in range(len(port.closures)):
        closure = port.closures[row]
        if closure.quay == quay and closure.start < latest_end and start < closure.end:
            frees, below = min(frees, closure.end), closure.low - call.length
            obstacle = Obstacle(closure.start, below, ANY_CRANES, closure.high, ANY_CRANES)
            count = _split(nest, count, obstacle, least)
    return count, frees


@kernel
def _ship(port: Tables, nest: Nest, other: StayRow, length: int, works: bool) -> Obstacle:
    distance = port.quays[other.quay].distance
    below, above = (other.below, other.above) if works else (ANY_CRANES, ANY_CRANES)
    if is_movable(port, nest, other):
        distance -= nest.noise.overlap_metres
        below = ~(~below << nest.noise.overlap_cranes)
        above >>= nest.noise.overlap_cranes
    arrives = taken_from(port, nest, other)
    return Obstacle(arrives, other.position - distance - length, below, other.top + distance, above)


@kernel
def _split(nest: Nest, count: int, obstacle: Obstacle, least: _Least) -> int:
    """Replace each slot that meets the obstacle by its parts below, above and before it."""
    arrives, highest_below, cranes_below, lowest_above, cranes_above = obstacle
    # From last to first, so that neither the new slots nor the one swapped in are met again.
    for index in range(count - 1, -1, -1):
        slot = nest.slots[index]
        low, high, cranes = slot.low, slot.high, slot.cranes
        work_until, until = slot.work_until, slot.until
        if until <= arrives:
            continue
        below, above = cranes, cranes
        if arrives < work_until:
            below, above = cranes & cranes_below, cranes & cranes_above
        if (high <= highest_below and below == cranes) or (low >= lowest_above and above == cranes):
            continue
        count -= 1
        nest.slots[index] = nest.slots[count]
        top, bottom = min(high, highest_below), max(low, lowest_above)
        if low <= top and count_bits(below) >= least.cranes:
            count = _add(nest, count, low, top, below, work_until, until)
        if bottom <= high and count_bits(above) >= least.cranes:
            count = _add(nest, count, bottom, high, above, work_until, until)
        if arrives >= least.end:
            count = _add(nest, count, low, high, cranes, min(work_until, arrives), arrives)
        # With any cranes, if its work is done before the other's and it only waits there to sail.
        if arrives >= least.work_end and low <= top and below != cranes:
            count = _add(nest, count, low, top, cranes, arrives, until)
        if arrives >= least.work_end and bottom <= high and above != cranes:
            count = _add(nest, count, bottom, high, cranes, arrives, until)
    return count


@kernel
def _add(nest: Nest, count: int, low: int, high: int, cranes: int, work: int, until: int) -> int:
    """Append a slot. One beyond the table's size is dropped, which costs a choice, not a rule."""
    slot = nest.slots[count]
    slot.low, slot.high, slot.cranes, slot.work_until, slot.until = low, high, cranes, work, until
    return min(count + 1, len(nest.slots) - 1)
