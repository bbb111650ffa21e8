"""The free slots for a call that starts at a given time."""

from typing import NamedTuple

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel
from planner.search.kernel.links import linked_limit
from planner.search.kernel.nest import at_rank, option_row, seek
from planner.search.kernel.obstacles import advance_obstacles
from planner.search.kernel.rows import Nest, Obstacle, StayRow
from planner.search.kernel.tables import ALWAYS, NOWHERE, OptionRow, Tables
from planner.search.kernel.timing import first_open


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
def find_slots(
    port: Tables, nest: Nest, stay: StayRow, quay: int, start: int, soonest_end: int
) -> tuple[int, int]:
    """Fill the nest's slots. Returns their number, and when more may open."""
    call, option, latest_end = (
        port.calls[stay.call],
        option_row(port, stay, quay),
        nest.best.latest_end,
    )
    frees = FOREVER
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
    advance_obstacles(port, nest, call.length, start, latest_end)
    # Those that no mode can leave before go first, since they mostly leave no slot to split.
    since = -FOREVER
    for before in (min(soonest_end, latest_end), latest_end):
        # The last to leave go first. If one then cuts nothing, its leaving opens nothing.
        for row in range(nest.scan.end - 1, nest.scan.first - 1, -1):
            obstacle = nest.obstacles[row]
            if since <= obstacle.arrives < before:
                count, is_cut = _split(nest, count, obstacle, least)
                frees = min(frees, obstacle.leaves if is_cut else FOREVER)
                if count == 0:
                    return 0, frees
        since = before
    return count, frees


@kernel
def _split(nest: Nest, count: int, obstacle: Obstacle, least: _Least) -> tuple[int, bool]:
    """Replace each slot that the obstacle cuts by its parts below, above and before it."""
    arrives, is_cut = obstacle.arrives, False
    highest_below, lowest_above = obstacle.highest_below, obstacle.lowest_above
    # From last to first, so that neither the new slots nor the one swapped in are met again.
    for index in range(count - 1, -1, -1):
        slot = nest.slots[index]
        low, high, cranes = slot.low, slot.high, slot.cranes
        work_until, until = slot.work_until, slot.until
        if until <= arrives:
            continue
        below, above = cranes, cranes
        if arrives < work_until:
            below, above = cranes & obstacle.cranes_below, cranes & obstacle.cranes_above
        if (high <= highest_below and below == cranes) or (low >= lowest_above and above == cranes):
            continue
        count, is_cut = count - 1, True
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
    return count, is_cut


@kernel
def _add(nest: Nest, count: int, low: int, high: int, cranes: int, work: int, until: int) -> int:
    """Append a slot. One beyond the table's size is dropped, which costs a choice, not a rule."""
    slot = nest.slots[count]
    slot.low, slot.high, slot.cranes, slot.work_until, slot.until = low, high, cranes, work, until
    return min(count + 1, len(nest.slots) - 1)
