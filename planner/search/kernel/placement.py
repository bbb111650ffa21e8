"""Finds the best stay for one lifted call among the others."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import count_bits, kernel, routine
from planner.search.kernel.nest import Nest, Slot, Stay, berth_cost, put, seek_alongside, time_cost
from planner.search.kernel.slots import admit, find_slots
from planner.search.kernel.tables import NO_MODE, NOWHERE, Berth, Call, Mode, Port

_MOST_STRANDED = 2
"""A run in the middle of the free cranes strands those on its shorter side, up to this many."""


@routine
def place(port: Port, nest: Nest, stay: Stay, most: float) -> bool:
    """Put a lifted call in the best stay that scores below `most`, if there is one."""
    choice, only_quay = nest.choice, nest.whim.only_quay
    choice.score, choice.mode = most, NO_MODE
    # The preferred quay goes first: what it offers rules out most of the search of the others.
    quay = port.calls[stay.call].quay
    for _ in range(port.quay_count):
        if only_quay == NOWHERE or only_quay == quay:  # noqa: SIM109
            _try_quay(port, nest, stay, quay)
        quay = quay + 1 if quay + 1 < port.quay_count else 0
    if choice.mode == NO_MODE:
        return False
    put(port, nest, stay, choice.mode, choice.start, choice.position)
    return True


@kernel
def _try_quay(port: Port, nest: Nest, stay: Stay, quay: int) -> None:
    """Try each start at which something frees up, until waiting alone costs too much."""
    call, berth = port.calls[stay.call], port.berths[stay.call, quay]
    if berth.first_mode == berth.end_mode:
        return
    quickest = port.modes[berth.first_mode]
    start, rank = max(call.earliest, nest.whim.not_before), stay.rank
    while start < FOREVER:
        least = quickest.least_cost_on + time_cost(call, start, start + quickest.minutes)
        if least >= nest.choice.score and start >= call.ideal_start:
            return
        start = admit(port, nest, stay, start)
        if start == FOREVER:
            return
        rank = seek_alongside(port, nest, rank, start)
        count, frees = find_slots(port, nest, stay, quay, start, rank)
        for slot in range(count):
            _try_slot(port, nest, call, berth, nest.slots[slot], start)
        start = min(frees, call.ideal_start) if start < call.ideal_start else frees


@kernel
def _try_slot(port: Port, nest: Nest, call: Call, berth: Berth, slot: Slot, start: int) -> None:
    choice, whim = nest.choice, nest.whim
    for index in range(berth.first_mode, berth.end_mode):
        mode = port.modes[index]
        if mode.cranes & ~slot.cranes or mode.crane_count > whim.most_cranes:
            continue
        timing = time_cost(call, start, start + mode.minutes)
        if start + mode.minutes > slot.until or timing + mode.least_cost_on >= choice.score:
            return
        low, high = max(slot.low, mode.low), min(slot.high, mode.high)
        if low > high:
            continue
        position = cheapest_position(call, mode, low, high)
        score = timing + berth_cost(call, mode, position)
        position = min(max(position + whim.lean, low), high)
        score += _harm(nest, berth, slot, mode, position)
        if score < choice.score:
            choice.score, choice.mode, choice.start, choice.position = score, index, start, position


@kernel
def cheapest_position(call: Call, mode: Mode, low: int, high: int) -> int:
    wish = int(call.wish + 0.5) if mode.metre_cost > 0 else mode.home
    nearest, previous = min(max(wish, low), high), call.previous_position
    may_stay = mode.quay == call.previous_quay and low <= previous <= high
    if may_stay and berth_cost(call, mode, previous) <= berth_cost(call, mode, nearest):
        return previous
    return nearest


@kernel
def _harm(nest: Nest, berth: Berth, slot: Slot, mode: Mode, position: int) -> float:
    """A price on what the stay takes from calls that are not placed yet."""
    whim = nest.whim
    cranes_held = count_bits(berth.rail & ~(mode.below | mode.above))
    stranded = min(count_bits(slot.cranes & mode.below), count_bits(slot.cranes & mode.above))
    return (
        whim.crane_price * (cranes_held * mode.minutes - berth.least_work)
        + whim.strand_price * min(stranded, _MOST_STRANDED)
        + whim.align_price * abs(position - mode.home)
        + whim.haste_price * mode.minutes
    )
