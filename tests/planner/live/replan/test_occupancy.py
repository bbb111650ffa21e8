"""A berth is free only on evidence."""

from itertools import permutations

import pytest

from tests.planner.live.harbour import at, ship

WIDE = {"quays": [{"id": "B", "length_m": 700}], "safety_distance_m": 20}


def test_a_neighbour_a_few_metres_too_close_frees_nothing(harbour):
    port = harbour(ship("V1", 1, position_m=220), ship("V2", 9, position_m=0), port=WIDE)
    port.tick(2)
    port.send("berthed", 4, call="V2", at=at(4), position_m=25)
    assert port.stay("V1") == ("alongside", 1, 5)
    assert port.rows["V1"].warnings == ("it and V2 lie too close on quay B at the same time",)


def test_a_cancellation_frees_nothing(harbour):
    port = harbour(ship("V1", 1), ship("V2", 2))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("cancelled", 2, call="V1")
    assert (port.stay("V1"), port.stay("V2")[1]) == (("alongside", 1, 5), 5)
    assert "cancelled while alongside" in port.rows["V1"].warnings[0]
    port.send("departed", 3, call="V1", at=at(3))
    assert (list(port.rows), port.stay("V2")[1]) == (["V2"], 3)


@pytest.mark.parametrize("is_reported", [False, True])
def test_an_etd_sent_after_it_berthed_extends_its_stay(harbour, is_reported):
    port = harbour(ship("V1", 1), ship("V2", 5))
    if is_reported:
        port.send("berthed", 1, call="V1", at=at(1))
    port.tick(2)
    port.send("call", 3, call="V1", etd=at(9))
    assert (port.stay("V1"), port.stay("V2")[1]) == (("alongside", 1, 9), 9)
    assert port.reasons["V1"].startswith("its ETD is now 09:00")


def test_one_sent_before_is_only_a_wish(harbour):
    port = harbour(ship("V1", 1))
    port.send("call", 0.5, call="V1", etd=at(9))
    port.send("berthed", 1, call="V1", at=at(1))
    assert port.stay("V1") == ("alongside", 1, 5)


def test_an_etd_brings_back_a_ship_that_was_only_assumed_gone(harbour):
    port = harbour(ship("V1", 1), ship("V2", 5))
    port.tick(6)
    port.send("eta", 6, call="V1", eta=at(1), etd=at(9))
    assert (port.stay("V1"), port.stay("V2")) == (("alongside", 1, 9), ("planned", 9, 13))
    assert {change.cause for change in port.plan.changes} == {"V1"}


def test_a_newer_end_does_not_let_it_go_before_its_etd(harbour):
    port = harbour(ship("V1", 1))
    port.send("call", 2, call="V1", etd=at(9))
    port.send("progress", 3, call="V1", expected_end=at(6))
    port.tick(8.9)
    assert port.stay("V1") == ("alongside", 1, 9)


GHOST = [
    ("berthed", 1, {"call": "V1", "at": at(1), "position_m": 0}),
    ("berthed", 8, {"call": "V2", "at": at(8), "position_m": 0}),
    ("departed", 12, {"call": "V2", "at": at(12)}),
]


@pytest.mark.parametrize("order", list(permutations(GHOST)))
def test_an_overdue_ship_whose_berth_another_has_used_is_gone(harbour, order):
    port = harbour(ship("V1", 1), ship("V2", 8), ship("V3", 13))
    for kind, issued, fields in order:
        port.send(kind, issued, **fields)
    assert (list(port.rows), port.stay("V3")[1]) == (["V3"], 13)


def test_and_comes_back_if_that_report_is_retracted(harbour):
    port = harbour(ship("V1", 1), ship("V2", 8))
    for kind, issued, fields in GHOST[:2]:
        port.send(kind, issued, **fields)
    assert port.reasons["V1"] == "V2 is reported in its berth, so it is assumed gone"
    port.send("berthed", 8.5, call="V2", at=at(8), retracted=True)
    assert (port.stay("V1"), port.stay("V2")) == (("alongside", 1, 9), ("planned", 9, 13))
    assert port.reasons["V2"] == "the report of its berthing was retracted"


def test_a_guess_keeps_clear_of_a_reported_ship_and_is_called_a_guess(harbour):
    port = harbour(ship("V1", 1, position_m=0), ship("V2", 9, position_m=0), port=WIDE)
    port.send("berthed", 1, call="V1", at=at(1), position_m=0)
    port.send("berthed", 3, call="V2", at=at(3))
    assert port.reasons["V2"] == "it berthed at 03:00, at quay B, and is guessed to lie at 220 m"
    assert port.rows["V2"].warnings == ("its position is not reported, so 220 m is a guess",)
    port.send("departed", 4, call="V1", at=at(4))
    assert port.berth("V2")[1] == 220


def test_it_goes_back_to_the_plan_if_that_ship_had_left_after_all(harbour):
    port = harbour(ship("V1", 1, position_m=0), ship("V2", 9, position_m=0), port=WIDE)
    port.send("berthed", 1, call="V1", at=at(1), position_m=0)
    port.send("berthed", 3, call="V2", at=at(3))
    port.send("departed", 2.5, call="V1", at=at(2.5))
    assert (port.berth("V2")[1], port.rows["V2"].warnings) == (0, None)


