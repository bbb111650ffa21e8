"""A call's stay at a quay, in minutes and metres: the form that rules and solvers share."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Self

from planner.model import Berthing, Call, Crane, Port, Problem, Quay, minute_of


class Stay(NamedTuple):
    call: Call
    quay: Quay
    position: int
    start: int
    end: int
    rails: tuple[int, ...]
    """Its cranes' places on the quay's rail, rising."""

    @classmethod
    def read(cls, port: Port, call: Call, berthing: Berthing) -> Self:
        """Raises ValueError if the port has no such quay or crane."""
        quay = port.quay(berthing.quay)
        rails = tuple(sorted({quay.rail(crane) for crane in berthing.cranes}))
        start, end = minute_of(berthing.start), minute_of(berthing.end)
        return cls(call, quay, berthing.position_m, start, end, rails)

    @property
    def top(self) -> int:
        """The metre of the ship's upper end."""
        return self.position + self.call.length_m

    @property
    def cranes(self) -> list[Crane]:
        return [self.quay.cranes[rail] for rail in self.rails]

    @property
    def crane_ids(self) -> tuple[str, ...]:
        return tuple([self.quay.cranes[rail].id for rail in self.rails])

    def is_at(self, berthing: Berthing) -> bool:
        """Whether it has this berth, these times and these cranes."""
        return (
            (self.quay.id, self.position) == (berthing.quay, berthing.position_m)
            and (self.start, self.end) == (minute_of(berthing.start), minute_of(berthing.end))
            and set(self.crane_ids) == set(berthing.cranes)
        )


def earliest_start(problem: Problem, call: Call) -> int:
    return minute_of(max(call.eta, problem.now) if problem.now else call.eta)


def needs_cranes(call: Call, quay: Quay) -> bool:
    return bool(quay.cranes and (call.handling_min_by_cranes or call.moves))


def minutes_alongside(port: Port, call: Call, quay: Quay, cranes: Sequence[Crane]) -> int | None:
    """How long the call stays with these cranes, or None if they cannot serve it."""
    if not needs_cranes(call, quay):
        return None if cranes else call.handling_min
    if not (call.min_cranes or 1) <= len(cranes) <= (call.max_cranes or len(quay.cranes)):
        return None
    if call.handling_min_by_cranes:
        return call.handling_min_by_cranes.get(len(cranes))
    rate = joint_rate(tuple([crane.moves_per_h for crane in cranes]), port.crane_interference)
    if rate is None or call.moves is None:
        return None
    return math.ceil(Fraction(60 * call.moves * rate.denominator, rate.numerator))


@lru_cache(maxsize=4096)
def joint_rate(rates: tuple[float | None, ...], interference: float) -> Fraction | None:
    """Moves an hour of cranes that work one ship, exactly; None if they achieve nothing."""
    if None in rates:
        return None
    # Through str, so that 0.04 is four hundredths and not the float nearest to that.
    efficiency = 1 - Fraction(str(interference)) * (len(rates) - 1)
    rate = efficiency * sum(Fraction(str(rate)) for rate in rates)
    return rate if rate > 0 else None
