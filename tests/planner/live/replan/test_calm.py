"""Change costs, the freeze horizon, pins, and publishing only what matters."""

import json
from copy import deepcopy
from functools import partial

import pytest

from planner.core.costs import DEFAULT_COSTS
from planner.live.replan.attempt import repair
from planner.live.replan.posing import Posed
from planner.live.state.facts import stamp_of
from tests.planner.live.harbour import SEARCH, Harbour, at, boxship, hour, problem, ship, time


def test_a_port_with_no_costs_keeps_the_defaults_when_one_call_brings_its_own(harbour):
    port = harbour(ship("V1", 10), port={"costs": None})
    assert port.plan.notes == ("the port file sets no costs, so the default rates apply",)
    port.send("call", 1, call="V1", costs={"late_per_h": 1})
    assert port.live.port.costs == DEFAULT_COSTS
    assert DEFAULT_COSTS.change_berth > 0


def test_nothing_is_published_unless_a_reader_would_see_it(harbour):
    port = harbour(ship("V1", 10), ship("V2", 11))
    assert port.send("eta", 1, call="V1", eta=at(10)).status == "applied"
    port.send("call", 2, call="V1", mmsi="244")
    port.tick(9)
    assert len(port.revisions) == 1


def test_only_the_calls_that_changed_are_updated(harbour):
    port = harbour(ship("V1", 10), ship("V2", 12), ship("V3", 40))
    port.send("eta", 1, id="e1", call="V2", eta=at(13))
    assert (port.plan.changes, port.plan.caused_by) == ((), ("e1",))
    [update] = port.latest.updates.values()
    record = json.loads(update.to_json())
    assert (record["call"], record["revision"], record["waiting_h"]) == ("V2", 2, 1)
    assert record["reason"] == "its ETA moved 1 h later; its berth and start are unchanged"


def test_a_closure_is_published_though_it_moves_no_ship(harbour):
    port = harbour(ship("V1", 10))
    port.send("closure", 1, closure={"id": "works", "quay": "D"})
    assert (port.plan.closures[0].id, port.latest.updates) == ("works", {})


def test_time_alone_does_not_search():
    port = Harbour(problem(ship("V1", 10), ship("V2", 12)))
    port.solve = lambda _: pytest.fail("searched")
    assert [change.call for change in port.tick(11).plan.changes] == ["V1"]


@pytest.mark.parametrize(("freeze_h", "quay", "start"), [(2, "B", 12), (0, "D", 10)])
def test_within_the_freeze_horizon_a_call_waits_for_its_berth(harbour, freeze_h, quay, start):
    port = harbour(
        ship("V1", 10, alternative_quays=["D"]), ship("V2", 30), live={"freeze_h": freeze_h}
    )
    port.send("berthed", 8, call="V2", at=at(8))
    assert (port.berth("V1")[0], port.stay("V1")[1], port.rows["V1"].pinned) == (quay, start, None)


def test_a_frozen_call_gives_up_only_its_cranes_when_one_is_lost(harbour):
    port = harbour(boxship("V1", 10))
    lost = port.berth("V1")[2][0]
    port.apply("call", 9, call="V1", position_m=300, costs={"off_position_per_m": 100})
    port.send("outage", 9, outage={"id": "o", "crane": lost})
    assert (port.berth("V1")[:2], port.stay("V1")[1]) == (("A", 0), 10)
    assert port.reasons["V1"] == f"crane {lost} is out until further notice (outage o)"


def test_a_frozen_call_gives_up_only_its_position_when_that_is_closed(harbour):
    port = harbour(boxship("V1", 10))
    cranes = port.berth("V1")[2]
    port.send("closure", 9, closure={"id": "x", "quay": "A", "to_m": 100, "end": at(80)})
    assert (port.berth("V1"), port.stay("V1")[1]) == (("A", 100, cranes), 10)


def test_a_call_whose_eta_leaves_the_horizon_is_free_again(harbour):
    port = harbour(ship("V1", 10, alternative_quays=["D"]), ship("V2", 20))
    port.send("eta", 9, call="V1", eta=at(20))
    assert (port.berth("V1")[0], port.stay("V1")[1]) == ("D", 20)


