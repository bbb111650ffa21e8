"""The solver's plan as it is published: about the calls as they are, not as they were posed."""

from collections.abc import Iterator
from typing import Any

from planner.core.costs import price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.changes import Changes
from planner.explain.report import assignment_of
from planner.explain.unplaced import why_unplaced
from planner.explain.waits import Waits
from planner.live.matching.doubts import doubts_about
from planner.live.replan.claims import Claim, Evidence
from planner.live.replan.guesses import warnings_for
from planner.live.replan.posing import Posed
from planner.live.replan.reasons import explain, releases
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import State
from planner.model import Assignment, Call, Plan, Unplaced


class Shown:
    def __init__(self, state: State, posed: Posed, plan: Plan) -> None:
        self._state, self._posed, self.plan = state, posed, plan
        self._solved = posed.attempt.stays(plan)
        self.stays = [posed.attempt.as_own(stay) for stay in self._solved]
        self.unplaced = [self._unplaced(row) for row in plan.unplaced]
        self.unplaced += [Unplaced(call=n, reason=why) for n, why in posed.occupancy.strays.items()]
        self.changes: Changes = explain(state, posed, self.stays, self.unplaced)

    def without_idle_changes(self) -> "Shown":
        """What nothing set off is taken back, unless it saves as much as quiet time must."""
        posed, problem = self._posed, self._posed.attempt.problem
        if not (groups := self.changes.unprompted()):
            return self
        stays = {stay.call.id: stay for stay in self._solved}
        coming = (row for row in self.plan.assignments if row.status == "planned")
        cost = sum(sum((row.cost or {}).values()) for row in coming)
        for group in groups:
            new = [stays[name] for name in group]
            old = [Stay.read(problem.port, stay.call, posed.before[stay.call.id]) for stay in new]
            was, now = (
                sum(price_stay(problem, s, posed.before[s.call.id]).total for s in side)
                for side in (old, new)
            )
            if 100 * (was - now) < problem.port.live.min_saving_percent * (cost + was - now):
                stays |= {stay.call.id: stay for stay in old}
        kept = list(stays.values())
        if kept == self._solved or not posed.attempt.allows(kept):
            return self
        return Shown(self._state, posed, posed.attempt.restated(self.plan, kept))

    def _unplaced(self, row: Unplaced) -> Unplaced:
        posed, call = self._posed, self._posed.attempt.own[row.call]
        if call.windows == next(c.windows for c in posed.attempt.problem.calls if c.id == call.id):
            return row
        planned = Timeline(posed.setting.port, [*self.stays, *posed.occupancy.just_left])
        return row.model_copy(update={"reason": why_unplaced(posed.setting, call, planned)})

    def assignments(self) -> Iterator[Assignment]:
        posed, found = self._posed, self._posed.occupancy
        waits = Waits(posed.setting, self.stays, found.just_left, posed.holds)
        for row, solved, stay in zip(self.plan.assignments, self._solved, self.stays, strict=True):
            if _shown_of(solved.call) == _shown_of(stay.call) and not (
                found.just_left and row.waits_for
            ):
                yield self._annotated(row, stay)
            else:
                cost = price_stay(posed.setting, stay, None)
                yield self._annotated(assignment_of(stay, cost, waits), stay)

    def _annotated(self, row: Assignment, stay: Stay) -> Assignment:
        claim, update = self._posed.occupancy.alongside.get(row.call), dict[str, Any]()
        if warnings := tuple(self._warnings(self._state.calls[row.call], claim, stay)):
            update["warnings"] = warnings
        if claim and claim.evidence is not Evidence.REPORTED:
            update["assumed"] = True
        return row.model_copy(update=update) if update else row

    def _warnings(self, record: CallRecord, claim: Claim | None, stay: Stay) -> Iterator[str]:
        posed = self._posed
        yield from posed.occupancy.warnings.get(record.id, ())
        yield from record.overridden
        yield from doubts_about(self._state, record)
        if claim is None:
            if record.released:
                yield from map(posed.words, releases(record.releases))
            return
        if record.get("open") is False:
            yield "was cancelled while alongside, and holds its berth; report its departure"
        if claim.is_guessed:
            yield f"its position is not reported, so {stay.position} m is a guess"
        if not claim.finish.can_sail:
            yield "has no time left at which it may sail; give it a later sailing window"
        yield from warnings_for(posed.setting, stay, posed.alongside)


def _shown_of(call: Call) -> tuple[object, ...]:
    """What steering may change that shows in a row. A ship last in line also has other windows."""
    return call.pin, call.windows, call.promised_start
