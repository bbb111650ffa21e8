import itertools
from concurrent.futures import ThreadPoolExecutor
from random import Random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.generate import congested_port
from planner.core.costs import with_costs
from planner.core.rules import broken_rules
from planner.milp import program, solve, solve_window
from tests.planner.milp.brute import brute_force, cost_of, fixed_stays, horizon_of
from tests.planner.milp.plans import hour, ids, one_by_one, one_quay, ship
from tests.strategies import DAY_ONE, problems, random_problem, seeded, tiny_problems


def rank(problem, stays):
    return -len(stays), round(cost_of(problem, stays), 6)


def by_id(stays):
    return {stay.call.id: stay for stay in stays}


def solve_all(problem, stays=(), **limits):
    return solve_window(problem, stays, ids(problem), **{"seconds": None} | limits)


def is_straight(problem):
    """Whether every stay is as long at any start, so that the MILP owes a proof."""
    has_windows = any(call.sailing_windows for call in problem.calls)
    return not (problem.outages or problem.restrictions or has_windows)


def assert_as_good_as_brute_force(problem, calls, held, stays, proved):
    count, cost = brute_force(problem, calls, held)
    assert broken_rules(problem, stays) == []
    assert proved or not is_straight(problem)
    assert len(stays) >= len(held) + count or not proved
    if proved and len(stays) == len(held) + count:
        assert cost_of(problem, stays) <= cost + cost_of(problem, held) + 2e-3
    if all(stay.start < horizon_of(problem, calls, held) for stay in stays):
        assert rank(problem, stays) >= (-len(held) - count, cost + cost_of(problem, held) - 2e-3)


@seeded(120)
@given(tiny_problems(), st.booleans())
def test_equals_brute_force(problem, warm):
    problem = with_costs(problem)
    fixed = fixed_stays(problem)
    stays, proved, bound = solve_all(problem, one_by_one(problem) if warm else fixed)
    movable = [call for call in problem.calls if not call.fixed]
    assert_as_good_as_brute_force(problem, movable, fixed, stays, proved)
    assert not proved or bound == pytest.approx(cost_of(problem, stays))


@seeded(60)
@given(tiny_problems(most_calls=6), st.integers(0, 99))
def test_a_window_equals_brute_force_and_holds_the_rest(problem, seed):
    problem = with_costs(problem)
    start = one_by_one(problem)
    movable = [call for call in problem.calls if not call.fixed]
    calls = Random(seed).sample(movable, min(2, len(movable)))
    free = {call.id for call in calls}
    held = [stay for stay in start if stay.call.id not in free]
    stays, proved, bound = solve_window(problem, start, free, seconds=None)
    assert_as_good_as_brute_force(problem, calls, held, stays, proved)
    assert by_id(stay for stay in stays if stay.call.id not in free) == by_id(held)
    assert not proved or (bound is None) == (len(calls) < len(movable))


@seeded(60)
@given(problems(most_calls=5))
def test_the_model_itself_obeys_the_rules_and_its_objective_is_the_plain_cost(problem):
    """Looks at what HiGHS is given and returns, before the last check could hide a fault."""
    problem = with_costs(problem)
    minimise, offer = program.Program.minimise, solve._Window._offer
    objectives = []

    def watch_model(self, objective, gap, limit):
        result = minimise(self, objective, gap, limit)
        for point in (self._guesses, result.values):
            for variable in self._lp.variables():
                variable.varValue = point[variable.name]
            assert self._lp.valid(1e-3)
        objectives.append((objective.value(), result.bound))
        return result

    def watch_plan(self, stays):
        assert broken_rules(problem, stays + self.held) == []
        objective, bound = objectives[-1]
        if self.places_most and self.complete and objective - bound < 1e-3:
            assert objective == pytest.approx(cost_of(problem, stays), abs=5e-3)
        offer(self, stays)

    start = one_by_one(problem)
    with (
        mock.patch.object(program.Program, "minimise", watch_model),
        mock.patch.object(solve._Window, "_offer", watch_plan),
    ):
        stays, proved, _ = solve_all(problem, start)
    assert proved or not is_straight(problem)
    assert rank(problem, stays) <= rank(problem, start)


def test_the_dearer_ship_goes_first():
    problem = one_quay([ship("cheap"), ship("dear", costs={"waiting_per_h": 500})])
    stays, proved, bound = solve_all(problem, one_by_one(problem))
    assert {s.call.id: s.start - DAY_ONE for s in stays} == {"dear": 0, "cheap": 60}
    assert (proved, bound) == (True, pytest.approx(220))


def test_placing_a_call_outweighs_any_cost():
    dear = ship("dear", costs={"waiting_per_h": 1e6})
    problem = one_quay([dear, ship("tidal", windows=[{"start": hour(0), "end": hour(0.5)}])])
    assert len(one_by_one(problem)) == 1
    stays, proved, _ = solve_all(problem, one_by_one(problem))
    assert {s.call.id: s.start - DAY_ONE for s in stays} == {"tidal": 0, "dear": 60}
    assert proved


def test_a_call_gives_way_even_if_it_must_then_wait_for_a_long_closure():
    calls = [ship("any time"), ship("pinned", pin={"start": hour(0)})]
    closure = {"id": "works", "quay": "Q", "start": hour(1), "end": hour(24 * 90)}
    problem = one_quay(calls, closures=[closure])
    stays, proved, _ = solve_all(problem, one_by_one(problem))
    assert by_id(stays)["any time"].start == DAY_ONE + 90 * 24 * 60
    assert proved


