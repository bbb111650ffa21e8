import subprocess
import sys
from datetime import timedelta

import pytest
from hypothesis import given

from benchmarks.generate import congested_port
from planner import check, solve
from planner.budget import quiet_options
from planner.milp import solve_window
from planner.search import Budget, Found, search
from tests.planner.ports import at, call, harbour, row
from tests.strategies import problems, seeded


def berths(plan):
    return {r.call: (r.quay, r.position_m, r.start, r.cranes) for r in plan.assignments}


@seeded(60)
@given(problems(most_calls=5))
def test_auto_is_valid_and_no_worse_than_the_search(problem):
    searched, auto = (solve(problem, iterations=500, solver=name) for name in ("csa", "auto"))
    assert check(problem, auto).faults == []
    assert (len(auto.unplaced), auto.cost.total) <= (len(searched.unplaced), searched.cost.total)
    assert not searched.solver.optimal


def test_the_short_stay_goes_first_and_that_is_proved():
    problem = harbour(call("long", length_m=400, moves=900), call("short", length_m=400, moves=90))
    assert solve(problem, iterations=0).cost.total == 110 + 1050
    for solver in ("csa", "auto", "milp"):
        plan = solve(problem, iterations=500, solver=solver)
        assert [row.call for row in plan.assignments] == ["short", "long"]
        assert plan.cost.total == 110 + 150
        assert plan.solver.optimal == (solver != "csa")
    assert (plan.solver.method, plan.solver.bound) == ("milp", pytest.approx(260))


def test_a_replan_works_through_windows_which_prove_nothing_about_the_whole(monkeypatch):
    windows = []

    def watched(problem, stays, free, **limits):
        windows.append(frozenset(free))
        return solve_window(problem, stays, free, **limits)

    monkeypatch.setattr("planner.milp.solve_window", watched)
    monkeypatch.setattr("planner.solving._WINDOW_SECONDS", 60)
    problem, options = congested_port(20, gap_h=4), {"seconds": 300, "milp_calls": 2}
    published = solve(problem, iterations=2000, **options).assignments
    assert windows == []
    warm = problem.model_copy(update={"previous": published})
    solver = solve(warm, **quiet_options(300, 0, vain_tries=3) | options).solver
    assert len(windows) == len(set(windows)) > 1
    assert (solver.optimal, solver.bound) == (False, None)


def test_a_window_takes_no_time_from_the_search(monkeypatch):
    problem, given = congested_port(20, gap_h=1), []
    warm = problem.model_copy(update={"previous": solve(problem, iterations=0).assignments})

    def watched(problem, budget, **options):
        given.append(budget.seconds)
        return search(problem, Budget(flights=100), **options)

    monkeypatch.setattr("planner.search.search", watched)
    monkeypatch.setattr("planner.milp.choose_window", None)
    assert solve(warm, seconds=600).notes == ()
    assert given == [pytest.approx(600, abs=0.01)]


def test_a_search_that_has_stopped_gaining_ends_early():
    plan = solve(congested_port(12, gap_h=1), iterations=10**12, patience=0.01, solver="csa")
    assert 0 < plan.solver.flights < 10**12
    assert not plan.unplaced


def test_the_milp_places_a_call_whose_cranes_the_search_does_not_list():
    """Of the two cranes between C0 and C3, one is out of reach and the other has no rate."""
    reaches = [0, 400], [390, 400], [0, 400], [0, 400]
    cranes = [{"id": f"C{n}", "moves_per_h": 30, "reach_m": r} for n, r in enumerate(reaches)]
    cranes[2]["moves_per_h"] = None
    port = {"quays": [{"id": "A", "length_m": 400, "cranes": cranes}]}
    problem = harbour(call("V", min_cranes=2, pin={"position_m": 0}), port=port)
    assert solve(problem, iterations=100, solver="csa").unplaced
    plan = solve(problem, iterations=100, milp_calls=0)
    assert (plan.assignments[0].cranes, plan.solver.method) == (("C0", "C3"), "milp")


def test_a_call_that_cannot_be_placed_leaves_the_rest_planned():
    plan = solve(harbour(call("deep", draft_m=16.2), call("V")), seconds=0.1)
    assert list(berths(plan)) == ["V"]
    assert "16.2 m" in plan.unplaced[0].reason


