"""What messages would do to a port, found by applying them with no planning."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from consumer.feeds.reader import Reader, Reading
from planner.live import LivePort
from planner.live.events.shapes import AboutCall, EtaEvent, Event
from planner.model import Problem

_LARGEST_FILE = 1 << 30


class Finding(NamedTuple):
    status: Literal["applied", "held", "ignored", "skipped", "rejected"]
    reason: str = ""
    event: Event | None = None
    """With the id of its call, where that was found."""


class DryRun:
    def __init__(self, problem: Problem, format: str, received_at: datetime | None = None) -> None:
        self._reader = Reader(format, [problem.port], _LARGEST_FILE)
        self._live = LivePort(problem)
        self._received_at = received_at
        self._is_native = format == "native"
        first_eta = min((call.eta for call in problem.calls), default=None)
        self._time = received_at or problem.now or first_eta or datetime.now(UTC)

    def read(self, value: bytes) -> Iterator[Finding]:
        return self._findings(self._reader.read(value, None, self._timestamp))

    def finish(self) -> Iterator[Finding]:
        return self._findings(self._reader.finish(self._timestamp))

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
        elif outcome.status == "ignored" and isinstance(event, EtaEvent) and event.is_from_ais:
            yield Finding("skipped", outcome.reason)
        elif isinstance(event, AboutCall) and outcome.calls:
            for call in outcome.calls:
                named = event.model_copy(update={"call": call})
                yield Finding(outcome.status, outcome.reason, named)
        else:
            yield Finding(outcome.status, outcome.reason, event)
