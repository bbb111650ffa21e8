from planner import check, solve
from planner.core.costs import DEFAULT_COSTS
from planner.model import Cost
from tests.planner.ports import at, berthing, call, harbour, plan_of, row


def test_each_term_on_paper():
    ship = call("V", etd=at("08:30"), position_m=50, costs={"off_position_per_m_h": 0.5})
    problem = harbour(ship, previous=[row("V", 50, "06:30", "08:30", ["C2"])])
    cost = check(problem, plan_of(row("V", 20, "07:00", "09:00"))).cost
    assert cost == Cost(total=767, handling=20, waiting=100, late=500, position=60, change=87)


def test_an_alternative_quay_is_charged_in_place_of_the_position():
    fields = {"alternative_quays": ["B"], "handling_min": 120, "costs": {"other_quay_per_h": 3}}
    problem = harbour(call("V", position_m=300, **fields))
    assert check(problem, plan_of(row("V", quay="B", cranes=[]))).cost.position == 506


def test_a_start_that_the_eta_forces_is_no_change():
    problem = harbour(call("V", eta=at("07:00")), previous=[row("V")])
    assert check(problem, plan_of(row("V", 0, "07:00", "09:00"))).cost.change == 0


def test_a_fixed_call_pays_for_no_change():
    problem = harbour(call("V", fixed=berthing(100)), previous=[row("V")])
    assert check(problem, plan_of(row("V", 100))).cost.change == 0


def test_a_wrong_total_is_a_fault():
    assert check(harbour(call("V")), plan_of(row("V"), cost={"total": 20})).faults == []
    (fault,) = check(harbour(call("V")), plan_of(row("V"), cost={"total": 21})).faults
    assert "21.00, not 20.00" in fault


def test_defaults_apply_only_when_no_costs_are_set_anywhere():
    unset = solve(harbour(call("V", max_cranes=1), port={"costs": None}), iterations=0)
    assert unset.cost.total == 2 * DEFAULT_COSTS.handling_per_h
    assert "default rates" in unset.notes[0]
    on_call = solve(harbour(call("V", costs={}), port={"costs": None}), iterations=0)
    assert on_call.cost.total == 0
    assert "call V but not on the port, so every other rate is 0" in on_call.notes[0]


def test_cranes_are_paid_to_the_work_end_and_a_broken_promise_counts_as_waiting():
    cranes = [{"id": "C1", "moves_per_h": 30, "cost_per_h": 7}]
    tidal = call("V", promised_start=at("06:30"), sailing_windows=[{"start": at("12:00")}])
    costs = {"handling_per_h": 10, "waiting_per_h": 100, "broken_promise_per_h": 1000}
    port = {"quays": [{"id": "A", "length_m": 400, "cranes": cranes}], "costs": costs}
    stay = row("V", 0, "07:00", "12:00") | {"work_end": at("09:00")}
    faults, cost = check(harbour(tidal, port=port), plan_of(stay))
    assert (faults, cost.handling, cost.waiting) == ([], 5 * 10 + 2 * 7, 100 + 500)


def test_a_promise_has_a_default_rate_and_the_plan_says_when_it_has_none():
    late = call("V", promised_start=at("05:00"))
    assert solve(harbour(late, port={"costs": None}), iterations=0).cost.waiting == 500
    assert "set broken_promise_per_h" in solve(harbour(late), iterations=0).notes[0]