def test_each_part_is_pinned_and_unpinned_by_itself(harbour):
    port = harbour(ship("V1", 10, alternative_quays=["D"]))
    port.send("pin", 1, call="V1", quay="D")
    assert port.reasons["V1"] == "it is pinned to quay D"
    port.send("pin", 2, call="V1", start=at(15))
    port.send("pin", 3, call="V1", position_m=40)
    assert (port.berth("V1"), port.stay("V1")[1]) == (("D", 40, ()), 15)
    assert port.rows["V1"].waits_for == "its pinned start"
    port.send("unpin", 4, call="V1", start=True)
    assert (port.rows["V1"].pinned, port.stay("V1")[1]) == (("quay", "position_m"), 10)
    assert port.reasons["V1"] == "its pin changed"
    port.send("unpin", 5, call="V1")
    assert (port.rows["V1"].pinned, port.berth("V1")[0]) == (None, "B")


def test_a_pin_outranks_the_freeze(harbour):
    port = harbour(boxship("V1", 10))
    port.send("pin", 9, call="V1", position_m=250)
    assert (port.berth("V1")[1], port.rows["V1"].pinned) == (250, ("position_m",))


def test_only_the_part_of_a_pin_that_cannot_hold_is_released_and_it_stays_released(harbour):
    port = harbour(ship("V1", 10))
    port.send("pin", 1, call="V1", position_m=40, start=at(12))
    port.send("eta", 2, call="V1", eta=at(13))
    said = "its pin on start was released: its ETA, 1 Mar 13:00, is after the pinned start"
    assert port.reasons["V1"] == f"its ETA moved 3 h later; {said}"
    assert port.plan.notes == (f"V1: {said}",)
    port.send("eta", 3, call="V1", eta=at(10))
    assert (port.stay("V1")[1], port.rows["V1"].pinned) == (10, ("position_m",))
    port.send("pin", 4, call="V1", start=at(12))
    assert (port.stay("V1")[1], port.rows["V1"].warnings) == (12, None)


def test_each_released_part_has_its_own_reason(harbour):
    port = harbour(ship("V1", 10, pin={"start": at(9), "position_m": 200}))
    assert port.rows["V1"].warnings == (
        "its pin on position was released: at 200 m it would overhang quay B (250 m)",
        "its pin on start was released: its ETA, 1 Mar 10:00, is after the pinned start",
    )


def test_a_pin_that_can_hold_by_waiting_does(harbour):
    port = harbour(ship("V1", 10, alternative_quays=["D"], pin={"quay": "B"}))
    port.send("closure", 1, closure={"id": "x", "quay": "B", "end": at(80)})
    assert (port.berth("V1")[0], port.stay("V1")[1]) == ("B", 80)


def test_a_pin_gives_way_to_a_reported_ship(harbour):
    port = harbour(ship("V1", 10, pin={"start": at(10)}), ship("V2", 30))
    port.send("berthed", 8, call="V2", at=at(8))
    assert port.stay("V1")[1] == 12
    assert port.reasons["V1"] == "its pin on start was released: it would clash with V2"


def test_of_two_pins_that_clash_one_gives_way(harbour):
    port = harbour(ship("V1", 10, pin={"start": at(10)}), ship("V2", 10))
    port.send("pin", 1, call="V2", start=at(11))
    assert port.plan.unplaced == ()
    assert sorted(bool(row.pinned) for row in port.rows.values()) == [False, True]
    assert "was released: it would clash with V" in port.plan.notes[0]


def test_an_impossible_pin_is_answered_though_nothing_moves(harbour):
    port = harbour(ship("V1", 10))
    port.send("pin", 1, call="V1", position_m=200)
    assert "at 200 m it would overhang quay B (250 m)" in port.latest.updates["V1"].reason


