"""Finds the stays near a time without looking at all of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from planner.core.rules import pair_faults, quay_fault
from planner.core.stay import Stay, widest_margin
from planner.model import Port

_DAY = 24 * 60


class Timeline:
    def __init__(self, port: Port, stays: Iterable[Stay] = ()) -> None:
        self.port = port
        self.stays: list[Stay] = []
        self._margin = widest_margin(port)
        self._days: defaultdict[int, list[Stay]] = defaultdict(list)
        self._by_id: dict[str, Stay] = {}
        self._following: defaultdict[str, list[Stay]] = defaultdict(list)
        for stay in stays:
            self.add(stay)

    def add(self, stay: Stay) -> None:
        self.stays.append(stay)
        self._by_id[stay.call.id] = stay
        if stay.call.after:
            self._following[stay.call.after].append(stay)
        for day in range(stay.start // _DAY, stay.end // _DAY + 1):
            self._days[day].append(stay)

    def near(self, start: int, end: int) -> Iterator[Stay]:
        """Each stay that is close enough to this period to clash with a stay in it."""
        start, end = start - self._margin, end + self._margin
        first = start // _DAY
        for day in range(first, end // _DAY + 1):
            for stay in self._days.get(day, ()):
                is_first_sight = day == first or day == stay.start // _DAY
                if is_first_sight and start <= stay.end and stay.start <= end:
                    yield stay

    def rivals(self, stay: Stay) -> list[Stay]:
        """The other calls' stays that could clash with this one, wherever it lay."""
        found = {other.call.id: other for other in self.near(stay.start, stay.end)}
        if (ahead := self._by_id.get(stay.call.after or "")) is not None:
            found[ahead.call.id] = ahead
        found |= {other.call.id: other for other in self._following.get(stay.call.id, ())}
        found.pop(stay.call.id, None)
        return list(found.values())

    def clashes(self, stay: Stay) -> Iterator[Stay]:
        """The other calls' stays with which this one would break a rule."""
        return (other for other in self.rivals(stay) if any(pair_faults(self.port, stay, other)))


def share_berth(port: Port, one: Stay, other: Stay) -> bool:
    """Whether two stays lie too close, whatever their cranes and the entrance."""
    return clash_at_quay(port, one._replace(rails=()), other)


def clash_at_quay(port: Port, one: Stay, other: Stay) -> bool:
    """Whether two stays clash over space or cranes."""
    return quay_fault(port, one, other) is not None
