"""A call's stay at a quay, in minutes and metres: the form that rules and solvers share."""

from typing import NamedTuple, Self

from planner.model import Berthing, Call, Crane, Port, Problem, Quay, minute_of

Rails = tuple[int, ...]
"""A set of cranes, by their places on the quay's rail, rising."""


class Stay(NamedTuple):
    call: Call
    quay: Quay
    position: int
    start: int
    end: int
    """When it sails."""
    rails: Rails
    wait_to_sail: int = 0
    """Minutes from the end of its work, in which it keeps its berth but not its cranes."""

    @classmethod
    def read(cls, port: Port, call: Call, berthing: Berthing) -> Self:
        """Raises ValueError if the port has no such quay or crane."""
        quay = port.quay(berthing.quay)
        start, end = minute_of(berthing.start), minute_of(berthing.end)
        wait = end - minute_of(berthing.work_end) if berthing.work_end else 0
        return cls(call, quay, berthing.position_m, start, end, quay.rails(berthing.cranes), wait)

    @property
    def work_end(self) -> int:
        return self.end - self.wait_to_sail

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

    def berth_clear(self, port: Port) -> int:
        """When another ship may take its metres."""
        return self.end + port.safety_time_min

    def cranes_clear(self, port: Port) -> int:
        """When another ship may take its cranes, or cross them."""
        return self.work_end + port.safety_time_min

    def ship_clear(self, port: Port) -> int:
        """When the same ship, or a call that follows this one, may berth."""
        return self.end + port.shift_min

    def entrance_clear(self, port: Port) -> int:
        return self.start + port.entrance_gap_min

    def all_clear(self, port: Port) -> int:
        """From then on it is in no other ship's way."""
        return max(self.berth_clear(port), self.ship_clear(port), self.entrance_clear(port))

    def is_at(self, berthing: Berthing) -> bool:
        """Whether it has this berth, these times and these cranes."""
        return (
            (self.quay.id, self.position) == (berthing.quay, berthing.position_m)
            and (self.start, self.end) == (minute_of(berthing.start), minute_of(berthing.end))
            and self.work_end == minute_of(berthing.work_end or berthing.end)
            and set(self.crane_ids) == set(berthing.cranes)
        )


def earliest_start(problem: Problem, call: Call) -> int:
    return minute_of(max(call.eta, problem.now) if problem.now else call.eta)


def widest_margin(port: Port) -> int:
    """Stays that are this many minutes apart cannot clash, unless one is `after` the other."""
    return max(port.safety_time_min, port.entrance_gap_min, port.shift_min)


def is_same_ship(one: Call, other: Call) -> bool:
    return one.imo is not None and one.imo == other.imo


def is_linked(one: Call, other: Call) -> bool:
    """Whether two calls cannot be alongside at once, even at different quays."""
    return is_same_ship(one, other) or one.after == other.id or other.after == one.id
