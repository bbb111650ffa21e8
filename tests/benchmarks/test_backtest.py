from benchmarks.backtest import compare, searching
from planner.live.events.shapes import read_event
from tests.planner.live.harbour import SEARCH, at, problem, ship


def test_shifting_waits_where_the_others_use_the_free_quay():
    given = problem(ship("V1", 10), ship("V2", 14, alternative_quays=["D"]))
    data = {"type": "eta", "port": "NLTST", "issued_at": at(9), "call": "V1", "eta": at(13)}
    event = read_event(data, {"NLTST": given.port})
    results = compare(given, [event], SEARCH, searching(0.2, 0, cold=True), SEARCH)
    figures = {name: (r.cost, r.summary.berth_changes, r.clashes) for name, r in results.items()}
    assert figures == {"shift": (380, 0, 0), "cold": (230, 1, 0), "ours": (230, 1, 0)}
