"""Time passes: assumptions, reports, overstays, outages and forgetting."""

from itertools import permutations

import pytest

from tests.planner.live.harbour import at, boxship, hour, ship, time

SAFETY = {"safety_time_min": 30}


def test_the_timer_alone_takes_a_ship_alongside_and_then_away(harbour):
    port = harbour(ship("V1", 10))
    assert port.tick(10) is None
    port.replan(port.next_due)
    assert (port.stay("V1"), port.rows["V1"].assumed) == (("alongside", 10, 14), True)
    assert port.reasons["V1"] == "its planned start, 10:00, has passed, so it is assumed alongside"
    port.replan(port.next_due)
    assert (port.rows, hour(port.plan.as_of)) == ({}, 14)
    assert port.reasons["V1"] == "its stay has ended, so it is assumed gone"


def test_an_eta_that_moves_into_the_past_is_planned_now(harbour):
    port = harbour(ship("V1", 10))
    port.send("eta", 5, call="V1", eta=at(3))
    assert port.stay("V1") == ("planned", 5, 9)
    assert port.rows["V1"].waits_for == "nothing: its berth is ready"
    assert port.reasons["V1"] == "its ETA moved 7 h earlier"


@pytest.mark.parametrize("when", [11, 19], ids=["alongside", "gone"])
def test_a_newer_eta_corrects_an_assumption_even_hours_later(harbour, when):
    port = harbour(ship("V1", 10))
    port.tick(when)
    port.send("eta", when, call="V1", eta=at(22))
    assert port.stay("V1") == ("planned", 22, 26)
    assert port.reasons["V1"].endswith("so it has not berthed as was assumed")


def test_an_eta_that_agrees_with_an_assumption_leaves_it(harbour):
    port = harbour(ship("V1", 10))
    port.tick(11)
    port.send("eta", 11, call="V1", eta=at(9))
    assert port.stay("V1") == ("alongside", 10, 14)


def test_a_forecast_that_is_delivered_late_moves_the_assumed_stay_and_does_not_restart_it(harbour):
    port = harbour(ship("V1", 10))
    port.tick(13)
    port.send("eta", 8, call="V1", eta=at(11))
    assert port.stay("V1") == ("alongside", 11, 15)
    assert port.reasons["V1"] == "its ETA moved 1 h later"


def test_it_can_bring_back_a_ship_that_was_assumed_gone(harbour):
    port = harbour(ship("V1", 10))
    port.tick(15)
    port.send("eta", 8, call="V1", eta=at(13))
    assert port.stay("V1") == ("alongside", 13, 17)
    assert port.reasons["V1"].startswith("its ETA changed, so it is assumed alongside since 13:00")


def test_but_not_into_the_stay_of_the_next_ship(harbour):
    port = harbour(ship("V1", 10), ship("V2", 14))
    port.tick(15)
    port.send("eta", 8, call="V1", eta=at(13))
    assert (port.stay("V2"), port.stay("V1")) == (("alongside", 14, 18), ("planned", 18, 22))


def test_a_backlog_of_old_forecasts_does_not_fill_the_port_with_ships_long_gone(harbour):
    port = harbour(ship("V1", 10), ship("V2", 50))
    port.apply("eta", 1, call="V1", eta=at(12))
    port.send("eta", 40, call="V2", eta=at(51))
    assert list(port.rows) == ["V2"]


def test_with_assuming_off_an_overdue_ship_slips_and_pushes_the_next(harbour):
    port = harbour(ship("V1", 10), ship("V2", 15), live={"assume_on_plan": False})
    assert time(10) < port.next_due <= time(10.1)
    port.tick(12)
    assert (port.stay("V1"), port.stay("V2")) == (("planned", 12, 16), ("planned", 16, 20))
    assert port.reasons["V1"] == "its planned start, 10:00, passed without it berthing"


def test_a_berthing_defaults_to_the_plan(harbour):
    port = harbour(boxship("V1", 10, position_m=120))
    planned = port.berth("V1")
    port.send("berthed", 9, call="V1", at=at(9))
    assert (port.berth("V1"), port.stay("V1")) == (planned, ("alongside", 9, 13))
    assert (
        port.reasons["V1"]
        == "it berthed at 09:00, at quay A, and is taken to lie as planned, at 120 m"
    )
    assert port.rows["V1"].warnings is port.rows["V1"].jit_arrival is None


