"""Keeps the score of a port's run: what its stays came to, and how often the plan changed."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from planner.core.costs import add_up, price_stay
from planner.core.stay import Stay
from planner.live.port import LivePort
from planner.live.replan.revision import Revision
from planner.model import Assignment, Berthing, Cost, Problem, minute_of


class Totals(NamedTuple):
    served: int
    unplaced: int
    cost: Cost
    """Of each call's last stay. Its change term is the sum over all revisions."""
    hours_waited: float
    late_departures: int
    revisions: int
    ships_moved: int
    berth_changes: int
    crane_changes: int
    start_changes: int


class Tally:
    def __init__(self, live: LivePort) -> None:
        self._live = live
        self.stays: dict[str, Stay] = {}
        """As they happened, or as last planned for those still to come."""
        self._planned: set[str] = set()
        self._moved: set[str] = set()
        self._changes: Counter[str] = Counter()
        self._change_cost = 0.0
        self._unplaced = 0

    def add(self, revision: Revision | None, about: Iterable[str] = ()) -> None:
        """Call after each re-plan, with the calls that events were about since the last."""
        gone = set(about)
        if revision:
            self._add_plan(revision)
            gone |= revision.updates.keys()
        # A late report corrects a stay that is in no plan any more.
        for name in gone - self._planned:
            if call := self._live.call(name):
                self.stays.pop(name, None)
                if lying := self._live.lying(name):
                    self.stays[name] = Stay.read(self._live.port, call, lying)

    def _add_plan(self, revision: Revision) -> None:
        plan, calls = revision.plan, {call.id: call for call in revision.problem.calls}
        rows = {row.call: row for row in plan.assignments}
        self._planned, self._unplaced = set(rows), len(plan.unplaced)
        self._change_cost += plan.cost.change if plan.cost else 0
        for name in revision.updates.keys() & rows.keys():
            call = calls[name] if calls[name].fixed else self._live.call(name) or calls[name]
            self.stays[name] = Stay.read(self._live.port, call, rows[name])
        for change in plan.changes:
            if change.kind == "changed" and change.before and rows[change.call].status == "planned":
                self._count(change.before, rows[change.call])

    def _count(self, before: Berthing, row: Assignment) -> None:
        if (before.quay, before.position_m) != (row.quay, row.position_m):
            self._changes["berth"] += 1
            self._moved.add(row.call)
        self._changes["cranes"] += set(before.cranes) != set(row.cranes)
        self._changes["start"] += before.start != row.start

    def summary(self) -> Totals:
        problem, stays = Problem.model_construct(port=self._live.port), self.stays.values()
        priced = [price_stay(problem, stay, None) for stay in stays]
        waited = sum(max(0, stay.start - minute_of(stay.call.eta)) for stay in stays)
        return Totals(
            served=len(stays),
            unplaced=self._unplaced,
            cost=add_up([*priced, Cost(total=self._change_cost, change=self._change_cost)]),
            hours_waited=waited / 60,
            late_departures=sum(bool(s.call.etd and s.end > minute_of(s.call.etd)) for s in stays),
            revisions=self._live.revision,
            ships_moved=len(self._moved),
            berth_changes=self._changes["berth"],
            crane_changes=self._changes["cranes"],
            start_changes=self._changes["start"],
        )
