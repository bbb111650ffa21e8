"""Reasons that follow from a problem alone."""

import re

import pytest
from hypothesis import given

import planner
from planner.core.rules import pair_faults
from planner.core.stay import Stay
from planner.explain.words import duration, listed, out_of_use
from planner.live.replan.attempt import repair_plainly
from planner.model import Closure, minute_of
from tests.planner.live.harbour import SEARCH, at, boxship, problem, ship
from tests.strategies import problems, seeded


def after(calls, new_calls=None, **rest):
    """The reasons for the changes between two solves."""
    before = SEARCH(problem(*calls, port=rest.get("port")))
    plan = SEARCH(problem(*(new_calls or calls), previous=before.assignments, **rest))
    return {change.call: change.reason for change in plan.changes}


def test_a_first_plan_lists_no_changes():
    assert SEARCH(problem(ship("V1", 1))).changes == ()


def test_a_delay_is_traced_to_the_ship_whose_eta_moved():
    calls = [ship("V7", 1, name="Aurora"), ship("V8", 7)]
    assert after(calls, [ship("V7", 4, name="Aurora"), calls[1]]) == {
        "V7": "its ETA moved 3 h later",
        "V8": "waits for V7 (Aurora), whose ETA moved",
    }


def test_a_gain_is_traced_to_the_ship_that_left_the_room():
    assert after([ship("V1", 1), ship("V2", 3)], [ship("V2", 3)]) == {
        "V1": "it is no longer among the calls",
        "V2": "takes the room left by V1, which has left the plan",
    }


def test_a_queue_that_moves_up_makes_way_for_nobody():
    calls = [ship(f"V{n}", n, costs={"waiting_per_h": 100 - 20 * n}) for n in range(4)]
    reasons = after(calls, calls[1:])
    cause = "set off by V0, which has left the plan"
    assert reasons["V2"] == f"takes the room left by V1, which leaves 3 h earlier; {cause}"
    assert not any(reason.startswith("makes way") for reason in reasons.values())


def test_a_ship_that_moves_aside_names_the_newcomer():
    calls = [ship("V1", 2, alternative_quays=["D"])]
    assert after(calls, [*calls, ship("N", 1)]) == {
        "N": "it is new to the plan",
        "V1": "makes way for N, which is new to the plan",
    }


def test_a_wait_in_the_entrance_says_so_and_blames_the_other_ships_start():
    def calls(hour):
        return [ship("V1", 1, pin={"start": at(hour)}), ship("V2", 2, quay="D")]

    reasons = after(calls(1), calls(1.75), port={"entrance_gap_min": 30})
    assert reasons["V2"] == "waits in the entrance for V1, which is pinned"
    first = ship("V1", 1, windows=[{"start": at(1.75), "end": at(1.75)}], handling_min=300)
    reasons = after(calls(1), [first, calls(1)[1]], port={"entrance_gap_min": 30})
    assert reasons["V2"] == "waits in the entrance for V1, which starts 45 min later"


def test_an_outage_or_a_closure_is_named_with_its_end_in_local_time():
    call = boxship("V1", 10, min_cranes=4, max_cranes=4)
    outage = {"id": "o", "crane": "C3", "end": "2027-03-01T13:00Z"}
    assert after([call], outages=[outage]) == {"V1": "crane C3 is out until 14:00 (outage o)"}
    closure = {"id": "dredging", "quay": "A", "to_m": 400, "end": at(30)}
    reason = "quay A is closed from 0 to 400 m until 2 Mar 06:00 (closure dredging)"
    assert after([call], closures=[closure]) == {"V1": reason}


def test_more_work_is_named():
    reasons = after([boxship("V1", 1)], [boxship("V1", 1, moves=270)])
    assert reasons == {"V1": "its work takes 30 min longer than planned"}


ALL_CRANES = {"min_cranes": 4, "max_cranes": 4}


@pytest.mark.parametrize(
    ("calls", "rest", "words"),
    [
        ([ship("V1", 1), ship("W", 2)], {}, "V1 to leave the berth"),
        (
            [
                boxship("V1", 1, **ALL_CRANES),
                boxship("W", 2, position_m=300, pin={"cranes": ["C4"]}),
            ],
            {},
            "V1 to free crane C4",
        ),
        (
            [boxship("V1", 1.9), ship("W", 2)],
            {"port": {"entrance_gap_min": 30}},
            "V1 to pass the entrance",
        ),
        ([ship("W", 2, windows=[{"start": at(5)}])], {}, "its window to open at 05:00"),
        (
            [ship("W", 2)],
            {"closures": [{"id": "x", "quay": "B", "end": at(5)}]},
            "closure x to end at 05:00",
        ),
        (
            [boxship("W", 2, **ALL_CRANES)],
            {"outages": [{"id": "o", "crane": "C3", "end": at(14)}]},
            "crane C3, which is out until 14:00",
        ),
        ([ship("W", 2)], {}, None),
    ],
)
def test_a_waiting_ship_says_what_for_and_when_to_arrive(calls, rest, words):
    [row] = [row for row in SEARCH(problem(*calls, **rest)).assignments if row.call == "W"]
    assert (row.waits_for, row.jit_arrival) == (words, row.start)


