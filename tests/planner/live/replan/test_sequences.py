"""One ship in one place, stays that follow one another, and named berths."""

import pytest

from tests.planner.live.harbour import at, ship

SHIFT = {"shift_min": 60}
BERTHS = [{"id": "B1", "from_m": 0, "to_m": 250}, {"id": "B2", "from_m": 250, "to_m": 500}]
NAMED = {"quays": [{"id": "B", "length_m": 500, "berths": BERTHS}, {"id": "D", "length_m": 250}]}


@pytest.mark.parametrize("link", [{"imo": "1"}, {"after": "V1"}])
def test_a_second_stay_follows_the_first_even_once_that_has_gone(harbour, link):
    port = harbour(ship("V1", 1, imo="1"), ship("V2", 6, quay="D", **link), port=SHIFT)
    port.send("eta", 0.5, call="V1", eta=at(2))
    assert (port.stay("V2")[1], port.reasons["V2"]) == (7, "follows V1, whose ETA moved")
    port.send("berthed", 2, call="V1", at=at(2))
    port.send("departed", 5.5, call="V1", at=at(5.5))
    assert (port.stay("V2")[1], port.rows["V2"].waits_for) == (6.5, "its earlier stay, V1, to end")


def test_a_cancelled_stay_hands_its_follower_on(harbour):
    port = harbour(ship("V1", 10), ship("V2", 1, after="V1"), ship("V3", 1, quay="D", after="V2"))
    port.send("cancelled", 0.5, call="V2")
    assert port.stay("V3")[1] == 14


@pytest.mark.parametrize("step", [1, -1])
def test_the_newest_link_of_a_loop_is_passed_over(harbour, step):
    port = harbour(ship("V1", 10), ship("V2", 10, quay="D"))
    for issued, call, after in [(1, "V2", "V1"), (2, "V1", "V2")][::step]:
        assert port.send("call", issued, call=call, after=after).status == "applied"
    assert (port.stay("V1")[1], port.stay("V2")[1]) == (10, 14)
    assert port.rows["V1"].warnings[0].startswith("after runs in a loop")


def test_a_ship_reported_at_its_next_berth_has_left_the_last(harbour):
    port = harbour(ship("V1", 1, imo="1"), ship("V2", 6, quay="D", imo="1"))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("berthed", 2, call="V2", at=at(2))
    assert port.reasons["V1"] == "the ship is reported alongside as V2, so it is assumed gone"


def test_a_stay_is_not_assumed_before_the_one_that_it_follows(harbour):
    port = harbour(ship("V1", 1), ship("V2", 5, quay="D", after="V1"))
    port.tick(6)
    port.send("eta", 6, call="V1", eta=at(8))
    assert (port.stay("V1")[1], port.stay("V2")) == (8, ("planned", 12, 16))


def test_an_event_may_name_a_berth_and_the_newer_of_berth_and_quay_counts(harbour):
    port = harbour(ship("V1", 10, quay="D"), port=NAMED)
    port.send("call", 1, call="V1", berth="B2")
    assert (port.berth("V1")[:2], port.rows["V1"].berths) == (("B", 250), ("B2",))
    port.send("call", 2, call="V1", quay="D", position_m=0)
    assert port.berth("V1")[:2] == ("D", 0)
    assert "has no berth 'B9'" in port.send("call", 3, call="V1", berth="B9").reason
    assert "is on quay B" in port.send("call", 3, call="V1", berth="B1", quay="D").reason


def test_a_wait_names_the_berth_or_the_restriction(harbour):
    port = harbour(ship("V1", 1, length_m=400), ship("V2", 2), port=NAMED)
    assert port.rows["V2"].waits_for == "V1 to leave berths B1 and B2"
    dark = {"id": "dark", "stops": ["berthing"], "start": at(4), "end": at(12)}
    port.send("restriction", 0.5, restriction=dark)
    assert port.reasons["V2"] == "restriction dark stops berthing until 12:00"
    assert port.rows["V2"].waits_for == "restriction dark to end at 12:00"
    port.send("restriction", 0.75, restriction={"id": "dark"}, lifted=True)
    assert port.reasons["V2"] == "restriction dark is no longer in its way"
