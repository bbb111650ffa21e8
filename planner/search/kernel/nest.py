"""A nest: one valid plan, kept in order of start, with a journal to take a flight back."""

from typing import NamedTuple

from planner.model.values import FOREVER
from planner.search.kernel.compiled import Table, kernel
from planner.search.kernel.tables import NO_MODE, NOWHERE, Call, Mode, Port


class Stay:
    call: int
    quay: int
    start: int
    end: int
    position: int
    top: int
    cranes: int
    below: int
    above: int
    mode: int
    cost: float
    rank: int
    """Its place in the nest's line."""
    saved_in: int
    """The last flight that wrote it to the journal."""
    firm_in: int
    """The last flight that gave it its place, after which it yields to no other in that flight."""


class State:
    random: int
    flight: int
    longest_stay: int
    saved: int
    """Entries in the journal."""
    in_hand: int
    """Calls that are lifted and still to be put back."""
    extra_cost: float
    """What the flight has added so far, counting each lifted call at its floor."""
    queue_from: int
    push: int
    """Stays that start at `queue_from` or later are taken to start `push` minutes later."""


class Whim:
    """What one placement does other than seek the lowest cost."""

    only_quay: int
    not_before: int
    most_cranes: int
    lean: int
    """Metres off its cheapest position, to leave room beside it. It slides back afterwards."""
    squeeze_metres: int
    squeeze_cranes: int
    """How far it may intrude on a neighbour, which is then evicted."""
    crane_price: float
    strand_price: float
    align_price: float
    haste_price: float
    """Prices that stand for the harm done to the calls still to come."""


class Slot:
    """Room for a ship that starts at a given time: its positions, its cranes and its last end."""

    low: int
    high: int
    cranes: int
    until: int


class Choice:
    """The best stay that a placement has found so far."""

    score: float
    mode: int
    start: int
    position: int


class Nest(NamedTuple):
    state: State
    stays: Table[Stay]
    line: Table[int]
    """The calls in order of start."""
    journal: Table[Stay]
    hand: Table[int]
    horizons: Table[int]
    """By quay, the time up to which the flight has changed something."""
    whim: Whim
    slots: Table[Slot]
    choice: Choice


@kernel
def time_cost(call: Call, start: int, end: int) -> float:
    return (
        (start - call.eta) * call.waiting_rate
        + max(0, end - call.etd) * call.late_rate
        + abs(start - call.previous_start) * call.shift_rate
    )


@kernel
def berth_cost(call: Call, mode: Mode, position: int) -> float:
    moved = mode.quay != call.previous_quay or position != call.previous_position
    return mode.flat_cost + abs(position - call.wish) * mode.metre_cost + moved * call.change_berth


@kernel
def in_the_way(port: Port, one: Stay, other: Stay) -> bool:
    """Whether two stays could not be alongside at the same time."""
    lower, upper = (one, other) if one.position < other.position else (other, one)
    return one.quay == other.quay and (
        lower.top + port.margins.distance > upper.position or upper.cranes & ~lower.above != 0
    )


@kernel
def yields(port: Port, nest: Nest, stay: Stay) -> bool:
    """Whether this flight may still move a stay out of another's way."""
    return stay.firm_in != nest.state.flight and not port.calls[stay.call].fixed


@kernel
def at_rank(nest: Nest, rank: int) -> Stay:
    return nest.stays[nest.line[rank]]


@kernel
def seek(nest: Nest, rank: int, time: int) -> int:
    """The first rank that starts at `time` or later, found by walking from `rank`."""
    while rank > 0 and at_rank(nest, rank - 1).start >= time:
        rank -= 1
    while rank < len(nest.line) and at_rank(nest, rank).start < time:
        rank += 1
    return rank


@kernel
def seek_alongside(port: Port, nest: Nest, rank: int, time: int) -> int:
    """A rank before which every stay has cleared its berth by `time`."""
    return seek(nest, rank, time - nest.state.longest_stay - port.margins.time)


@kernel
def _refile(nest: Nest, stay: Stay, rank: int) -> None:
    """Move a stay from `rank` to where its start belongs in the line."""
    while rank > 0 and at_rank(nest, rank - 1).start > stay.start:
        nest.line[rank] = nest.line[rank - 1]
        at_rank(nest, rank).rank = rank
        rank -= 1
    while rank + 1 < len(nest.line) and at_rank(nest, rank + 1).start < stay.start:
        nest.line[rank] = nest.line[rank + 1]
        at_rank(nest, rank).rank = rank
        rank += 1
    nest.line[rank] = stay.call
    stay.rank = rank
    nest.state.longest_stay = max(nest.state.longest_stay, stay.end - stay.start)


@kernel
def begin(port: Port, nest: Nest) -> None:
    """Open a new flight, with an empty journal."""
    state = nest.state
    state.flight += 1
    state.saved = state.in_hand = 0
    state.extra_cost = 0.0
    state.queue_from = FOREVER
    for quay in range(port.quay_count):
        nest.horizons[quay] = -FOREVER


@kernel
def lift(port: Port, nest: Nest, stay: Stay) -> None:
    """Take a call out of the plan. It keeps its rank, so that searches start near there."""
    state, floor = nest.state, port.calls[stay.call].floor
    if stay.saved_in != state.flight:
        nest.journal[state.saved] = stay
        state.saved += 1
        stay.saved_in = state.flight
    if stay.quay != NOWHERE:
        nest.horizons[stay.quay] = max(nest.horizons[stay.quay], stay.end)
    state.extra_cost += floor - stay.cost
    stay.quay, stay.cost = NOWHERE, floor


@kernel
def put(port: Port, nest: Nest, stay: Stay, mode_index: int, start: int, position: int) -> None:
    """Give a lifted call its stay."""
    call, mode = port.calls[stay.call], port.modes[mode_index]
    stay.quay, stay.mode = mode.quay, mode_index
    stay.start, stay.end = start, start + mode.minutes
    stay.position, stay.top = position, position + call.length
    stay.cranes, stay.below, stay.above = mode.cranes, mode.below, mode.above
    stay.cost = berth_cost(call, mode, position) + time_cost(call, start, stay.end)
    stay.firm_in = nest.state.flight
    nest.state.extra_cost += stay.cost - call.floor
    nest.horizons[mode.quay] = max(nest.horizons[mode.quay], stay.end)
    _refile(nest, stay, stay.rank)


@kernel
def leave_out(port: Port, nest: Nest, stay: Stay) -> None:
    """Leave a lifted call unplaced. It waits in the line among the calls that are in its way."""
    call = port.calls[stay.call]
    stay.mode, stay.cost = NO_MODE, port.scales.unplaced_cost
    stay.start = stay.end = call.earliest
    nest.state.extra_cost += stay.cost - call.floor
    _refile(nest, stay, stay.rank)


@kernel
def overwrite(nest: Nest, source: Stay) -> None:
    """Copy in a stay from the journal or from another nest."""
    stay = nest.stays[source.call]
    rank = stay.rank
    nest.stays[source.call] = source
    stay.saved_in = stay.firm_in = 0
    _refile(nest, stay, rank)


@kernel
def take_back(nest: Nest) -> None:
    for entry in range(nest.state.saved):
        overwrite(nest, nest.journal[entry])


@kernel
def measure(nest: Nest) -> None:
    """Find the longest stay anew. Flights only ever raise it, which makes their scans longer."""
    longest = 0
    for index in range(len(nest.stays)):
        longest = max(longest, nest.stays[index].end - nest.stays[index].start)
    nest.state.longest_stay = longest
