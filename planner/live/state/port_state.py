"""Everything that a port remembers."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from planner.live.state.facts import FROM_FILE, HOUR, MINUTE, CallRecord, Stamp, minute_at
from planner.live.state.held import Held, Origin
from planner.live.state.periods import PeriodRecord
from planner.live.state.standing import Standing
from planner.model import Port, minute_of
from planner.model.periods import AnyPeriod
from planner.model.values import FOREVER

MOST_CAUSES = 100


@dataclass(slots=True)
class PendingChanges:
    """What has happened since the port was last planned."""

    is_due: bool = True
    needs_search: bool = True
    must_publish: bool = False
    """Something that a reader sees has changed, whatever the assignments do."""
    caused_by: deque[str] = field(default_factory=lambda: deque(maxlen=MOST_CAUSES))
    notes: list[str] = field(default_factory=list)
    amended: dict[str, set[str]] = field(default_factory=dict)
    """The facts that changed, by call."""
    replaced: dict[str, AnyPeriod | None] = field(default_factory=dict)
    """Each closure, outage and restriction that changed, as it was before."""

    def add_cause(self, event_id: str | None) -> None:
        """An event has changed something that the plan depends on."""
        self.is_due = self.needs_search = True
        if event_id and event_id not in self.caused_by:
            self.caused_by.append(event_id)


@dataclass(slots=True)
class State:
    port: Port
    clock: Stamp | None = None
    revision: int = 0
    timer: int | None = None
    """The minute at which time alone next changes something."""
    calls: dict[str, CallRecord] = field(default_factory=dict)
    periods: dict[str, PeriodRecord] = field(default_factory=dict)
    held: dict[str, Held] = field(default_factory=dict)
    """By digest, the oldest first."""
    held_so_far: int = 0
    periods_forgotten: Stamp = -1
    """The newest stamp among the periods that are no longer remembered."""
    pending: PendingChanges = field(default_factory=PendingChanges)

    # Not stored: these follow from the above, or are emptied by whoever runs the port.
    live: set[str] = field(default_factory=set)
    """The calls that count towards the limit."""
    watched: dict[str, CallRecord] = field(default_factory=dict)
    """The calls that planning must look at."""
    standing: dict[str, Standing] = field(default_factory=dict)
    forget_at: dict[str, int] = field(default_factory=dict)
    ended_at: dict[str, int] = field(default_factory=dict)
    """For the finished calls that were reported alongside."""
    named: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    changed: set[str] = field(default_factory=set)
    """The keys of the stored records that are out of date."""
    rejected: list[tuple[Origin, str]] = field(default_factory=list)

    @property
    def now(self) -> int | None:
        return None if self.clock is None else minute_at(self.clock)

    def set_clock(self, stamp: Stamp) -> None:
        if self.clock is None:
            self.pending.is_due = True
            for digest, held in self.held.items():
                self.held[digest] = held._replace(since=stamp)
                self.changed.add(held.key)
        if self.clock != stamp:
            self.clock = stamp
            self.changed.add("port")

    def touch(self, record: CallRecord) -> None:
        """Note that its facts have changed."""
        record.built, record.is_finished = None, False
        self.watched[record.id] = record
        self.standing.pop(record.id, None)
        self.forget_at.pop(record.id, None)
        self.ended_at.pop(record.id, None)
        self.changed.update(("port", f"call/{record.id}"))
        self.pending.is_due = True

    def finish(self, record: CallRecord) -> None:
        """Stop planning a call that has gone or is cancelled, and start its time to live."""
        record.is_finished, record.built = True, None
        self.watched.pop(record.id, None)
        self.live.discard(record.id)
        end = minute_of(record.lying.end) if record.lying else 0
        if record.berthed is not None:
            self.ended_at[record.id] = end
        # A ship that was only taken as gone may have lain at anchor all the while.
        hours = self.port.live.forget_after_h if record.is_closed else self.port.live.unreported_h
        self.forget_at[record.id] = max(record.newest // MINUTE, end) + 1 + round(hours * 60)

    @property
    def forget_after(self) -> int:
        return round(self.port.live.forget_after_h * 60)

    def rename(self, record: CallRecord, old: set[tuple[str, str]], *, gone: bool = False) -> None:
        new = set() if gone else record.names
        for name in old - new:
            self.named[name].discard(record.id)
            if not self.named[name]:
                del self.named[name]
        for name in new - old:
            self.named.setdefault(name, set()).add(record.id)

    def call_ahead(self, call_id: str) -> str | None:
        """The call that this one follows. A cancelled one hands its follower on."""
        ahead: str | None = self.calls[call_id].get("after")
        passed = {call_id}
        while ahead in self.calls and self.calls[ahead].is_cancelled and ahead not in passed:
            passed.add(ahead)
            ahead = self.calls[ahead].get("after") or ahead
        return ahead

    def period(self, kind: str, period_id: str) -> PeriodRecord:
        """The record of a period: a new one, not yet kept, if there is none."""
        return self.periods.get(f"{kind}/{period_id}") or PeriodRecord(period_id, kind=kind)

    def in_force(self, now: int | None) -> Iterator[AnyPeriod]:
        """The periods that have not ended, and whose quay or crane still exists."""
        for _, record in sorted(self.periods.items()):
            if (period := record.in_force) and (now is None or now < record.end):
                with suppress(ValueError):
                    period.check_in(self.port)
                    yield period

    def drop_held(self, held: Held, reason: str | None = None) -> None:
        del self.held[held.digest]
        self.changed.add(held.key)
        if reason:
            self.rejected.append((held.origin, reason))

    def is_waiting(self, held: Held, clock: Stamp | None) -> bool:
        return clock is None or held.since is None or clock < self._deadline(held)

    def _deadline(self, held: Held) -> Stamp:
        return (held.since or 0) + round(self.port.live.hold_h * HOUR)

    def expire_held(self) -> int | None:
        """Reject what has waited too long. Returns the minute at which the next will have."""
        hours = self.port.live.hold_h
        while self.held and self.clock is not None:
            oldest = next(iter(self.held.values()))
            if self.clock < (deadline := self._deadline(oldest)):
                return minute_at(deadline) + 1
            self.drop_held(oldest, f"held for {hours:g} h in vain: {oldest.reason}")
        return None

    def forget(self, oldest_start: int | None) -> int | None:
        """Drop what finished long ago. Returns the minute at which there is more to drop.

        What slows work is kept for as long as it bears on a stay that began at `oldest_start`.
        """
        if (now := self.now) is None:
            return None
        for call_id in [name for name, at in self.forget_at.items() if at <= now]:
            record = self.calls.pop(call_id)
            self.rename(record, record.names, gone=True)
            del self.forget_at[call_id]
            self.ended_at.pop(call_id, None)
            self.changed.add(f"call/{call_id}")
        times = list(self.forget_at.values())
        for key, period in list(self.periods.items()):
            is_needed = period.kind != "closure" and (oldest_start or FOREVER) < period.end
            if is_needed or period.stamp("first_heard") == FROM_FILE:
                continue
            if now < (due := max(period.end, minute_at(period.newest)) + 1 + self.forget_after):
                times.append(due)
            else:
                self.periods_forgotten = max(self.periods_forgotten, period.newest)
                del self.periods[key]
                self.changed.update((key, "port"))
        return min(times, default=None)
