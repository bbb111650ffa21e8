"""Notices a worse search. Seeds and counts of flights are fixed, so nothing here is timed."""

from datetime import timedelta
from functools import cache
from random import Random
from statistics import fmean

import pytest

from benchmarks.generate import congested_port, long_list
from planner.core.costs import price
from planner.explain.report import report
from planner.milp import solve_window
from planner.model import Problem, time_of
from planner.search import Budget, search
from planner.search.tuning import Tuning
from tests.strategies import DAY_ONE

SEEDS = range(4)


def mean_cost(problem, flights):
    plans = [search(problem, Budget(flights=flights), seed=seed, threads=1).stays for seed in SEEDS]
    assert all(len(stays) == len(problem.calls) for stays in plans)
    return fmean(price(problem, stays).total for stays in plans)


@cache
def proved(seed):
    """Six ships that arrive within a few hours, and the least that they can cost."""
    problem = congested_port(6, seed, gap_h=0.5)
    first = search(problem, Budget(flights=0)).stays
    exact = solve_window(problem, first, {call.id for call in problem.calls}, seconds=120)
    assert exact.proved
    return problem, price(problem, exact.stays).total


def mean_gap_to_optima():
    gaps = [mean_cost(problem, 4000) / least - 1 for problem, least in map(proved, range(8))]
    assert min(gaps) > -1e-6
    return fmean(gaps)


def delayed():
    """A published plan, of which every eighth ship is then six hours late."""
    problem = congested_port(60, 3, gap_h=2.2)
    published = report(problem, search(problem, Budget(flights=0)).stays).assignments
    calls = list(problem.calls)
    calls[::8] = [c.model_copy(update={"eta": c.eta + timedelta(hours=6)}) for c in calls[::8]]
    return problem.model_copy(update={"calls": tuple(calls), "previous": published})


def like_berths():
    """A long queue for ten berths, each of which takes one ship."""
    random, quays = Random(0), list("ABCDEFGHIJ")
    calls = [
        {
            **{"id": f"V{number}", "length_m": 100},
            **{"quay": random.choice(quays), "alternative_quays": quays},
            "eta": time_of(DAY_ONE + 60 * random.randrange(80)),
            "handling_min": 60 * random.randint(8, 32),
        }
        for number in range(200)
    ]
    return waiting_port(calls, dict.fromkeys(quays, 100))


def full_quay():
    """One quay with no cranes and no preferred positions, where only the packing matters."""
    random = Random(0)
    calls = [
        {
            **{"id": f"V{number}", "length_m": 40 * random.randint(3, 9), "quay": "Q"},
            "eta": time_of(DAY_ONE + 60 * random.randrange(150)),
            "handling_min": 60 * random.randint(8, 40),
        }
        for number in range(40)
    ]
    return waiting_port(calls, {"Q": 1200})


def waiting_port(calls, quays):
    port = {"id": "ZZTST", "timezone": "UTC", "costs": {"waiting_per_h": 1}}
    port["quays"] = [{"id": quay, "length_m": length} for quay, length in quays.items()]
    return Problem.model_validate({"port": port, "calls": calls})


def test_a_long_list_that_needs_no_waiting_gets_none():
    problem = long_list(1000)
    assert mean_cost(problem, 0) > 100
    assert mean_cost(problem, 100_000) == 0


MOST_GAP = 0.002
FLIGHTS = 40_000
CEILINGS = {
    "busy": (lambda: congested_port(60, 0, gap_h=2.2), 132_100),
    "jammed": (lambda: congested_port(60, 1, gap_h=1.5), 311_200),
    "rough": (lambda: congested_port(60, 2, gap_h=2.2, rough=True), 120_800),
    "delayed": (delayed, 204_200),
    "like berths": (like_berths, 23_800),
    "full quay": (full_quay, 594),
}
"""Each is three standard errors above the mean of 24 seeds, so other random draws stay below it."""

BLUNTED = {
    "takes any egg": {"hottest": 50, "last_temperature": 50},
    "takes no worse egg": {"first_temperature": 1e-9, "last_temperature": 1e-9},
    "removes one call": {"least_size": 1, "most_size": 1, "overtake_share": 0, "swap_share": 0},
    "swaps no calls": {"swap_share": 0, "swap_share_whole_quay": 0},
    "pushes no queue": {"push_time": 0},
    "gives up too soon": {"queue_saving_inserting": -1, "queue_saving_retiming": -1},
    "has no noise": dict.fromkeys(
        [name for name in vars(Tuning) if name.endswith(("_price", "cranes_share"))]
        + ["offset_share", "overlap_share", "overlap_crane_share", "shove_share"],
        0,
    ),
}


def blunt(monkeypatch, way):
    for name, value in BLUNTED[way].items():
        monkeypatch.setattr(Tuning, name, value)


def test_small_ports_come_close_to_their_proved_optima():
    assert mean_gap_to_optima() <= MOST_GAP


@pytest.mark.parametrize("port", CEILINGS)
def test_congested_ports_stay_under_their_ceilings(port):
    make, ceiling = CEILINGS[port]
    assert mean_cost(make(), FLIGHTS) <= ceiling


@pytest.mark.parametrize("way", BLUNTED)
def test_a_blunted_search_breaks_a_ceiling(monkeypatch, way):
    blunt(monkeypatch, way)
    assert any(mean_cost(make(), FLIGHTS) > ceiling for make, ceiling in CEILINGS.values())


@pytest.mark.parametrize("way", ["takes any egg", "removes one call", "has no noise"])
def test_a_blunted_search_misses_the_optima(monkeypatch, way):
    blunt(monkeypatch, way)
    assert mean_gap_to_optima() > MOST_GAP