def cranes_with_a_slow_one():
    rates = {"C1": 30, "C2": 5, "C3": 30}
    cranes = [{"id": name, "moves_per_h": rate} for name, rate in rates.items()]
    return one_quay([ship("V", moves=60, max_cranes=2)], cranes=cranes)


def test_a_slow_crane_is_skipped():
    (stay,), proved, bound = solve_all(cranes_with_a_slow_one())
    assert stay.crane_ids == ("C1", "C3")
    assert (proved, bound) == (True, pytest.approx(60))


def test_nothing_is_claimed_once_crane_sets_were_cut(monkeypatch):
    problem = cranes_with_a_slow_one()
    best = solve_all(problem).stays
    monkeypatch.setattr("planner.core.cranes.MOST_CRANE_SETS", 2)
    (stay,), proved, bound = solve_all(problem)
    assert (stay.end - stay.start, proved, bound) == (103, False, None)
    assert solve_all(problem, best) == (best, False, None)


def test_a_long_rail_of_like_cranes_is_proved():
    cranes = [{"id": f"C{n}", "moves_per_h": 30} for n in range(40)]
    problem = one_quay([ship("V", moves=600, max_cranes=10)], cranes=cranes)
    assert solve_all(problem)[1:] == (True, pytest.approx(120))


def test_a_plan_at_its_simple_bound_is_proved_without_a_model(monkeypatch):
    problem = one_quay([ship(f"V{n}", eta=n) for n in range(50)])
    monkeypatch.delattr(solve, "Program")
    assert solve_all(problem, one_by_one(problem))[1:] == (True, pytest.approx(50 * 60))


def test_a_model_too_large_gives_the_plan_back_with_the_simple_bound(monkeypatch):
    problem = one_quay([ship(f"V{n}") for n in range(4)])
    start = one_by_one(problem)
    monkeypatch.setattr(program, "MOST_VARIABLES", 10)
    assert solve_all(problem, start) == (start, False, pytest.approx(4 * 60))


@pytest.mark.parametrize("limits", [{"seconds": 0}, {"stop": lambda: True}])
def test_with_no_time_the_plan_comes_back_unchanged(limits):
    problem = one_quay([ship("cheap"), ship("dear", costs={"waiting_per_h": 500})])
    start = one_by_one(problem)
    assert solve_all(problem, start, **limits) == (start, False, None)


def test_stop_ends_a_search_that_highs_has_begun(monkeypatch):
    problem = congested_port(14, gap_h=0.5)
    start = one_by_one(problem)
    look_up, calls = program._Run._look_up, []
    monkeypatch.setattr(program._Run, "_look_up", lambda *args: calls.append(look_up(*args)))
    stays, proved, bound = solve_all(problem, start, seconds=3600, stop=lambda: bool(calls))
    assert calls
    assert not proved
    assert broken_rules(problem, stays) == []
    assert 0 < bound < cost_of(problem, stays) <= cost_of(problem, start) + 1e-6


@pytest.mark.parametrize("polls", [1, 10, 40, 80, 120])
def test_stop_at_any_moment_gives_an_honest_answer(polls):
    problem = with_costs(random_problem(3, 5, {"cranes", "entrance", "windows", "alternatives"}))
    start, best = one_by_one(problem), solve_all(problem).stays
    count = itertools.count()
    stays, proved, bound = solve_all(problem, start, stop=lambda: next(count) >= polls)
    assert broken_rules(problem, stays) == []
    assert rank(problem, best) <= rank(problem, stays) <= rank(problem, start)
    assert not proved or rank(problem, stays) == rank(problem, best)
    assert bound is None or bound <= cost_of(problem, best) + 1e-6


def test_threads_get_the_same_results_as_one_solve_after_another():
    cases = [random_problem(seed, 4, {"cranes", "entrance"}) for seed in range(4)]
    alone = [solve_all(problem) for problem in cases]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve_all, cases)) == alone


def test_breaks_and_tides_are_held_exactly():
    """The ship that misses the tide anyway goes second, and the proof survives a daily break."""
    lunch = {"id": "lunch", "stops": ["work"], "start": hour(0.5), "end": hour(1), "every": "day"}
    tide = [{"start": hour(5), "end": hour(6)}]
    problem = one_quay([ship("tidal", sailing_windows=tide), ship("free")], restrictions=[lunch])
    stays, proved, bound = solve_all(problem, one_by_one(problem))
    times = {s.call.id: (s.start - DAY_ONE, s.work_end - DAY_ONE, s.end - DAY_ONE) for s in stays}
    assert times == {"free": (0, 90, 90), "tidal": (90, 150, 300)}
    assert (proved, bound) == (True, pytest.approx(5 * 60 + 150))


def test_work_that_an_outage_slows_is_planned_but_not_proved():
    cranes = [{"id": "C1", "moves_per_h": 30}, {"id": "C2", "moves_per_h": 20}]
    calls = [ship(name, moves=200, min_cranes=2) for name in "VW"]
    outage = {"id": "service", "crane": "C2", "start": hour(3), "end": hour(7)}
    problem = one_quay(calls, cranes=cranes, outages=[outage])
    stays, proved, bound = solve_all(problem)
    assert (len(stays), broken_rules(problem, stays)) == (2, [])
    assert min(stay.start for stay in stays) == DAY_ONE
    assert (proved, bound) == (False, None)
