"""What a nest is made of."""

from planner.search.kernel.arrays import Array, Struct


class StayRow:
    call: int
    quay: int
    start: int
    work_end: int
    end: int
    position: int
    top: int
    cranes: int
    below: int
    above: int
    mode: int
    cost: float
    rank: int
    """Its place in the nest's order."""
    saved_in: int
    """The last flight that wrote it to the journal."""
    tabu_in: int
    """The last flight that gave it its place, which it keeps for the rest of that flight."""


class FlightState:
    random: int
    flight: int
    turn: int
    """The next of the pivots."""
    discount: float
    """The part of a long wait's cost that the nest overlooks when it judges a flight."""
    saved: int
    """Entries in the journal."""
    pool_size: int
    """Calls in the pool: removed, and still to be inserted."""
    extra_cost: float
    """What the flight has added so far, counting each removed call at its lower bound."""
    pressure: float
    """The waiting in the queue behind the flight, in typical delays."""
    queue_from: int
    push: int
    """Stays that start at `queue_from` or later are taken to start `push` minutes later."""


class Place:
    """A stay's place in its quay's line, which is a linked list in order of start."""

    start: int
    earlier: int
    later: int


class Line:
    cursor: int
    """The place that was last looked at. The next search starts there."""
    longest_stay: int
    horizon: int
    """The time up to which the flight has changed something at this quay."""


class Noise:
    """What one insertion does other than seek the lowest cost."""

    only_quay: int
    not_before: int
    most_cranes: int
    offset: int
    """Metres off its cheapest position, to leave space beside it. It slides back later."""
    overlap_metres: int
    overlap_cranes: int
    """How far it may intrude on a neighbour, which is then ejected."""
    crane_price: float
    idle_price: float
    align_price: float
    duration_price: float
    """Penalties for what it takes from the calls still to be inserted."""


class Obstacle:
    """A ship may leave before it arrives, or lie below or above it with the cranes left there."""

    arrives: int
    leaves: int
    highest_below: int
    cranes_below: int
    lowest_above: int
    cranes_above: int


class Scan:
    """How far an insertion has come along a quay's line."""

    place: int
    """The first that is not among the obstacles yet."""
    first: int
    end: int
    """The obstacles that have not left."""


class Slot:
    """Free space for a ship that starts at a given time: its positions, cranes and last ends."""

    low: int
    high: int
    cranes: int
    work_until: int
    until: int


class Insertion:
    """The best stay that an insertion has found so far."""

    score: float
    mode: int
    start: int
    position: int
    latest_end: int
    """How far ahead the slots must look, for each mode that might do better."""
    next_start: int


class Nest(Struct):
    state: FlightState
    stays: Array[StayRow]
    order: Array[int]
    """The calls in order of start."""
    journal: Array[StayRow]
    pool: Array[int]
    sliding: Array[int]
    places: Array[Place]
    """One for each call, and then two for each quay: the ends of its line."""
    lines: Array[Line]
    noise: Noise
    scan: Scan
    obstacles: Array[Obstacle]
    slots: Array[Slot]
    best: Insertion
