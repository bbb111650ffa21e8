"""The problem as the kernel reads it. Times are minutes, lengths metres, and rates by the minute.

A set of cranes is a bit mask, in which bit 0 is the crane nearest to metre 0.
"""

from planner.search.kernel.arrays import Array, Struct
from planner.search.tuning import Tuning

ANY_CRANES = -1
NOWHERE = -1
"""The quay of a call that is unplaced, or removed out of the plan for a moment."""
NO_MODE = -1
STOPPED = 0
ALWAYS = 0
"""The calendar that stops nothing."""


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
    promised_start: int
    first_link: int
    end_link: int
    preferred_position: float
    waiting_rate: float
    late_rate: float
    shift_rate: float
    promise_rate: float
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
    by_rate: bool
    """Whether a crane's share of the work is by its weight, or the same for each."""
    windows: int
    berthing: int
    work: int
    sailing_windows: int
    sailing: int
    """Its calendars."""
    plain_until: int
    """A stay that ends before this meets no pause, and sails at once."""


class QuayRow:
    distance: int
    """Between two ships that lie there at the same time; FOREVER where it takes only one."""
    first_crane: int
    lost_cranes: int
    """Those with an outage that has no end."""


class ModeRow:
    """One way to serve one call: a quay, a set of cranes and a range of positions."""

    quay: int
    minutes: int
    cranes: int
    crane_count: int
    to_other_count: int
    """How many rows on the next mode is that has another number of cranes, or another call."""
    below: int
    above: int
    """The cranes left to a ship that lies below this one, or above it."""
    low: int
    high: int
    """All its cranes reach it there."""
    aligned_position: int
    """The position in line with its cranes, where it idles the fewest others."""
    flat_cost: float
    metre_cost: float
    """If it meets no pause and sails at once."""
    crane_rate: float
    least_cost_on: float
    """The least flat cost of this mode and the longer ones at its quay."""


class SpellRow:
    """A calendar is a run of these, up to one that ends at FOREVER."""

    end: int
    open: int
    """Until then: STOPPED, or the cranes that work."""


class LinkRow:
    """Another call, and on which sides of it in time the owner of the link may lie."""

    call: int
    may_precede: bool
    may_follow: bool


class ClosureRow:
    quay: int
    start: int
    end: int
    low: int
    high: int


class Margins:
    time: int
    entrance: int
    shift: int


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
    crane_weights: Array[int]
    """Quay by quay, whole numbers in the ratio of the cranes' rates, or else all 0."""
    spells: Array[SpellRow]
    links: Array[LinkRow]
    closures: Array[ClosureRow]
    tuning: Tuning
