from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.core.costs import with_costs
from planner.core.rules import stay_faults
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
        cheapest = choices.cheapest()
        is_exact = not choices.is_narrowed
        if not priced:
            assert cheapest is None or cheapest.box.first >= horizon
            return
        least = min(cost for cost, _ in priced)
        if is_exact and choices.tariff.cheapest(cheapest.mode, cheapest.box)[0] < horizon:
            assert cheapest.floor == pytest.approx(least)
        openings = choices.openings(least + slack + 1e-6, horizon - 1)
        for cost, stay in priced:
            if cost <= least + slack and not choices.is_narrowed:
                mode = stand_in(stay, openings, choices).mode
                assert choices.tariff.cost(mode, stay.start, stay.position) <= cost + 1e-9
        for mode, box, _ in openings:
            starts = [end for slot in choices.slots.between(box.first, box.last) for end in slot]
            for start, position in product(starts, (box.low, box.high)):
                stay = mode.stay(position, start)
                assert list(stay_faults(problem, stay)) == []
                assert not clashes(problem, stay, held)
                assert choices.tariff.cost(mode, start, position) >= cost_of(problem, [stay]) - 1e-9
