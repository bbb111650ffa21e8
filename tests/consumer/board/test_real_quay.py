"""Berths, restrictions, promises, overhang and waits to sail, on the chart and in words."""

import csv
import io

import pytest

from consumer.board.scene import Scene
from consumer.board.sections import ship_details
from consumer.files import plan_csv
from consumer.printer import plan_lines
from tests.consumer.board.plans import at, berthing, planned, real_quay, ship
from tests.consumer.board.svg import box, having, hull, lines, ship_of


def hours_of(chart, mark):
    """From and to, on the two days that `real_quay` spans."""
    left, _, width, _ = box(having(chart, "frame")[0])
    x, _, wide, _ = box(mark)
    return pytest.approx([(x - left) * 48 / width, (x + wide - left) * 48 / width], abs=0.02)


def captions(chart):
    return [
        [text.text for text in lane.findall("{*}text")] for lane in having(chart, "restriction")
    ]


def test_a_berth_is_named_beside_its_metres(draw):
    chart = draw(real_quay())
    lower, upper = having(chart, "berth")
    assert (lines(lower), lines(upper)) == (["N1", "13 m"], ["N2", "container"])
    _, top, _, height = box(having(chart, "frame")[0])
    expected = [top, height * 500 / 800]
    assert box(having(upper, "berth-box")[0])[1::2] == pytest.approx(expected, abs=0.2)


def test_a_lane_says_what_is_stopped_and_for_whom_and_has_each_repeat(draw):
    chart = draw(real_quay())
    assert captions(chart) == [
        ["low water", "no berthing or sailing for a draft of 12 m or more"],
        ["lunch", "no work at quay north"],
    ]
    assert [hours_of(chart, bar) for bar in having(chart, "no-moves")] == [[8, 12], [20, 24]]
    assert [hours_of(chart, bar) for bar in having(chart, "no-work")] == [[12, 13], [36, 37]]
    north, jetty = having(chart, "quay")
    assert (len(having(north, "pause")), len(having(jetty, "pause"))) == (2, 0)


def test_a_tide_table_with_a_draft_for_each_row_shares_a_lane(draw):
    tides = [
        {"id": f"LW {n}", "stops": ["sailing"], "min_draft_m": 10 + n, "start": at(n)}
        for n in range(9)
    ]
    chart = draw(planned([ship("A", berthing("north", 0, 0, 9))], restrictions=tides))
    assert captions(chart) == [["LW", "no sailing for a draft of 10 to 18 m or more"]]


def test_years_of_repeats_are_named_and_not_drawn(draw):
    lunch = {"id": "lunch", "stops": ["work"], "start": at(12), "end": at(13), "every": "day"}
    chart = draw(planned([ship("A", berthing("north", 0, 0, 800_000))], restrictions=[lunch]))
    assert captions(chart)[0] == ["lunch", "no work (too often to draw)"]
    assert not having(chart, "pause")


def test_the_wait_to_sail_is_set_apart_from_the_work(draw):
    chart = draw(real_quay())
    assert [hours_of(chart, mark) for mark in having(chart, "idle")] == [[21, 24]]
    assert "idle 3 h" in lines(ship_of(chart, "deep"))


def test_a_ship_reaches_beyond_a_jetty(draw):
    chart = draw(real_quay())
    _, top, _, height = box(having(chart, "frame")[1])
    expected = [top - height * 0.1, height * 1.2]
    assert hull(chart, "long")[1::2] == pytest.approx(expected, abs=0.2)


def test_a_promise_is_shown_as_kept_or_broken(draw):
    chart = draw(real_quay())
    signs = {key: having(ship_of(chart, key), "promise")[0] for key in ("deep", "long")}
    assert [sign.get("class") for sign in signs.values()] == ["promise broken", "promise"]
    assert len(having(chart, "tie")) == 1


def test_the_details_name_what_holds_a_ship_up():
    problem, plan = real_quay()
    scene = Scene(problem.port, plan, None)
    deep, long = (ship_details(scene, one, None) for one in scene.ships)
    for fact in ("N1, N2", "broken by 2 h", "lunch", "for 3 h, until restriction low water 2 ends"):
        assert fact in deep
    assert "10 m before the quay's start, 10 m past the quay's end" in long
    assert "lunch" not in long


def test_the_printed_plan_and_the_export_have_the_berths_and_the_end_of_work():
    problem, plan = real_quay()
    said = [" ".join(line.split()) for line in plan_lines(plan)]
    assert "deep north N1, N2 200-400 01 Mar 12:00 01 Mar 21:00 02 Mar 00:00 3:00" in said
    assert "long jetty -10 to 110 02 Mar 06:00 02 Mar 16:00" in said
    assert "deep starts 2 h later than promised" in said
    assert "deep waits to sail for 3 h, until restriction low water 2 ends" in said
    deep, long = csv.DictReader(io.StringIO(plan_csv(plan, problem.port).decode("utf-8-sig")))
    assert (deep["work_end"], deep["berths"]) == ("2027-03-01 21:00", "N1, N2")
    assert (long["work_end"], long["promised_start"]) == ("", "2027-03-02 07:00")