def test_a_port_with_no_calls_has_an_empty_plan():
    assert solve(harbour(previous=[row("gone")]), seconds=0.1).assignments == ()


def test_one_delay_moves_few_ships():
    problem = congested_port(60, gap_h=4)
    published = solve(problem, iterations=100_000, solver="csa")
    calls = list(problem.calls)
    calls[30] = calls[30].model_copy(update={"eta": calls[30].eta + timedelta(hours=9)})
    delayed = problem.model_copy(update={"calls": tuple(calls)})
    warm = delayed.model_copy(update={"previous": published.assignments})
    moved_warm, moved_cold = (
        len(berths(solve(p, iterations=5000, solver="csa")).items() - berths(published).items())
        for p in (warm, delayed)
    )
    assert 1 <= moved_warm <= moved_cold / 4


def test_a_published_plan_that_still_holds_is_kept_without_a_search():
    previous = [row("V", 37, "07:00", "09:00"), row("W", quay="removed", cranes=["sold"])]
    plan = solve(harbour(call("V"), call("W", eta=at("12:00")), previous=previous), iterations=0)
    assert (plan.assignments[0].position_m, plan.assignments[0].cranes) == (37, ("C1",))
    assert [change.call for change in plan.changes] == ["W"]


def test_stop_ends_a_long_solve_with_the_best_plan_so_far():
    costs = []
    plan = solve(
        congested_port(40, gap_h=1.5),
        iterations=10**12,
        progress=lambda _, cost: costs.append(cost),
        stop=lambda: len(costs) >= 3,
    )
    assert costs == sorted(costs, reverse=True)
    assert plan.cost.total == pytest.approx(costs[-1], abs=0.01)


def test_a_plan_that_breaks_a_rule_never_leaves(monkeypatch):
    def early(*args, **options):
        (stay,) = search(*args, **options).stays
        return Found([stay._replace(start=stay.start - 1, end=stay.end - 1)], 0)

    problem = harbour(call("V"))
    solve(problem, iterations=0)
    monkeypatch.setattr("planner.search.search", early)
    with pytest.raises(RuntimeError, match="before its ETA"):
        solve(problem, iterations=0)


@pytest.mark.parametrize(
    "option",
    [
        *({"seconds": -1}, {"seconds": float("nan")}, {"patience": -1}),
        *({"iterations": -1}, {"threads": 0}, {"solver": 1}),
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} is "):
        solve(harbour(), **option)


def test_the_planner_imports_no_edge_and_no_solver_until_it_solves():
    heavy = "{'consumer', 'aiokafka', 'numba', 'pulp'}"
    code = f"import sys, planner, planner.live; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("solver", ["auto", "milp"])
@pytest.mark.parametrize("part", ["choose_window", "solve_window"])
def test_an_error_in_the_milp_leaves_the_plan_of_the_search(monkeypatch, solver, part):
    def fail(*args, **options):
        raise MemoryError("no room")

    problem = harbour(call("V"), call("W"))
    monkeypatch.setattr(f"planner.milp.{part}", fail)
    monkeypatch.setattr("planner.milp.solve_window", fail)
    plan = solve(problem, iterations=100, solver=solver)
    assert (len(plan.assignments), check(problem, plan).faults) == (2, [])
    assert (plan.solver.method, plan.solver.optimal) == ("csa", False)
    assert "no room" in plan.notes[0]


def test_a_plan_that_the_milp_neither_changed_nor_proved_is_not_labelled_so():
    plan = solve(congested_port(20), solver="milp", seconds=0)
    assert (plan.solver.method, plan.solver.optimal) == ("csa", False)


def test_without_explaining_the_plan_lacks_only_its_reasons():
    problem = congested_port(20, 1)
    first = solve(problem, iterations=0)
    again = problem.model_copy(update={"previous": first.assignments})
    told, bare = (solve(again, iterations=3000, explain=it) for it in (True, False))
    assert told.changes
    assert any(row.waits_for for row in told.assignments)
    rows = tuple(row.model_copy(update={"waits_for": None}) for row in told.assignments)
    assert (bare.assignments, bare.cost, bare.changes) == (rows, told.cost, ())
