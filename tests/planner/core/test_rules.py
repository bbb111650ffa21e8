"""Each rule, one step inside its limit and one step outside."""

import pytest

from planner import check, solve
from tests.planner.ports import at, berthing, call, harbour, plan_of, real_harbour, row


def faults(problem, *rows, **fields):
    return check(problem, plan_of(*rows, **fields)).faults


@pytest.mark.parametrize(
    ("fields", "valid", "broken", "words"),
    [
        ({}, row("V"), row("V", 0, "05:59", "07:59"), "before its ETA"),
        ({}, row("V"), row("V", -1), "not within quay A"),
        ({}, row("V", 300, cranes=["C3"]), row("V", 301, cranes=["C3"]), "not within quay A"),
        ({}, row("V", 199), row("V", 200), "reach of crane C1"),
        ({}, row("V", 101, cranes=["C3"]), row("V", 100, cranes=["C3"]), "reach of crane C3"),
        ({}, row("V", end="07:00", cranes=["C1", "C2"]), row("V", end="07:00"), "takes 120 min"),
        ({"max_cranes": 1}, row("V"), row("V", end="07:00", cranes=["C1", "C2"]), "be served"),
        ({"min_cranes": 2}, row("V", end="07:00", cranes=["C1", "C2"]), row("V"), "be served"),
        ({"handling_min_by_cranes": {1: 90}}, row("V", end="07:30"), row("V"), "takes 90 min"),
        ({"handling_min": 120}, row("V"), row("V", quay="B", cranes=[]), "not its preferred"),
        ({"windows": [{"end": at("06:00")}]}, row("V"), row("V", 0, "06:01", "08:01"), "windows"),
        ({"pin": {"position_m": 0}}, row("V"), row("V", 1), "pinned to 0 m"),
        ({"pin": {"start": at("06:00")}}, row("V"), row("V", 0, "06:01", "08:01"), "pinned time"),
        ({"pin": {"cranes": ["C1"]}}, row("V"), row("V", cranes=["C2"]), "pinned cranes"),
        ({"fixed": berthing(390)}, row("V", 390), row("V"), "not returned as given"),
    ],
)
def test_a_rule_of_one_stay(fields, valid, broken, words):
    problem = harbour(call("V", **fields))
    assert faults(problem, valid) == []
    (fault,) = faults(problem, broken)
    assert words in fault


@pytest.mark.parametrize(
    ("valid", "broken", "words"),
    [
        ((110, "06:15", "08:15", ["C3"]), (110, "06:14", "08:14", ["C3"]), "entrance"),
        ((110, "06:15", "08:15", ["C3"]), (109, "06:15", "08:15", ["C3"]), "too close"),
        ((0, "08:30", "10:30"), (0, "08:29", "10:29"), "too close"),
        ((110, "08:30", "10:30", ["C2"]), (110, "08:29", "10:29", ["C2"]), "same crane"),
        ((110, "07:00", "09:00", ["C3"]), (110, "07:00", "09:00", ["C1"]), "would cross"),
    ],
)
def test_a_rule_of_two_stays(valid, broken, words):
    problem, first = harbour(call("V"), call("W")), row("V", cranes=["C2"])
    assert faults(problem, first, row("W", *valid)) == []
    (fault,) = faults(problem, row("W", *broken), first)
    assert words in fault


def test_a_long_stay_clashes_with_one_that_starts_after_several_others():
    others = [call(name, quay="B", handling_min=10) for name in "XY"]
    problem = harbour(call("V"), call("W"), *others)
    between = row("X", 0, "06:15", "06:25", [], "B"), row("Y", 0, "07:00", "07:10", [], "B")
    (fault,) = faults(problem, row("V"), *between, row("W", 0, "07:30", "09:30"))
    assert fault.startswith("V and W")


def test_draft_and_now():
    assert faults(harbour(call("V", draft_m=12), now=at("06:00")), row("V")) == []
    deep, past = faults(harbour(call("V", draft_m=12.1), now=at("06:01")), row("V"))
    assert "12.1 m exceeds the 12 m depth" in deep
    assert "before now" in past


@pytest.mark.parametrize(
    ("kind", "clear", "hit"),
    [
        ("closures", {"quay": "A", "from_m": 100}, {"quay": "A", "from_m": 99}),
        ("closures", {"quay": "A", "start": at("08:00")}, {"quay": "A", "start": at("07:59")}),
        ("outages", {"crane": "C1", "end": at("06:00")}, {"crane": "C1", "end": at("06:01")}),
        ("outages", {"crane": "C2"}, {"crane": "C1"}),
    ],
)
def test_closures_and_outages_have_no_margin(kind, clear, hit):
    assert faults(harbour(call("V"), **{kind: [{"id": "works", **clear}]}), row("V")) == []
    (fault,) = faults(harbour(call("V"), **{kind: [{"id": "works", **hit}]}), row("V"))
    assert "works" in fault


def test_fixed_calls_may_clash_with_each_other_only():
    fixed = [call(name, fixed=berthing()) for name in "VW"]
    assert faults(harbour(*fixed), row("V"), row("W")) == []
    assert faults(harbour(fixed[0], call("W")), row("V"), row("W"))


def test_every_call_is_listed_once():
    problem = harbour(call("V"), call("W"))
    assert faults(problem, row("V"), unplaced=[{"call": "W", "reason": "no room"}]) == []
    missing, stranger = faults(problem, row("V"), row("X"))
    assert missing.startswith("W: is listed 0 times")
    assert stranger.startswith("X: is not a call")


def test_an_unknown_crane_is_a_fault():
    assert "no crane 'C9'" in faults(harbour(call("V")), row("V", cranes=["C9"]))[0]


