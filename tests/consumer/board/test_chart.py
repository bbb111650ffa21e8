import xml.etree.ElementTree as ET
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from consumer import words
from consumer.board import check_chart_path
from consumer.board.chart import draw_chart
from consumer.board.labels import shorten
from consumer.board.scene import Scene, now_of
from consumer.board.timescale import MOST_ROWS, Span, TimeRow
from consumer.errors import BadInput
from planner.model import minute_of
from tests.consumer.board.plans import at, berthing, busy_day, month, planned, ship
from tests.consumer.board.svg import box, having, hull, lines, ship_of


def test_time_runs_across_in_the_ports_zone_and_metres_run_up(draw):
    chart = draw(busy_day())
    left, top, width, height = box(having(chart, "frame")[0])
    hour = width / (6 * 24)
    expected = [left + 10 * hour, top + height * 100 / 800, 10 * hour, height * 200 / 800]
    assert hull(chart, "B") == pytest.approx(expected, abs=0.2)
    first_day = having(chart, "day")[0]
    assert (first_day.text, float(first_day.get("x"))) == ("Mon 1 Mar", left + 1)
    assert float(having(chart, "now")[0].get("x1")) == pytest.approx(left + 6 * hour, abs=0.1)
    assert having(chart, "now-text")[0].text == "now 06:00"


def test_each_quay_has_a_panel_with_its_own_ships(draw):
    panels = having(draw(busy_day()), "quay")
    assert [panel.get("aria-label") for panel in panels] == ["Quay north", "Quay south"]
    assert [one.get("data-key") for one in having(panels[1], "ship")] == ["D", "E", "F"]


def test_a_box_holds_the_name_and_cranes(draw):
    chart = draw(busy_day())
    assert lines(ship_of(chart, "B")) == ["Bóra", "C3\u2013C5"]
    assert lines(ship_of(chart, "C")) == ["Cers", "C1", "waits 3 h"]


@pytest.mark.parametrize(
    ("sign", "key", "said"),
    [
        ("alongside", "A", "alongside"),
        ("wait-head", "C", "waits 3 h"),
        ("late", "C", "2 h late"),
        ("alternative", "D", "alternative quay"),
        ("pin", "E", "pinned"),
    ],
)
def test_a_state_has_a_sign_and_words_on_its_ship_alone(draw, sign, key, said):
    ships = having(draw(busy_day()), "ship")
    assert [one.get("data-key") for one in ships if having(one, sign)] == [key]
    assert [one.get("data-key") for one in ships if said in one.findtext("{*}title")] == [key]


def test_lateness_closures_and_outages_lie_at_their_times(draw):
    chart = draw(busy_day())
    left, top, width, height = box(having(chart, "frame")[1])
    for sign, start, end in [("late", 20, 22), ("closure", 44, 56), ("outage", 13, 19)]:
        [mark] = having(chart, sign)
        expected = [left + start * width / 144, (end - start) * width / 144]
        assert box(mark)[::2] == pytest.approx(expected, abs=0.2)
    assert box(having(chart, "closure")[0])[1::2] == pytest.approx([top, height / 2], abs=0.2)
    assert "C2 out" in chart.itertext()


def test_a_moved_ship_leaves_its_outline_where_it_was(draw):
    first, second = draw(busy_day()), draw(busy_day(delayed=True))
    assert not having(first, "ghost")
    assert [box(ghost) for ghost in having(second, "ghost")] == [hull(first, "B")]
    assert len(having(second, "move")) == 1


def test_unplaced_calls_are_named_in_the_picture(draw):
    assert "1 unplaced: Gregale" in draw(busy_day()).itertext()


def test_a_month_wraps_into_rows_and_each_call_can_be_told_apart(draw):
    problem, plan = month()
    chart = draw((problem, plan))
    assert len(having(chart, "row")) > 1
    labels = {}
    for one in having(chart, "ship"):
        labels.setdefault(one.get("data-key"), []).extend(" ".join(lines(one)).split())
    for row in plan.assignments:
        assert {row.call, f"…{row.call[-4:]}"} & set(labels[row.call])
        assert set(row.cranes) <= set(labels[row.call])


def test_names_stay_text(draw):
    chart = draw(busy_day(port={"id": "</style><script>"}))
    assert not [part for part in chart.iter() if part.tag.endswith(("script", "img"))]
    said = "".join(chart.itertext())
    assert '<img src=x onerror="document.title=1"> & </svg>\\x00\\x1b[31m\\u202e\ufffd' in said
    assert "Berth plan of </style><script>" in said


