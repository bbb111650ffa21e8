from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.core.costs import with_costs
from planner.core.rules import stay_faults
from planner.core.stay import Stay
from planner.milp.limit import Limit
from planner.milp.openings import Choices
from planner.milp.visit import stand_in
from tests.planner.milp.brute import clashes, cost_of, horizon_of, valid_stays
from tests.planner.milp.plans import one_by_one
from tests.strategies import seeded, tiny_problems


@seeded(120)
@given(tiny_problems(most_calls=4), st.sampled_from([0, 0.7, 5, 1000]))
def test_openings_hold_only_valid_stays_and_match_every_one_that_is_cheap_enough(problem, slack):
    problem = with_costs(problem)
    for call in [call for call in problem.calls if not call.fixed][-1:]:
        held = sorted((s for s in one_by_one(problem) if s.call != call), key=lambda s: s.start)
        before = next((row for row in problem.previous if row.call == call.id), None)
        choices = Choices(problem, call, before, held, Limit())
        horizon = horizon_of(problem, [call], held)
        priced = [(cost_of(problem, [s]), s) for s in valid_stays(problem, call, held, horizon)]
        if not priced:
            assert choices.cheapest() is None
            return
        least = min(cost for cost, _ in priced)
        assert choices.cheapest().floor == pytest.approx(least)
        openings = choices.openings(least + slack + 1e-6, horizon)
        for cost, stay in priced:
            if cost <= least + slack:
                mode = stand_in(stay, openings, choices).mode
                assert choices.tariff.cost(mode, stay.start, stay.position) <= cost + 1e-9
        for mode, box, _ in openings:
            starts = [end for slot in choices.slots.between(box.first, box.last) for end in slot]
            for start, position in product(starts, (box.low, box.high)):
                stay = Stay(call, mode.quay, position, start, start + mode.minutes, mode.rails)
                assert list(stay_faults(problem, stay)) == []
                assert not clashes(problem, stay, held)
                assert choices.tariff.cost(mode, start, position) >= cost_of(problem, [stay]) - 1e-9