def test_the_time_alongside_is_exact():
    """Floats make 60 x 48 / (2 x 30 x 0.96) a hair over 50, which would round up to 51."""
    problem = harbour(call("V", moves=48, max_cranes=2), port={"crane_interference": 0.04})
    assert faults(problem, row("V", end="06:50", cranes=["C1", "C2"])) == []
    assert solve(problem, iterations=0).assignments[0].end.minute == 50


def on_jetty(name, position=0, start="06:00", end="08:00", **fields):
    return row(name, position, start, end, [], "J") | fields


def stopping(*stops, start="07:00", end="07:30", **fields):
    return {
        "restrictions": [{"id": "r", "stops": stops, "start": at(start), "end": at(end)} | fields]
    }


BULK = {"quay": "J", "tonnes": 1000}


@pytest.mark.parametrize(
    ("fields", "rest", "valid", "broken", "words"),
    [
        ({"draft_m": 11}, {}, row("V", 100), row("V", 99), "10 m depth of berth A1"),
        ({"kind": "bulk"}, {}, row("V", 100), row("V", 101), "berth A3 takes only container"),
        (BULK, {}, on_jetty("V", -10), on_jetty("V", -11), "not within quay J"),
        (BULK, {}, on_jetty("V", 160), on_jetty("V", 161), "not within quay J"),
        (
            BULK | {"handling_min_by_quay": {"J": 60}},
            {"port": {"mooring_min": 20}},
            on_jetty("V", end="07:00"),
            on_jetty("V", end="07:20"),
            "takes 60 min",
        ),
        (BULK, {"port": {"mooring_min": 20}}, on_jetty("V", end="08:20"), on_jetty("V"), "140 min"),
        ({}, {"port": {"mooring_min": 20}}, row("V", end="08:20"), row("V"), "takes 140 min"),
        (
            {"length_m": 99},
            {},
            row("V"),
            row("V", end="07:00", cranes=["C1", "C2"]),
            "it takes at most 1",
        ),
        ({}, stopping("work"), row("V", end="08:30"), row("V"), "150 min, with the pauses for r"),
        ({}, stopping("work", quay="J"), row("V"), row("V", end="08:30"), "takes 120 min"),
        ({}, stopping("work", min_length_m=101), row("V"), row("V", end="08:30"), "120 min"),
        ({"draft_m": 9}, stopping("work", min_draft_m=9), row("V", end="08:30"), row("V"), "150"),
        (
            {},
            stopping("berthing"),
            row("V", 0, "07:30", "09:30"),
            row("V", 0, "07:00", "09:00"),
            "restriction r stops berthing",
        ),
        (
            {},
            stopping("sailing", start="08:00", end="09:00"),
            row("V", end="09:00") | {"work_end": at("08:00")},
            row("V"),
            "may first sail 60 min after",
        ),
        (
            {"sailing_windows": [{"start": at("07:00"), "end": at("08:00")}]},
            {},
            row("V"),
            row("V", 0, "06:01", "08:01"),
            "may never sail",
        ),
        (
            {},
            {"outages": [{"id": "o", "crane": "C2", "end": at("07:00")}]},
            row("V", end="07:30", cranes=["C1", "C2"]),
            row("V", end="07:00", cranes=["C1", "C2"]),
            "takes 90 min",
        ),
        (
            {},
            {"outages": [{"id": "o", "crane": "C2", "end": at("08:00")}]},
            row("V", 0, "06:02", "08:01", ["C1", "C2"]),
            row("V", 0, "06:00", "08:00", ["C1", "C2"]),
            "crane C2 is out for the whole of its work",
        ),
    ],
)
def test_a_rule_of_a_real_quay(fields, rest, valid, broken, words):
    problem = real_harbour(call("V", **fields), **rest)
    assert faults(problem, valid) == []
    (fault,) = faults(problem, broken)
    assert words in fault


@pytest.mark.parametrize(
    ("fields", "valid", "broken", "words"),
    [
        ({"imo": "1"}, ("09:00", "11:00"), ("08:59", "10:59"), "one ship, IMO 1"),
        ({"after": "V"}, ("09:00", "11:00"), ("08:59", "10:59"), "1 min too soon"),
        ({"imo": "1", "eta": at("00:00")}, ("03:00", "05:00"), ("03:01", "05:01"), "one ship"),
        ({"after": "V", "eta": at("00:00")}, ("09:00", "11:00"), ("00:00", "02:00"), "too soon"),
    ],
)
def test_one_stay_follows_another_across_quays(fields, valid, broken, words):
    problem = real_harbour(call("V", imo="1"), call("W", **BULK, **fields), port={"shift_min": 60})
    assert faults(problem, row("V"), on_jetty("W", 0, *valid)) == []
    (fault,) = faults(problem, row("V"), on_jetty("W", 0, *broken))
    assert words in fault


def test_a_jetty_takes_one_ship_however_long_it_is():
    problem = real_harbour(call("V", **BULK), call("W", **BULK))
    assert faults(problem, on_jetty("V"), on_jetty("W", 150, "08:30", "10:30")) == []
    (fault,) = faults(problem, on_jetty("V"), on_jetty("W", 150, "08:29", "10:29"))
    assert "takes one ship" in fault


def test_a_ship_that_waits_to_sail_keeps_its_berth_and_frees_its_cranes():
    problem = real_harbour(call("V", sailing_windows=[{"start": at("12:00")}]), call("W"))
    waiting = row("V", end="12:00") | {"work_end": at("08:00")}
    assert faults(problem, waiting, row("W", 110, "08:30", "10:30")) == []
    assert "same crane" in faults(problem, waiting, row("W", 110, "08:29", "10:29"))[0]
    assert "too close" in faults(problem, waiting, row("W", 109, "08:30", "10:30"))[0]