def test_a_berthing_that_was_never_planned_gets_a_free_berth_and_cranes(harbour):
    port = harbour(boxship("V1", 1))
    port.tick(2)
    port.apply("call", 2, call="N", length_m=200, eta=at(9), quay="A", moves=240, max_cranes=2)
    port.send("berthed", 2, call="N", at=at(2))
    assert port.stay("N") == ("alongside", 2, 6)
    assert port.rows["N"].warnings == ("its position is not reported, so 200 m is a guess",)
    assert port.stay("V1") == ("alongside", 1, 5)


def test_with_no_crane_free_it_is_still_not_guessed_into_another_ships_berth(harbour):
    port = harbour(boxship("V1", 1, min_cranes=4, max_cranes=4))
    port.tick(1.25)
    port.apply("call", 1.25, call="N", length_m=200, eta=at(9), quay="A", moves=240)
    port.send("berthed", 1.25, call="N", at=at(1.25))
    assert (port.stay("V1"), port.berth("N")[1]) == (("alongside", 1, 3), 200)


def test_a_berthing_against_the_rules_is_a_fact_with_warnings_and_is_planned_around(harbour):
    port = harbour(boxship("V1", 10, draft_m=12), ship("V2", 6))
    port.send("berthed", 5, call="V1", at=at(5), quay="B", position_m=100)
    assert (port.berth("V1"), port.stay("V1")) == (("B", 100, ()), ("alongside", 5, 17))
    assert port.rows["V1"].warnings == (
        "quay B is not its preferred quay or one of its alternatives",
        "100 to 300 m is not within quay B (250 m)",
        "draft 12 m exceeds the 10 m depth of quay B",
    )
    assert len(port.plan.notes) == 3
    assert port.stay("V2") == ("planned", 17, 21)


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
@pytest.mark.parametrize(("quay", "berth"), [("B", ("B", 0, ())), ("A", ("A", 300, ("C3", "C4")))])
def test_a_position_and_cranes_do_not_follow_a_ship_to_another_quay(harbour, step, quay, berth):
    port = harbour(boxship("V1", 1, handling_min=240, alternative_quays=["B"]))
    reports = [(1, {"position_m": 300, "cranes": ["C3", "C4"]}), (2, {"quay": quay})]
    for issued, fields in reports[::step]:
        port.send("berthed", issued, call="V1", at=at(1), **fields)
    assert port.berth("V1") == berth


def test_two_ships_reported_in_one_berth_both_stand(harbour):
    port = harbour(ship("V1", 1), ship("V2", 9))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("berthed", 2, call="V2", at=at(2))
    assert port.rows["V1"].warnings == ("it and V2 lie too close on quay B at the same time",)


def test_a_reported_ship_holds_its_berth_until_it_is_reported_gone(harbour):
    port = harbour(ship("V1", 1), ship("V2", 5), port=SAFETY)
    port.send("berthed", 1, call="V1", at=at(1))
    port.tick(20.1)
    assert (port.stay("V1"), port.stay("V2")) == (("alongside", 1, 21), ("planned", 21.5, 25.5))
    assert port.rows["V1"].warnings == (
        "was due to leave at 1 Mar 05:00, and is not reported gone",
    )
    assert port.tick(20.3) is None
    port.send("departed", 20.25, call="V1", at=at(20.25))
    assert port.reasons["V1"] == "it departed at 20:15"
    assert (list(port.rows), port.stay("V2")) == (["V2"], ("planned", 20.75, 24.75))
    assert port.rows["V2"].waits_for == "the safety time after V1"
    assert port.plan.closures == ()


def test_a_reported_ship_is_let_go_at_the_limit(harbour):
    port = harbour(ship("V1", 1), live={"overstay_limit_h": 10})
    port.send("berthed", 1, call="V1", at=at(1))
    port.tick(14.9)
    assert port.stay("V1") == ("alongside", 1, 15)
    port.tick(15)
    assert port.reasons == {"V1": "it is taken as gone, 10 h after its expected end"}


