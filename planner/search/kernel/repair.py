"""The first nest: the published plan where it still holds, and the other calls as they come."""

from math import inf

from planner.search.kernel.compiled import Table, kernel
from planner.search.kernel.nest import Nest, Stay, begin, leave_out, lift, measure, put
from planner.search.kernel.noise import be_considerate
from planner.search.kernel.placement import place
from planner.search.kernel.queue import first_start
from planner.search.kernel.tables import NO_MODE, NOWHERE, Port


@kernel
def repair(port: Port, nest: Nest, order: Table[int]) -> None:
    """Place the calls in `order` around those that the nest has. Published stays go first."""
    measure(nest)
    begin(port, nest)
    be_considerate(port, nest)
    for index in order:
        _keep(port, nest, nest.stays[index])
    for index in order:
        stay = nest.stays[index]
        if stay.quay == NOWHERE and not place(port, nest, stay, inf):
            leave_out(port, nest, stay)


@kernel
def _keep(port: Port, nest: Nest, stay: Stay) -> None:
    """Give a call its published stay, if that is still allowed and free."""
    call = port.calls[stay.call]
    if call.previous_mode == NO_MODE:
        return
    mode = port.modes[call.previous_mode]
    if mode.low <= call.previous_position <= mode.high:
        put(port, nest, stay, call.previous_mode, call.previous_start, call.previous_position)
        if first_start(port, nest, stay, stay.start) != stay.start:
            lift(port, nest, stay)
