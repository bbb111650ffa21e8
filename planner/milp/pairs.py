"""The rules between two free calls. Numbers in brackets are the paper's constraints."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.core.stay import is_linked
from planner.milp.program import Expression, Program, total
from planner.milp.visit import CallVariables, Quantity
from planner.model import Port


class Order(NamedTuple):
    """That `upper` is at least `margin` above `lower`."""

    lower: Quantity
    upper: Quantity
    margin: int

    @property
    def is_possible(self) -> bool:
        return self.upper.most - self.lower.least >= self.margin

    @property
    def shortfall(self) -> int:
        """The most by which it can fail: the smallest "big M" that is safe."""
        return self.lower.most + self.margin - self.upper.least

    @property
    def is_guessed(self) -> bool:
        return self.upper.guess - self.lower.guess >= self.margin


def keep_apart(program: Program, port: Port, one: CallVariables, other: CallVariables) -> None:
    _enter_apart(program, port, one, other)
    _take_turns(program, port, one, other)
    _lie_apart(program, port, one, other)


def _enter_apart(program: Program, port: Port, one: CallVariables, other: CallVariables) -> None:
    """(6) Any two starts are the entrance gap apart."""
    if gap := port.entrance_gap_min:
        ways = [[Order(one.start, other.start, gap)], [Order(other.start, one.start, gap)]]
        _one_of(program, ways, [one.placed + other.placed - 1])


def _take_turns(program: Program, port: Port, one: CallVariables, other: CallVariables) -> None:
    """A ship is in one place at a time, and a stay follows the one that it is `after`."""
    if is_linked(one.call, other.call):
        ways = [
            [Order(first.end, second.start, port.shift_min)]
            for first, second in ((one, other), (other, one))
            if first.call.after != second.call.id
        ]
        _one_of(program, ways, [one.placed + other.placed - 1])


def _lie_apart(program: Program, port: Port, one: CallVariables, other: CallVariables) -> None:
    """(8) At one quay, a call is before the other or, if the quay takes several, below it."""
    pairs = (one, other), (other, one)
    in_time = [[Order(first.end, second.start, port.safety_time_min)] for first, second in pairs]
    in_space = [way for pair in pairs for way in _below(port, *pair)]
    for one_ship, ways in ((True, in_time), (False, in_time + in_space)):
        quays = [quay.id for quay in port.quays if quay.one_ship == one_ship]
        shared = [quay for quay in quays if quay in one.quays and quay in other.quays]
        if shared:
            _one_of(program, ways, [one.quays[quay] + other.quays[quay] - 1 for quay in shared])


def _below(port: Port, lower: CallVariables, upper: CallVariables) -> Iterator[list[Order]]:
    """(9) The lower ship's cranes all come first on the rail, or one ship only waits to sail."""
    apart = Order(lower.position, upper.position, lower.call.length_m + port.safety_distance_m)
    yield [apart, Order(lower.last_rail, upper.first_rail, 1)]
    for first, second in ((lower, upper), (upper, lower)):
        if first.work_end is not first.end:
            yield [apart, Order(first.work_end, second.start, port.safety_time_min)]


def _one_of(program: Program, ways: list[list[Order]], conditions: list[Expression]) -> None:
    """If any condition is 1, every order of one of the ways holds."""
    if any(all(order.shortfall <= 0 for order in way) for way in ways):
        return
    picks, guessed = [], False
    for way in ways:
        if all(order.is_possible for order in way):
            guess = not guessed and all(order.is_guessed for order in way)
            guessed |= guess
            picks.append((_when_picked(program, way, guess), 1.0))
    picked = total(picks)
    for condition in conditions:
        program.require(picked >= condition)
    if len(picks) > 1:
        program.require(picked <= 1)


def _when_picked(program: Program, way: list[Order], guess: bool) -> Expression:
    pick = program.binary(guess)
    for order in way:
        lower, upper, _ = order
        if order.shortfall > 0:
            terms = [(lower.extra, 1.0), (upper.extra, -1.0), (pick, order.shortfall)]
            program.require(total(terms) <= lower.most - lower.least)
    return pick
