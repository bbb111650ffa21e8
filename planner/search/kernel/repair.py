"""The first nest: the published plan where it still holds, and the other calls as they come."""

from math import inf

from planner.model.values import FOREVER
from planner.search.kernel.arrays import Array
from planner.search.kernel.compiled import kernel
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.lines import line_up
from planner.search.kernel.nest import begin, insert, leave_out, option_row, remove
from planner.search.kernel.noise import set_mean_prices
from planner.search.kernel.queue import first_start
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables
from planner.search.kernel.timing import ends_of


@kernel
def repair(port: Tables, nest: Nest, order: Array[int]) -> None:
    """Place the calls in `order` around those that the nest has. Published stays go first."""
    line_up(nest)
    begin(port, nest)
    set_mean_prices(port, nest)
    for turn in range(len(order)):
        if not _must_wait(port, nest, order[turn]):
            _keep(port, nest, nest.stays[order[turn]])
    for turn in range(len(order)):
        stay = nest.stays[order[turn]]
        _keep(port, nest, stay)
        if stay.quay == NOWHERE and not insert_best(port, nest, stay, inf):
            leave_out(port, nest, stay)


@kernel
def _must_wait(port: Tables, nest: Nest, index: int) -> bool:
    """Whether a call is after one with no stay yet, which its own might leave no time for."""
    for row in range(port.calls[index].first_link, port.calls[index].end_link):
        if not port.links[row].may_precede and nest.stays[port.links[row].call].quay == NOWHERE:
            return True
    return False


@kernel
def _keep(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Give a call its published stay, if that is still allowed and free."""
    call = port.calls[stay.call]
    if stay.quay != NOWHERE or call.previous_mode == NO_MODE:
        return
    mode, start = port.modes[call.previous_mode], call.previous_start
    if ends_of(port, option_row(port, stay, mode.quay), mode, start).end < FOREVER:
        insert(port, nest, stay, call.previous_mode, start, call.previous_position)
        if first_start(port, nest, stay, start) != start:
            remove(port, nest, stay)