def test_cranes_do_not_cross_those_of_a_ship_that_has_just_left(harbour):
    port = harbour(boxship("V1", 1), boxship("V2", 9, position_m=300), port=SAFETY)
    port.send("berthed", 1, call="V1", at=at(1), cranes=["C3", "C4"])
    port.apply("departed", 3, call="V1", at=at(3))
    port.send("eta", 3, call="V2", eta=at(3))
    assert port.stay("V2") == ("planned", 3.5, 7.5)


def test_a_report_in_an_assumed_ships_berth_means_that_it_never_came(harbour):
    port = harbour(ship("V1", 1), ship("V2", 9))
    port.tick(2)
    port.send("berthed", 2, call="V2", at=at(2))
    assert port.stay("V1") == ("planned", 6, 10)
    assert port.reasons["V1"].startswith("V2 is reported in its berth")


def test_or_late_in_its_stay_that_it_has_left(harbour):
    port = harbour(ship("V1", 1), ship("V2", 9))
    port.tick(2)
    port.send("berthed", 4, call="V2", at=at(4))
    assert port.reasons["V1"] == "V2 is reported in its berth, so it is assumed gone"
    port.send("departed", 4.5, call="V2", at=at(4.25))
    port.send("call", 4.5, call="V1", name="Touched")
    assert port.rows == {}


ACTUALS = [
    ("berthed", {"call": "V1", "at": at(1.5)}),
    ("departed", {"call": "V1", "at": at(6)}),
    ("berthed", {"call": "V2", "at": at(6.5)}),
    ("departed", {"call": "V2", "at": at(11)}),
]


@pytest.mark.parametrize("order", list(permutations(range(4)))[::3])
def test_actuals_days_late_in_any_order_leave_todays_ship_alone(harbour, order):
    port = harbour(ship("V1", 1), ship("V2", 6), ship("V3", 48))
    port.tick(50)
    for index in order:
        kind, fields = ACTUALS[index]
        assert port.send(kind, 49 + index / 10, **fields).status == "applied"
        assert port.stay("V3") == ("alongside", 48, 52)
    stays = [port.live.lying(name) for name in ("V1", "V2")]
    assert [(hour(stay.start), hour(stay.end)) for stay in stays] == [(1.5, 6), (6.5, 11)]
    assert list(port.rows) == ["V3"]


def test_a_late_departure_puts_off_the_next_ships_assumed_start(harbour):
    port = harbour(ship("V1", 1), ship("V2", 5))
    port.tick(8)
    port.send("departed", 8, call="V1", at=at(6))
    assert port.stay("V2") == ("alongside", 6, 10)


@pytest.mark.parametrize("progress", [{"expected_end": at(7)}, {"moves_left": 240}])
def test_progress_moves_the_end_and_the_ship_behind(harbour, progress):
    port = harbour(boxship("V1", 1, length_m=400), boxship("V2", 5, length_m=400))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("progress", 3, call="V1", **progress)
    assert (port.stay("V1"), port.stay("V2")) == (("alongside", 1, 7), ("planned", 7, 11))
    assert port.reasons == {
        "V1": "its progress report puts its end at 07:00",
        "V2": "waits for V1, which leaves 2 h later",
    }


def working(harbour):
    port = harbour(boxship("V1", 1), live={"reassign_cranes": False})
    port.send("berthed", 1, call="V1", at=at(1), cranes=["C1", "C2"])
    return port


def test_an_outage_under_a_working_ship_lengthens_its_stay(harbour):
    port = working(harbour)
    port.send("outage", 2, outage={"id": "o", "crane": "C1", "start": at(2), "end": at(4)})
    assert port.stay("V1") == ("alongside", 1, 6)
    assert port.reasons["V1"] == "crane C1 is out until 04:00 (outage o), so it ends 1 h later"


def test_an_outage_with_no_start_runs_from_its_report_and_lost_work_stays_lost(harbour):
    port = working(harbour)
    port.send("outage", 2, outage={"id": "o", "crane": "C1"})
    assert port.stay("V1") == ("alongside", 1, 8)
    port.send("outage", 3, outage={"id": "o"}, lifted=True)
    assert (port.stay("V1"), port.plan.outages) == (("alongside", 1, 5.5), ())
    assert port.reasons["V1"] == "crane C1 is back sooner (outage o), so it ends 2 h 30 min earlier"


