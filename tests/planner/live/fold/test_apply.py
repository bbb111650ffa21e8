"""Messy feeds: order, repeats, events ahead of their call, and implausible values."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.planner.live.harbour import Harbour, at, boxship, problem, ship, time
from tests.strategies import seeded

NEW = {"call": "N", "length_m": 100, "eta": at(40), "quay": "B", "handling_min": 60}


def test_the_newest_issued_at_wins_field_by_field(harbour):
    port = harbour(ship("V1", 10))
    port.send("call", 3, call="V1", eta=at(12), name="New")
    port.send("call", 2, call="V1", eta=at(15), name="Old", draft_m=9)
    call = port.live.call("V1")
    assert (port.eta("V1"), call.name, call.draft_m) == (12, "New", 9)


def test_on_a_tie_the_later_record_wins_but_a_repeat_does_not(harbour):
    port = harbour(ship("V1", 10))
    port.send("eta", 1, id="a", call="V1", eta=at(12))
    port.send("eta", 1, id="b", call="V1", eta=at(13))
    assert port.send("eta", 1, id="a", call="V1", eta=at(12)).status == "ignored"
    assert port.eta("V1") == 13


def test_a_repeat_changes_nothing_at_all(harbour):
    port = harbour(ship("V1", 10))
    port.send("eta", 1, call="V1", eta=at(12))
    assert port.apply("eta", 1, call="V1", eta=at(12)).status == "ignored"
    assert not port.live.is_due()
    assert port.commit() == {}


def test_a_resent_event_with_no_issued_at_is_known_by_its_id(harbour):
    port = harbour(ship("V1", 10))
    port.apply("eta", None, now=1, id="a", call="V1", eta=at(12))
    port.apply("eta", None, now=2, id="b", call="V1", eta=at(13))
    port.apply("eta", None, now=3, id="a", call="V1", eta=at(12))
    assert port.eta("V1") == 13


def test_null_clears_an_optional_field(harbour):
    port = harbour(ship("V1", 10, etd=at(11)))
    port.send("call", 1, call="V1", etd=None)
    assert port.rows["V1"].etd is None


def test_an_event_is_held_until_its_call_comes(harbour):
    port = harbour()
    assert port.send("eta", 2, id="early", call="N", eta=at(50)).status == "held"
    assert port.send("eta", 2, id="early", call="N", eta=at(50)).status == "ignored"
    port.send("call", 1, id="announced", **NEW)
    assert port.stay("N") == ("planned", 50, 51)
    assert set(port.plan.caused_by) == {"early", "announced"}
    assert not any(key.startswith("held/") for key in port.stored)


def test_the_parts_of_an_announcement_add_up(harbour):
    port = harbour()
    outcome = port.send("call", 1, call="N", eta=at(40), length_m=100)
    assert outcome.status == "held"
    assert "no quay, no workload" in outcome.reason
    port.send("call", 2, call="N", quay="B", handling_min=60)
    assert port.stay("N") == ("planned", 40, 41)


def test_defaults_complete_a_call_but_never_override_it(harbour):
    port = harbour(port={"feeds": {"defaults": {"quay": "A", "moves": 600}}})
    port.send("call", 1, call="N", eta=at(40), length_m=200)
    assert port.stay("N") == ("planned", 40, 45)
    port.send("call", 2, call="N", handling_min=60)
    assert port.stay("N") == ("planned", 40, 41)


def test_a_held_event_expires_by_the_timer_with_its_original_record(harbour):
    port = harbour(live={"hold_h": 5})
    port.send("eta", 1, call="N", eta=at(50))
    assert time(6) <= port.next_due < time(6.1)
    port.tick(6.1)
    [(origin, reason)] = port.rejected
    assert json.loads(origin.value)["call"] == "N"
    assert origin[1:] == (b"key", "events", 3, 7)
    assert reason.startswith("held for 5 h in vain: no open call is known for call N")


def test_an_expired_event_is_not_applied_to_a_call_that_comes_too_late(harbour):
    port = harbour(live={"hold_h": 5})
    port.send("eta", 1, call="N", eta=at(50))
    port.send("call", 7, **NEW | {"name": "Late"})
    assert (port.eta("N"), len(port.rejected)) == (40, 1)


def test_held_events_are_limited(harbour):
    port = harbour(live={"max_held": 2})
    outcomes = [port.send("cancelled", 1, call=name) for name in "XYZ"]
    assert [outcome.status for outcome in outcomes] == ["held", "held", "rejected"]
    assert "live.max_held" in outcomes[-1].reason


def test_live_calls_are_limited_and_a_cancelled_one_makes_room(harbour):
    port = harbour(ship("V1", 10), live={"max_calls": 1})
    assert "live.max_calls" in port.send("call", 1, **NEW).reason
    port.apply("cancelled", 2, call="V1")
    assert port.send("call", 3, **NEW).status == "applied"
    assert "live.max_calls" in port.send("call", 4, call="V1").reason


def test_only_a_newer_call_event_reinstates_a_cancelled_call(harbour):
    port = harbour(ship("V1", 10))
    port.send("cancelled", 3, call="V1")
    assert port.reasons == {"V1": "it was cancelled"}
    assert port.latest.updates == {"V1": None}
    assert port.send("call", 2, call="V1", eta=at(11)).status == "ignored"
    assert port.send("eta", 4, call="V1", eta=at(12)).reason == "call V1 is cancelled"
    assert port.rows == {}
    port.send("call", 5, call="V1")
    assert port.stay("V1") == ("planned", 12, 16)


def test_nothing_revives_a_departed_call_even_once_it_is_forgotten(harbour):
    port = harbour()
    port.send("call", 1, **NEW)
    port.send("departed", 42, call="N", at=at(41))
    assert port.send("call", 43, **NEW).reason == "call N has departed"
    port.tick(400)
    assert port.live.call("N") is None
    assert "may have come and gone" in port.send("call", 1, **NEW).reason
    assert port.rows == {}


def test_a_stale_closure_does_not_come_back_once_its_lifting_is_forgotten(harbour):
    port = harbour()
    closure = {"id": "works", "quay": "B"}
    port.send("closure", 1, closure=closure)
    port.send("closure", 2, closure={"id": "works"}, lifted=True)
    assert port.send("closure", 1, closure=closure).status == "ignored"
    port.tick(400)
    assert list(port.stored) == ["port"]
    assert port.send("closure", 1, closure=closure).status == "rejected"


def test_an_eta_for_a_ship_reported_alongside_is_ignored(harbour):
    port = harbour(ship("V1", 2))
    port.send("berthed", 2, call="V1", at=at(2))
    outcome = port.send("eta", 3, call="V1", eta=at(20))
    assert (outcome.status, port.latest, port.eta("V1")) == ("ignored", None, 2)
    assert "reported alongside" in outcome.reason


@pytest.mark.parametrize(
    ("kind", "issued", "fields", "reason"),
    [
        ("eta", 1, {"call": "V1", "eta": at(20_000)}, "more than a year from"),
        ("eta", 1, {"call": "V1", "eta": at(-20_000)}, "more than a year from"),
        ("eta", 9000, {"call": "V1", "eta": at(9001)}, "would shadow later updates"),
        ("eta", 500, {"call": "V1", "eta": at(12)}, "would shadow later updates"),
        ("eta", 3, {"call": "V1", "eta": at(12), "now": 1}, "would shadow later updates"),
        ("berthed", 1, {"call": "V1", "at": at(40)}, "report only what has happened"),
        ("berthed", 1, {"call": "V1", "at": at(1), "cranes": ["C9"]}, "no crane 'C9'"),
        ("berthed", 1, {"call": "N", "at": at(1), "quay": "B", "cranes": ["C1"]}, "B has no crane"),
        ("call", 1, NEW | {"quay": "Z"}, "no quay 'Z'"),
        ("call", 1, NEW | {"min_cranes": 3, "max_cranes": 2}, "min_cranes 3 is above"),
        ("call", 1, {"call": "V1", "after": "V1"}, "names call V1 itself"),
        ("restriction", 1, {"restriction": {"id": "x", "stops": ["work"], "quay": "Z"}}, "no quay"),
        ("closure", 1, {"closure": {"id": "x", "quay": "A", "end": "2199-12-31"}}, "ten years"),
        ("pin", 1, {"call": "V1", "quay": "Z"}, "no quay 'Z'"),
        ("closure", 1, {"closure": {"id": "x", "quay": "Z"}}, "no quay 'Z'"),
        ("outage", 1, {"outage": {"id": "x", "crane": "C9"}}, "no crane 'C9'"),
    ],
)
def test_an_implausible_event_is_rejected_and_leaves_no_trace(kind, issued, fields, reason):
    port = Harbour(problem(boxship("V1", 10)))
    outcome = port.apply(kind, issued, **fields)
    assert outcome.status == "rejected"
    assert reason in outcome.reason
    assert (port.commit(), port.live.clock, port.live.is_due()) == ({}, time(0), False)


@pytest.mark.parametrize("step", [1, -1])
def test_fields_that_depend_on_each_other_may_come_in_any_order(harbour, step):
    port = harbour(boxship("V1", 10))
    for issued, fields in [(1, {"max_cranes": 4}), (2, {"min_cranes": 3})][::step]:
        assert port.send("call", issued, call="V1", **fields).status == "applied"
    call = port.live.call("V1")
    assert (call.min_cranes, call.max_cranes, port.rows["V1"].warnings) == (3, 4, None)
    port.send("call", 3, call="V1", max_cranes=1)
    assert len(port.berth("V1")[2]) == 1
    assert "max_cranes 1 overrides its older min_cranes 3" in port.rows["V1"].warnings[0]


def test_a_call_that_loses_its_workload_is_unplaced_until_it_has_one(harbour):
    port = harbour(boxship("V1", 10))
    port.send("call", 2, call="V1", moves=None)
    assert "no workload" in port.plan.unplaced[0].reason
    port.send("call", 1, call="V1", handling_min=60)
    assert port.stay("V1") == ("planned", 10, 11)


HOURS = st.integers(1, 60).map(at)
OUTAGES = HOURS.map(lambda end: {"id": "o", "crane": "C1", "end": end})
GALES = HOURS.map(lambda end: {"id": "g", "stops": ["work"], "end": end})
TIMES, MINUTES = st.integers(0, 3).map(at), st.none() | st.integers(1, 600)
REPORT = {"retracted": st.booleans()}
CALLS = st.sampled_from(["V1", "N"])


def event(kind, optional=None, **required):
    return st.fixed_dictionaries({"type": st.just(kind)} | required, optional=optional or {})


EVENTS = st.one_of(
    event("eta", {"etd": HOURS}, call=CALLS, eta=HOURS),
    event("call", {"eta": HOURS, "moves": st.integers(1, 900), "etd": st.none()}, call=CALLS),
    event("call", call=CALLS, min_cranes=st.integers(1, 4)),
    event("call", call=CALLS, max_cranes=st.integers(1, 4)),
    event("call", {"moves": st.none() | st.just(0), "handling_min": MINUTES}, call=CALLS),
    event("call", call=st.just("V1"), after=st.sampled_from(["N", "V2", None])),
    event("call", call=st.sampled_from(["N", "V2"]), after=st.just("V1")),
    event("cancelled", call=CALLS),
    event("berthed", REPORT | {"position_m": st.integers(0, 300)}, call=CALLS, at=TIMES),
    event("berthed", call=CALLS, at=TIMES, cranes=st.sampled_from([["C1"], ["C2", "C3"]])),
    event("anchored", REPORT, call=CALLS, at=TIMES),
    event("restriction", lifted=st.booleans(), restriction=GALES),
    event("progress", call=CALLS, moves_left=st.integers(0, 99)),
    event("departed", REPORT, call=CALLS, at=TIMES),
    event("pin", {"start": HOURS}, call=CALLS, position_m=st.integers(0, 300)),
    event("unpin", {"start": st.just(True)}, call=CALLS),
    event("outage", lifted=st.booleans(), outage=OUTAGES),
)


def outcome_of(events):
    port = Harbour(problem(boxship("V1", 30), boxship("V2", 31)))
    for data in events:
        assert port.apply_record(json.dumps(data).encode()).status != "rejected"
    port.commit()
    records = {key: json.loads(value) for key, value in port.stored.items() if key != "port"}
    facts = {
        key: [body.get(n) for n in ("facts", "estimates", "log")] for key, body in records.items()
    }
    port.replan()
    return facts, port.live.clock, port.plan.assignments, port.plan.unplaced, port.plan.outages


@seeded(100)
@given(st.lists(EVENTS, max_size=10), st.integers(0, 10), st.randoms(use_true_random=True))
def test_any_order_or_repetition_gives_the_same_facts_and_the_same_plan(events, place, random):
    events.insert(place, {"type": "call", **NEW})
    events = [
        data | {"port": "NLTST", "issued_at": at(1 + number / 2), "id": f"e{number}"}
        for number, data in enumerate(events)
    ]
    messy = events + random.choices(events, k=5)
    random.shuffle(messy)
    assert outcome_of(messy) == outcome_of(events)
