"""The problem as the kernel reads it. Times are minutes, lengths metres, and rates by the minute.

A set of cranes is a bit mask, in which bit 0 is the crane nearest to metre 0.
"""

from planner.search.kernel.arrays import Array, Struct
from planner.search.tuning import Tuning

ANY_CRANES = -1
NOWHERE = -1
"""The quay of a call that is unplaced, or removed out of the plan for a moment."""
NO_MODE = -1


class CallRow:
    fixed: bool
    quay: int
    """Its preferred quay."""
    length: int
    eta: int
    etd: int
    earliest: int
    ideal_start: int
    """The cheapest start in an empty port."""
    first_window: int
    end_window: int
    preferred_position: float
    waiting_rate: float
    late_rate: float
    shift_rate: float
    change_berth: float
    previous_quay: int
    previous_position: int
    previous_start: int
    """The start that costs no change."""
    previous_mode: int
    lower_bound: float
    """It cannot cost less than this."""
    handling_rate: float
    other_quay: float
    other_quay_rate: float
    metre_cost: float
    metre_rate: float
    """For each metre off its preferred position: once, and by the minute."""
    change_cranes: float


class OptionRow:
    """What one quay offers one call."""

    first_mode: int
    end_mode: int
    """Its modes, the shortest first. There are none if the quay cannot serve the call."""
    low: int
    high: int
    """The range of its position."""
    fewest_cranes: int
    most_cranes: int
    least_work: int
    """The fewest crane minutes that serve it."""
    rail: int
    """All the cranes of the quay."""


class QuayRow:
    distance: int
    """Between two ships that lie there at the same time."""


class ModeRow:
    """One way to serve one call: a quay and a set of cranes."""

    quay: int
    minutes: int
    cranes: int
    crane_count: int
    below: int
    above: int
    """The cranes left to a ship that lies below this one, or above it."""
    low: int
    high: int
    """The positions at which all its cranes reach it."""
    aligned_position: int
    """The position in line with its cranes, where it idles the fewest others."""
    flat_cost: float
    metre_cost: float
    least_cost_on: float
    """The least flat cost of this mode and the longer ones at its quay."""


class WindowRow:
    opens: int
    closes: int


class BlockRow:
    """A closure or an outage. Meanwhile a ship lies below or above it, with the cranes left."""

    quay: int
    start: int
    end: int
    low: int
    high: int
    cranes_left: int


class Margins:
    time: int
    entrance: int


class Scales:
    unplaced_cost: float
    """More than any whole plan costs, so that placing a call always comes first."""
    typical_stay: int
    delay_cost: float
    """Of a typical call by a typical stay: the scale of this problem's costs."""


class Tables(Struct):
    margins: Margins
    scales: Scales
    calls: Array[CallRow]
    options: Array[OptionRow]
    """By call, and then by quay."""
    quays: Array[QuayRow]
    modes: Array[ModeRow]
    windows: Array[WindowRow]
    blocks: Array[BlockRow]
    tuning: Tuning
