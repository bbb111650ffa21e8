"""The first fit, and the options that it reads, against brute force."""

from hypothesis import given

from planner.core.first_fit import first_opening
from planner.core.rules import stay_faults
from planner.core.timeline import Timeline
from planner.model import time_of
from tests.planner.milp.brute import clashes, fixed_stays, horizon_of, valid_stays
from tests.planner.ports import at, call, harbour
from tests.strategies import seeded, tiny_problems


@seeded(150)
@given(tiny_problems(most_calls=4))
def test_it_finds_the_earliest_valid_stay_whenever_there_is_one(problem):
    taken = Timeline(problem.port, fixed_stays(problem))
    for one in [one for one in problem.calls if not one.fixed]:
        stay = first_opening(problem, one, taken)
        horizon = horizon_of(problem, [one], taken.stays)
        first = min(
            (s.start for s in valid_stays(problem, one, taken.stays, horizon)), default=None
        )
        assert first == (stay.start if stay and stay.start < horizon else None)
        if stay:
            assert not any(stay_faults(problem, stay))
            assert not clashes(problem, stay, taken.stays)
            assert first_opening(problem, one, taken, latest=stay.start - 1) is None
            taken.add(stay)


def test_it_skips_a_crane_that_cannot_reach():
    reaches = [0, 400], [390, 400], [0, 400]
    cranes = [{"id": f"C{n}", "moves_per_h": 30, "reach_m": r} for n, r in enumerate(reaches)]
    port = {"quays": [{"id": "A", "length_m": 400, "cranes": cranes}]}
    problem = harbour(call("V", min_cranes=2, pin={"position_m": 0}), port=port)
    assert first_opening(problem, problem.calls[0], Timeline(problem.port)).rails == (0, 2)


def test_it_starts_just_late_enough_for_a_crane_with_two_outages_in_a_row():
    outages = [
        {"id": "one", "crane": "C2", "end": at("07:00")},
        {"id": "two", "crane": "C2", "start": at("07:00"), "end": at("10:00")},
    ]
    problem = harbour(call("V", pin={"cranes": ["C1", "C2"]}), outages=outages)
    stay = first_opening(problem, problem.calls[0], Timeline(problem.port))
    assert (time_of(stay.start).isoformat(), stay.end - stay.start) == (
        "2027-03-01T08:01:00+00:00",
        120,
    )
