"""Calls that must be apart in time wherever they lie: one ship's, and one after another."""

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel, routine
from planner.search.kernel.nest import is_behind
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NOWHERE, LinkRow, Tables


@kernel
def barred(port: Tables, link: LinkRow, other: StayRow) -> tuple[int, int]:
    """From when and until when a stay keeps the call that is linked to it off every quay."""
    since = other.start - port.margins.shift if link.may_precede else -FOREVER
    return since, other.end + port.margins.shift if link.may_follow else FOREVER


@routine
def linked_limit(port: Tables, nest: Nest, stay: StayRow, start: int, push: int) -> tuple[int, int]:
    """The last end that its links leave a stay from `start`, and the next start to leave more."""
    call, until, frees = port.calls[stay.call], FOREVER, FOREVER
    for row in range(call.first_link, call.end_link):
        link = port.links[row]
        other = nest.stays[link.call]
        since, clear = barred(port, link, other)
        if link.may_precede and is_behind(port, nest, other):
            since += push
        if other.quay != NOWHERE and start < clear and since < until:
            until, frees = since, clear
    return until, frees


@kernel
def follows_a_change(port: Tables, nest: Nest, stay: StayRow) -> bool:
    call = port.calls[stay.call]
    for row in range(call.first_link, call.end_link):
        if nest.stays[port.links[row].call].saved_in == nest.state.flight:
            return True
    return False
