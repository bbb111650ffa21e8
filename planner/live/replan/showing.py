"""The solver's plan as it is published: about the calls as they are, not as they were posed."""

from collections.abc import Iterator
from operator import attrgetter

from planner.core.costs import add_up, price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.changes import Changes
from planner.explain.report import assignment_of, in_view
from planner.explain.unplaced import why_unplaced
from planner.explain.waits import Waits
from planner.live.matching.doubts import doubts_about
from planner.live.replan.attempt import unproved
from planner.live.replan.claims import Claim, Evidence
from planner.live.replan.guesses import warnings_for
from planner.live.replan.posing import Posed
from planner.live.replan.reasons import explain, releases
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import State
from planner.live.state.standing import Standing
from planner.model import Plan, Problem, Unplaced, minute_of


class Shown:
    def __init__(
        self, state: State, posed: Posed, plan: Plan, amended: list[Stay] | None = None
    ) -> None:
        self._state, self._posed, self._plan = state, posed, plan
        self._is_as_solved = posed.scope.is_whole and not (amended or posed.attempt.is_weighed)
        solved = amended or posed.attempt.stays(plan)
        self._solved = sorted(solved, key=lambda stay: (stay.start, stay.call.id))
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
        for group in groups:
            if not posed.is_worth_it([stays[name] for name in group]):
                for name in group:
                    stays[name] = Stay.read(problem.port, stays[name].call, posed.before[name])
        kept = list(stays.values())
        if kept == self._solved or not posed.attempt.allows(kept):
            return self
        return Shown(self._state, posed, self._plan, kept)

    def _unplaced(self, row: Unplaced) -> Unplaced:
        posed, call = self._posed, self._posed.attempt.own[row.call]
        if call.windows == next(c.windows for c in posed.attempt.problem.calls if c.id == call.id):
            return row
        planned = Timeline(posed.setting.port, [*self.stays, *posed.occupancy.just_left])
        return row.model_copy(update={"reason": why_unplaced(posed.setting, call, planned)})

    def rows(self) -> list[Standing]:
        """Of the calls in scope."""
        posed = self._posed
        stays = [*self.stays, *posed.scope.waited_for(self.stays)]
        waits = Waits(posed.setting, stays, posed.occupancy.just_left, posed.holds)
        return [self._row(stay, waits) for stay in self.stays]

    def _row(self, stay: Stay, waits: Waits) -> Standing:
        name = stay.call.id
        claim, standing = self._posed.occupancy.alongside.get(name), self._state.standing.get(name)
        if standing and standing.stay == stay:
            row, cost = standing.row, standing.cost
        else:
            cost = price_stay(self._posed.setting, stay, None)
            row = assignment_of(stay, cost, None)
        words = {
            "waits_for": None if claim or row.start <= stay.call.eta else waits.words(stay),
            "warnings": tuple(self._warnings(self._state.calls[name], claim, stay)) or None,
            "assumed": True if claim and claim.evidence is not Evidence.REPORTED else None,
        }
        is_same = words.items() <= vars(row).items()
        return Standing(
            stay, row if is_same else row.model_copy(update=words), cost, minute_of(stay.call.eta)
        )

    def plan(self, problem: Problem, rows: list[Standing]) -> Plan:
        """Its cost is that of the problem solved, and a row's is that of the call as it is."""
        posed, rest = self._posed, self._posed.scope.left_out.values()
        costs = [one.cost for one in rest]
        for solved, (stay, row, cost, _) in zip(self._solved, rows, strict=True):
            before = posed.before.get(row.call)
            is_as_it_was = row.call in posed.scope.held or (
                solved.call is stay.call and row is before
            )
            costs.append(cost if is_as_it_was else price_stay(posed.setting, solved, before))
        every = sorted([*rest, *rows], key=attrgetter("stay.start", "row.call"))
        update = {
            "assignments": tuple([one.row for one in every]),
            "unplaced": tuple(self.unplaced),
            "closures": posed.setting.closures,
            "restrictions": in_view(problem, (one.stay for one in every)),
            "cost": add_up(costs),
            "solver": self._plan.solver if self._is_as_solved else unproved(self._plan),
        }
        return self._plan.model_copy(update=update)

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
