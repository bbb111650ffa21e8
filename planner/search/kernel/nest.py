"""A nest: one valid plan, kept in order of start, with a journal to undo a flight."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.lines import join_line, leave_line
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NO_MODE, NOWHERE, CallRow, ModeRow, OptionRow, Tables
from planner.search.kernel.timing import Ends, ends_of


@kernel
def start_cost(call: CallRow, start: int) -> float:
    return (
        (start - call.eta) * call.waiting_rate
        + max(0, start - call.promised_start) * call.promise_rate
        + abs(start - call.previous_start) * call.shift_rate
    )


@kernel
def late_cost(call: CallRow, end: int) -> float:
    return max(0, end - call.etd) * call.late_rate


@kernel
def idle_cost(call: CallRow, mode: ModeRow, position: int, start: int, ends: Ends) -> float:
    """Of the time alongside that is lost to pauses and to waiting to sail."""
    plain_end = start + mode.minutes
    if ends.end == plain_end:
        return 0.0
    off_position = abs(position - call.preferred_position) * call.metre_rate
    rate = call.handling_rate + (off_position if mode.quay == call.quay else call.other_quay_rate)
    return (ends.end - plain_end) * rate + (ends.work_end - plain_end) * mode.crane_rate


@kernel
def berth_cost(call: CallRow, mode: ModeRow, position: int) -> float:
    moved = mode.quay != call.previous_quay or position != call.previous_position
    return (
        mode.flat_cost
        + abs(position - call.preferred_position) * mode.metre_cost
        + moved * call.change_berth
    )


@kernel
def clear_of(port: Tables, one: StayRow, work_end: int, other: StayRow) -> int:
    """When `other` lets `one` start, if that lies as it does, works until `work_end` and stays."""
    lower, upper = (one, other) if one.position < other.position else (other, one)
    if lower.top + port.quays[one.quay].distance > upper.position:
        return other.end + port.margins.time
    if upper.cranes & ~lower.above and other.start < work_end + port.margins.time:
        return other.work_end + port.margins.time
    return -FOREVER


@kernel
def clash(port: Tables, one: StayRow, other: StayRow) -> bool:
    """Whether two stays need the same metres or cranes at the same time."""
    meets = one.quay == other.quay and other.start < one.end + port.margins.time
    return meets and one.start < clear_of(port, one, one.work_end, other)


@kernel
def is_movable(port: Tables, nest: Nest, stay: StayRow) -> bool:
    """Whether this flight may still move a stay out of another's way."""
    return stay.tabu_in != nest.state.flight and not port.calls[stay.call].fixed


@kernel
def is_behind(port: Tables, nest: Nest, stay: StayRow) -> bool:
    """Whether a stay is in the queue that this flight has yet to retime."""
    return stay.start >= nest.state.queue_from and is_movable(port, nest, stay)


@kernel
def option_row(port: Tables, stay: StayRow, quay: int) -> OptionRow:
    return port.options[stay.call * len(port.quays) + quay]


@kernel
def at_rank(nest: Nest, rank: int) -> StayRow:
    return nest.stays[nest.order[rank]]


@kernel
def seek(nest: Nest, rank: int, time: int) -> int:
    """The first rank that starts at `time` or later, found by walking from `rank`."""
    while rank > 0 and at_rank(nest, rank - 1).start >= time:
        rank -= 1
    while rank < len(nest.order) and at_rank(nest, rank).start < time:
        rank += 1
    return rank


@kernel
def _reorder(nest: Nest, stay: StayRow, rank: int) -> None:
    """Move a stay from `rank` to where its start belongs in the order."""
    while rank > 0 and at_rank(nest, rank - 1).start > stay.start:
        nest.order[rank] = nest.order[rank - 1]
        at_rank(nest, rank).rank = rank
        rank -= 1
    while rank + 1 < len(nest.order) and at_rank(nest, rank + 1).start < stay.start:
        nest.order[rank] = nest.order[rank + 1]
        at_rank(nest, rank).rank = rank
        rank += 1
    nest.order[rank] = stay.call
    stay.rank = rank