def test_a_wait_is_put_down_to_what_causes_most_of_it():
    calls = ship("V1", 1), ship("W", 2), ship("E", 4.9, quay="D", costs={"waiting_per_h": 9000})
    [*_, row] = SEARCH(problem(*calls, port={"entrance_gap_min": 30})).assignments
    assert (row.call, row.waiting_h, row.waits_for) == ("W", 3.4, "V1 to leave the berth")


def test_a_ship_with_room_beside_another_waits_for_its_cranes():
    calls = boxship("V1", 1, **ALL_CRANES), boxship("W", 2, **ALL_CRANES)
    [_, row] = SEARCH(problem(*calls)).assignments
    assert (row.position_m, row.waits_for) == (0, "V1 to free cranes C1, C2, C3, C4")


def test_a_row_carries_its_hours_and_its_share_of_the_cost():
    call = ship("V1", 1, etd=at(4), draft_m=12, alternative_quays=["D"], pin={"start": at(2)})
    [row] = SEARCH(problem(call)).assignments
    assert (row.waiting_h, row.late_h, row.preferred_quay, row.pinned) == (1, 2, "B", ("start",))
    assert row.cost == {"handling": 40, "waiting": 100, "late": 400, "position": 150}


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (
            ship("U", 5, draft_m=16.2, alternative_quays=["A"]),
            "draft 16.2 m exceeds the 10 m depth of quay B; "
            "draft 16.2 m exceeds the 15 m depth of quay A",
        ),
        (ship("U", 5, length_m=300), "length 300 m exceeds the 250 m of quay B"),
        (boxship("U", 5, quay="B"), "quay B has no cranes: give the call handling_min"),
        (boxship("U", 5, min_cranes=5, max_cranes=5), "it needs 5 cranes, and quay A has 4"),
        (
            boxship("U", 5, handling_min_by_cranes={"3": 60}),
            "handling_min_by_cranes has no entry for 1 to 2 cranes at quay A",
        ),
        (boxship("U", 5, **ALL_CRANES), "crane C4 is out until further notice"),
        (ship("U", 5, quay="D"), "quay D is closed until further notice (closure x)"),
        (
            ship("U", 5, windows=[{"end": at(4)}]),
            "its last window closes at 1 Mar 04:00, before its ETA; add a later window",
        ),
        (
            ship("U", 5, pin={"quay": "A"}),
            "its pin cannot hold: quay A is not its preferred quay or one of its alternatives; "
            "change or remove the pin",
        ),
        (
            ship("U", 1, windows=[{"end": at(2)}]),
            "no room was found in its windows: its first place, at quay B, is taken by F; "
            "add a window or an alternative quay",
        ),
    ],
)
def test_an_unplaced_call_has_a_reason_to_act_on(call, reason):
    fixed = ship("F", 0, fixed={"quay": "B", "position_m": 0, "start": at(0), "end": at(4)})
    lost = {"closures": [{"id": "x", "quay": "D"}], "outages": [{"id": "o", "crane": "C4"}]}
    plan = SEARCH(problem(fixed, call, **lost))
    assert [row.reason for row in plan.unplaced] == [reason]


@seeded(100)
@given(problems(most_calls=10))
def test_whatever_is_blamed_is_really_in_the_way(given):
    plan = repair_plainly(planner.core.costs.with_costs(given))
    assert planner.check(given, plan).faults == []
    calls = {call.id: call for call in given.calls}
    stays = {row.call: Stay.read(given.port, calls[row.call], row) for row in plan.assignments}
    for row in plan.assignments:
        stay = stays[row.call]
        assert bool(row.waits_for) == (stay.start > minute_of(row.eta) and not stay.call.fixed)
        if not row.waits_for:
            continue
        if ahead := stays.get(
            re.split("[ ,]", row.waits_for.removeprefix("its earlier stay, "))[0]
        ):
            starts = (max(minute_of(row.eta), ahead.start), stay.start - 1)
            tries = (stay._replace(start=at, end=at + stay.end - stay.start) for at in starts)
            assert any(any(pair_faults(given.port, sooner, ahead)) for sooner in tries)


@seeded(100)
@given(problems(most_calls=1))
def test_the_plain_search_places_a_lone_call_exactly_when_the_solver_does(given):
    plan = SEARCH(given)
    assert repair_plainly(given).unplaced == plan.unplaced


def test_words():
    assert [duration(minutes) for minutes in (5, 60, -95)] == ["5 min", "1 h", "1 h 35 min"]
    assert [listed(list(names)) for names in ("a", "abc", "abcdef")] == [
        "a",
        "a, b and c",
        "a, b, c, d and 2 more",
    ]


def test_a_closure_is_not_said_to_reach_beyond_a_quay_with_overhang():
    port = problem(port={"quays": [{"id": "B", "length_m": 250, "overhang_m": 30}]}).port
    low, high = Closure(id="x", quay="B", to_m=100), Closure(id="x", quay="B", from_m=100)
    assert out_of_use(port, low).startswith("quay B is closed from 0 to 100 m")
    assert out_of_use(port, high).startswith("quay B is closed from 100 to 250 m")
