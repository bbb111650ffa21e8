"""Each rule, one step inside its limit and one step outside."""

import pytest

from planner import check, solve
from tests.planner.ports import at, berthing, call, harbour, plan_of, row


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
