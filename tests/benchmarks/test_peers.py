import pytest
from hypothesis import given

from benchmarks.generate import congested_port
from benchmarks.peers import cpsat, paper, unmodelled
from planner.core.costs import with_costs
from planner.core.rules import broken_rules
from planner.milp import solve_window
from tests.planner.milp.brute import cost_of
from tests.planner.milp.plans import ids, one_by_one, one_quay, ship
from tests.strategies import EVERY_FEATURE, problems, random_problem, seeded

UNMODELLED = {
    **{"outages": "outages", "restrictions": "restrictions", "one ship": "one_ship"},
    **{"overhang": "overhang_m", "sailing windows": "sailing_windows", "after": "after"},
    **{"promises": "promised_start", "same ship": "two calls with one imo"},
}
MODELLED = [feature for feature in EVERY_FEATURE if feature not in UNMODELLED]


@pytest.mark.parametrize(("feature", "name"), UNMODELLED.items())
def test_the_peers_refuse_by_name_a_rule_that_they_lack(feature, name):
    problem = next(filter(unmodelled, (random_problem(s, 6, {feature}) for s in range(50))))
    with pytest.raises(ValueError, match=f"CP-SAT does not model {name};"):
        cpsat.solve(problem, [], 1, 0, print)
    with pytest.raises(ValueError, match=f"paper's search does not model {name};"):
        paper.solve(problem, 1, 0, print)


@seeded(40)
@given(problems(most_calls=4, among=MODELLED))
def test_cp_sat_obeys_the_rules_and_loses_no_call_of_its_hint(problem):
    problem = with_costs(problem)
    hint, seen = one_by_one(problem), []
    stays = cpsat.solve(problem, hint, 60, 0, seen.append)
    for plan in [*seen, stays]:
        assert broken_rules(problem, plan) == []
        assert {s.call.id for s in plan} >= {s.call.id for s in hint}


def test_cp_sat_on_a_congested_port_returns_a_whole_valid_plan():
    problem = congested_port(12, gap_h=1, rough=True).model_copy(update={"outages": ()})
    stays = cpsat.solve(problem, one_by_one(problem), 2, 0, lambda _: None)
    assert (len(stays), broken_rules(problem, stays)) == (12, [])


@pytest.mark.parametrize("seed", range(6))
def test_cp_sat_and_the_milp_agree_on_the_optimum(seed):
    problem = random_problem(seed, 4, {"cranes", "reaches", "margins", "entrance", "previous"})
    hint = one_by_one(problem)
    stays, proved, _ = solve_window(problem, hint, ids(problem), seconds=None)
    found = cpsat.solve(problem, hint, 60, 0, lambda _: None)
    assert proved
    assert cost_of(problem, found) == pytest.approx(cost_of(problem, stays), abs=0.01)


@seeded(40)
@given(problems(most_calls=6, among=MODELLED))
def test_the_papers_search_reports_only_valid_plans(problem):
    problem, seen = with_costs(problem), []
    stays, _ = paper.solve(problem, 0, 0, seen.append)
    for plan in [*seen, stays]:
        assert broken_rules(problem, plan) == []


def test_the_papers_search_resolves_a_clash(monkeypatch):
    problem = one_quay([ship("cheap"), ship("dear", costs={"waiting_per_h": 500})])
    monkeypatch.setattr(paper, "perf_counter", iter(range(10**6)).__next__)
    stays, eggs = paper.solve(problem, 50, 0, lambda _: None)
    assert (len(stays), cost_of(problem, stays)) == (2, pytest.approx(220))
    assert eggs > 50 * paper.NESTS


def test_ships_that_still_clash_are_left_unplaced():
    problem = congested_port(40, gap_h=0.5)
    stays, _ = paper.solve(problem, 0, 0, lambda _: None)
    assert 0 < len(stays) < 40
    assert broken_rules(problem, stays) == []
