"""What there is to show of a plan, worked out once for the chart and for the text beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote
from zoneinfo import ZoneInfo

from consumer import words
from consumer.board.timescale import DAY, Span, whole_days
from consumer.delays import Delays
from planner.explain.words import duration
from planner.model import Assignment, Berthing, Change, Plan, Port, minute_of


def key_of(id: str) -> str:
    """An id in a form that survives being an attribute, whatever is in it."""
    return quote(id, safe="")


@dataclass(frozen=True)
class Ship:
    row: Assignment
    short_name: str
    before: Berthing | None
    """Where it lay before the newest revision that moved ships."""

    @cached_property
    def key(self) -> str:
        return key_of(self.row.call)

    @property
    def name(self) -> str:
        return words.name_of(self.row)

    @property
    def length_m(self) -> int:
        return self.row.length_m or 1

    @cached_property
    def span(self) -> Span:
        return Span.of(self.row)

    @cached_property
    def reach(self) -> Span:
        """All the time that is drawn for it: its wait, its stay and its former stay."""
        was = Span.of(self.before) if self.before else self.span
        start = self.span.start - max(self.waited, self.after_promise)
        return Span(min(start, was.start), max(self.span.end, was.end))

    @cached_property
    def waited(self) -> int:
        return round((self.row.waiting_h or 0) * 60)

    @cached_property
    def late(self) -> int:
        return round((self.row.late_h or 0) * 60)

    @cached_property
    def waits_to_sail(self) -> int:
        return minute_of(self.row.end) - minute_of(self.row.work_end or self.row.end)

    @cached_property
    def after_promise(self) -> int:
        return max(0, self.span.start - minute_of(self.row.promised_start or self.row.start))

    @property
    def states(self) -> list[str]:
        row = self.row
        states = {
            "assumed alongside" if row.assumed else "alongside": row.status == "alongside",
            "alternative quay": row.preferred_quay,
            "pinned": row.pinned,
            f"waits {duration(self.waited)}": self.waited and row.status == "planned",
            f"waited {duration(self.waited)}": self.waited and row.status != "planned",
            f"{duration(self.after_promise)} after its promised start": self.after_promise,
            f"waits {duration(self.waits_to_sail)} to sail": self.waits_to_sail,
            f"{duration(self.late)} late": self.late,
        }
        return [state for state, holds in states.items() if holds]

    def summary(self, zone: ZoneInfo) -> str:
        return ", ".join([f"{self.name}: {words.place(self.row, zone)}", *self.states])


@dataclass(frozen=True)
class Scene:
    port: Port
    plan: Plan
    now: int | None
    moves: Sequence[Change] = ()
    """The changes of which the former places are drawn."""
    has_crane_rows: bool = False

    @cached_property
    def delays(self) -> Delays:
        return Delays(self.plan)

    @cached_property
    def ships(self) -> list[Ship]:
        """In order of berthing."""
        before = {change.call: change.before for change in self.moves}
        rows = sorted(self.plan.assignments, key=lambda row: (row.start, row.position_m))
        endings = words.endings(map(words.name_of, rows))
        return [
            Ship(
                row,
                endings.get(name := words.name_of(row), name),
                before[row.call] if has_moved(row, before) else None,
            )
            for row in rows
        ]

    @property
    def span(self) -> Span:
        """The whole plan, from now if that is just before it."""
        if not self.ships:
            return whole_days(Span(self.now or 0, (self.now or 0) + DAY), self.port.zone)
        start = self.ships[0].span.start
        if self.now and start - 7 * DAY < self.now < start:
            start = self.now
        return whole_days(Span(start, max(ship.span.end for ship in self.ships)), self.port.zone)


def has_moved(row: Assignment, before: Mapping[str, Berthing | None]) -> bool:
    """Whether its berth or start differs from before. A new end or new cranes alone is no move."""
    if (was := before.get(row.call)) is None:
        return False
    return (was.quay, was.position_m, was.start) != (row.quay, row.position_m, row.start)


def now_of(plan: Plan) -> int | None:
    return minute_of(plan.as_of) if plan.as_of else None
