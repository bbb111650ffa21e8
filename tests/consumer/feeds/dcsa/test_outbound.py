"""A port driven by DCSA alone, and what it answers."""

from functools import partial
from uuid import uuid4

import pytest

import planner
from consumer.feeds.dcsa.outbound import requested_times
from planner.live import LivePort
from tests.consumer.feeds.messages import (
    EVENT_ID,
    IMO,
    PORT_CALL_ID,
    SERVICE_ID,
    TERMINAL_CALL_ID,
    jit,
    port,
    port_call,
    read,
    requested_time,
    skips,
)

FEEDS = {"defaults": {"quay": "West", "handling_min": 600}, "berths": {"Berth 7": "West"}}
FIRST = {
    "id": "V1",
    "length_m": 200,
    "eta": "2027-03-02T04:00Z",
    "quay": "West",
    "handling_min": 300,
}


class Terminal:
    def __init__(self, *calls, name="CYLMS"):
        self.port = port(name, **FEEDS)
        problem = planner.Problem(port=self.port, calls=calls, now="2027-03-01T08:00Z")
        self.live = LivePort(problem)
        self.opening = self.answers()

    def hear(self, message, format="dcsa"):
        for event in read(format, message, ports=[self.port]).events:
            assert self.live.apply(event, timestamp=event.issued_at).status != "rejected"
        return self.answers()

    def answers(self):
        revision = self.live.replan(None, partial(planner.solve, iterations=0, solver="csa"))
        return requested_times(revision.plan, self.port, self.live) if revision else []


def later(*args, hour=10, **parts):
    said = {"eventID": str(uuid4()), "eventUpdatedDateTime": f"2027-03-01T{hour}:00:00Z"}
    return port_call(*args, **said, **parts)


def times(answers):
    return [requested_time(it.value)["timestamp"]["serviceDateTime"] for it in answers]


@pytest.fixture
def terminal():
    """Its one quay is taken until 09:00 UTC."""
    return Terminal(FIRST)


def test_an_eta_is_answered_with_the_time_its_berth_is_free(terminal):
    (answer,) = terminal.hear(port_call())
    event = requested_time(answer.value)
    assert answer.key == "CYLMS/LMS-27-0042"
    assert dict(answer.headers)["ce_id"].decode() == event.pop("eventID")
    assert event == {
        "replyToEventID": EVENT_ID,
        "eventUpdatedDateTime": "2027-03-01T09:00:00Z",
        "portCall": {
            "portCallID": PORT_CALL_ID,
            "portVisitReference": "LMS-27-0042",
            "UNLocationCode": "CYLMS",
        },
        "terminalCall": {"terminalCallID": TERMINAL_CALL_ID},
        "portCallService": {
            "portCallServiceID": SERVICE_ID,
            "portCallServiceTypeCode": "BERTH",
            "portCallServiceEventTypeCode": "ARRI",
            "portCallPhaseTypeCode": "INBD",
            "facilityTypeCode": "BRTH",
            "serviceLocation": {"locationName": "Berth 7", "UNLocationCode": "CYLMS"},
        },
        "vessel": {"vesselIMONumber": IMO, "vesselName": "TEST CARRIER"},
        "timestamp": {"classifierCode": "REQ", "serviceDateTime": "2027-03-02T09:00:00Z"},
    }


def test_our_answer_echoed_or_confirmed_ends_the_exchange(terminal):
    (answer,) = terminal.hear(port_call())
    assert skips(read("dcsa", answer.value)) == ["echo"]
    assert skips(read("dcsa", answer.value, headers=answer.headers)) == ["echo"]
    assert terminal.hear(later("PLN", time="2027-03-02T09:00:00Z")) == []


def test_a_new_estimate_is_answered_even_if_the_start_holds(terminal):
    terminal.hear(port_call())
    estimate = later(time="2027-03-02T07:00:00Z")
    (answer,) = terminal.hear(estimate)
    assert times([answer]) == ["2027-03-02T09:00:00Z"]
    assert requested_time(answer.value)["replyToEventID"] == estimate["eventID"]


def test_a_ship_that_another_delays_is_told(terminal):
    terminal.hear(port_call())
    longer = {"type": "call", "port": "CYLMS", "call": "V1", "handling_min": 360}
    assert times(terminal.hear(longer, "native")) == ["2027-03-02T10:00:00Z"]


def test_a_ship_alongside_or_omitted_is_asked_nothing():
    for news in (later("ACT", time="2027-03-01T10:00Z"), later(portCall={"isOmitted": True})):
        terminal = Terminal()
        terminal.hear(port_call())
        assert terminal.hear(news) == []
        assert terminal.live.revision == 3


def test_derived_ids_are_the_same_each_time_but_the_events_own():
    terminal = Terminal(FIRST | {"imo": IMO})
    first = requested_time(terminal.opening[0].value)
    (answer,) = terminal.hear(jit(timestampID="not a UUID"))
    second = requested_time(answer.value)
    assert (first["portCall"], first["terminalCall"]) == (
        second["portCall"],
        second["terminalCall"],
    )
    assert first["eventID"] != second["eventID"]
    assert "replyToEventID" not in second
    assert Terminal(FIRST | {"imo": IMO}).opening == terminal.opening


def test_what_the_schema_has_no_room_for_is_left_out():
    call = FIRST | {"id": "V" * 51, "name": "N" * 200, "imo": "unknown", "call_sign": "C" * 11}
    event = requested_time(Terminal(call, name="north-terminal").opening[0].value)
    assert event["portCall"].keys() == {"portCallID"}
    assert event["vessel"] == {"vesselName": "N" * 50}
