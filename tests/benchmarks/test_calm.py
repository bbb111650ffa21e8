import re
from functools import partial

from benchmarks.calm import score
from benchmarks.generate import congested_port, eta_stream
from planner.live import LivePort
from planner.live.events.shapes import read_event
from tests.planner.live.harbour import SEARCH, Harbour, at, problem, ship


def test_a_ship_that_goes_there_and_back_is_two_changes_and_one_reversal():
    dear = ship("V1", 10, costs={"waiting_per_h": 900})
    other = ship("V2", 14, position_m=0, alternative_quays=["D"])
    given = problem(dear, other, live={"weigh_changes": False})
    port = Harbour(given)
    port.send("eta", 1, id="late", call="V1", eta=at(14))
    port.send("eta", 2, id="early", call="V1", eta=at(10))
    plans = [revision.plan for revision in port.revisions]
    figures = score(given, plans, {"late": "V1", "early": "V1"})
    assert [figures[key] for key in ("berth changes", "reversals", "cost")] == [2, 1, 80]
    assert figures["true"] == figures["changes"] == 4
    assert score(given, plans, {"late": "V1", "early": "V2"})["true"] == 2


def test_in_a_busy_port_changes_lead_to_their_event_and_no_two_calls_blame_each_other():
    given = congested_port(25, seed=5, gap_h=2)
    live, events = LivePort(given), eta_stream(given, 30, seed=5)
    solve = partial(SEARCH, iterations=3000)
    plans = [live.replan(None, solve).plan]
    for event in events:
        live.apply(read_event(event, {given.port.id: given.port}))
        plans += [revision.plan] if (revision := live.replan(None, solve)) else []
    figures = score(given, plans, {event["id"]: event["call"] for event in events})
    for_a_saving = sum(one.cause is None for plan in plans for one in plan.changes)
    assert figures["true"] == figures["changes"] - for_a_saving > 40
    for plan in plans:
        first = {one.call: re.findall(r"V\d+", one.reason.split(";")[0]) for one in plan.changes}
        assert not [
            call for call, named in first.items() if named and call in first.get(named[0], ())
        ]