def test_a_call_that_fits_nowhere_keeps_its_pin_and_comes_back_with_it(harbour):
    port = harbour(ship("V1", 10, pin={"position_m": 40}))
    port.send("closure", 1, closure={"id": "x", "quay": "B"})
    assert json.loads(port.latest.updates["V1"].to_json())["status"] == "unplaced"
    assert port.reasons["V1"].startswith("it can no longer be placed: quay B is closed")
    port.send("closure", 2, closure={"id": "x"}, lifted=True)
    assert (port.berth("V1")[1], port.reasons["V1"]) == (40, "it now has a place")


def test_a_move_after_a_closure_is_lifted_names_it(harbour):
    port = harbour(ship("V1", 10), closures=[{"id": "x", "quay": "B", "end": at(20)}])
    port.send("closure", 1, closure={"id": "x"}, lifted=True)
    assert (port.stay("V1")[1], port.reasons["V1"]) == (10, "closure x is no longer in its way")


@pytest.mark.parametrize(("name", "called"), [("Aurora", "V1 (Aurora)"), ("V1", "V1")])
def test_a_move_after_a_cancellation_names_it(harbour, name, called):
    port = harbour(ship("V1", 10, name=name), ship("V2", 11))
    port.send("cancelled", 1, call="V1")
    assert port.reasons["V2"] == f"takes the room left by {called}, which was cancelled"


@pytest.mark.parametrize(
    ("weighs", "eta", "quay"), [(True, 4, "D"), (True, 90, "B"), (False, 90, "D")]
)
def test_a_saving_far_ahead_buys_fewer_changes(harbour, weighs, eta, quay):
    first = ship("V1", eta - 1, costs={"waiting_per_h": 900})
    calls = first, ship("V2", eta + 3, alternative_quays=["D"])
    port = harbour(*calls, live={"weigh_changes": weighs})
    port.send("eta", 0.5, call="V1", eta=at(eta + 1.75))
    assert port.berth("V2")[0] == quay


def test_a_weighed_plan_is_priced_at_the_ports_own_rates(harbour):
    port = harbour(ship("V1", 90), ship("V2", 94))
    port.send("eta", 1, call="V1", eta=at(92))
    assert (port.rows["V2"].cost["waiting"], port.plan.cost.total) == (200, 290)
    assert [call.costs for call in port.latest.problem.calls] == [None, None]


def test_every_change_down_a_queue_leads_to_the_event(harbour):
    port = harbour(ship("V1", 10), ship("V2", 14), ship("V3", 18), ship("V4", 22))
    port.send("eta", 1, call="V1", eta=at(11))
    assert [change.cause for change in port.plan.changes] == ["V1"] * 4
    assert (
        port.reasons["V4"] == "waits for V3, which leaves 1 h later; set off by V1, whose ETA moved"
    )


def test_a_small_saving_that_nothing_set_off_is_not_published():
    port = poorly_planned(min_saving_percent=90)
    port.solve = SEARCH
    port.send("call", 1, call="N", length_m=100, eta=at(40), quay="D", handling_min=60)
    assert list(port.reasons) == ["N"]


def test_a_closure_is_a_closure_whatever_its_id(harbour):
    port = harbour(ship("V1", 10))
    port.send("closure", 1, closure={"id": "the safety time after V9", "quay": "B", "end": at(12)})
    assert port.reasons["V1"].startswith("quay B is closed until 12:00")


def test_a_pin_holds_where_only_the_first_and_third_cranes_reach(harbour):
    reaches = [0, 300], [250, 500], [0, 500]
    cranes = [{"id": f"C{n}", "moves_per_h": 30, "reach_m": to} for n, to in enumerate(reaches, 1)]
    quays = [{"id": "A", "length_m": 500, "cranes": cranes}]
    port = harbour(boxship("V1", 10, min_cranes=2, position_m=300), port={"quays": quays})
    port.solve = partial(SEARCH, solver="auto")
    port.send("pin", 1, call="V1", position_m=0)
    port.tick(11)
    assert (port.berth("V1"), port.rows["V1"].warnings) == (("A", 0, ("C1", "C3")), None)


