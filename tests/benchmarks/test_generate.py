import json
from datetime import datetime

import pytest

import planner
from benchmarks.generate import congested_port, eta_stream, real_quay
from benchmarks.peers import unmodelled


def test_the_seed_decides_the_port():
    assert congested_port(20, seed=1) == congested_port(20, seed=1) != congested_port(20, seed=2)


@pytest.mark.parametrize("rough", [False, True])
def test_every_call_fits_but_many_must_wait(rough):
    problem = congested_port(60, rough=rough)
    plan = planner.solve(problem, iterations=0, solver="csa")
    assert len(plan.assignments) == 60
    assert sum(row.start > row.eta for row in plan.assignments) >= 15
    assert len({row.quay for row in plan.assignments}) == 3
    troubles = problem.closures, problem.outages, any(call.windows for call in problem.calls)
    assert [bool(trouble) for trouble in troubles] == [rough] * 3


def test_the_real_quay_has_every_rule_and_room_for_every_call():
    problem = real_quay(60)
    plan = planner.solve(problem, iterations=0, solver="csa")
    assert (len(plan.assignments), len(unmodelled(problem))) == (60, 8)
    assert any(row.work_end for row in plan.assignments)


def test_a_stream_runs_forward_and_speaks_of_the_future():
    problem = congested_port(30)
    events = json.loads(json.dumps(eta_stream(problem, 200)))
    issued = [datetime.fromisoformat(event["issued_at"]) for event in events]
    assert len({event["id"] for event in events}) == 200
    assert issued == sorted(issued)
    assert {event["call"] for event in events} <= {call.id for call in problem.calls}
    assert all(datetime.fromisoformat(e["eta"]) > at for e, at in zip(events, issued, strict=True))
