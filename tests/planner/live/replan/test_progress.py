"""Work done stays done, and cranes go where the work is."""

import pytest

from tests.planner.live.harbour import at, boxship, hour, ship

AS_REPORTED = {"reassign_cranes": False}


def working(harbour, *others, cranes=("C1", "C2"), **settings):
    """From 01:00 to 05:00 with two cranes."""
    port = harbour(boxship("V1", 1, max_cranes=4, handling_min=480), *others, **settings)
    port.send("berthed", 1, call="V1", at=at(1), position_m=0, cranes=cranes)
    return port


@pytest.mark.parametrize(
    ("report", "end"),
    [
        ({"at": at(1), "cranes": ["C1"]}, 6),
        ({"at": at(3), "cranes": ["C1"]}, 7),
        ({"at": at(1), "cranes": ["C1", "C2", "C3", "C4"]}, 4.5),
        ({"at": at(4), "position_m": 300}, 5),
        ({"at": at(4), "quay": "D"}, 6),
        ({"at": at(2)}, 6),
    ],
    ids=["fewer", "fewer since", "more", "shifted", "other quay", "corrected"],
)
def test_a_further_report_retimes_only_what_is_left(harbour, report, end):
    port = working(harbour)
    port.send("berthed", 4, call="V1", **report)
    assert port.stay("V1")[2] == end


@pytest.mark.parametrize("progress", [{"moves_left": 120}, {"expected_end": at(4)}])
def test_more_moves_add_to_what_a_progress_report_left(harbour, progress):
    port = working(harbour)
    port.send("progress", 2, call="V1", **progress)
    port.send("call", 3, call="V1", moves=360)
    assert port.stay("V1")[2] == 6
    assert port.reasons["V1"] == "its workload changed, so its stay ends 2 h later"


@pytest.mark.parametrize("has_end", [False, True])
def test_losing_a_second_crane_never_makes_it_finish_sooner(harbour, has_end):
    port = working(harbour, live=AS_REPORTED)
    port.send("outage", 2, outage={"id": "o1", "crane": "C1"})
    if has_end:
        port.send("progress", 2.5, call="V1", expected_end=at(8))
    port.send("outage", 3, outage={"id": "o2", "crane": "C2"})
    assert port.stay("V1")[2] == 8.5


def test_a_spare_takes_over_from_a_broken_crane(harbour):
    port = harbour(boxship("V1", 1, max_cranes=1), boxship("V2", 10, length_m=400))
    port.send("berthed", 1, call="V1", at=at(1), cranes=["C1"])
    port.send("outage", 3, outage={"id": "o", "crane": "C1", "end": at(100)})
    assert (port.berth("V1")[2], port.stay("V1")[2], port.stay("V2")[1]) == (("C2",), 9, 10)
    said = "crane C1 is out until 5 Mar 04:00 (outage o), so it goes on with C2"
    assert (port.reasons["V1"], port.plan.changes[0].cause) == (said, "o")
    port.send("berthed", 5, call="V1", at=at(1), cranes=["C3", "C4"])
    assert (port.berth("V1")[2], port.stay("V1")[2]) == (("C3", "C4"), 7)


@pytest.mark.parametrize(
    "settings", [{"live": AS_REPORTED}, {"port": {"costs": {"change_cranes": 9}}}]
)
def test_unless_that_is_turned_off_or_does_not_pay(harbour, settings):
    port = working(harbour, **settings)
    port.send("outage", 3, outage={"id": "o", "crane": "C1"})
    assert (port.berth("V1")[2], port.stay("V1")[2]) == (("C1", "C2"), 7)


def test_a_crane_that_comes_free_joins_the_ship_beside_it(harbour):
    port = working(harbour, boxship("V2", 1, position_m=300))
    port.send("berthed", 1, call="V2", at=at(1), position_m=300, cranes=["C3", "C4"])
    assert port.stay("V1")[2] == 5
    port.send("departed", 2, call="V2", at=at(2))
    assert (len(port.berth("V1")[2]), port.stay("V1")[2]) == (4, 3.5)
    assert port.plan.changes[0].cause == "V2"


def gale(*stops):
    return {"id": "gale", "stops": stops, "start": at(3), "end": at(9)}


@pytest.mark.parametrize(("stops", "work_end", "end"), [(["sailing"], 5, 9), (["work"], 11, 11)])
def test_a_restriction_holds_a_ship_alongside(harbour, stops, work_end, end):
    port = working(harbour, boxship("V2", 5, length_m=400))
    port.send("restriction", 2, restriction=gale(*stops))
    row = port.rows["V1"]
    assert (hour(row.work_end or row.end), hour(row.end), port.stay("V2")[1]) == (
        work_end,
        end,
        end,
    )
    assert port.reasons["V1"].startswith(f"restriction gale stops {stops[0]} until 09:00")
    assert "restriction gale" in port.reasons["V2"]
    assert {change.cause for change in port.plan.changes} == {"gale"}
    assert [one.id for one in port.plan.restrictions] == ["gale"]


