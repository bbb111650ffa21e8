"""Finds the best stay for one removed call among the others."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel, routine
from planner.search.kernel.nest import (
    berth_cost,
    idle_cost,
    insert,
    late_cost,
    option_row,
    start_cost,
)
from planner.search.kernel.obstacles import open_obstacles
from planner.search.kernel.rows import Nest, Slot, StayRow
from planner.search.kernel.slots import find_slots, next_entry
from planner.search.kernel.tables import NO_MODE, NOWHERE, CallRow, ModeRow, OptionRow, Tables
from planner.search.kernel.timing import ends_of

_MOST_IDLED = 2
"""A run in the middle of the free cranes idles those on its shorter side, up to this many."""


@routine
def insert_best(port: Tables, nest: Nest, stay: StayRow, most: float) -> bool:
    """Insert a removed call in the best stay that scores below `most`, if there is one."""
    best, only_quay = nest.best, nest.noise.only_quay
    best.score, best.mode = most, NO_MODE
    # The preferred quay goes first: what it offers rules out most of the search of the others.
    quay = port.calls[stay.call].quay
    for _ in range(len(port.quays)):
        if only_quay == NOWHERE or only_quay == quay:  # noqa: SIM109
            _try_quay(port, nest, stay, quay)
        quay = quay + 1 if quay + 1 < len(port.quays) else 0
    if best.mode == NO_MODE:
        return False
    insert(port, nest, stay, best.mode, best.start, best.position)
    return True


@kernel
def _try_quay(port: Tables, nest: Nest, stay: StayRow, quay: int) -> None:
    """Try each start at which something frees up, until waiting alone costs too much."""
    call, option = port.calls[stay.call], option_row(port, stay, quay)
    first = _with_at_most(port, option, option.first_mode, nest.noise.most_cranes)
    if first == option.end_mode:
        return
    best, quickest = nest.best, port.modes[first]
    start = max(call.earliest, nest.noise.not_before)
    if _is_too_late(nest, call, quickest, start, start + quickest.minutes):
        return
    best.latest_end = -FOREVER
    open_obstacles(port, nest, quay, call.length, start)
    while start < FOREVER:
        if _is_too_late(nest, call, quickest, start, start + quickest.minutes):
            return
        start = next_entry(port, nest, stay, option, start)
        soonest_end = _least_end(port, option, quickest, start) if start < FOREVER else FOREVER
        if soonest_end >= FOREVER or _is_too_late(nest, call, quickest, start, soonest_end):
            return
        longest_end = _least_end(port, option, port.modes[option.end_mode - 1], start)
        spare = _spare(nest, call, quickest, start, soonest_end)
        if 0 <= spare < (longest_end - max(soonest_end, call.etd)) * call.late_rate:
            longest_end = max(soonest_end, call.etd) + int(spare / call.late_rate) + 1
        latest_end = max(best.latest_end, longest_end if longest_end < FOREVER else soonest_end)
        best.latest_end = latest_end
        count, best.next_start = find_slots(port, nest, stay, quay, start, soonest_end)
        for slot in range(count):
            _try_slot(port, nest, call, option, nest.slots[slot], start, latest_end)
        # If a mode was found to end after all that the slots looked at, this start is tried again.
        if best.latest_end == latest_end:
            start = min(best.next_start, call.ideal_start if start < call.ideal_start else FOREVER)


@kernel
def _with_at_most(port: Tables, option: OptionRow, index: int, cranes: int) -> int:
    """The first mode from `index` that needs no more cranes than these."""
    while index < option.end_mode and port.modes[index].crane_count > cranes:
        index += port.modes[index].to_other_count
    return index


@kernel
def _spare(nest: Nest, call: CallRow, mode: ModeRow, start: int, end: int) -> float:
    """The most by which this mode, or a longer one, could beat the best stay so far."""
    least = mode.least_cost_on + nest.noise.duration_price * mode.minutes
    return nest.best.score - least - start_cost(call, start) - late_cost(call, end)


@kernel
def _is_too_late(nest: Nest, call: CallRow, quickest: ModeRow, start: int, end: int) -> bool:
    return _spare(nest, call, quickest, start, end) <= 0 and start >= call.ideal_start


@kernel
def _least_end(port: Tables, option: OptionRow, mode: ModeRow, start: int) -> int:
    """No mode that is at least as long ends sooner."""
    ends = ends_of(port, option, mode, start)
    return start + mode.minutes if ends.is_slowed else ends.end


@kernel
def _try_slot(
    port: Tables, nest: Nest, call: CallRow, option: OptionRow, slot: Slot, start: int, seen: int
) -> None:
    """`seen` is the time up to which the slots know of everything."""
    best, noise, waiting = nest.best, nest.noise, start_cost(call, start)
    most_cranes, following = min(noise.most_cranes, count_bits(slot.cranes)), option.first_mode
    off = max(0.0, max(slot.low - call.preferred_position, call.preferred_position - slot.high))
    while following < option.end_mode:
        index, mode = following, port.modes[following]
        following += mode.to_other_count if mode.crane_count > most_cranes else 1
        if mode.crane_count > most_cranes or mode.cranes & ~slot.cranes:
            continue
        ends = ends_of(port, option, mode, start)
        least = waiting + mode.least_cost_on + off * mode.metre_cost
        least, late = least + noise.duration_price * mode.minutes, late_cost(call, ends.end)
        if ends.end > slot.until or ends.work_end > slot.work_until or least + late >= best.score:
            if least + late_cost(call, start + mode.minutes) >= best.score:
                return
            if ends.end == FOREVER:
                best.next_start = min(best.next_start, ends.later_start)
            elif slot.until == seen and least + late < best.score:
                best.latest_end = max(best.latest_end, ends.end)
            if ends.is_slowed:
                continue
            return
        low, high = max(slot.low, mode.low), min(slot.high, mode.high)
        if low > high:
            continue
        position = cheapest_position(call, mode, low, high)
        score = waiting + late + berth_cost(call, mode, position)
        score += idle_cost(call, mode, position, start, ends)
        position = min(max(position + noise.offset, low), high)
        score += _penalty(nest, option, slot, mode, position)
        if score < best.score:
            best.score, best.mode, best.start, best.position = score, index, start, position
            if call.handling_rate + call.other_quay_rate + mode.crane_rate > call.waiting_rate:
                # A later start ends no sooner, but it is cheaper to wait at anchor.
                best.next_start = min(best.next_start, ends.later_start)


@kernel
def cheapest_position(call: CallRow, mode: ModeRow, low: int, high: int) -> int:
    ideal = int(call.preferred_position + 0.5) if mode.metre_cost > 0 else mode.aligned_position
    nearest, previous = min(max(ideal, low), high), call.previous_position
    may_stay = mode.quay == call.previous_quay and low <= previous <= high
    if may_stay and berth_cost(call, mode, previous) <= berth_cost(call, mode, nearest):
        return previous
    return nearest


@kernel
def _penalty(nest: Nest, option: OptionRow, slot: Slot, mode: ModeRow, position: int) -> float:
    """A price on what the stay takes from calls that are not placed yet."""
    noise = nest.noise
    cranes_held = count_bits(option.rail & ~(mode.below | mode.above))
    idled = min(count_bits(slot.cranes & mode.below), count_bits(slot.cranes & mode.above))
    return (
        noise.crane_price * (cranes_held * mode.minutes - option.least_work)
        + noise.idle_price * min(idled, _MOST_IDLED)
        + noise.align_price * abs(position - mode.aligned_position)
        + noise.duration_price * mode.minutes
    )
