"""What was told is kept."""

import pytest

from tests.planner.live.harbour import at, ship


def long(name, eta, **fields):
    return ship(name, eta, handling_min=720, **fields)


def short(name, eta, **fields):
    return ship(name, eta, handling_min=60, **fields)


@pytest.mark.parametrize(("freeze_h", "start"), [(2, 10), (0, 11.5)])
def test_a_call_inside_the_freeze_horizon_keeps_its_turn(harbour, freeze_h, start):
    port = harbour(long("V1", 10), short("V2", 40), live={"freeze_h": freeze_h})
    port.send("eta", 9, call="V2", eta=at(10.5))
    assert (port.stay("V1")[1], port.rows["V1"].promised_start) == (start, None)
    assert port.plan.cost.waiting == sum(row.cost.get("waiting", 0) for row in port.rows.values())


def test_it_keeps_it_however_long_the_ship_ahead_takes(harbour):
    port = harbour(ship("V0", 1), long("V1", 5), short("V2", 17))
    port.send("berthed", 1, call="V0", at=at(1))
    port.send("progress", 4, call="V0", expected_end=at(16))
    port.send("eta", 6, call="V2", eta=at(15))
    assert (port.stay("V1")[1], port.stay("V2")[1]) == (16, 28)


def test_a_ship_that_slowed_as_advised_keeps_its_turn(harbour):
    port = harbour(long("V0", 0.5), ship("V1", 2), ship("V2", 8, costs={"waiting_per_h": 90}))
    port.send("berthed", 0.5, call="V0", at=at(0.5))
    port.send("eta", 1, call="V1", eta=port.rows["V1"].jit_arrival.isoformat())
    port.send("progress", 2, call="V0", expected_end=at(9.5))
    assert port.stay("V1")[1] == 12.5


def test_a_start_pin_that_has_to_slip_keeps_its_turn(harbour):
    port = harbour(ship("V0", 1), long("V1", 2, pin={"start": at(5)}), short("V2", 5))
    port.send("berthed", 1, call="V0", at=at(1))
    port.send("progress", 1.5, call="V0", expected_end=at(5.25))
    assert (port.stay("V1")[1], port.plan.changes[1].cause) == (5.25, "V0")


def test_later_arrivals_put_a_ship_back_only_so_far(harbour):
    port = harbour(long("BIG", 10), live={"max_delay_h": 3})
    for number in range(8):
        fields = {"length_m": 200, "quay": "B", "handling_min": 60}
        port.send("call", 1, call=f"F{number}", eta=at(10.25 + number), **fields)
    assert port.stay("BIG")[1] == 13.25
    warning = "later arrivals have put it back by 3 h, so it keeps its turn"
    assert port.rows["BIG"].warnings == (warning,)


def test_a_new_call_never_leaves_a_published_one_unplaced(harbour):
    tide = [{"start": at(10), "end": at(10.5)}]
    port = harbour(ship("V1", 10, windows=tide))
    new = {"length_m": 200, "eta": at(10), "handling_min": 60, "windows": tide}
    port.apply("call", 1, call="ELSEWHERE", quay="D", **new)
    port.send("call", 1, call="N", quay="B", **new)
    [unplaced] = port.plan.unplaced
    assert (sorted(port.rows), unplaced.call) == (["ELSEWHERE", "V1"], "N")
    assert "is taken by V1" in unplaced.reason
    port.send("cancelled", 2, call="V1")
    assert sorted(port.rows) == ["ELSEWHERE", "N"]


def test_the_freeze_wait_counts_from_the_first_promise_however_small_the_steps(harbour):
    calls = ship("V0", 1), ship("V1", 5, alternative_quays=["D"])
    port = harbour(*calls, live={"freeze_wait_h": 2})
    port.send("berthed", 1, call="V0", at=at(1))
    quays = []
    for now in (4.5, 5, 5.5, 6, 6.5):
        port.send("progress", now, call="V0", expected_end=at(now + 1))
        quays.append(port.berth("V1")[0])
    assert quays == [*"BBBBD"]


