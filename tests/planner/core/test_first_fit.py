"""The first fit, and the options that it reads, against brute force."""

from hypothesis import given

from planner.core.first_fit import first_opening
from planner.core.rules import stay_faults
from planner.core.timeline import Timeline
from tests.planner.milp.brute import clashes, fixed_stays, horizon_of, valid_stays
from tests.planner.ports import call, harbour
from tests.strategies import seeded, tiny_problems


@seeded(250)
@given(tiny_problems(most_calls=4))
def test_it_finds_the_earliest_valid_stay_whenever_there_is_one(problem):
    taken = Timeline(problem.port, fixed_stays(problem))
    for one in [one for one in problem.calls if not one.fixed]:
        every = valid_stays(problem, one, taken.stays, horizon_of(problem, [one], taken.stays))
        stay = first_opening(problem, one, taken)
        assert (stay and stay.start) == min((valid.start for valid in every), default=None)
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
