"""Finds the best stay for one removed call among the others."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel, routine, step
from planner.search.kernel.nest import (
    Nest,
    Slot,
    StayRow,
    berth_cost,
    insert,
    option_row,
    seek_alongside,
    time_cost,
)
from planner.search.kernel.slots import find_slots, next_entry
from planner.search.kernel.tables import NO_MODE, NOWHERE, CallRow, ModeRow, OptionRow, Tables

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


@step
def _try_quay(port: Tables, nest: Nest, stay: StayRow, quay: int) -> None:
    """Try each start at which something frees up, until waiting alone costs too much."""
    call, option = port.calls[stay.call], option_row(port, stay, quay)
    if option.first_mode == option.end_mode:
        return
    quickest = port.modes[option.first_mode]
    start, rank = max(call.earliest, nest.noise.not_before), stay.rank
    while start < FOREVER:
        least = quickest.least_cost_on + time_cost(call, start, start + quickest.minutes)
        if least >= nest.best.score and start >= call.ideal_start:
            return
        start = next_entry(port, nest, stay, start)
        if start == FOREVER:
            return
        rank = seek_alongside(port, nest, rank, start)
        count, frees = find_slots(port, nest, stay, quay, start, rank)
        for slot in range(count):
            _try_slot(port, nest, call, option, nest.slots[slot], start)
        start = min(frees, call.ideal_start) if start < call.ideal_start else frees


@kernel
def _try_slot(
    port: Tables, nest: Nest, call: CallRow, option: OptionRow, slot: Slot, start: int
) -> None:
    best, noise = nest.best, nest.noise
    for index in range(option.first_mode, option.end_mode):
        mode = port.modes[index]
        if mode.cranes & ~slot.cranes or mode.crane_count > noise.most_cranes:
            continue
        timing = time_cost(call, start, start + mode.minutes)
        if start + mode.minutes > slot.until or timing + mode.least_cost_on >= best.score:
            return
        low, high = max(slot.low, mode.low), min(slot.high, mode.high)
        if low > high:
            continue
        position = cheapest_position(call, mode, low, high)
        score = timing + berth_cost(call, mode, position)
        position = min(max(position + noise.offset, low), high)
        score += _penalty(nest, option, slot, mode, position)
        if score < best.score:
            best.score, best.mode, best.start, best.position = score, index, start, position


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
