"""The stored state, a changed port file, and a solver that fails."""

import json
from pathlib import Path

import pytest

import planner
from planner.live import LivePort, NewerState, StateError
from tests.planner.live.harbour import Harbour, at, boxship, problem, ship, time

CALLS = boxship("V1", 1), boxship("V2", 20, position_m=300), ship("V3", 30, alternative_quays=["D"])


def test_an_event_rewrites_only_the_records_that_it_changes():
    port = Harbour(problem(*CALLS))
    port.send("eta", 0.25, call="V3", eta=at(32))
    port.apply("eta", 0.5, call="V3", eta=at(31))
    port.live.replan(None, port.solve)
    assert set(port.commit()) == {"port", "call/V3"}


def test_a_restored_port_publishes_and_rewrites_nothing_and_ignores_the_files_calls():
    port = Harbour(problem(*CALLS, closures=[{"id": "x", "quay": "D"}]))
    live = LivePort.restore(problem(ship("N", 5), closures=[{"id": "x", "quay": "D"}]), port.stored)
    assert (live.is_due(), live.take_changes(), live.notes) == (False, {}, [])
    assert (live.revision, live.live_calls, live.call("N")) == (1, 3, None)


def test_events_stored_before_they_were_planned_are_planned_after_a_restart():
    port = Harbour(problem(*CALLS))
    port.apply("eta", 0.5, id="e1", call="V3", eta=at(31))
    port.commit()
    port.restart_with(port.given)
    assert (port.reasons, port.plan.caused_by) == ({"V3": "its ETA moved 1 h later"}, ("e1",))


def stored_in_format(number):
    records = json.loads(Path(__file__).with_name(f"state-format-{number}.json").read_text())
    return {key: json.dumps(body).encode() for key, body in records.items()}


def test_format_1_still_opens():
    live = LivePort.restore(problem(), stored_in_format(1))
    port = Harbour(problem())
    port.live = live
    port.apply("call", 1, call="N", length_m=100, eta=at(40), quay="D", handling_min=60)
    plan = live.replan(None, port.solve).plan
    rows = {row.call: row for row in plan.assignments}
    assert [(change.call, change.cause) for change in plan.changes] == [("V1", "o"), ("N", "N")]
    assert (live.notes, rows["V1"].cranes) == ([], ("C2", "C3"))
    assert (plan.revision, rows["N"].eta.isoformat(), rows["V1"].status) == (8, at(50), "alongside")
    assert rows["V2"].warnings[0].startswith("its pin on start was released")
    assert ([row.call for row in plan.unplaced], plan.outages[0].crane) == (["V4"], "C1")
    assert live.call("V3").id not in rows


def test_format_2_opens():
    port = Harbour(problem())
    port.live = live = LivePort.restore(problem(), stored_in_format(2))
    assert (live.notes, live.is_due(), live.held_events) == ([], False, 1)
    port.apply("departed", 4, call="V3", at=at(2), retracted=True)
    plan = live.replan(None, port.solve).plan
    rows = {row.call: row for row in plan.assignments}
    assert [change.call for change in plan.changes] == ["V3"]
    assert (rows["V1"].cranes, rows["V1"].end) == (("C2", "C3"), time(6))
    assert (rows["V2"].status, rows["V2"].start) == ("planned", time(6))
    assert (rows["V3"].status, plan.restrictions[0].id) == ("alongside", "gale")


def test_a_newer_format_is_refused():
    records = stored_in_format(1) | {"call/V1": b'{"format": 3}'}
    with pytest.raises(NewerState, match=r"has format 3.*run the newer release"):
        LivePort.restore(problem(), records)


@pytest.mark.parametrize("value", [b"", b"[]", b'{"format": 1}', b'{"format": "1"}'])
def test_a_damaged_record_is_named(value):
    with pytest.raises(StateError, match="'call/V1' of port NLTST is damaged"):
        LivePort.restore(problem(), stored_in_format(1) | {"call/V1": value})


def with_quays(change):
    quays = {quay.id: quay.model_dump(exclude_none=True) for quay in problem().port.quays}
    change(quays)
    return problem(port={"quays": list(quays.values())})


def test_a_shorter_quay_moves_the_ship_at_its_end_and_says_so():
    port = Harbour(problem(*CALLS))
    port.restart_with(with_quays(lambda quays: quays["A"].update(length_m=400)))
    assert port.plan.notes == ("the port file changed: length_m of quay A is now 400, and was 500",)
    assert port.berth("V2")[1] == 200
    assert "300 to 500 m is not within quay A (400 m)" in port.reasons["V2"]
    assert port.restart_with(port.given) is None


def test_a_removed_crane_is_taken_from_plans_reports_and_outages():
    port = Harbour(
        problem(*CALLS[:1], boxship("V2", 20, min_cranes=2, pin={"cranes": ["C1", "C2"]}))
    )
    port.send("berthed", 1, call="V1", at=at(1), cranes=["C1", "C2"])
    port.send("outage", 1, outage={"id": "o", "crane": "C1", "start": at(50)})
    port.restart_with(with_quays(lambda quays: quays["A"].update(cranes=quays["A"]["cranes"][1:])))
    assert (port.berth("V1")[2], port.plan.outages) == (("C2",), ())
    assert "C1" not in port.berth("V2")[2]
    assert port.plan.notes == (
        "the port file changed: crane C1 was removed",
        "the port file changed: outage o no longer applies, since its crane is gone",
        "V2: its pin on cranes was released: crane C1 is no longer in the port",
    )


def test_calls_of_a_removed_quay_take_an_alternative_or_wait_for_its_return():
    port = Harbour(problem(ship("V3", 10, alternative_quays=["D"]), ship("V4", 50)))
    port.restart_with(with_quays(lambda quays: quays.pop("B")))
    assert port.berth("V3")[0] == "D"
    assert port.plan.unplaced[0].reason == "quay B is no longer in the port; give the call another"
    port.restart_with(problem())
    assert (port.berth("V3")[0], port.berth("V4")[0]) == ("B", "B")


def test_the_loss_of_a_quay_is_the_reason_even_when_every_call_lay_there():
    port = Harbour(problem(CALLS[2]))
    port.restart_with(with_quays(lambda quays: quays.pop("B")))
    assert port.reasons == {"V3": "quay B, or one of its cranes there, is no longer in the port"}


def test_the_files_closures_follow_the_file_unless_an_event_has_spoken():
    closures = [{"id": "x", "quay": "D"}, {"id": "y", "quay": "D"}]
    port = Harbour(problem(closures=closures))
    port.send("closure", 1, closure={"id": "x"}, lifted=True)
    port.send("call", 900, call="N", length_m=100, eta=at(910), quay="B", handling_min=60)
    port.restart_with(problem(closures=[closures[0], {"id": "z", "quay": "A"}]))
    assert [closure.id for closure in port.plan.closures] == ["z"]


def fail(*_, **__):
    raise TimeoutError("it overran")


@pytest.mark.parametrize("is_kernel_broken", [False, True])
def test_when_the_solver_fails_the_last_plan_is_repaired(monkeypatch, is_kernel_broken):
    port = Harbour(problem(ship("V1", 10), ship("V2", 15), ship("V3", 40)))
    port.solve = fail
    if is_kernel_broken:
        monkeypatch.setattr(planner, "solve", fail)
    port.send("eta", 1, call="V1", eta=at(13))
    assert port.live.solver_error == "TimeoutError: it overran"
    assert (len(port.rows), port.stay("V3")[1]) == (3, 40)
    assert port.plan.notes == ("the solver failed, so this is the last plan repaired",)
