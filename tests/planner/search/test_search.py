"""The compiled search, against the plain rules and costs."""

import numpy as np
import pytest
from hypothesis import given

from benchmarks.generate import congested_port, real_quay
from planner.core.costs import price, with_costs
from planner.core.rules import broken_rules
from planner.search import Budget, population, search
from planner.search.encoding.encode import encode
from planner.search.kernel.entries import cross_nests, fly_nest
from tests.planner.ports import at, call, harbour, row
from tests.strategies import problems, seeded


def flown(encoded, random, flights=300, temperature=1.0):
    """A nest after flights so hot that it takes nearly every change."""
    nest, first = population.new_nest(encoded, random), population.first_nest(encoded)
    population.copy_nest(nest, first)
    temperature = temperature * encoded.port.scales["delay_cost"]
    if len(pivots := np.flatnonzero(~encoded.port.calls["fixed"])):
        fly_nest(encoded.port, nest, flights, temperature, pivots)
    return nest


def rank(problem, stays):
    return -len(stays), round(price(problem, stays).total, 3)


@seeded(400)
@given(problems(most_calls=12).filter(lambda problem: problem.calls))
def test_every_nest_obeys_the_rules_and_knows_its_cost(problem):
    problem = with_costs(problem)
    encoded = encode(problem)
    crossed, donor = flown(encoded, 1), flown(encoded, 2)
    cross_nests(encoded.port, crossed, donor)
    for nest in (population.first_nest(encoded), donor, crossed):
        stays = population.stays_of(encoded, nest)
        assert broken_rules(problem, stays) == []
        planned = [stay for stay in stays if not stay.call.fixed]
        assert population.cost_of(nest) == pytest.approx(price(problem, planned).total, abs=1e-3)
        assert (nest.stays["cost"] >= encoded.port.calls["lower_bound"] - 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_long_queue_stays_valid(seed):
    problem = real_quay(80, seed) if seed % 2 else congested_port(80, seed, gap_h=1.2, rough=True)
    encoded = encode(problem)
    stays = population.stays_of(encoded, flown(encoded, seed, flights=5000))
    assert len(stays) == 80
    assert broken_rules(problem, stays) == []


@seeded(100)
@given(problems(most_calls=10))
def test_the_answer_is_never_worse_than_the_repaired_plan(problem):
    problem = with_costs(problem)
    repaired, found = (search(problem, Budget(flights=count)).stays for count in (0, 500))
    assert rank(problem, found) <= rank(problem, repaired)


def test_a_crossover_is_cheaper_than_both_its_nests():
    encoded = encode(congested_port(100, gap_h=5))
    host, donor = (flown(encoded, random, flights=5000, temperature=0.1) for random in (1, 2))
    cheaper = min(population.cost_of(host), population.cost_of(donor))
    cross_nests(encoded.port, host, donor)
    assert population.cost_of(host) < cheaper


def test_a_crossover_takes_a_group_of_any_size():
    encoded = encode(congested_port(300, gap_h=1.2))
    host, donor = population.first_nest(encoded), flown(encoded, 1, 20_000, temperature=0.05)
    saving = population.cost_of(host) - population.cost_of(donor)
    cross_nests(encoded.port, host, donor)
    assert population.cost_of(host) < population.cost_of(donor) + saving / 10


def test_flights_start_only_where_there_is_something_to_gain():
    late = [call(name, length_m=400, eta=at("18:00")) for name in ("W", "X")]
    encoded = encode(harbour(call("V"), *late))
    best = flown(encoded, 1, temperature=0)
    pivots = population.pivots(population.pivot_shares(encoded, best, []), count=10, offset=0.5)
    waiting = np.flatnonzero(best.stays["start"] > encoded.port.calls["eta"])
    assert pivots.tolist() == 10 * waiting.tolist()


def test_seed_and_count_decide_the_plan_whatever_the_threads():
    problem = congested_port(40, gap_h=1.5)
    one, two, other = (
        search(problem, Budget(flights=4000), seed=seed, threads=threads)
        for seed, threads in ((5, 1), (5, 2), (6, 2))
    )
    assert one == two
    assert one.flights == 4000
    assert one.stays != other.stays


def test_a_long_budget_is_spent_whole_and_its_best_never_lost_at_a_restart():
    problem, costs = congested_port(6, gap_h=0.3), []
    found = search(problem, Budget(flights=800_001, progress=lambda _, cost: costs.append(cost)))
    assert found.flights == 800_001
    assert costs == sorted(costs, reverse=True)
    assert price(problem, found.stays).total <= costs[-1] + 0.01
    assert broken_rules(problem, found.stays) == []


def test_a_crane_set_reaches_around_a_crane_that_is_out():
    problem = harbour(call("V", min_cranes=2), outages=[{"id": "repair", "crane": "C2"}])
    (stay,) = search(problem, Budget(flights=0)).stays
    assert stay.crane_ids == ("C1", "C3")


def test_work_goes_on_through_an_outage():
    stop = {"start": at("07:00"), "end": at("07:30")}
    outages = [{"id": crane, "crane": crane, **stop} for crane in ("C1", "C2", "C3")]
    plain, paused = (
        search(harbour(call("V", moves=900), outages=some), Budget(flights=50)).stays[0]
        for some in ([], outages)
    )
    assert (paused.start, paused.end) == (plain.start, plain.end + 30)


def test_the_tables_do_not_grow_with_the_years_of_a_repeat():
    sizes = [len(encode(real_quay(20, repeats_days=d)).port.spells) for d in (2000, 20_000)]
    assert sizes[0] == sizes[1]


def test_a_call_with_one_window_is_placed_at_any_cost():
    tide = [{"start": at("07:00"), "end": at("07:00")}]
    rich = call("V", length_m=400, moves=900, costs={"waiting_per_h": 1e6})
    problem = harbour(rich, call("W", eta=at("07:00"), windows=tide))
    assert [stay.call.id for stay in search(problem, Budget(flights=0)).stays] == ["V"]
    assert len(search(problem, Budget(flights=500)).stays) == 2


def test_flights_aim_at_what_changed():
    hours = ("06:00", "08:00"), ("09:00", "11:00"), ("12:00", "14:00"), ("15:00", "17:00")
    calls = [call(f"V{n}", eta=at(start)) for n, (start, _) in enumerate(hours)]
    previous = [row(f"V{n}", 0, *times) for n, times in enumerate(hours)]
    calls[3]["eta"] = at("16:00")
    encoded = encode(harbour(calls[0], *calls[2:], previous=previous))
    focus = population.disturbed_calls(encoded, population.first_nest(encoded))
    assert {encoded.requests[index].call.id for index in focus} == {"V2", "V3"}
