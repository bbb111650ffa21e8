"""A flight in which a waiting call and one ahead of it take each other's turn.

Reinsertion seldom finds this in a long queue: each call takes the first gap at any quay.
"""

from math import inf

from planner.model.values import FOREVER
from planner.search.kernel.compiled import kernel
from planner.search.kernel.insertion import insert_best
from planner.search.kernel.nest import option_row
from planner.search.kernel.noise import set_mean_prices
from planner.search.kernel.random import happens
from planner.search.kernel.rows import Nest, StayRow
from planner.search.kernel.tables import NOWHERE, Tables


@kernel
def may_swap(port: Tables, nest: Nest, stay: StayRow, ahead: StayRow) -> bool:
    if ahead.start >= stay.start or stay.quay == NOWHERE or ahead.quay == NOWHERE:
        return False
    there, here = option_row(port, stay, ahead.quay), option_row(port, ahead, stay.quay)
    if there.first_mode == there.end_mode or here.first_mode == here.end_mode:
        return False
    is_simple = there.low == there.high and here.low == here.high
    return happens(nest, port.tuning.swap_share_whole_quay if is_simple else port.tuning.swap_share)


@kernel
def swap(port: Tables, nest: Nest, stay: StayRow, ahead: StayRow) -> bool:
    """Insert two removed calls, the only ones in the journal. The queue gives way at any cost."""
    nest.state.push = FOREVER
    if not _take_turn(port, nest, ahead, nest.journal[0]):
        return False
    ahead.tabu_in = 0  # It is retimed with the queue, which moves before its turn comes.
    return _take_turn(port, nest, stay, nest.journal[1])


@kernel
def _take_turn(port: Tables, nest: Nest, stay: StayRow, other: StayRow) -> bool:
    set_mean_prices(port, nest)
    nest.noise.only_quay = other.quay
    nest.noise.not_before = nest.state.queue_from = other.start
    return insert_best(port, nest, stay, inf)
