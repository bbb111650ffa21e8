"""When a ship is at a call, as far as is known, for telling one visit from another."""

from collections.abc import Iterable
from datetime import datetime
from heapq import nsmallest
from typing import NamedTuple

from planner.live.state.facts import CallRecord
from planner.live.state.port_state import State
from planner.model import Assignment, Port, minute_of

USUAL_STAY = 6 * 60
"""Taken for a stay whose end is not given. It is short, so that a ferry's calls stay apart."""

MOST_BERTHS = 8
"""In one stay in port."""

_SAME_ARRIVAL = 3 * 60
_LONGEST_SHIFT = 24 * 60


class VisitSpan(NamedTuple):
    """In minutes."""

    start: int
    end: int

    @classmethod
    def arriving(cls, start: int, end: int | None = None) -> "VisitSpan":
        return cls(start, end if end is not None and end > start else start + USUAL_STAY)

    def overlaps(self, other: "VisitSpan") -> bool:
        """A ship cannot be at two visits at once."""
        return self.start < other.end and other.start < self.end

    def starts_with(self, other: "VisitSpan") -> bool:
        return self.overlaps(other) and abs(self.start - other.start) <= _SAME_ARRIVAL

    def shifts_with(self, other: "VisitSpan") -> bool:
        """Whether they are close enough to be two berths of one stay in port."""
        return max(self.start - other.end, other.start - self.end) <= _LONGEST_SHIFT


def etd_of(record: CallRecord) -> int | None:
    return minute_of(datetime.fromisoformat(etd)) if (etd := record.get("etd")) else None


def span_of(port: Port, record: CallRecord) -> VisitSpan:
    """By what senders have said. The plan's delays are unknown to them."""
    start = record.estimate(port).eta if (berthed := record.berthed) is None else berthed
    return VisitSpan.arriving(start, record.departed or etd_of(record))


def gap_to(port: Port, record: CallRecord, time: int) -> int:
    """Minutes between a time and the call, from its ETA to the end of its stay, told or planned."""
    eta = record.estimate(port).eta
    if time <= eta:
        return eta - time
    stay = record.lying or (record.row if isinstance(record.row, Assignment) else None)
    return max(0, time - max(eta, etd_of(record) or eta, minute_of(stay.end) if stay else eta))


def calls_named(state: State, names: Iterable[tuple[str, str]]) -> set[str]:
    return set().union(*(state.named.get(name, ()) for name in names))


def closest(state: State, ids: set[str], time: int, most: int) -> list[CallRecord]:
    """By id. A ferry has hundreds of calls, and only those around a time need a closer look."""
    calls = state.calls
    if len(ids) > most:
        distances = [(abs(calls[name].estimates[-1].eta - time), name) for name in ids]
        ids = {name for _, name in nsmallest(most, distances)}
    return [calls[name] for name in sorted(ids)]