def test_a_ship_that_waits_to_sail_frees_its_cranes(harbour):
    port = working(harbour, boxship("V2", 2, position_m=300, min_cranes=4, max_cranes=4))
    port.send("restriction", 1.5, restriction=gale("sailing"))
    assert (port.stay("V1")[2], port.stay("V2")[1]) == (9, 5)


def test_time_lost_to_a_restriction_stays_lost_when_it_is_lifted(harbour):
    port = working(harbour)
    port.send("restriction", 3, restriction={"id": "gale", "stops": ["work"]})
    port.tick(4.75)
    assert port.stay("V1")[2] == 7
    port.send("restriction", 4.75, restriction={"id": "gale"}, lifted=True)
    assert (port.stay("V1")[2], port.plan.restrictions) == (6.75, ())


def test_a_daily_break_in_the_port_file_pauses_the_work(harbour):
    lunch = {"id": "lunch", "stops": ["work"], "start": at(-22), "end": at(-21), "every": "day"}
    port = working(harbour, restrictions=[lunch])
    assert port.stay("V1")[2] == 6


def test_a_ship_with_no_sailing_window_left_is_not_assumed_gone(harbour):
    port = harbour(ship("V1", 1, sailing_windows=[{"end": at(6)}]))
    port.send("progress", 2, call="V1", expected_end=at(7))
    port.tick(7.25)
    assert "no time left at which it may sail" in port.rows["V1"].warnings[1]


@pytest.mark.parametrize(("etd", "end"), [(None, 11), (at(16), 16)])
def test_a_call_with_no_moves_is_placed(harbour, etd, end):
    port = harbour(boxship("V1", 10, etd=etd))
    port.send("call", 1, call="V1", moves=0)
    assert (port.stay("V1"), port.berth("V1")[2]) == (("planned", 10, end), ())
    assert port.reasons == {"V1": "its moves changed"}


@pytest.mark.parametrize("now", [3, 8.75])
def test_a_ship_whose_only_crane_is_out_until_further_notice_gets_a_spare(harbour, now):
    port = harbour(boxship("V1", 1, max_cranes=1))
    port.send("berthed", 1, call="V1", at=at(1), cranes=["C1"])
    port.send("outage", now, outage={"id": "o", "crane": "C1"})
    assert (port.berth("V1")[2], port.stay("V1")[2]) == (("C2",), 9)


@pytest.mark.parametrize(
    ("had", "has", "end"), [(["C2"], ("C3",), 9), (["C2", "C3", "C4"], ("C3", "C4"), 4.5)]
)
def test_a_neighbour_hands_a_crane_on_where_no_spare_can_get_past_it(harbour, had, has, end):
    neighbour = boxship("N", 1, position_m=300, max_cranes=len(had))
    port = harbour(boxship("V1", 1, max_cranes=1), neighbour)
    port.apply("berthed", 1, call="V1", at=at(1), position_m=0, cranes=["C1"])
    port.send("berthed", 1, call="N", at=at(1), position_m=300, cranes=had)
    port.send("outage", 2, outage={"id": "o", "crane": "C1", "end": at(100)})
    assert (port.berth("V1")[2], port.stay("V1")[2]) == (("C2",), 9)
    assert (port.berth("N")[2], port.stay("N")[2]) == (has, end)
    assert "so it hands a crane on to V1" in port.reasons["N"]
    assert [change.cause for change in port.plan.changes] == ["o", "o"]


@pytest.mark.parametrize("departs", [True, False])
def test_a_spare_that_is_not_yet_clear_is_given_once_it_is(harbour, departs):
    quay = {
        "id": "A",
        "length_m": 500,
        "cranes": [{"id": f"C{n}", "moves_per_h": 30} for n in (1, 2, 3)],
    }
    neighbour = boxship("N", 1, position_m=300, moves=60, pin={"cranes": ["C3"]})
    port = harbour(
        boxship("V1", 1, moves=600), neighbour, port={"quays": [quay], "safety_time_min": 30}
    )
    port.apply("berthed", 1, call="V1", at=at(1), position_m=0, cranes=["C1", "C2"])
    port.send("berthed", 1, call="N", at=at(1), position_m=300, cranes=["C3"])
    if departs:
        port.send("departed", 3, call="N", at=at(3))
    else:
        port.send("restriction", 2, restriction=gale("sailing"))
    port.send("outage", 3.25, outage={"id": "o", "crane": "C2", "end": at(30)})
    port.replan(port.next_due)
    assert (hour(port.plan.as_of), port.berth("V1")[2]) == (3.5, ("C1", "C3"))


def test_a_second_failure_is_the_cause_and_no_broken_crane_is_kept(harbour):
    port = harbour(boxship("V1", 1, moves=600), boxship("N", 1, position_m=300, moves=600))
    port.apply("berthed", 1, call="V1", at=at(1), position_m=0, cranes=["C1", "C2"])
    port.send("berthed", 1, call="N", at=at(1), position_m=300, cranes=["C3", "C4"])
    port.send("outage", 2, outage={"id": "o1", "crane": "C1"})
    port.send("outage", 2.5, outage={"id": "o2", "crane": "C2"})
    assert (port.berth("V1")[2], port.berth("N")[2]) == (("C3",), ("C4",))
    assert [change.cause for change in port.plan.changes] == ["o2", "o2"]
