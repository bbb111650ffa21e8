"""Solves a window of calls exactly, with the rest held."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from planner.core.costs import price_stay, with_costs
from planner.core.rules import broken_rules
from planner.core.stay import Stay, widest_margin
from planner.core.timeline import Timeline
from planner.milp.limit import GaveUpError, Limit
from planner.milp.openings import Choices, Opening
from planner.milp.pairs import keep_apart
from planner.milp.program import MOST_VARIABLES, Program, total
from planner.milp.visit import CallVariables
from planner.model import Problem


class WindowResult(NamedTuple):
    stays: list[Stay]
    """Every stay of the plan, held or not."""
    proved: bool
    """With the held stays as they are, no plan places more calls, or as many at less cost."""
    bound: float | None
    """No plan that places as many calls costs less. None if calls were held, or it is not known."""


def solve_window(
    problem: Problem,
    stays: Sequence[Stay],
    free: Collection[str],
    *,
    seconds: float | None,
    stop: Callable[[], bool] | None = None,
) -> WindowResult:
    """Re-plan the calls in `free`, starting from the valid plan `stays` and never ending worse.

    With `seconds=None` a count of nodes limits the search, and the result is repeatable.
    """
    limit = Limit(seconds, stop)
    window = _Window(with_costs(problem), stays, set(free), limit)
    with suppress(GaveUpError):
        window.solve()
    return window.outcome()


def _tolerance(cost: float) -> float:
    """Costs this close are equal."""
    return 1e-3 + 1e-7 * cost


class _Window:
    def __init__(self, problem: Problem, stays: Sequence[Stay], free: set[str], limit: Limit):
        self.problem, self.limit = problem, limit
        self.before = {row.call: row for row in problem.previous}
        self.calls = [call for call in problem.calls if call.id in free and not call.fixed]
        self.is_whole = all(call.id in free or call.fixed for call in problem.calls)
        self.best = {s.call.id: s for s in stays if s.call.id in free and not s.call.fixed}
        held = [stay for stay in stays if stay.call.id not in free and not stay.call.fixed]
        held += [Stay.read(problem.port, call, call.fixed) for call in problem.calls if call.fixed]
        self.held = sorted(held, key=lambda stay: stay.start)
        self.choices: list[Choices] = []
        """Of the free calls that would fit if they were the only one."""
        self.floors: dict[str, float] = {}
        self.complete = True
        self.places_most = False
        self.bound: float | None = None
        """On the cost of the free calls."""

    def outcome(self) -> WindowResult:
        stays = [*self.held, *self.best.values()]
        if self.bound is None or not self.complete:
            return WindowResult(stays, proved=False, bound=None)
        cost = self._cost(self.best.values())
        proved = self.places_most and cost - self.bound <= _tolerance(cost)
        bound = cost if proved else min(cost, self.bound)
        return WindowResult(stays, proved, bound + self._cost(self.held) if self.is_whole else None)

    def _cost(self, stays: Collection[Stay]) -> float:
        priced = (price_stay(self.problem, s, self.before.get(s.call.id)) for s in stays)
        return math.fsum(cost.total for cost in priced)

    def solve(self) -> None:
        self._survey()
        self.places_most = len(self.best) == len(self.choices)
        if not self.places_most:
            self._place_more()
        self._lower_cost()

    def _survey(self) -> None:
        for call in self.calls:
            before, now = self.before.get(call.id), self.best.get(call.id)
            choices = Choices(self.problem, call, before, self.held, self.limit, now)
            cost = self._cost([now]) if now else math.inf
            if cheapest := choices.cheapest(cost + _tolerance(cost)):
                self.choices.append(choices)
                self.floors[call.id] = cheapest.floor
            self.complete &= choices.complete and not choices.is_narrowed

    def _horizon(self, settled: int) -> int:
        """By then all the free calls can have started, one after another."""
        pause = widest_margin(self.problem.port)
        return settled + sum(choices.longest + pause for choices in self.choices)

    def _last_horizon(self) -> int:
        """Neither the plan in hand nor some optimal plan has a later start."""
        horizon = self._horizon(max(choices.settled for choices in self.choices))
        return max([horizon] + [stay.start for stay in self.best.values()])

    def _place_more(self) -> None:
        """Try the near future first: in a long plan that is a far smaller model."""
        soonest = [opening.box.first for c in self.choices if (opening := c.cheapest())]
        near = self._horizon(max(soonest + [stay.start for stay in self.best.values()]))
        last = self._last_horizon()
        for horizon in sorted({min(near, last), last}):
            openings = self._openings(lambda _: math.inf, horizon)
            # More than any plan costs, so that one more call placed outweighs every cost.
            dearest = 1 + sum(map(_dearest, self.choices, openings))
            bound = self._optimise(openings, penalty=2 * dearest, gap=dearest / 2)
            unplaced = len(self.choices) - len(self.best)
            is_whole = horizon == last and not self._is_narrowed()
            if not unplaced or (is_whole and bound > (2 * unplaced - 1) * dearest):
                self.places_most = True
                return

    def _lower_cost(self) -> None:
        """A call can cost no more than the plan in hand leaves when the others cost their least."""
        cost = self._cost(self.best.values())
        floors = sorted(self.floors.values())[: len(self.best)]
        self.bound = math.fsum(floors)
        if not floors or cost - self.bound <= _tolerance(cost):
            return
        slack = cost - self.bound + _tolerance(cost)
        openings = self._openings(
            lambda call: slack + min(self.floors[call], floors[-1]), self._last_horizon()
        )
        self.complete &= not self._is_narrowed()
        bound = self._optimise(openings, penalty=0, gap=_tolerance(self.bound) / 2)
        # A bound above a plan in hand can only be the solver's rounding gone wrong.
        if bound <= self._cost(self.best.values()) + _tolerance(cost):
            self.bound = max(self.bound, bound)

    def _is_narrowed(self) -> bool:
        """Whether the openings last listed may lack the best plan. Repeats allow no horizon."""
        has_repeats = any(choices.has_repeats for choices in self.choices)
        return any(c.is_narrowed or (has_repeats and c.reaches_horizon) for c in self.choices)

    def _openings(self, ceiling: Callable[[str], float], horizon: int) -> list[list[Opening]]:
        openings, count = [], 0
        for choices in self.choices:
            choices.in_hand = self.best.get(choices.call.id)
            openings.append(choices.openings(ceiling(choices.call.id), horizon))
            if (count := count + len(openings[-1])) > MOST_VARIABLES:
                raise GaveUpError
        return openings

    def _optimise(self, openings: list[list[Opening]], *, penalty: float, gap: float) -> float:
        """Keep the best plan that the MILP finds, and return the bound on its objective."""
        program, visits = Program(), []
        for choices, its_openings in zip(self.choices, openings, strict=True):
            self.limit.check()
            if its_openings:
                visits.append(
                    CallVariables(program, choices, its_openings, self.best.get(choices.call.id))
                )
        if not visits:
            return -math.inf
        for one, other in combinations(visits, 2):
            self.limit.check()
            keep_apart(program, self.problem.port, one, other)
        placed = total([(visit.placed, 1) for visit in visits])
        program.require(placed >= len(self.best))
        objective = penalty * (len(self.choices) - placed)
        for visit in visits:
            self.limit.check()
            objective += visit.cost
        values, bound = program.minimise(objective, gap, self.limit)
        if values:
            self._offer([stay for visit in visits if (stay := visit.stay(values))])
        self.limit.begin_building()
        return bound

    def _offer(self, stays: list[Stay]) -> None:
        """The solver works to a tolerance, so the plain rules and costs have the last word."""
        cost = self._cost(self.best.values())
        is_better = (-len(stays), self._cost(stays)) < (-len(self.best), cost - 1e-9 * (1 + cost))
        if is_better:
            held = Timeline(self.problem.port, self.held)
            if not (broken_rules(self.problem, stays) or any(any(held.clashes(s)) for s in stays)):
                self.best = {stay.call.id: stay for stay in stays}


def _dearest(choices: Choices, openings: list[Opening]) -> float:
    """Costs are convex, so the greatest is at a corner."""
    corners = (
        choices.tariff.cost(mode, start, position)
        for mode, box, _ in openings
        for start in (box.first, box.last)
        for position in (box.low, box.high)
    )
    return max(corners, default=0)