def test_a_start_is_brought_forward_only_with_notice(harbour):
    port = harbour(
        long("V0", 1), ship("V1", 2, costs={"waiting_per_h": 20}), live={"notice_min": 120}
    )
    port.send("berthed", 1, call="V0", at=at(1))
    port.send("departed", 4, call="V0", at=at(4))
    port.send("eta", 4.5, call="V1", eta=at(3))
    assert port.stay("V1") == ("planned", 6, 10)
    assert port.rows["V1"].waits_for == "the notice that an earlier start needs"


@pytest.mark.parametrize("minutes", [[2, -1, 3, 0, 2, -2, 1, 3], [1, 2, 3, 4, 5, 6, 7, 8]])
def test_jitter_does_not_ripple_down_the_queue(harbour, minutes):
    port = harbour(ship("V1", 10), ship("V2", 12), live={"min_shift_min": 15})
    for number, late in enumerate(minutes, 1):
        port.send("eta", number / 4, call="V1", eta=at(10 + late / 60))
    assert sum("V2" in revision.updates for revision in port.revisions[1:]) == 1
    port.send("eta", 3, call="V1", eta=at(9.5))
    assert port.stay("V2")[1] == 13.5


def test_a_small_shift_is_made_where_a_window_allows_no_other(harbour):
    tide = [{"start": at(14), "end": at(14.05)}]
    port = harbour(ship("V1", 10), ship("V2", 12, windows=tide), live={"min_shift_min": 15})
    port.send("berthed", 10.05, call="V1", at=at(10.05))
    assert port.stay("V2")[1] == 14.05


def test_a_turn_yields_to_a_call_with_no_other_place_and_the_cost_is_at_the_ports_rates(harbour):
    port = harbour(ship("V1", 10))
    tide = [{"start": at(9.5), "end": at(10)}]
    port.send(
        "call", 9, call="N", length_m=200, eta=at(9.5), quay="B", handling_min=60, windows=tide
    )
    assert (port.stay("V1")[1], port.plan.cost.waiting) == (10.5, 50)


def test_a_ship_that_misses_its_turn_goes_behind_the_one_that_is_due(harbour):
    port = harbour(short("V1", 8.5), long("V2", 9))
    port.send("eta", 9, call="V1", eta=at(9.5))
    assert (port.stay("V2")[1], port.stay("V1")[1]) == (9, 21)


def test_a_retracted_berthing_gives_the_displaced_ship_its_turn_back(harbour):
    port = harbour(long("V1", 3), short("V2", 2, windows=[{"start": at(15)}]))
    port.apply("call", 2, call="V2", windows=None)
    port.send("berthed", 2.5, call="V2", at=at(2.5))
    assert port.stay("V1")[1] == 3.5
    port.send("berthed", 2.75, call="V2", at=at(2.5), retracted=True)
    assert (port.stay("V1")[1], port.stay("V2")[1]) == (3, 15)


def test_a_turn_that_has_slipped_is_not_lost_by_slowing_down_to_it(harbour):
    port = harbour(ship("V0", 1), ship("V1", 5), ship("V2", 9), live={"freeze_h": 12})
    port.send("berthed", 1, call="V0", at=at(1))
    port.send("progress", 2, call="V0", expected_end=at(12))
    port.send("eta", 3, call="V1", eta=at(12))
    port.send("progress", 4, call="V0", expected_end=at(12.5))
    assert (port.stay("V1")[1], port.stay("V2")[1]) == (12.5, 16.5)


def test_a_start_that_passed_behind_a_late_ship_is_put_down_to_that_ship(harbour):
    port = harbour(ship("V1", 1), ship("V2", 5))
    port.send("berthed", 1, call="V1", at=at(1))
    port.send("departed", 6, call="V1", at=at(6))
    assert port.reasons["V2"] == "V1 was still in its way at 05:00, its planned start"
    assert {change.cause for change in port.plan.changes} == {"V1"}


def test_a_ship_that_was_called_in_keeps_its_berth_while_its_report_is_awaited(harbour):
    calls = ship("V0", 1), ship("V1", 5, alternative_quays=["D"]), ship("V2", 6, quay="D")
    port = harbour(*calls, live={"assume_on_plan": False, "freeze_wait_h": 2})
    port.send("berthed", 1, call="V0", at=at(1))
    port.send("progress", 4, call="V0", expected_end=at(6.5))
    port.tick(6)
    port.send("progress", 6.25, call="V0", expected_end=at(20))
    assert (port.berth("V2")[0], port.stay("V2")[1]) == ("D", 6.25)
