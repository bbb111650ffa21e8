"""When a port works: on its events, on the timer, and in quiet time."""

import asyncio
import math
import random
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Protocol

import structlog

from consumer import metrics
from consumer.kafka.writer import Outgoing, TooLarge
from consumer.service.context import Context
from consumer.service.planning import Planning, Step
from consumer.service.records import Delivery, Summary
from consumer.service.threads import in_thread
from planner import Plan, Problem

log = structlog.get_logger()

REST_S = 60.0
"""How long a port that could not plan or publish only takes in events."""
TICK_S = 1.0
_LONGEST_DRAIN_S = 2.0
_BURST_GAP_S = 0.25
_EVENT_BYTES = 1000


class Committer(Protocol):
    def took(self, port: str) -> None: ...
    async def commit(
        self, port: str, outputs: Sequence[Outgoing], state: Sequence[Outgoing]
    ) -> None: ...


class PortWorker:
    def __init__(
        self, context: Context, problem: Problem, stored: dict[str, bytes], shard: Committer
    ) -> None:
        self._context = context
        self._port = problem.port.id
        self._shard = shard
        self._log = log.bind(port=self._port)
        self._is_new = not stored
        self._planning = Planning(context, problem, stored)
        self._inbox: list[Delivery] = []
        self.waiting = 0
        """The size of the inbox, roughly in bytes."""
        self.busy_since = math.inf
        self.has_worked = False
        """Whether it has got through whatever was due when it was made."""
        self._more_to_come = False
        self._woken = asyncio.Event()
        self._interrupted = threading.Event()

    def deliver(self, deliveries: Sequence[Delivery], more_to_come: bool) -> None:
        self._inbox += deliveries
        for delivery in deliveries:
            self.waiting += len(delivery.origin.value) + _EVENT_BYTES * len(delivery.events)
        self._more_to_come = more_to_come
        self._woken.set()
        self._interrupted.set()

    async def run(self) -> None:
        for note in self._planning.live.notes:
            self._log.warning("port file changed", note=note)
        try:
            # A restored port waits a tick first, for the events that came while it had no owner.
            if self._is_new:
                await self._replan("start")
            while True:
                # The ticks drift, so that no port is always just too late for the quiet time.
                await self._wait(TICK_S * random.uniform(0.8, 1.2))
                await self._work()
                self.has_worked = True
        finally:
            self._interrupted.set()

    async def _work(self) -> None:
        live = self._planning.live
        if self._inbox:
            await self._drain()
            await self._replan("events")
        elif self._is_resting:
            return
        elif live.is_due(self._planning.now):
            await self._replan("timer")
        elif self._context.quiet_time.is_free and live.can_improve:
            self._interrupted.clear()
            with self._context.quiet_time.use():
                await self._compute(partial(self._planning.improve, self._interrupted.is_set))
            await self._commit("improvement")

    async def _compute(self, work: Callable[[], None]) -> None:
        self.busy_since = time.monotonic()
        await in_thread(work)
        self.busy_since = math.inf

    async def _wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._woken.wait()

    async def _drain(self) -> None:
        """Apply a whole burst before planning, but let no backlog put the plan off for long."""
        deadline = time.monotonic() + _LONGEST_DRAIN_S
        while self._inbox:
            deliveries, self._inbox, self.waiting = self._inbox, [], 0
            is_last = not self._more_to_come
            self._woken.clear()
            self._shard.took(self._port)
            await self._compute(partial(self._planning.apply, deliveries))
            if is_last or time.monotonic() > deadline:
                return
            await self._wait(_BURST_GAP_S)

    async def _replan(self, cause: str) -> None:
        if not self._is_resting:
            async with self._context.solve_slots:
                await self._compute(self._planning.replan)
        await self._commit(cause)

    async def _commit(self, cause: str) -> None:
        step = self._planning.take_step()
        state = self._context.records.state(self._port, step.changes)
        state += [self._context.records.summary(self._port, step.plan)] if step.plan else []
        try:
            await self._shard.commit(self._port, step.outputs, state)
        except TooLarge as error:
            # The shard starts again, and must not run into the same plan at once.
            if error.record in step.outputs or error.record in state:
                self._log.error("plan cannot be published", cause=str(error))
                self._rest()
            raise
        self._account_for(step, cause)

    @property
    def _is_resting(self) -> bool:
        return time.monotonic() < self._context.resting_until.get(self._port, 0)

    def _rest(self) -> None:
        self._context.resting_until[self._port] = time.monotonic() + REST_S

    def _account_for(self, step: Step, cause: str) -> None:
        metrics.events.labels(self._port).inc(step.events)
        metrics.fallbacks.labels(self._port).inc(bool(step.solver_error))
        if step.solver_error:
            self._log.error("solver failed; last plan repaired", cause=step.solver_error)
        if step.failed:
            self._rest()
        elif not self._is_resting:
            self._context.resting_until.pop(self._port, None)
        metrics.failing.labels(self._port).set(self._is_resting)
        if step.seconds and cause != "improvement":
            metrics.solve_seconds.observe(step.seconds)
        if step.plan:
            self._announce(step.plan, step, cause)
        elif step.events:
            outcome = "events kept without planning" if self._is_resting else "plan stands"
            self._log.info(outcome, events=step.events, set_aside=step.set_aside)

    def _announce(self, plan: Plan, step: Step, cause: str) -> None:
        latency = None
        if step.oldest_ms and step.oldest_ms > 0:
            latency = round(max(0, time.time() - step.oldest_ms / 1000), 3)
            metrics.event_to_plan.observe(latency)
        metrics.plans.labels(self._port).inc()
        summary = Summary.of(plan)
        metrics.show_plan(self._port, summary.revision, summary.cost, summary.unplaced)
        self._log.info(
            "plan published",
            revision=plan.revision,
            cause=cause,
            events=step.events,
            set_aside=step.set_aside,
            calls=len(plan.assignments),
            changes=len(plan.changes),
            unplaced=summary.unplaced,
            cost=summary.cost,
            method=plan.solver and plan.solver.method,
            seconds=round(step.seconds, 3),
            latency=latency,
        )
