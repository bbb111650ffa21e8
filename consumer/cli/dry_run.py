"""What messages would do to a port, found by applying them with no planning."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from consumer.errors import BadInput
from consumer.feeds.reader import Reader, Reading
from consumer.feeds.records import FileLimit, FileRecord
from planner.live import LivePort, Outcome
from planner.live.events.shapes import AboutCall, CallEvent, CancelledEvent, EtaEvent, Event
from planner.live.events.visit import Visit
from planner.model import Problem

_LARGEST_FILE = 1 << 30
_MEGABYTES = {"edifact": 2, "dcsa": 8, "ais": 8}
_MOST_RECORDS, _MOST_EVENTS, _MOST_NOTES = 50_000, 10_000, 100_000


def limit_for(format: str) -> FileLimit:
    """What can be read in a few seconds. A plug-in's speed is not known."""
    size = _MEGABYTES[format] << 20 if format in _MEGABYTES else _LARGEST_FILE
    return FileLimit(size, _MOST_RECORDS, "try a part of it, or add --no-limit")


class Finding(NamedTuple):
    status: Literal["applied", "held", "ignored", "skipped", "rejected", "warning", "assumed"]
    reason: str = ""
    event: Event | AboutCall | None = None
    """With the id of its call, where that was found."""


class DryRun:
    def __init__(self, problem: Problem, format: str, received_at: datetime | None = None) -> None:
        self._reader = Reader(format, [problem.port], _LARGEST_FILE)
        self._live = LivePort(problem)
        self._received_at = received_at
        self._calls = {call.id for call in problem.calls}
        self._remarked: set[Finding] = set()
        self._is_native = format == "native"
        first_eta = min((call.eta for call in problem.calls), default=None)
        self._time = received_at or problem.now or first_eta or datetime.now(UTC)

    def read(
        self, file: Path, records: list[FileRecord], limit: FileLimit | None
    ) -> Iterator[tuple[str, Finding]]:
        """Each with its place. All is decoded first, so that a refusal comes before any event."""
        readings, events, others = [], 0, 0
        for place, value in records:
            readings.append((place, reading := self._reader.read(value, None, self._timestamp)))
            events += len(reading.events)
            others += len(reading.skipped) + len(reading.rejected)
            if limit and events > _MOST_EVENTS:
                raise BadInput(f"{file} gives over {_MOST_EVENTS:,} events; {limit.remedy}")
            if limit and others > _MOST_NOTES:
                raise BadInput(f"{file} gives over {_MOST_NOTES:,} notes; {limit.remedy}")
        readings.append((f"{file}, at its end", self._reader.finish(self._timestamp)))
        return ((place, one) for place, reading in readings for one in self._findings(reading))

    @property
    def _timestamp(self) -> int:
        return round(self._time.timestamp() * 1000)

    def _findings(self, reading: Reading) -> Iterator[Finding]:
        for event in reading.events:
            yield from self._apply(event)
        yield from (Finding("skipped", skipped.reason) for skipped in reading.skipped)
        yield from (Finding("rejected", rejected.reason) for rejected in reading.rejected)

    def _apply(self, event: Event) -> Iterator[Finding]:
        issued_at = event.issued_at or self._time
        # Saved traffic is judged as of when it was sent; native events keep time as in `replay`.
        now = self._received_at or (None if self._is_native else issued_at)
        outcome = self._live.apply(event, timestamp=issued_at, now=now)
        if outcome.status == "rejected":
            yield Finding("rejected", outcome.reason)
        elif not isinstance(event, AboutCall):
            yield Finding(outcome.status, outcome.reason, event)
        else:
            yield from self._about_calls(event, outcome)

    def _about_calls(self, event: AboutCall, outcome: Outcome) -> Iterator[Finding]:
        if outcome.status == "ignored" and _is_tentative(event):
            # A replacement's own visits have been shown, so it is no news that it drops no other.
            if outcome.calls or not (event.visit and event.visit.listed):
                yield Finding("skipped", outcome.reason)
        elif not outcome.calls:
            yield Finding(outcome.status, outcome.reason, event)
        else:
            for call in outcome.calls:
                yield Finding(outcome.status, outcome.reason, self._with_call(event, call))
        for call in outcome.calls:
            yield from self._remarks(call)

    def _with_call(self, event: AboutCall, call: str) -> AboutCall:
        found = {"call": call}
        if event.visit and isinstance(event, CallEvent):
            found |= {"after": after} if (after := self._live.told(call).get("after")) else {}
        return event.model_copy(update=found)

    def _remarks(self, call: str) -> Iterator[Finding]:
        remarks = [Finding("warning", f"{call}: {doubt}") for doubt in self._live.doubts(call)]
        if call not in self._calls:
            self._calls.add(call)
            if assumed := self._live.port.feeds.assumed(self._live.told(call)):
                yield Finding("assumed", f"{call}: {assumed}")
        for remark in remarks:
            if remark not in self._remarked:
                self._remarked.add(remark)
                yield remark


def _is_tentative(event: AboutCall) -> bool:
    """Whether it is other people's traffic unless it changes a call. Then it is not shown."""
    visit = event.visit or Visit()
    if isinstance(event, CancelledEvent):
        return bool(visit.request) or visit.function in ("move", "replace")
    return visit.function == "update" or (isinstance(event, EtaEvent) and event.is_from_ais)
