import pytest

from planner.model import Port
from tests.consumer.feeds.messages import (
    EVENT_ID,
    IMO,
    PORT_CALL_ID,
    SERVICE_ID,
    TERMINAL_CALL_ID,
    cause,
    events,
    jit,
    only,
    port,
    port_call,
    port_data,
    read,
    skips,
    twice,
)

PILOT = {"portCallServiceTypeCode": "PILOT_BOARDING_PLACE"}
MOVES = {"portCallServiceTypeCode": "MOVES"}


def dcsa(*batch, **options):
    return read("dcsa", {"events": list(batch)}, **options)


def at_terminal(code):
    return {"serviceLocation": {"facility": {"facilityCode": code}}}


def test_an_eta_announces_or_amends_its_call():
    assert only(dcsa(port_call())) == {
        "type": "call",
        "port": "CYLMS",
        "id": EVENT_ID,
        "issued_at": "2027-03-01T09:00:00Z",
        "imo": IMO,
        "references": {
            "visit": "LMS-27-0042",
            "port_call": PORT_CALL_ID,
            "terminal_call": TERMINAL_CALL_ID,
        },
        "visit": {"name": "TEST CARRIER", "request": SERVICE_ID},
        "name": "TEST CARRIER",
        "length_m": 211,
        "eta": "2027-03-02T06:00:00Z",
        "reply": {"event": EVENT_ID, "classifier": "EST", "service": SERVICE_ID, "port": "CYLMS"},
    }


@pytest.mark.parametrize(
    ("classifier", "happening", "kind", "field"),
    [
        ("EST", "ARRI", "call", "eta"),
        ("PLN", "ARRI", "call", "eta"),
        ("ACT", "ARRI", "berthed", "at"),
        ("EST", "DEPA", "call", "etd"),
        ("PLN", "DEPA", "call", "etd"),
        ("ACT", "DEPA", "departed", "at"),
    ],
)
def test_each_berth_time_sets_its_own_field_in_both_versions(classifier, happening, kind, field):
    older = jit(eventClassifierCode=classifier, operationsEventTypeCode=happening)
    for message in (port_call(classifier, happening), older):
        event = only(read("dcsa", message))
        times = {name: event[name] for name in ("eta", "etd", "at") if name in event}
        assert (event["type"], times) == (kind, {field: "2027-03-02T06:00:00Z"})


def test_a_time_with_no_offset_is_local():
    assert only(dcsa(port_call(time="2027-07-02T08:00:00")))["eta"] == "2027-07-02T05:00:00Z"


def test_size_and_draft_have_their_own_units():
    vessel = {"lengthOverall": 1250, "vesselSizeUnit": "FOT", "draft": 11, "draftUnit": "MTR"}
    event = only(dcsa(port_call(vessel=vessel)))
    assert (event["length_m"], event["draft_m"]) == (381, 11)


def test_the_deepest_draft_counts():
    vessel = {"draft": 30, "aftDraft": 35, "forwardDraft": 28, "airDraft": 150, "draftUnit": "FOT"}
    assert only(dcsa(port_call(vessel=vessel)))["draft_m"] == 10.668


def test_what_is_null_blank_or_zero_clears_nothing():
    vessel = {"lengthOverall": 0, "vesselName": " ", "draft": None, "vesselIMONumber": "0000000"}
    assert not only(dcsa(port_call(vessel=vessel))).keys() & {"length_m", "name", "draft_m", "imo"}


def test_a_jit_timestamp_has_one_unit_and_may_lack_its_issue_time():
    vessel = {"lengthOverall": 500, "draft": 25, "dimensionUnit": "FOT", "callSign": "5BXY3"}
    event = only(read("dcsa", jit(vessel=vessel)))
    assert (event["length_m"], event["draft_m"], event["call_sign"]) == (153, 7.62, "5BXY3")
    assert (event["issued_at"], event["source"]) == ("2027-03-01T10:00:00Z", "Test Line")


@pytest.mark.parametrize(
    "message",
    [
        port_call(portCallService=PILOT),
        port_call("ACT", portCallService=PILOT),
        jit(facilityTypeCode="PBPL"),
    ],
)
def test_a_pilot_station_time_needs_the_transit_time(message):
    event = only(read("dcsa", message, pilot_transit_min=45))
    assert (event["type"], event["eta"]) == ("call", "2027-03-02T06:45:00Z")
    assert "set port.feeds.pilot_transit_min" in cause(read("dcsa", message))


