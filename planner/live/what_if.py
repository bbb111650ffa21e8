"""Tries a planner's events on a copy of a port, with the code that would plan them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Self

from planner.explain.words import field, listed
from planner.live.events.shapes import BadEvent, Event, PinEvent
from planner.live.fold.apply import Outcome
from planner.live.port import LivePort
from planner.live.replan.attempt import Solve
from planner.live.state.held import Origin
from planner.model import Assignment, Plan, Unplaced
from planner.model.plan import Published

_TRIED = "what-if"
"""In place of a topic, for the events that are held."""


class PlanTotals(Published):
    unplaced: int
    waiting_h: float
    late_h: float
    cost: float
    """Without the price of changes, which each revision pays against the one before."""

    @classmethod
    def of(cls, rows: Iterable[Assignment | Unplaced]) -> Self:
        rows = list(rows)
        placed = [row for row in rows if isinstance(row, Assignment)]
        return cls(
            unplaced=len(rows) - len(placed),
            waiting_h=round(sum(row.waiting_h or 0 for row in placed), 2),
            late_h=round(sum(row.late_h or 0 for row in placed), 2),
            cost=round(sum(sum((row.cost or {}).values()) for row in placed), 2),
        )


class Preview(Published):
    """The plan that some events would lead to."""

    base_revision: int
    plan: Plan
    """Its changes are against that revision. It has no revision of its own."""
    before: PlanTotals
    after: PlanTotals
    obstacles: tuple[str, ...] = ()
    """The pins that this plan cannot keep, each with the rule in its way."""


class WhatIf(LivePort):
    """Restore one for each question: asking changes it."""

    def preview(self, events: Sequence[Event], now: datetime | None, solve: Solve) -> Preview:
        """Raises BadEvent if the port would not take one of the events."""
        state, base = self._state, self.revision
        before = PlanTotals.of(record.row for record in state.calls.values() if record.row)
        outcomes = self._take(events, now)
        released = {name: record.releases for name, record in state.watched.items()}
        state.pending.is_due = state.pending.must_publish = True
        revision = self.replan(now, solve)
        assert revision
        notes = [
            f"event {number} has no effect: {outcome.reason}"
            for number, outcome in enumerate(outcomes, 1)
            if outcome.status == "ignored"
        ]
        update = {"revision": None, "notes": (*notes, *revision.plan.notes)}
        plan = revision.plan.model_copy(update=update)
        pinned = {event.call for event in events if isinstance(event, PinEvent)}
        obstacles = [
            f"{row.name or row.call} is alongside, so no pin moves it; report a berthing instead"
            for row in plan.assignments
            if row.call in pinned and row.status == "alongside"
        ]
        for name, known in released.items():
            obstacles += self._broken_pin(name, known)
        return Preview(
            base_revision=base,
            plan=plan,
            before=before,
            after=PlanTotals.of([*plan.assignments, *plan.unplaced]),
            obstacles=tuple(obstacles),
        )

    def changed_since(
        self, revision: int | None, events: Sequence[Event], now: datetime | None
    ) -> list[str]:
        """The calls that the events name and that a later revision changed. Raises BadEvent."""
        named = {call for outcome in self._take(events, now) for call in outcome.calls}
        calls = self._state.calls
        return sorted(it for it in named if revision is not None and calls[it].revised > revision)

    @property
    def has_news(self) -> bool:
        """Whether the events that were tried alter anything."""
        return bool(self._state.pending.caused_by)

    def _take(self, events: Sequence[Event], now: datetime | None) -> list[Outcome]:
        self._state.pending.caused_by.clear()
        outcomes = []
        for number, event in enumerate(events, 1):
            outcomes.append(self.apply(event, now=now, origin=Origin(b"", None, _TRIED, 0, number)))
            if outcomes[-1].status == "rejected":
                raise BadEvent(f"event {number}: {outcomes[-1].reason}")
        # A feed's event may wait for its call. A planner is here to be told.
        for origin, reason in [*self.take_rejected(), *self.waiting()]:
            if origin.topic == _TRIED:
                raise BadEvent(f"event {origin.offset}: {reason}")
        return outcomes

    def _broken_pin(self, call: str, known: dict[str, str]) -> list[str]:
        record = self._state.calls.get(call)
        parts: dict[str, list[str]] = {}
        for part, why in record.releases.items() if record else ():
            if part not in known:
                parts.setdefault(why, []).append(field(part))
        name = (record and record.get("name")) or call
        return [
            f"{name} cannot keep its pinned {listed(them)}: {why}" for why, them in parts.items()
        ]
