"""A port's computing, which runs off the event loop: from deliveries to the records to commit."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

import structlog

from consumer.kafka.writer import Outgoing
from consumer.service.context import Context
from consumer.service.records import Delivery, Headers
from consumer.service.solver import Solver
from planner import Plan, Problem
from planner.budget import quiet_options, replan_options
from planner.live import LivePort, Origin, Revision
from planner.live.events.shapes import Event

log = structlog.get_logger()

IMPROVE_S = 1.0
_FIRST_PLAN_S_A_CALL = 0.005
"""Until a plan is published its changes are free, so that is the time to search for longer."""
_MOST_LOGGED = 20
"""Held or ignored events for one re-plan. A backlog may have thousands of stale ones."""
_MOST_COPIED = 256 * 1024
"""Bytes, for all the events of one record: each that is held is stored with its own copy."""


@dataclass
class Step:
    """All that a port has done since its last commit."""

    outputs: list[Outgoing] = field(default_factory=list)
    changes: dict[str, bytes | None] = field(default_factory=dict)
    events: int = 0
    set_aside: int = 0
    """How many of the events were held or ignored."""
    oldest_ms: int | None = None
    """The earliest timestamp among their records."""
    trace: Headers = ()
    """The trace context of the last event that had one, and was applied."""
    plan: Plan | None = None
    seconds: float = 0
    solver_error: str | None = None
    failed: bool = False


class Planning:
    """For one thread at a time."""

    def __init__(self, context: Context, problem: Problem, stored: dict[str, bytes]) -> None:
        self._settings = context.settings
        self._records = context.records
        self._problem = problem
        self._log = log.bind(port=problem.port.id)
        self._stored = stored
        self._solver = Solver()
        self._step = Step()
        self._tries = 0
        self.live = self._restore()

    @property
    def now(self) -> datetime | None:
        return datetime.now(UTC) if self._settings.clock == "wall" else None

    def apply(self, deliveries: Sequence[Delivery]) -> None:
        step, now = self._step, self.now
        for _, events, origin, timestamp_ms, trace in deliveries:
            is_bulky = len(events) * (len(origin.value) + len(origin.key or b"")) > _MOST_COPIED
            reasons = [
                self._apply(event, _alone(event, origin) if is_bulky else origin, now, trace)
                for event in events
            ]
            if any(reasons):
                reason = " | ".join(filter(None, reasons))
                step.outputs.append(self._records.rejected(origin, reason))
            step.events += len(events)
            step.oldest_ms = min(step.oldest_ms or timestamp_ms, timestamp_ms)

    def replan(self) -> None:
        options = replan_options(self._settings.seconds, self.live.revision)
        if not self.live.revision:
            seconds = min(_FIRST_PLAN_S_A_CALL * self.live.live_calls, IMPROVE_S)
            options |= {"seconds": max(seconds, self._settings.seconds), "patience": None}
        solve = partial(self._solver, **options)
        if self.live.is_due(self.now):
            self._plan(partial(self.live.replan, self.now, solve))
            self._step.solver_error = self.live.solver_error

    def improve(self, stop: Callable[[], bool]) -> None:
        self._tries += 1
        solve = partial(self._solver, **quiet_options(IMPROVE_S, self._tries, self.live.vain_tries))
        self._plan(partial(self.live.improve, self.now, solve, stop))
        self._step.solver_error = None if stop() else self.live.solver_error

    def take_step(self) -> Step:
        self._collect()
        step, self._step = self._step, Step()
        return step

    def _apply(self, event: Event, origin: Origin, now: datetime | None, trace: Headers) -> str:
        """The reason, if it is rejected."""
        try:
            outcome = self.live.apply(event, now=now, origin=origin)
        except Exception as error:
            self._log.exception("an event could not be applied", offset=origin.offset)
            return f"the service failed on it ({error!r}); please report this as a bug"
        if outcome.status == "applied" and trace:
            self._step.trace = trace
        if outcome.status in ("held", "ignored"):
            self._step.set_aside += 1
            say = self._log.info if self._step.set_aside <= _MOST_LOGGED else self._log.debug
            say(f"event {outcome.status}", id=event.id, reason=outcome.reason)
        return outcome.reason if outcome.status == "rejected" else ""

    def _plan(self, plan: Callable[[], Revision | None]) -> None:
        """If this fails, the facts are kept without a plan: a later event may be the cure."""
        self._collect()
        started = time.monotonic()
        try:
            if revision := plan():
                self._step.outputs += self._records.published(revision, self.live, self._step.trace)
                self._step.plan = revision.plan
        except Exception:
            self._log.exception("planning failed")
            self._step.failed = True
            self.live = self._restore()
        self._step.seconds = time.monotonic() - started

    def _collect(self) -> None:
        self._step.outputs += [self._records.rejected(*it) for it in self.live.take_rejected()]
        for key, value in self.live.take_changes().items():
            self._step.changes[key] = value
            if value is None:
                self._stored.pop(key, None)
            else:
                self._stored[key] = value

    def _restore(self) -> LivePort:
        if self._stored:
            return LivePort.restore(self._problem, self._stored)
        return LivePort(self._problem)


def _alone(event: Event, origin: Origin) -> Origin:
    return origin._replace(value=event.to_json().encode(), key=None)
