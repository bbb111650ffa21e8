from benchmarks.calm import score
from tests.planner.live.harbour import Harbour, at, problem, ship


def test_a_ship_that_goes_there_and_back_is_two_changes_and_one_reversal():
    dear = ship("V1", 10, costs={"waiting_per_h": 900})
    given = problem(dear, ship("V2", 14, alternative_quays=["D"]), live={"weigh_changes": False})
    port = Harbour(given)
    port.send("eta", 1, id="late", call="V1", eta=at(14))
    port.send("eta", 2, id="early", call="V1", eta=at(10))
    plans = [revision.plan for revision in port.revisions]
    figures = score(given, plans, {"late": "V1", "early": "V1"})
    assert [figures[key] for key in ("berth changes", "reversals", "cost")] == [2, 1, 80]
    assert figures["true"] == figures["changes"] == 4
    assert score(given, plans, {"late": "V1", "early": "V2"})["true"] == 2
