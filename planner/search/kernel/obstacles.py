"""The ships and closures that an insertion must keep clear of at one quay, in order of leaving.

They are listed once, and only as far ahead as the insertion has looked.
"""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel
from planner.search.kernel.lines import seek_alongside
from planner.search.kernel.nest import is_behind, is_movable
from planner.search.kernel.rows import Nest, Obstacle, StayRow
from planner.search.kernel.tables import ANY_CRANES, Tables


@kernel
def taken_from(port: Tables, nest: Nest, other: StayRow) -> int:
    """When a stay starts to hold its berth, allowing for the push that the queue may get."""
    arrives = other.start - port.margins.time
    if not is_behind(port, nest, other):
        return arrives
    return arrives + nest.state.push if arrives + nest.state.push < other.end else FOREVER


@kernel
def open_obstacles(port: Tables, nest: Nest, quay: int, length: int, start: int) -> None:
    """Begin the list, for a ship of `length` that starts no sooner than `start`."""
    scan = nest.scan
    scan.first = scan.end = 0
    scan.place = seek_alongside(port, nest, quay, start)
    for row in range(len(port.closures)):
        closure = port.closures[row]
        if closure.quay == quay and start < closure.end:
            obstacle = _add(nest, closure.start, closure.end)
            obstacle.highest_below, obstacle.lowest_above = closure.low - length, closure.high


@kernel
def advance_obstacles(port: Tables, nest: Nest, length: int, start: int, until: int) -> None:
    """Drop those that have left by `start`, and add the ships that arrive before `until`."""
    scan, safety_time = nest.scan, port.margins.time
    while scan.first < scan.end and nest.obstacles[scan.first].leaves <= start:
        scan.first += 1
    at = scan.place
    while nest.places[at].start - safety_time < until:
        other, at = nest.stays[at], nest.places[at].later
        if start < other.end + safety_time:
            _add_ship(port, nest, other, length, start)
    scan.place = at


@kernel
def _add_ship(port: Tables, nest: Nest, other: StayRow, length: int, start: int) -> None:
    """One that waits to sail is two obstacles, since its cranes are free before its berth."""
    arrives, safety_time = taken_from(port, nest, other), port.margins.time
    if arrives == FOREVER:
        return
    gives_way = is_movable(port, nest, other)
    distance = port.quays[other.quay].distance - gives_way * nest.noise.overlap_metres
    below, above = other.position - distance - length, other.top + distance
    if other.work_end < other.end:
        obstacle = _add(nest, arrives, other.end + safety_time)
        obstacle.highest_below, obstacle.lowest_above = below, above
    if start < other.work_end + safety_time:
        obstacle = _add(nest, arrives, other.work_end + safety_time)
        obstacle.highest_below, obstacle.lowest_above = below, above
        cranes = gives_way * nest.noise.overlap_cranes
        obstacle.cranes_below = ~(~other.below << cranes)
        obstacle.cranes_above = other.above >> cranes


@kernel
def _add(nest: Nest, arrives: int, leaves: int) -> Obstacle:
    """A new obstacle, which holds no cranes yet."""
    scan, at = nest.scan, nest.scan.end
    while at > scan.first and nest.obstacles[at - 1].leaves > leaves:
        nest.obstacles[at] = nest.obstacles[at - 1]
        at -= 1
    scan.end += 1
    obstacle = nest.obstacles[at]
    obstacle.arrives, obstacle.leaves = arrives, leaves
    obstacle.cranes_below = obstacle.cranes_above = ANY_CRANES
    return obstacle