def test_an_expected_end_already_allows_for_the_outages_known_then(harbour):
    port = working(harbour)
    port.send("outage", 2, outage={"id": "o", "crane": "C1"})
    port.send("progress", 3, call="V1", expected_end=at(7))
    assert port.stay("V1") == ("alongside", 1, 7)


def test_but_not_for_an_extension_that_comes_after_it(harbour):
    port = working(harbour)
    port.send("outage", 2, outage={"id": "o", "crane": "C1", "end": at(4)})
    port.send("progress", 3, call="V1", expected_end=at(7))
    port.send("outage", 3.5, outage={"id": "o", "crane": "C1", "end": at(12)})
    assert port.stay("V1") == ("alongside", 1, 10)
    assert port.reasons["V1"] == "crane C1 is out until 12:00 (outage o), so it ends 3 h later"


OUT = {"id": "o", "crane": "C1"}
BACK = {"outage": {"id": "o"}, "lifted": True}


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
@pytest.mark.parametrize(
    ("events", "end"),
    [
        ({1.5: {"outage": OUT}, 2: BACK, 3: {"outage": OUT}, 4: BACK}, 5.75),
        ({1.5: {"outage": OUT | {"end": at(2)}}, 3: {"outage": OUT | {"end": at(4)}}}, 5.75),
        ({2: {"outage": OUT}, 3: {"outage": OUT}, 4: {"outage": OUT | {"end": at(4)}}}, 6),
        ({2: {"outage": OUT | {"end": at(4)}}, 4.5: {"outage": OUT | {"end": at(3)}}}, 5.5),
        ({2: {"outage": OUT}, 3: {"outage": OUT | {"crane": "C4"}}}, 5),
    ],
    ids=["lifted twice", "ended twice", "sent again", "end corrected", "crane corrected"],
)
def test_an_outage_id_that_is_used_again_costs_only_the_time_really_lost(
    harbour, events, end, step
):
    port = working(harbour)
    for issued, fields in list(events.items())[::step]:
        port.send("outage", issued, **fields)
    assert port.stay("V1") == ("alongside", 1, end)


def test_an_outage_that_is_sent_for_ever_does_not_grow(harbour):
    port, sizes = harbour(), []
    for issued in range(1, 60):
        port.apply("outage", issued, outage=OUT)
        sizes.append(len(port.commit()["outage/o"]))
    assert sizes[-1] == sizes[40]


def test_with_every_crane_out_until_further_notice_the_end_keeps_receding(harbour):
    port = working(harbour)
    for crane in ("C1", "C2"):
        port.send("outage", 2, outage={"id": crane, "crane": crane})
    assert port.stay("V1") == ("alongside", 1, 8.5)
    port.replan(port.next_due)
    assert port.stay("V1") == ("alongside", 1, 9)


def test_a_call_fixed_in_the_file_stays_as_given_and_then_goes(harbour):
    fixed = {"quay": "B", "position_m": 7, "start": at(-1), "end": at(9)}
    port = harbour(ship("V1", -1, fixed=fixed))
    assert (port.stay("V1"), port.berth("V1")) == (("alongside", -1, 9), ("B", 7, ()))
    port.tick(9)
    assert port.rows == {}


def test_the_timer_forgets_finished_calls_so_that_state_does_not_grow(harbour):
    port = harbour(ship("V1", 1), ship("V2", 9), live={"forget_after_h": 24})
    port.send("cancelled", 1, call="V2")
    while port.next_due:
        port.replan(port.next_due)
    assert list(port.stored) == ["port"]
    assert time(33) <= port.live.clock < time(34)


def test_a_call_that_stays_unplaced_is_dropped_in_the_end_and_the_plan_says_so(harbour):
    port = harbour(ship("V1", 5, length_m=400), live={"forget_after_h": 24})
    assert port.tick(29) is None
    port.replan(port.next_due)
    assert port.latest.updates == {"V1": None}
    assert port.plan.notes[0].startswith("V1: it is dropped, still unplaced 24 h after its ETA")
    assert list(port.stored) == ["port"]
