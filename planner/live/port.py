"""A port that hears events and revises its plan: the one door for the service and for replay."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, Self

from planner.core.costs import DEFAULT_COSTS, cost_notes, with_costs
from planner.live.events.shapes import Event
from planner.live.fold.apply import Outcome, fold
from planner.live.fold.port_file import first_state, layout_of, reconcile
from planner.live.fold.validation import CLOCK_SKEW
from planner.live.matching.doubts import doubts_about
from planner.live.replan.attempt import Solve
from planner.live.replan.posing import Posed, setting_of
from planner.live.replan.revision import Revision, adopt
from planner.live.replan.scope import WHOLE, recall_standing
from planner.live.replan.showing import Shown
from planner.live.replan.steering import REVIEW
from planner.live.replan.widening import solve_in_scope
from planner.live.state import store
from planner.live.state.facts import instant_of, minute_at, stamp_of
from planner.live.state.held import Origin
from planner.live.state.port_state import State
from planner.model import Berthing, Call, Costs, Plan, Port, Problem

_MOST_VAIN_TRIES = 5


class LivePort:
    """Has no clock and does no I/O: the same calls in the same order give the same state.

    Where a method takes `now`, None means that the events' `issued_at` is the clock. Any thread
    may use it, but only one at a time.
    """

    def __init__(self, problem: Problem, _state: State | None = None) -> None:
        priced = _priced(problem)
        self._state = _state or first_state(priced)
        self._layout = layout_of(priced.port)
        self._review_at = 0
        self.vain_tries = 0
        """How often in a row quiet time has found nothing to publish."""
        self.notes: list[str] = []
        """How the port file differs from the one that the restored state was made with."""
        self.solver_error: str | None = None
        """Why the last re-plan had to fall back on repairing the plan."""
        if _state is None and problem.port.costs is None:
            defaults = ["the port file sets no costs, so the default rates apply"]
            is_default = priced.port.costs is DEFAULT_COSTS
            self._state.pending.notes += defaults if is_default else cost_notes(problem)

    @classmethod
    def restore(cls, problem: Problem, records: Mapping[str, bytes]) -> Self:
        """Go on from stored records, in the port as the file now has it. Raises StateError."""
        state, layout = store.load(_priced(problem).port, records)
        live = cls(problem, state)
        live.notes = reconcile(state, problem, layout)
        if not state.pending.is_due:
            recall_standing(state, setting_of(state, state.now))
        return live

    def apply(
        self,
        event: Event,
        *,
        timestamp: datetime | None = None,
        now: datetime | None = None,
        origin: Origin | None = None,
    ) -> Outcome:
        """Fold in one event. `timestamp` stands in for a missing `issued_at`."""
        issued = event.issued_at or timestamp
        stamp = None if issued is None else max(1, stamp_of(issued))
        return fold(self._state, event, stamp, None if now is None else stamp_of(now), origin)

    def is_due(self, now: datetime | None = None) -> bool:
        """Whether `replan` has anything to do."""
        state = self._state
        minute = state.now if now is None else minute_at(stamp_of(now))
        is_time = state.timer is not None and minute is not None and state.timer <= minute
        return state.pending.is_due or is_time

    def replan(self, now: datetime | None, solve: Solve) -> Revision | None:
        """The next revision, or None if a reader would see no change."""
        self.solver_error = None
        if not self.is_due(now):
            return None
        posed, plan = solve_in_scope(partial(self._pose, now), solve, self._state.pending)
        if (is_disturbed := posed.is_disturbed) or posed.now >= self._review_at:
            self.vain_tries, self._review_at = 0, posed.now + REVIEW
        self.solver_error = posed.attempt.error
        if is_disturbed and posed.scope.is_whole and plan.solver and plan.solver.optimal:
            self.vain_tries = _MOST_VAIN_TRIES
        return adopt(self._state, posed, Shown(self._state, posed, plan).without_idle_changes())

    @property
    def can_improve(self) -> bool:
        """Whether quiet time is worth spending on this port."""
        state = self._state
        return self.vain_tries < _MOST_VAIN_TRIES and any(
            record.row and not record.lying for record in state.watched.values()
        )

    def improve(
        self, now: datetime | None, solve: Callable[..., Plan], stop: Callable[[], bool]
    ) -> Revision | None:
        """Search on from the published plan. A revision only for a saving worth the changes.

        `solve` is given `stop`, and once that is true nothing is published. A port that is due
        is left for `replan`.
        """
        self.solver_error = None
        if self.is_due(now) or stop():
            return None
        posed = self._pose(now, WHOLE)
        if plan := self._better_plan(posed, partial(solve, stop=stop), stop):
            self._state.pending.notes.append("a better plan was found while the port was quiet")
            return adopt(self._state, posed, Shown(self._state, posed, plan))
        return None

    def _better_plan(self, posed: Posed, solve: Solve, stop: Callable[[], bool]) -> Plan | None:
        plan = None
        try:
            plan = None if posed.is_disturbed else posed.attempt.run(solve, must_answer=False)
        except Exception as error:  # The published plan still stands.
            self.solver_error = None if stop() else f"{type(error).__name__}: {error}"
        if stop():
            return None
        is_worth_it = plan is not None and posed.is_better(plan)
        self.vain_tries = 0 if is_worth_it else self.vain_tries + 1
        if plan and plan.solver and plan.solver.optimal:
            self.vain_tries = _MOST_VAIN_TRIES
        return plan if is_worth_it else None

    def _pose(self, now: datetime | None, width: int) -> Posed:
        clock = self._state.clock
        # A small step back is another machine's clock. A large one is a clock put right.
        if now is not None and not stamp_of(now) < (clock or 0) <= stamp_of(now) + CLOCK_SKEW:
            clock = stamp_of(now)
        return Posed(self._state, clock, width)

    def take_changes(self) -> dict[str, bytes | None]:
        """The stored records that have changed since the last call. None for one that is gone."""
        return store.dump_changes(self._state, self._layout)

    def take_rejected(self) -> list[tuple[Origin, str]]:
        """The held events that have since expired or proved bad, each with the reason."""
        rejected, self._state.rejected = self._state.rejected, []
        return rejected

    def call(self, call_id: str) -> Call | None:
        """A call as it now stands, finished or not. None if unknown, or if it fits no quay."""
        try:
            return self._state.calls[call_id].call(self.port)
        except (KeyError, ValueError):
            return None

    def lying(self, call_id: str) -> Berthing | None:
        """Where and when a call is, or was, alongside, as of the last re-plan."""
        record = self._state.calls.get(call_id)
        return record.lying if record else None

    def doubts(self, call_id: str) -> list[str]:
        """Why a call may be a duplicate, or no longer ours. Its row in the plan says the same."""
        record = self._state.calls.get(call_id)
        return doubts_about(self._state, record) if record else []

    def told(self, call_id: str) -> dict[str, Any]:
        """A call's fields as they were given, before the ship register and the defaults."""
        record = self._state.calls.get(call_id)
        return record.fields() if record else {}

    def references(self, call_id: str) -> dict[str, str]:
        record = self._state.calls.get(call_id)
        return record.references if record else {}

    def reply(self, call_id: str) -> dict[str, str]:
        record = self._state.calls.get(call_id)
        return dict(record.get("reply") or {}) if record else {}

    @property
    def port(self) -> Port:
        return self._state.port

    @property
    def revision(self) -> int:
        return self._state.revision

    @property
    def clock(self) -> datetime | None:
        return None if self._state.clock is None else instant_of(self._state.clock)

    @property
    def live_calls(self) -> int:
        return len(self._state.live)

    @property
    def held_events(self) -> int:
        return len(self._state.held)

    def waiting(self) -> list[tuple[Origin, str]]:
        """The events that are held, each with what it waits for."""
        return [(held.origin, held.reason) for held in self._state.held.values()]


def _priced(problem: Problem) -> Problem:
    """With the port's rates settled by the file, whichever calls come and go."""
    problem = with_costs(problem)
    port = problem.port.model_copy(update={"costs": problem.port.costs or Costs()})
    return problem.model_copy(update={"port": port})