@kernel
def begin(port: Tables, nest: Nest) -> None:
    """Open a new flight, with an empty journal."""
    state = nest.state
    state.flight += 1
    state.saved = state.pool_size = 0
    state.extra_cost = 0.0
    state.queue_from = FOREVER
    for quay in range(len(port.quays)):
        nest.lines[quay].horizon = -FOREVER


@kernel
def _disturb(nest: Nest, stay: StayRow) -> None:
    line = nest.lines[stay.quay]
    line.horizon = max(line.horizon, stay.end)


@kernel
def _save(nest: Nest, stay: StayRow) -> None:
    state = nest.state
    if stay.saved_in != state.flight:
        nest.journal[state.saved] = stay
        state.saved += 1
        stay.saved_in = state.flight


@kernel
def _charge(nest: Nest, stay: StayRow, cost: float) -> None:
    nest.state.extra_cost += cost - stay.cost
    stay.cost = cost


@routine
def _lay(port: Tables, nest: Nest, stay: StayRow, position: int) -> None:
    """Give a position to a stay that has its mode and times, and price it."""
    call, mode, start = port.calls[stay.call], port.modes[stay.mode], stay.start
    stay.position, stay.top = position, position + call.length
    ends = Ends(stay.work_end, stay.end, False, FOREVER)
    lying = berth_cost(call, mode, position) + idle_cost(call, mode, position, start, ends)
    _charge(nest, stay, lying + start_cost(call, start) + late_cost(call, stay.end))


@kernel
def shift(port: Tables, nest: Nest, stay: StayRow, position: int) -> None:
    """Move a stay along its quay, with the same times and cranes."""
    _save(nest, stay)
    _lay(port, nest, stay, position)


@routine
def remove(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Take a call out of the plan. It keeps its rank, so that searches start near there."""
    _save(nest, stay)
    if stay.quay != NOWHERE:
        _disturb(nest, stay)
        leave_line(nest, stay)
    stay.quay = NOWHERE
    _charge(nest, stay, port.calls[stay.call].lower_bound)


@routine
def insert(
    port: Tables, nest: Nest, stay: StayRow, mode_index: int, start: int, position: int
) -> None:
    """Give a removed call its stay."""
    mode = port.modes[mode_index]
    stay.quay, stay.mode = mode.quay, mode_index
    ends = ends_of(port, option_row(port, stay, mode.quay), mode, start)
    stay.start, stay.work_end, stay.end = start, ends.work_end, ends.end
    stay.cranes, stay.below, stay.above = mode.cranes, mode.below, mode.above
    stay.tabu_in = nest.state.flight
    _lay(port, nest, stay, position)
    _disturb(nest, stay)
    join_line(nest, stay)
    _reorder(nest, stay, stay.rank)


@kernel
def leave_out(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Leave a removed call unplaced. It waits in the order among the calls that are in its way."""
    stay.mode = NO_MODE
    _charge(nest, stay, port.scales.unplaced_cost)
    stay.start = stay.work_end = stay.end = port.calls[stay.call].earliest
    _reorder(nest, stay, stay.rank)


@routine
def overwrite(nest: Nest, source: StayRow) -> None:
    """Copy in a stay from the journal or from another nest."""
    stay = nest.stays[source.call]
    rank = stay.rank
    if stay.quay != NOWHERE:
        leave_line(nest, stay)
    nest.stays[source.call] = source
    if stay.quay != NOWHERE:
        join_line(nest, stay)
    stay.saved_in = stay.tabu_in = 0
    _reorder(nest, stay, rank)


@kernel
def undo(nest: Nest) -> None:
    for entry in range(nest.state.saved):
        overwrite(nest, nest.journal[entry])