@pytest.mark.parametrize(
    ("forecasts", "moves"),
    [
        ([{"loadUnits": {"totalUnits": {"totalUnits": 70}}, "restowUnits": {"totalUnits": 4}}], 74),
        ([{"restowUnits": {"size20Units": 1, "size40Units": 2, "size45Units": 4}}], 7),
        ([{"restowUnits": {"totalUnits": 9, "size20Units": 4, "size40Units": 5}}], 9),
        ([{"loadUnits": {"totalUnits": {"totalUnits": 9}, "emptyUnits": {"totalUnits": 9}}}], 9),
        (
            [
                {
                    "dischargeUnits": {
                        "ladenUnits": {"size40Units": 100},
                        "emptyUnits": {"totalUnits": 20},
                        "pluggedReeferUnits": {"size20Units": 3},
                        "outOfGaugeUnits": {"totalUnits": 1},
                    }
                }
            ],
            124,
        ),
        (
            [
                {"carrierCode": "TST", "restowUnits": {"totalUnits": 5}},
                {"restowUnits": {"totalUnits": 6}},
            ],
            11,
        ),
    ],
)
def test_moves_count_each_box_once(forecasts, moves):
    event = only(dcsa(port_call(portCallService=MOVES, movesForecasts=forecasts, timestamp=None)))
    assert event["moves"] == moves
    assert "eta" not in event


@pytest.mark.parametrize(
    "message",
    [
        port_call(portCall={"isOmitted": True}, timestamp=None, portCallService=None),
        port_call(terminalCall={"isOmitted": True}, timestamp=None),
        port_call(portCallService={"isCanceled": True}, timestamp=None),
        jit(eventClassifierCode="ACT", operationsEventTypeCode="OMIT", facilityTypeCode=None),
    ],
)
def test_an_omit_or_a_cancelled_berth_drops_the_call(message):
    assert only(read("dcsa", message))["type"] == "cancelled"


def test_an_omitted_port_call_is_about_every_terminal_visit():
    assert "terminal_call" not in only(dcsa(port_call(portCall={"isOmitted": True})))["references"]


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        (port_call("REQ"), "echo"),
        (jit(eventClassifierCode="REQ"), "echo"),
        (port_call(portCallService={"isDeclined": True}), "echo"),
        (port_call(portCall={"UNLocationCode": "GRPIR"}), "other_port"),
        (port_call(portCall={"UNLocationCode": "GRPIR", "isOmitted": True}), "other_port"),
        (port_call(portCallService={"portCallServiceTypeCode": "TOWAGE"}), "other_message"),
        (port_call(portCallService=PILOT | {"isCanceled": True}), "other_message"),
        (port_call(portCallService=PILOT | {"portCallPhaseTypeCode": "OUTB"}), "other_message"),
        (port_call(happening="DEPA", portCallService={"isCanceled": True}), "other_message"),
        (jit(eventClassifierCode="ACT", portCallServiceTypeCode="FAST"), "other_message"),
        (jit(facilityTypeCode="ANCH"), "other_message"),
        ({"events": []}, "empty"),
    ],
)
def test_what_is_not_news_of_our_berths_is_skipped(message, kind):
    assert skips(read("dcsa", message)) == [kind]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ({}, "neither a Port Call 2.0 event"),
        (port_call(happening="STRT"), "portCallServiceEventTypeCode 'STRT' has no meaning"),
        (port_call("GUESS"), "timestamp.classifierCode 'GUESS'"),
        (port_call(time=None), "timestamp.serviceDateTime is missing"),
        (port_call(time="soon"), "timestamp.serviceDateTime: 'SOON' is not a time"),
        (port_call(time="2027-03-02"), "has no time of day"),
        (port_call(time="2027-03-28T03:30:00"), "does not exist in Asia/Nicosia"),
        (port_call(portCall={"UNLocationCode": None}), "portCall.UNLocationCode is missing"),
        (port_call(vessel={"vesselSizeUnit": None}), "set vessel.vesselSizeUnit to MTR or FOT"),
        (port_call(vessel={"draft": 9, "draftUnit": "FTH"}), "vessel.draftUnit 'FTH'"),
        (port_call(vessel={"lengthOverall": -3}), "vessel.lengthOverall: -3 is not accepted"),
        (port_call(vessel={"lengthOverall": True}), "vessel.lengthOverall: true is not a number"),
        (port_call(portCallService=MOVES, movesForecasts=[{}]), "movesForecasts counts nothing"),
        (jit(vesselIMONumber=None), "names no call and no ship"),
    ],
)
def test_a_broken_event_is_rejected_and_its_batch_is_kept(message, words):
    reading = dcsa(port_call(), message, port_call("ACT"))
    assert [event.type for event in reading.events] == ["call", "berthed"]
    assert reading.reason.startswith("events[1]: ")
    assert words in reading.reason