def test_years_between_two_calls_are_left_out(draw):
    far = 24 * 365 * 100
    ships = [ship("A", berthing("north", 0, 0, 9)), ship("B", berthing("north", 0, far, far + 9))]
    chart = draw(planned(ships))
    assert len(having(chart, "row")) == 2
    assert lines(chart) == ["A", "B"]


def test_a_stay_of_years_takes_a_bounded_number_of_rows(draw):
    ships = [ship("A", berthing("north", 0, 0, 1)), ship("B", berthing("south", 0, 0, 800_000))]
    assert len(having(draw(planned(ships)), "row")) <= MOST_ROWS


@pytest.mark.parametrize(
    "lies",
    [berthing("south", 900, 5, 9), berthing("south", -900, 5, 9), berthing("south", 0, 0, 0)],
)
def test_a_reported_berthing_is_seen_even_if_it_makes_no_sense(draw, lies):
    chart = draw(planned([ship("A", lies, fixed=lies)]))
    _, top, _, height = box(having(chart, "frame")[1])
    _, y, wide, high = hull(chart, "A")
    assert min(wide, high) >= 3
    assert top <= y < y + high <= top + height + 0.1


def test_a_port_with_no_calls_has_its_quays(draw):
    assert len(having(draw(planned([], now=at(6))), "quay")) == 2
    assert not having(draw(planned([])), "day"), "with no time at all, no date is made up"


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Asia/Nicosia", "2027-03-28", [0, 1, 2, 4, 5, 6]),
        ("Asia/Nicosia", "2027-10-31", [0, 1, 2, 3, 3, 4]),
        ("Asia/Kathmandu", "2027-03-28", [0, 1, 2, 3, 4, 5]),
    ],
)
def test_the_axis_follows_the_local_clock(zone, day, hours):
    zone = ZoneInfo(zone)
    start = minute_of(datetime.fromisoformat(day).replace(tzinfo=zone))
    ticks = TimeRow(Span(start, start + 360), 0, 600, zone).hours()
    assert list(ticks) == [(start + 60 * n, hour) for n, hour in enumerate(hours)]


def test_only_neighbouring_cranes_are_named_as_a_run():
    rail = ["Q1", "Q2", "Q3", "Q4", "Q5", "Q6"]
    assert words.crane_runs(["Q1", "Q3", "Q4", "Q5"], rail) == "Q1 Q3\u2013Q5"
    assert words.crane_runs(["Q1", "Q2", "Q4"], rail) == "Q1 Q2 Q4"


def test_a_shortened_id_still_differs_from_the_others():
    assert words.endings(["ZZ2027-A-0001", "ZZ2027-B-0001", "Morning Ferry"]) == {
        "ZZ2027-A-0001": "…A-0001",
        "ZZ2027-B-0001": "…B-0001",
    }
    assert (shorten("ZZ20270001", 3), shorten("Morning Ferry", 3)) == ("…001", "Mor…")


@pytest.mark.parametrize(
    ("name", "remedy"),
    [("plan.png", ".svg or .html"), ("none/plan.svg", "no folder"), ("taken.svg", "name a file")],
)
def test_a_bad_path_is_refused_with_the_remedy(tmp_path, name, remedy):
    (tmp_path / "taken.svg").mkdir()
    with pytest.raises(BadInput, match=remedy):
        check_chart_path(tmp_path / name)


def test_a_cranes_row_shows_its_ships_from_now_on_and_its_outage():
    problem, plan = busy_day()
    scene = Scene(problem.port, plan, now_of(plan), has_crane_rows=True)
    chart = ET.fromstring(draw_chart(scene, 1400, Span(minute_of(at(0)), minute_of(at(24)))))
    c5, _, _, c2, c1 = having(chart, "crane")
    left, _, width, _ = box(having(c1, "lane")[0])

    def hours(row, kind):
        edges = [(x, x + across) for x, _, across, _ in map(box, having(row, kind))]
        return [tuple(round(24 * (edge - left) / width) for edge in bar) for bar in edges]

    assert [bar.get("data-key") for bar in having(c1, "work")] == ["A", "C"]
    assert (hours(c1, "bar"), hours(c5, "bar")) == ([(6, 12), (12, 22)], [(10, 20)])
    assert (hours(c2, "outage"), hours(c1, "outage")) == ([(13, 19)], [])
