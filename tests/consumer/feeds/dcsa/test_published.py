"""What carriers publish: schedules, Track & Trace, and JIT's `GET /events`. All are synthetic."""

import pytest

from tests.consumer.feeds.messages import IMO, cause, events, only, read, skips

ETA, LATER = "2027-03-02T06:00:00Z", "2027-03-02T18:00:00Z"
VESSEL = {"vesselIMONumber": IMO, "vesselName": "TEST CARRIER"}


def track_2(classifier="EST", happening="ARRI", **call):
    place = {"UNLocationCode": "CYLMS", "facilityTypeCode": "POTE", "modeOfTransport": "VESSEL"}
    return {
        "eventType": "TRANSPORT",
        "eventClassifierCode": classifier,
        "transportEventTypeCode": happening,
        "eventDateTime": ETA,
        "transportCall": place | {"importVoyageNumber": "7E", "vessel": VESSEL} | call,
    }


def jit_event(classifier="EST", happening="ARRI", **call):
    event = track_2(classifier, happening, **call)
    event["operationsEventTypeCode"] = event.pop("transportEventTypeCode")
    return event | {"eventType": "OPERATIONS", "facilityTypeCode": "BRTH"}


def track_3(classifier="EST", happening="ARRI", **call):
    voyage = {"importVoyageNumberOrReference": {"carrierVoyageNumber": "7E"}}
    codes = {"eventClassifierCode": classifier, "transportEventTypeCode": happening}
    return {
        "eventDateTime": ETA,
        "eventLocation": {"UNLocationCode": "CYLMS", "locationName": "Port of Limassol"},
        "eventClassification": {"eventTypeCode": "TRANSPORT", **codes},
        "transportDetails": {"transportCall": {"vesselTransport": VESSEL, **voyage, **call}},
    }


def transport_call(*times, **fields):
    keys = "eventClassifierCode", "eventTypeCode", "eventDateTime"
    return {
        "transportCallReference": "TC1",
        "carrierImportVoyageNumber": "7E",
        "location": {"locationType": "UNLO", "UNLocationCode": "CYLMS"},
        "timestamps": [dict(zip(keys, time, strict=True)) for time in times],
    } | fields


def service(*calls, **ship):
    return [{"vesselSchedules": [VESSEL | {"transportCalls": calls} | ship]}]


def schedule(classifier="EST", happening="ARRI"):
    return service(transport_call((classifier, happening, ETA)))


@pytest.mark.parametrize("form", [track_2, track_3, jit_event, schedule])
@pytest.mark.parametrize(
    ("classifier", "happening", "kind", "field"),
    [
        ("EST", "ARRI", "call", "eta"),
        ("PLN", "DEPA", "call", "etd"),
        ("ACT", "ARRI", "berthed", "at"),
        ("ACT", "DEPA", "departed", "at"),
    ],
)
def test_each_time_sets_its_own_field(form, classifier, happening, kind, field):
    reading = read("dcsa", form(classifier, happening))
    event = events(reading)[-1]
    assert (event["type"], event[field], event["imo"]) == (kind, ETA, IMO)
    assert (event["visit"]["import_voyage"], reading.skipped) == ("7E", [])


def test_only_a_jit_event_awaits_an_answer():
    forms = track_2, track_3, schedule, jit_event
    assert ["reply" in only(read("dcsa", form())) for form in forms] == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        (track_2() | {"eventType": "EQUIPMENT"}, "other_message"),
        ({"eventType": "SHIPMENT", "shipmentEventTypeCode": "DRFT"}, "other_message"),
        (track_3(modeOfTransport="TRUCK"), "other_message"),
        (track_2(UNLocationCode="GRPIR"), "other_port"),
        (service(transport_call(location={"UNLocationCode": "GRPIR"})), "other_port"),
        (service(transport_call()), "no_eta"),
        (service(), "empty"),
    ],
)
def test_what_is_not_about_a_ship_at_our_berths_is_skipped(message, kind):
    assert skips(read("dcsa", message)) == [kind]


def test_a_retraction_is_not_taken_for_the_event_that_it_retracts():
    assert "retracts a Track & Trace event" in cause(
        read("dcsa", track_3() | {"isRetracted": True})
    )


def test_in_a_schedule_an_estimate_wins_over_the_plan_which_is_passed_over():
    reading = read("dcsa", service(transport_call(("EST", "ARRI", LATER), ("PLN", "ARRI", ETA))))
    assert only(reading)["eta"] == LATER
    assert [skipped.kind for skipped in reading.skipped] == ["passed_over"]


@pytest.mark.parametrize(
    ("status", "kind"),
    [
        ({"statusCode": "OMIT"}, "cancelled"),
        ({"statusCodes": ["ROTC", "BLNK"]}, "cancelled"),
        ({"statusCode": "OMIT", "statusCodes": ["ADHO"]}, "call"),
    ],
)
def test_an_omitted_or_blanked_call_is_cancelled(status, kind):
    assert (
        only(read("dcsa", service(transport_call(("PLN", "ARRI", ETA), **status))))["type"] == kind
    )


def test_placeholders_name_no_ship_and_no_voyage():
    call = transport_call(("PLN", "ARRI", ETA), carrierImportVoyageNumber="9999R")
    event = only(read("dcsa", service(call, isDummyVessel=True)))
    assert (event.get("imo"), event["visit"]) == (None, {"name": "TEST CARRIER"})


def test_a_broken_call_is_rejected_by_its_place_and_its_schedule_is_kept():
    calls = transport_call(("EST", "ARRI", "soon")), transport_call(("EST", "ARRI", ETA))
    reading = read("dcsa", service(*calls))
    assert len(reading.events) == 1
    assert reading.reason.startswith("[0].vesselSchedules[0].transportCalls[0]: eventDateTime")


def test_an_actual_time_that_kept_the_date_of_its_estimate_takes_the_records():
    reading = read("dcsa", track_3("ACT") | {"eventUpdatedDateTime": "2027-02-20T00:00Z"}, at=LATER)
    assert (only(reading)["issued_at"], reading.skipped[0].kind) == (LATER, "passed_over")