@pytest.mark.parametrize(
    ("name", "quay"), [("Berth 7", "West"), ("BERTH-7", "West"), ("east", "East")]
)
def test_a_berth_name_gives_the_quay(name, quay):
    message = port_call("ACT", portCallService={"serviceLocation": {"locationName": name}})
    assert only(dcsa(message, berths={"Berth 7": "West"}))["quay"] == quay


def test_an_unknown_berth_name_is_reported_and_the_time_still_counts():
    reading = dcsa(port_call("ACT", portCallService={"serviceLocation": {"locationName": "B9"}}))
    assert "quay" not in only(reading)
    assert "'B9' is no quay of CYLMS" in reading.skipped[0].reason


def test_a_confirmation_does_not_make_our_own_berth_the_ships_wish():
    message = port_call("PLN", portCallService={"serviceLocation": {"locationName": "West"}})
    assert "quay" not in only(dcsa(message))


def test_terminals_of_one_harbour_are_told_apart():
    ports = [port(name, aliases=["CYLMS"], terminals=[name]) for name in ("T1", "T2")]
    for code, kinds in (("T2", ["move", None]), ("T3", ["move", "move"])):
        found = events(dcsa(port_call(portCallService=at_terminal(code)), ports=ports))
        assert [(it["port"], it["visit"].get("function")) for it in found] == [
            *zip(("T1", "T2"), kinds, strict=True)
        ]
    leaving = port_call(happening="DEPA", portCallService=at_terminal("T3"))
    assert skips(dcsa(leaving, ports=ports)) == ["other_port"]
    assert "could be for T1 or T2" in cause(dcsa(port_call(), ports=ports))
    omitted = events(dcsa(port_call(portCall={"isOmitted": True}), ports=ports))
    assert [event["port"] for event in omitted] == ["T1", "T2"]


@pytest.mark.parametrize("code", ["cy lms", "\uff23\uff39\uff2c\uff2d\uff33"])
def test_a_port_is_known_however_it_is_typed(code):
    assert only(dcsa(port_call(portCall={"UNLocationCode": code})))["port"] == "CYLMS"


@pytest.mark.parametrize(
    ("message", "key"),
    [(port_call(), "serviceDateTime"), (port_call(), "vessel"), (jit(), "eventDateTime")],
)
def test_a_key_with_two_values_rejects_its_event_alone(message, key):
    assert f"key '{key}' has two values" in cause(read("dcsa", twice(message, key, "other")))
    reading = read("dcsa", twice({"events": [port_call("ACT"), message]}, key, "other"))
    assert [event.type for event in reading.events] == ["berthed"]
    assert reading.reason == f"events[1]: key '{key}' has two values; give it once"


def test_two_lists_of_events_are_ambiguous_but_one_value_said_twice_is_not():
    assert "'events' has two" in cause(read("dcsa", twice({"events": []}, "events", [jit()])))
    assert only(read("dcsa", twice(jit(), "vesselIMONumber", IMO)))["imo"] == IMO


def test_a_batch_that_has_the_newest_first_is_applied_oldest_first():
    batch = [jit(eventCreatedDateTime=f"2027-03-01T0{hour}:00Z") for hour in (9, 8)]
    assert [event["issued_at"][12] for event in events(read("dcsa", batch))] == ["8", "9"]


def test_the_time_of_an_omission_is_the_calls_only_if_it_is_still_to_come():
    omission = jit(eventClassifierCode="ACT", operationsEventTypeCode="OMIT")
    for time, near in (("2027-03-01T10:00:00Z", None), ("2027-03-16T06:00:00Z",) * 2):
        assert only(read("dcsa", omission | {"eventDateTime": time}))["visit"].get("near") == near


def port_with(**east):
    data = port_data()
    data["quays"][0] |= east
    return [Port.model_validate(data)]


def test_a_named_berth_is_the_calls_berth():
    ports = port_with(berths=[{"id": "E2", "from_m": 150, "to_m": 400}])
    event = only(
        dcsa(port_call(portCallService={"serviceLocation": {"locationName": "e-2"}}), ports=ports)
    )
    assert (event["quay"], event["berth"]) == ("East", "E2")
    report = port_call("ACT", portCallService={"serviceLocation": {"locationName": "E2"}})
    assert only(dcsa(report, ports=ports))["position_m"] == 150


@pytest.mark.parametrize(
    ("kinds", "kind"),
    [
        (None, "container"),
        (["Containers"], "Containers"),
        (["CONT"], "CONT"),
        (["bulk"], "container"),
        (["contenedores"], None),
    ],
)
def test_a_ships_type_is_its_kind_in_the_ports_own_word(kinds, kind):
    message = port_call(vessel={"vesselTypeCode": "CONT"})
    assert only(dcsa(message, ports=port_with(kinds=kinds))).get("kind") == kind