def test_rates_on_one_call_alone_are_said_to_zero_the_rest(harbour):
    port = harbour(ship("V1", 10, costs={"late_per_h": 1}), port={"costs": None})
    [note] = port.plan.notes
    assert "Costs are set on call V1 but not on the port, so every other rate is 0" in note


def test_posing_a_problem_changes_nothing_in_the_state():
    port = Harbour(problem(ship("V1", 1), ship("V2", 6), ship("V3", 9), ship("V4", 30)))
    port.apply("pin", 0.5, call="V3", position_m=200)
    port.apply("cancelled", 0.5, call="V4")
    port.commit()
    state = port.live._state
    for record in state.calls.values():
        record.call(state.port)
    before = deepcopy(state)
    posed = Posed(state, stamp_of(time(7)))
    found = posed.occupancy
    assert (set(found.finished), set(found.alongside)) == ({"V1", "V4"}, {"V2"})
    assert (list(posed.attempt.released), len(posed.attempt.run(SEARCH).assignments)) == (["V3"], 2)
    assert state == before


def poorly_planned(**live):
    """A long stay was published ahead of a short one that costs far more to keep waiting."""
    rows = [
        {"call": "V1", "quay": "B", "position_m": 0, "start": at(10), "end": at(14)},
        {"call": "V2", "quay": "B", "position_m": 0, "start": at(14), "end": at(15)},
    ]
    calls = ship("V1", 10), ship("V2", 10, handling_min=60)
    return Harbour(problem(*calls, previous=rows, live=live), solve=repair)


def test_a_move_that_an_eta_only_invites_still_says_how_far_the_eta_moved():
    row = {"call": "V1", "quay": "B", "position_m": 0, "start": at(14), "end": at(18)}
    port = Harbour(problem(ship("V1", 10), previous=[row]), solve=repair)
    port.solve = SEARCH
    port.send("eta", 1, call="V1", eta=at(11))
    assert (port.stay("V1")[1], port.reasons["V1"]) == (11, "its ETA moved 1 h later")


def test_quiet_time_publishes_a_saving_above_the_threshold():
    port = poorly_planned(min_saving_percent=60)
    port.publish(port.live.improve(time(1), SEARCH, lambda: False))
    assert (port.stay("V2")[1], port.plan.cost.total) == (10, 175)
    assert port.plan.notes == ("a better plan was found while the port was quiet",)


def test_a_saving_that_change_costs_bring_under_the_threshold_is_not_published():
    port = poorly_planned(min_saving_percent=62)
    tries = 0
    while port.live.can_improve:
        assert port.live.improve(time(1), SEARCH, lambda: False) is None
        tries += 1
    assert (tries, port.commit()) == (5, {})
    port.send("eta", 2, call="V1", eta=at(9))
    assert port.live.can_improve


def test_stop_ends_an_endless_improvement_and_nothing_is_kept():
    port, polls = poorly_planned(), iter([False, False])
    endless = partial(SEARCH, iterations=10**12)
    assert port.live.improve(time(1), endless, lambda: next(polls, True)) is None
    assert (port.commit(), port.live.solver_error) == ({}, None)


def test_a_call_that_loses_its_place_has_the_closure_that_took_it_as_its_cause(harbour):
    port = harbour(ship("V1", 10))
    port.apply("closure", 1, closure={"id": "elsewhere", "quay": "D"})
    port.send("closure", 1, closure={"id": "works", "quay": "B"})
    assert [(change.kind, change.cause) for change in port.plan.changes] == [("removed", "works")]


def test_a_move_that_was_put_off_is_made_in_quiet_time_as_the_ship_nears():
    first = ship("V1", 89, handling_min=600, costs={"waiting_per_h": 900})
    port = Harbour(problem(first, ship("V2", 99, alternative_quays=["D"])))
    port.send("eta", 1, call="V2", eta=at(93))
    assert port.berth("V2")[0] == "B"
    while port.berth("V2")[0] == "B":
        port.replan(now := port.next_due)
        while port.live.can_improve and port.berth("V2")[0] == "B":
            port.publish(port.live.improve(now, SEARCH, lambda: False))
    assert 45 < hour(port.plan.as_of) < 85
