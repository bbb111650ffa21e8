"""The first nest: the published plan where it still holds, and the other calls as they come."""

from math import inf

from planner.search.kernel.arrays import Array
from planner.search.kernel.compiled import step
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.nest import (
    Nest,
    StayRow,
    begin,
    insert,
    leave_out,
    remove,
    update_longest_stay,
)
from planner.search.kernel.noise import set_mean_prices
from planner.search.kernel.queue import first_start
from planner.search.kernel.tables import NO_MODE, NOWHERE, Tables


def repair(port: Tables, nest: Nest, order: Array[int]) -> None:
    """Place the calls in `order` around those that the nest has. Published stays go first."""
    update_longest_stay(nest)
    begin(port, nest)
    set_mean_prices(port, nest)
    for turn in range(len(order)):
        _keep(port, nest, nest.stays[order[turn]])
    for turn in range(len(order)):
        stay = nest.stays[order[turn]]
        if stay.quay == NOWHERE and not insert_best(port, nest, stay, inf):
            leave_out(port, nest, stay)


@step
def _keep(port: Tables, nest: Nest, stay: StayRow) -> None:
    """Give a call its published stay, if that is still allowed and free."""
    call = port.calls[stay.call]
    if call.previous_mode != NO_MODE:
        insert(port, nest, stay, call.previous_mode, call.previous_start, call.previous_position)
        if first_start(port, nest, stay, stay.start) != stay.start:
            remove(port, nest, stay)