def test_a_guess_gives_way_to_a_report(harbour):
    port = harbour(ship("V1", 1, position_m=0), ship("V2", 9), port=WIDE)
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("berthed", 2, call="V2", at=at(2), position_m=50)
    assert (port.berth("V1")[1], port.stay("V1")) == (270, ("alongside", 1, 5))


def test_one_guess_moves_along_to_make_room_for_another(harbour):
    port = harbour(ship("V1", 1, position_m=250), ship("V2", 9, length_m=300), port=WIDE)
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("berthed", 2, call="V2", at=at(2))
    port.send("call", 3, call="V1", name="Touched")
    assert (port.berth("V2")[1], port.berth("V1")[1], port.plan.changes) == (0, 320, ())


def test_nothing_is_assumed_against_a_calls_windows(harbour):
    tides = [{"start": at(5), "end": at(5.5)}, {"start": at(17), "end": at(18)}]
    port = harbour(ship("V1", 1), ship("V2", 5, windows=tides))
    port.tick(8)
    port.send("departed", 8, call="V1", at=at(6))
    assert port.stay("V2") == ("planned", 17, 21)


def test_a_ship_at_anchor_is_not_assumed_alongside_nor_forgotten(harbour):
    port = harbour(ship("V1", 10), live={"forget_after_h": 24})
    port.send("anchored", 8, call="V1", at=at(8))
    assert (port.stay("V1")[1], port.reasons["V1"]) == (8, "it is reported at anchor since 08:00")
    port.tick(300)
    assert (port.stay("V1"), port.rows["V1"].warnings) == (("planned", 300, 304), None)
    port.send("eta", 300, call="V1", eta=at(301))
    port.tick(302)
    assert port.stay("V1") == ("alongside", 301, 305)


def test_anchoring_corrects_an_assumption_and_can_be_retracted(harbour):
    port = harbour(ship("V1", 1))
    port.tick(9)
    port.send("anchored", 9, call="V1", at=at(1))
    assert port.stay("V1") == ("planned", 9, 13)
    port.send("anchored", 9.5, call="V1", at=at(1), retracted=True)
    assert port.stay("V1") == ("alongside", 9, 13)


def test_a_call_that_nobody_reported_gone_can_still_berth_weeks_later(harbour):
    port = harbour(ship("V1", 1))
    port.tick(500)
    assert port.send("berthed", 500, call="V1", at=at(500)).status == "applied"
    assert port.stay("V1") == ("alongside", 500, 504)


def test_only_a_retraction_undoes_a_departure(harbour):
    port = harbour(ship("V1", 1), ship("V2", 2))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("departed", 2, call="V1", at=at(2))
    port.send("berthed", 2.25, call="V1", at=at(1))
    port.send("progress", 2.5, call="V1", expected_end=at(5))
    assert list(port.rows) == ["V2"]
    assert port.plan.notes[0].startswith("V1: it is reported gone at 02:00, but a newer progress")
    port.send("departed", 3, call="V1", at=at(2), retracted=True)
    assert (port.stay("V1"), port.stay("V2")) == (("alongside", 1, 5), ("planned", 5, 9))


def test_a_retraction_leaves_the_report_before_it_standing(harbour):
    port = harbour(ship("V1", 1))
    port.send("berthed", 1, call="V1", at=at(1), position_m=10)
    port.send("berthed", 2, call="V1", at=at(2), position_m=40)
    port.send("berthed", 3, call="V1", at=at(2), retracted=True)
    assert (port.berth("V1")[1], port.stay("V1")) == (10, ("alongside", 1, 5))


def test_an_overstay_is_published_ever_less_often(harbour):
    port = harbour(ship("V1", 1))
    port.send("berthed", 1, call="V1", at=at(1))
    while port.rows:
        port.replan(port.next_due)
    assert len(port.revisions) == 12


def test_a_ship_that_never_comes_is_flagged_loses_its_turn_and_is_dropped(harbour):
    calls = ship("V1", 1, handling_min=120), ship("V2", 2)
    port = harbour(*calls, live={"assume_on_plan": False, "forget_after_h": 48})
    port.send("anchored", 2, call="V2", at=at(2))
    port.tick(12.9)
    assert port.stay("V1")[1] < port.stay("V2")[1]
    port.tick(13)
    assert (port.stay("V2")[1], port.stay("V1")[1]) == (13, 17)
    assert port.rows["V1"].warnings[0].startswith("is overdue: its berth was ready at 1 Mar 01:00")
    port.tick(50)
    assert list(port.rows) == ["V2"]


def test_a_guess_that_shows_another_to_have_gone_is_not_called_a_report(harbour):
    port = harbour(ship("V1", 1), ship("V2", 9, quay="D"))
    port.send("berthed", 1, call="V1", at=at(1), position_m=0)
    port.send("berthed", 8, call="V2", at=at(8), quay="B")
    said = "V2 has berthed, and is guessed to lie in its berth, so it is assumed gone"
    assert port.reasons["V1"] == said


def test_a_fixed_stay_does_not_end_because_the_ship_has_another_to_come(harbour):
    def fixed(name, start):
        stay = {"quay": "B", "position_m": 0, "start": at(start), "end": at(start + 4)}
        return ship(name, start, imo="9074729", fixed=stay)

    port = harbour(fixed("now", -1), fixed("next", 50), fixed("last", 100), ship("V", 10))
    assert [port.stay(name)[1:] for name in ("now", "next", "last", "V")] == [
        (-1, 3),
        (50, 54),
        (100, 104),
        (10, 14),
    ]
