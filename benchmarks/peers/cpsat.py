"""OR-Tools CP-SAT, on both cores, with first come, first served as a complete hint.

It gets the MILP's preprocessing (undominated crane sets, obstacles already cut out) and the
coarsest grid that the data allows. It does better on congested ports with only adjacent cranes and
a limit on each call's wait, so it has both, and its "optimal" is not reported as a proof.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers import require_modelled
from planner.core.stay import Stay, earliest_start
from planner.milp.limit import Limit
from planner.milp.openings import Choices, Opening
from planner.milp.visit import stand_in
from planner.model import Port, Problem

_UNPLACED = 1e8
_COST_SCALE = 600
"""Whole weights, for rates by the minute and the metre."""
_PROVABLE = 10
"""Up to this many calls its default search is best, and ends by itself."""
_SETTINGS = {
    # On congested ports it gains by neighbourhood search alone, and most without the LP.
    "use_lns_only": True,
    "linearization_level": 0,
    # The default presolve takes seconds on these models.
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
    "symmetry_level": 0,
}


class _Grid(NamedTuple):
    origin: int
    minutes: int
    metres: int

    def tick(self, minute: int) -> int:
        return (minute - self.origin) // self.minutes


def solve(
    problem: Problem,
    hint: list[Stay],
    seconds: float,
    seed: int,
    progress: Callable[[list[Stay]], None],
) -> list[Stay]:
    require_modelled("CP-SAT", problem)
    deadline = time.perf_counter() + seconds
    fixed = sorted((stay for stay in hint if stay.call.fixed), key=lambda stay: stay.start)
    hinted = {stay.call.id: stay for stay in hint}
    options = _options(problem, hinted, fixed)
    if not options:
        return hint
    model, grid = cp_model.CpModel(), _grid(problem.port, options, hint)
    ships = [_Ship(model, grid, c, openings, hinted.get(c.call.id)) for c, openings in options]
    _enter_apart(model, grid, problem.port, ships)
    for one, other in combinations(ships, 2):
        if time.perf_counter() > deadline:
            return hint
        _keep_apart(model, grid, problem.port, one, other)
    cost = cp_model.FlatFloatExpr(sum(ship.cost for ship in ships))
    weights = [round(_COST_SCALE * weight) for weight in cost.coeffs]
    model.minimize(cp_model.LinearExpr.weighted_sum(cost.vars, weights))

    def read(solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> list[Stay]:
        return fixed + [stay for ship in ships if (stay := ship.stay(solution))]

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            progress(read(self))

    _complete_hint(model, deadline)
    settings = _SETTINGS if len(ships) > _PROVABLE else {}
    solver = _solver(deadline, num_workers=2, random_seed=seed, **settings)
    found = solver.solve(model, Watcher()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return read(solver) if found else hint


def _solver(deadline: float, **settings: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0, deadline - time.perf_counter())
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    return solver


def _complete_hint(model: cp_model.CpModel, deadline: float) -> None:
    """A hint with a value for every variable is a first solution; a partial one is only advice."""
    solver = _solver(deadline, num_workers=1, fix_variables_to_their_hinted_value=True)
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)


def _options(
    problem: Problem, hinted: dict[str, Stay], fixed: list[Stay]
) -> list[tuple[Choices, list[Opening]]]:
    before = {row.call: row for row in problem.previous}
    waits = (s.end - earliest_start(problem, s.call) for s in hinted.values() if not s.call.fixed)
    longest, options = max(waits, default=0), []
    for call in problem.calls:
        if not call.fixed:
            hint = hinted.get(call.id)
            choices = Choices(problem, call, before.get(call.id), fixed, Limit(), hint)
            openings = choices.openings(
                horizon=max(choices.earliest, choices.tariff.undisturbed) + longest
            )
            if len(problem.calls) > _PROVABLE:
                taken = hint and stand_in(hint, openings, choices)
                openings = [o for o in openings if o is taken or _is_adjacent(o)] or openings
            if openings:
                options.append((choices, openings))
    return options


def _is_adjacent(opening: Opening) -> bool:
    rails = opening.mode.rails
    return not rails or rails[-1] - rails[0] < len(rails)


def _grid(port: Port, options: list[tuple[Choices, list[Opening]]], hint: list[Stay]) -> _Grid:
    origin = min(choices.earliest for choices, _ in options)
    times, places = [stay.start for stay in hint], [stay.position for stay in hint]
    spans = [port.safety_time_min, port.entrance_gap_min]
    for choices, openings in options:
        tariff = choices.tariff
        times += [tariff.etd, tariff.undisturbed, *choices.slots.firsts]
        places += [port.safety_distance_m, choices.call.length_m, round(tariff.wish)]
        for mode, box, _ in openings:
            times.append(box.first)
            spans.append(mode.minutes)
            places += [box.low, box.high]
    return _Grid(origin, math.gcd(*spans, *(t - origin for t in times)), math.gcd(*places))


class _Ship:
    def __init__(
        self,
        model: cp_model.CpModel,
        grid: _Grid,
        choices: Choices,
        openings: list[Opening],
        hint: Stay | None,
    ):
        self.model, self.grid, self.call, self.openings = model, grid, choices.call, openings
        self.takes = [model.new_bool_var("") for _ in openings]
        self.placed = model.new_int_var(hint is not None, 1, "")
        model.add_exactly_one([*self.takes, ~self.placed])
        self.quays = self._flags(lambda opening: opening.mode.quay.id)
        self.ticks = self._of_opening(lambda opening: opening.mode.minutes // grid.minutes)
        self.first_rail = self._of_opening(lambda opening: opening.mode.first_rail)
        self.last_rail = self._of_opening(lambda opening: opening.mode.last_rail)
        first, last = min(o.box.first for o in openings), max(o.box.last for o in openings)
        slots = [[grid.tick(a), grid.tick(b)] for a, b in choices.slots.between(first, last)]
        self.start = model.new_int_var_from_domain(cp_model.Domain.from_intervals(slots), "")
        self.first = grid.tick(first)
        self.last = grid.tick(last + max(opening.mode.minutes for opening in openings))
        self.end = model.new_int_var(self.first, self.last, "")
        model.add(self.end == self.start + self.ticks)
        self.position = model.new_int_var(0, max(o.box.high for o in openings) // grid.metres, "")
        self._stay_in_box()
        self.cost = self._cost(choices)
        taken = hint and stand_in(hint, openings, choices)
        for take, opening in zip(self.takes, openings, strict=True):
            model.add_hint(take, opening is taken)
        if hint:
            model.add_hint(self.start, grid.tick(hint.start))
            model.add_hint(self.position, hint.position // grid.metres)

    def _flags(self, key: Callable[[Opening], object]) -> dict[object, cp_model.IntVar]:
        """For each value of `key`, whether the opening taken has it."""
        groups = defaultdict(list)
        for take, opening in zip(self.takes, self.openings, strict=True):
            groups[key(opening)].append(take)
        flags = {value: self.model.new_bool_var("") for value in groups}
        for value, takes in groups.items():
            self.model.add_exactly_one([*takes, ~flags[value]])
        return flags

    def _of_opening(self, value: Callable[[Opening], int]) -> cp_model.IntVar:
        flags = self._flags(value)
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(list(flags)), "")
        for its_value, flag in flags.items():
            self.model.add(variable == its_value).only_enforce_if(flag)
            self.model.add(variable != its_value).only_enforce_if(~flag, self.placed)
        return variable

    def _stay_in_box(self) -> None:
        grid, within = self.grid, self.model.add_linear_constraint
        for (first, last), flag in self._flags(lambda opening: opening.box[:2]).items():
            within(self.start, grid.tick(first), grid.tick(last)).only_enforce_if(flag)
        for (low, high), flag in self._flags(lambda opening: opening.box[2:]).items():
            within(self.position, low // grid.metres, high // grid.metres).only_enforce_if(flag)

    def _cost(self, choices: Choices) -> cp_model.LinearExpr:
        grid, tariff = self.grid, choices.tariff
        flat = sum(o.mode.flat * take for take, o in zip(self.takes, self.openings, strict=True))
        cost = flat + _UNPLACED * (1 - self.placed) + tariff.waiting * grid.minutes * self.start
        if tariff.late:
            cost += tariff.late * grid.minutes * self._above(self.end - grid.tick(tariff.etd))
        if tariff.shift:
            shift = self.start - grid.tick(tariff.undisturbed)
            cost += tariff.shift * grid.minutes * self._above(shift, -shift)
        off = self.position - round(tariff.wish) // grid.metres
        for rate, flag in self._flags(lambda opening: opening.mode.per_metre).items():
            if rate:
                cost += rate * grid.metres * self._above(off, -off, when=flag)
        return cost

    def _above(self, *values: cp_model.LinearExpr, when: object = True) -> cp_model.IntVar:
        excess = self.model.new_int_var(0, 10**6, "")
        for value in values:
            self.model.add(excess >= value).only_enforce_if(when)
        return excess

    def stay(self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Stay | None:
        start = self.grid.origin + solution.value(self.start) * self.grid.minutes
        position = solution.value(self.position) * self.grid.metres
        for take, (mode, _, _) in zip(self.takes, self.openings, strict=True):
            if solution.boolean_value(take):
                return Stay(self.call, mode.quay, position, start, start + mode.minutes, mode.rails)
        return None


def _enter_apart(model: cp_model.CpModel, grid: _Grid, port: Port, ships: list[_Ship]) -> None:
    if gap := port.entrance_gap_min // grid.minutes:
        interval = model.new_optional_fixed_size_interval_var
        model.add_no_overlap([interval(ship.start, gap, ship.placed, "") for ship in ships])


def _keep_apart(model: cp_model.CpModel, grid: _Grid, port: Port, one: _Ship, other: _Ship) -> None:
    """Redundant cumulative and no-overlap constraints beside these only slow the search."""
    pause = port.safety_time_min // grid.minutes
    if max(one.first - other.last, other.first - one.last) >= pause:
        return
    if not (shared := [quay for quay in one.quays if quay in other.quays]):
        return
    ways = []
    for first, second in ((one, other), (other, one)):
        before, below = model.new_bool_var(""), model.new_bool_var("")
        room = (first.call.length_m + port.safety_distance_m) // grid.metres
        model.add(second.start >= first.end + pause).only_enforce_if(before)
        model.add(second.position >= first.position + room).only_enforce_if(below)
        model.add(second.first_rail > first.last_rail).only_enforce_if(below)
        ways += [before, below]
    for quay in shared:
        model.add_bool_or([*ways, ~one.quays[quay], ~other.quays[quay]])
