"""Synthetic messages, through a decoder and into a port: which calls are there afterwards?"""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

import planner
from consumer.feeds import Reader
from planner.live import LivePort
from tests.consumer.feeds.messages import (
    CALL_SIGN,
    IMO,
    SHIP,
    as_bytes,
    edifact,
    jit,
    port_call,
    port_data,
)

DEFAULTS = {"quay": "East", "length_m": 200, "handling_min": 600}
OTHER_SHIP = "TDT+20+071W+1+++++9000003:146:11:LITTLE STINT"
ATZ = "RFF+ATZ:LMS1"


def time(day):
    """2.06 is 06:00 on 2 March."""
    return datetime(2027, 3, int(day), round(day % 1 * 100), tzinfo=UTC)


def dtm(qualifier, day):
    return f"DTM+{qualifier}:{time(day):%Y%m%d%H%M}UTC:303"


def at(place, eta, etd=None):
    return [f"LOC+{place}", dtm(132, eta), *([dtm(133, etd)] if etd else [])]


def here(eta, etd=None):
    return at("153+CYLMS", eta, etd)


def listed(name, eta, /, **fields):
    return {"id": name, "eta": time(eta), **DEFAULTS, **({"imo": IMO} | fields)}


class Port:
    def __init__(self, *calls, stored=None):
        port = port_data(terminals=["EGL", "EGM"], defaults=DEFAULTS, pilot_transit_min=60)
        self.problem = planner.Problem.model_validate({"port": port, "calls": calls})
        self.live = LivePort.restore(self.problem, stored) if stored else LivePort(self.problem)
        self.minutes = self.messages = 0

    def send(self, format, message, on=1.0):
        self.minutes += 1
        sent = round(time(on).timestamp() + 60 * self.minutes) * 1000
        reading = Reader(format, [self.live.port]).read(as_bytes(message), (), sent)
        assert reading.rejected == []
        return [None, *map(self.live.apply, reading.events)][-1]

    def edi(self, kind, function, *segments, sender="LINE", on=1.0):
        self.messages += 1
        message = edifact(kind, *segments, function=function, number=self.messages)
        return self.send("edifact", f"UNB+UNOC:3+{sender}+PORT'{message}", on)

    def jit(self, code, day, voyage=None, *, on=1.0, **fields):
        classifier, happening = code.split()
        said = {"eventClassifierCode": classifier, "operationsEventTypeCode": happening}
        said |= {"eventDateTime": time(day).isoformat(), "carrierVoyageNumber": voyage}
        return self.send("dcsa", jit(**said, **fields), on)

    def port_call(self, day, happening="ARRI", issued=None, **parts):
        message = port_call("EST", happening, day and time(day).isoformat(), **parts)
        message["eventUpdatedDateTime"] = issued and time(issued).isoformat()
        return self.send("dcsa", message)

    def schedule(self, *calls):
        ship = {"vesselIMONumber": IMO, "transportCalls": calls}
        return self.send("dcsa", {"carrierServiceCode": "S1", "vesselSchedules": [ship]})

    @property
    def calls(self):
        """Those that are not cancelled, in order of time."""
        records = self.live._state.calls.values()
        calls = [self.live.call(record.id) for record in records if not record.is_cancelled]
        return sorted(calls, key=lambda call: call.eta)

    @property
    def etas(self):
        return [call.eta.day + call.eta.hour / 100 for call in self.calls]

    @property
    def doubts(self):
        return [doubt for call in self.calls for doubt in self.live.doubts(call.id)]


def scheduled(place, voyage, eta=None, status=None):
    times = {"eventTypeCode": "ARRI", "eventClassifierCode": "EST"}
    return {
        "transportCallReference": f"{place}-{voyage}-{status}",
        "carrierExportVoyageNumber": voyage,
        "location": {"UNLocationCode": place},
        "statusCode": status,
        "timestamps": [times | {"eventDateTime": time(eta).isoformat()}] if eta else [],
    }


def two_berths():
    port = Port()
    berths = "TSR+1", *at("164+East", 2.06, 2.18), "TSR+1", *at("164+West", 2.19, 3.06)
    port.edi("BERMAN", "9", ATZ, SHIP, "LOC+153+CYLMS", *berths)
    return port


def request(port, function, *berths):
    return port.edi("BERMAN", function, ATZ, SHIP, "LOC+153+CYLMS", "TSR+1", *berths)


def test_an_omission_goes_by_its_voyage():
    port = Port()
    port.jit("EST ARRI", 2.06, "101E")
    port.jit("EST ARRI", 16.06, "103E")
    port.jit("ACT OMIT", 1.0, "103E")
    assert port.etas == [2.06]
    assert "is of another voyage" in port.jit("ACT OMIT", 1.0, "105E").reason
    assert port.etas == [2.06]


def test_an_omission_that_fits_two_calls_waits_and_names_them():
    port = Port(listed("V1", 2.06), listed("V2", 16.06))
    outcome = port.jit("ACT OMIT", 1.0, "103E")
    assert (outcome.status, port.etas) == ("held", [2.06, 16.06])
    assert "call V1 or V2" in outcome.reason
    port.jit("EST ARRI", 2.07, "101E")
    assert port.etas == [2.07]


def test_a_late_omission_may_be_for_the_call_that_was_never_reported():
    port = Port(listed("V1", 2.06), listed("V2", 16.06))
    assert "call V1 or V2" in port.jit("ACT OMIT", 3.0, "101E", on=3.0).reason
    port.jit("ACT ARRI", 2.06, on=3.01)
    assert port.jit("ACT OMIT", 3.02, "103E", on=3.02).calls == ("V2",)


@pytest.mark.parametrize(("other", "etas"), [(16.06, [2.06]), (2.07, [])])
def test_an_omission_may_be_for_the_call_that_a_planner_has_cancelled(other, etas):
    port = Port(listed("V1", 2.06), listed("V2", other))
    port.send("native", {"type": "cancelled", "port": "CYLMS", "call": "V2"})
    port.jit("ACT OMIT", 1.0, "103E")
    assert port.etas == etas


def test_an_omission_is_not_for_the_call_at_which_the_ship_lies():
    port = Port(listed("V1", 2.06))
    port.jit("ACT ARRI", 2.06, on=2.07)
    assert port.jit("ACT OMIT", 2.08, "103E", on=2.08).status == "held"


def test_an_omission_three_days_from_the_ships_one_call_is_not_about_it():
    port = Port(listed("V1", 2.06))
    assert (port.jit("ACT OMIT", 5.06, "102E").status, port.etas) == ("held", [2.06])


def test_a_departure_time_goes_to_the_call_near_it_or_waits_for_one():
    port = Port(listed("V1", 2.06), listed("V2", 16.06))
    assert port.port_call(16.20, "DEPA").calls == ("V2",)
    assert port.port_call(16.07).calls == ("V2",)
    assert "call V1 is too far off" in port.jit("EST DEPA", 9.20).reason


def test_moves_with_no_time_do_not_bind_their_references_to_the_ships_one_call():
    port = Port(listed("V1", 2.06))
    forecast = [{"restowUnits": {"totalUnits": 4}}]
    port.port_call(
        None, portCallService={"portCallServiceTypeCode": "MOVES"}, movesForecasts=forecast
    )
    port.port_call(16.06)
    assert port.etas == [2.06, 16.06]


def test_sequence_numbers_tell_the_calls_of_one_visit_apart_unless_they_are_only_renumbered():
    port = Port()
    for number, day in ((1, 2.06), (3, 4.08), (2, 4.08)):
        port.jit("EST ARRI", day, transportCallSequenceNumber=number, portVisitReference="LMS1")
    port.jit("EST ARRI", 4.12, transportCallSequenceNumber=1, portVisitReference="LMS1")
    assert [(call.id, call.after) for call in port.calls] == [
        (f"{IMO}-20270304", "LMS1"),
        ("LMS1", None),
    ]


def test_two_of_our_terminals_are_two_calls():
    port = Port()
    port.jit("EST ARRI", 2.06, "101E", facilitySMDGCode="EGL")
    port.jit("EST ARRI", 3.06, "101E", facilitySMDGCode="EGM")
    port.jit("ACT OMIT", 1.0, "101E", facilitySMDGCode="EGL")
    assert port.etas == [3.06]


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0)])
def test_cancelling_a_superseded_request_leaves_the_call_in_any_order(order):
    port = Port()
    news = [(2.06, "A", False), (2.14, "B", False), (None, "A", True)]
    for index in order:
        day, service, is_cancelled = news[index]
        said = {"portCallServiceID": service, "isCanceled": is_cancelled}
        port.port_call(day, issued=1 + index / 100, portCallService=said)
    assert port.etas == [2.14]
    port.port_call(
        None, issued=1.05, portCallService={"portCallServiceID": "B", "isCanceled": True}
    )
    assert port.etas == []


def test_a_time_at_the_pilot_station_only_updates_a_terminals_known_call():
    port, pilot = Port(), {"portCallServiceTypeCode": "PILOT_BOARDING_PLACE"}
    assert (port.port_call(2.05, portCallService=pilot).status, port.etas) == ("ignored", [])
    port.port_call(2.04)
    port.port_call(2.05, portCallService=pilot)
    assert port.etas == [2.06]


def test_a_time_at_the_pilot_station_a_day_early_may_be_for_another_terminal():
    port = Port()
    port.jit("EST ARRI", 3.06, portVisitReference="LMS1")
    for day, eta in ((2.04, 3.06), (4.04, 4.05)):
        port.jit("EST ARRI", day, portVisitReference="LMS1", facilityTypeCode="PBPL")
        assert port.etas == [eta]


def test_a_ship_at_the_anchorage_waits_for_its_known_call_and_announces_none():
    port = Port(listed("V1", 2.06), listed("V2", 9.06))
    assert port.jit("ACT ARRI", 2.03, facilityTypeCode="ANCH", on=2.04).calls == ("V1",)
    assert port.jit("ACT ARRI", 20.03, facilityTypeCode="ANCH", on=20.04).status == "ignored"
    assert port.etas == [2.03, 9.06]


def test_the_berth_that_a_ship_shifts_to_is_a_second_call():
    port = Port()
    port.jit("EST ARRI", 2.06, portVisitReference="LMS1")
    for day in (2.18, 2.23):
        port.jit("EST ARRI", day, portVisitReference="LMS1", portCallPhaseTypeCode="SHIF")
    assert (port.etas, port.calls[1].after) == ([2.06, 2.23], "LMS1")


def test_a_call_moved_to_another_terminal_is_cancelled_but_a_second_terminal_is_not_a_move():
    port, theirs = Port(), {"serviceLocation": {"facility": {"facilityCode": "OTH"}}}
    port.port_call(2.06)
    port.port_call(3.06, portCallService=theirs, terminalCall={"terminalCallID": "second"})
    assert (port.etas, port.doubts) == ([2.06], [])
    port.port_call(3.06, portCallService=theirs)
    assert port.etas == []


def test_where_it_may_be_either_the_call_stays_with_a_warning_until_its_next_eta():
    port = Port()
    port.jit("EST ARRI", 2.06, "101E")
    port.jit("EST ARRI", 3.06, "101E", facilitySMDGCode="OTH")
    assert port.doubts == ["may be cancelled: a newer message has the ship at terminal OTH"]
    port.jit("EST ARRI", 2.07, "101E")
    assert (port.etas, port.doubts) == ([2.07], [])


def test_a_call_sign_and_a_name_find_the_call_that_has_an_imo_number_and_that_name():
    port = Port(listed("V1", 2.06, name="M/V Test Carrier"))
    by_call_sign = f"TDT+20+071W+1+++++{CALL_SIGN}:103::TEST CARRIER"
    assert port.edi("IFTSAI", "9", by_call_sign, *here(2.08)).calls == ("V1",)
    # From then on the call sign alone is that ship's.
    port.jit("EST ARRI", 16.06)
    port.edi("IFTSAI", "9", f"TDT+20+073W+1+++++{CALL_SIGN}:103", *here(16.08))
    assert port.etas == [2.08, 16.08]


def test_the_import_and_the_export_voyage_are_one_call_but_the_next_voyage_is_another():
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *at("11+CYLMS", 2.06))
    port.edi("IFTSAI", "9", SHIP.replace("071W", "072E"), "LOC+9+CYLMS", dtm(133, 2.22))
    port.edi("IFTSAI", "9", SHIP.replace("071W", "072E"), *at("11+CYLMS", 5.06, 5.18))
    assert (port.etas, port.calls[0].etd, port.doubts) == ([2.06, 5.06], time(2.22), [])


def test_a_lone_number_and_another_senders_pair_days_later_are_two_calls_with_a_warning():
    port = Port()
    port.edi("BERMAN", "9", ATZ, SHIP, *here(2.06))
    port.jit("EST ARRI", 5.06, carrierImportVoyageNumber="071W", carrierExportVoyageNumber="072E")
    assert port.etas == [2.06, 5.06]
    assert "may be a duplicate of LMS1: another sender's call of its voyage" in port.doubts


def test_a_partners_number_for_the_voyage_is_the_same_call():
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06))
    port.edi("IFTSAI", "9", SHIP.replace("071W", "X9"), *here(3.06), sender="PARTNER")
    assert port.etas == [3.06]


@pytest.mark.parametrize("actuals", [[], [dtm(178, 2.06), dtm(186, 2.18)]])
def test_a_voyage_that_has_been_here_comes_back_as_a_new_call(actuals):
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06, 2.18), *actuals, on=2.19)
    port.edi("IFTSAI", "5", SHIP, *here(12.10), on=4.0)
    assert port.etas == [2.06, 12.10]


def test_a_voyage_that_is_still_to_come_may_be_delayed_by_any_time():
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06))
    port.edi("IFTSAI", "4", SHIP, *here(12.10))
    assert port.etas == [12.10]


def test_a_delay_keeps_the_two_calls_of_a_voyage_in_their_order():
    port = Port(listed("V1", 2.06), listed("V2", 5.06))
    port.edi("IFTSAI", "9", SHIP, *here(4.20), *here(7.20))
    assert [(call.id, call.eta.day) for call in port.calls] == [("V1", 4), ("V2", 7)]


def test_a_listed_call_goes_to_the_visit_that_is_nearest_to_it():
    port = Port(listed("V2", 5.06))
    port.edi("IFTSAI", "9", SHIP, *here(2.06), *here(5.08))
    assert (port.etas, port.calls[1].id) == ([2.06, 5.08], "V2")


@pytest.mark.parametrize("instead", [at("153+GRPIR", 2.08), at("153+CYLMS+OTH", 3.08)])
def test_a_replacement_that_no_longer_lists_us_cancels_that_voyage_alone(instead):
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06))
    port.edi("IFTSAI", "9", SHIP.replace("071W", "072W"), *here(9.06))
    port.edi("IFTSAI", "5", SHIP, *instead)
    assert (port.etas, port.doubts) == ([9.06], [])


def test_it_does_not_cancel_a_call_whose_time_has_come_nor_does_a_mere_change():
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06), *here(9.06))
    port.edi("IFTSAI", "4", SHIP, *here(2.07))
    port.edi("IFTSAI", "5", SHIP, *here(9.07), on=2.12)
    assert port.etas == [2.07, 9.07]


def test_another_senders_replacement_only_raises_a_doubt():
    port = Port()
    port.jit("EST ARRI", 2.06, "71W")
    port.edi("IFTSAI", "5", SHIP, *at("153+GRPIR", 2.08))
    assert port.doubts == ["may be cancelled: LINE/M1 no longer lists it"]


def test_a_cancellation_may_name_only_the_message_that_it_withdraws():
    port = Port()
    port.edi("IFTSAI", "9", SHIP, *here(2.06))
    port.edi("IFTSAI", "9", OTHER_SHIP, *here(4.06))
    port.edi("IFTSAI", "1", "RFF+ACW:M1")
    assert port.etas == [4.06]


@pytest.mark.parametrize("link", [[ATZ], []])
def test_another_ship_takes_the_visit_over_without_the_first_ones_particulars(link):
    port = Port()
    port.edi("IFTSAI", "9", *link, SHIP, "MEA+AAE+ACS+MTR:310", "MEA+AAE+AER+MTR:14", *here(2.06))
    port.edi("IFTSAI", "5", "RFF+ACW:M1", *link, OTHER_SHIP, *here(2.06))
    assert [(it.imo, it.length_m, it.draft_m) for it in port.calls] == [("9000003", 200, None)]


def test_a_visits_reference_with_another_ship_and_time_is_a_clash():
    port = Port()
    port.edi("IFTSAI", "9", ATZ, SHIP, *here(2.06))
    outcome = port.edi("IFTSAI", "9", ATZ, OTHER_SHIP, *here(20.06))
    assert (outcome.status, port.etas) == ("rejected", [2.06])
    assert "call LMS1, which is of another ship, TEST CARRIER" in outcome.reason
    assert port.edi("IFTSAI", "1", ATZ, OTHER_SHIP, *here(2.06)).status == "held"


def test_an_added_berth_is_a_second_call_and_a_changed_one_is_not():
    port = Port()
    request(port, "9", *at("164+West", 2.06, 2.18))
    request(port, "4", *at("164+East", 2.06, 2.18))
    for _ in range(2):
        request(port, "2", *at("164+West", 2.19, 3.06))
    assert [(call.quay, call.after) for call in port.calls] == [("East", None), ("West", "LMS1")]


@pytest.mark.parametrize(
    ("function", "berth", "left"),
    [
        ("3", at("164+West", 2.19), ["East"]),
        ("3", ["LOC+164+East"], ["West"]),
        ("3", ["LOC+164+North"], ["East", "West"]),
        ("5", at("164+West", 2.08), ["West"]),
        ("1", [], []),
    ],
)
def test_one_berth_of_two_is_dropped_alone(function, berth, left):
    port = two_berths()
    request(port, function, *berth)
    assert [call.quay for call in port.calls] == left


def test_a_delay_of_one_berth_past_the_next_keeps_their_order():
    port = two_berths()
    request(port, "4", *at("164+East", 2.21, 3.09))
    assert [(call.quay, call.after) for call in port.calls] == [("West", "LMS1"), ("East", None)]
    assert port.doubts == []


def test_an_arrival_in_port_is_for_the_first_of_two_berths_however_late():
    port = two_berths()
    port.edi("BERMAN", "4", ATZ, SHIP, *here(2.21))
    assert {call.quay: call.eta for call in port.calls} == {"East": time(2.21), "West": time(2.19)}


def test_a_departure_long_before_the_eta_is_that_of_an_earlier_visit():
    port = Port(listed("V1", 4.06))
    assert "call V1 is not due until later" in port.jit("ACT DEPA", 2.06, on=2.07).reason
    assert port.jit("ACT DEPA", 4.02, on=4.03).calls == ("V1",)


@pytest.mark.parametrize("function", ["1", "5"])
@pytest.mark.parametrize(("role", "sender"), [("9", "LINE"), ("11", "PARTNER")])
def test_a_call_of_two_voyages_goes_only_when_both_have_dropped_it(function, role, sender):
    port, second = Port(), SHIP.replace("071W", "072E")
    port.edi("IFTSAI", "9", SHIP, *at("11+CYLMS", 2.06))
    port.edi("IFTSAI", "9", second, *at(f"{role}+CYLMS", 2.06), sender=sender)
    place = "CYLMS" if function == "1" else "GRPIR"
    port.edi("IFTSAI", function, second, *at(f"{role}+{place}", 2.06), sender=sender)
    assert [doubt.split(", ")[1] for doubt in port.doubts] == ["but voyage 71W stands"]
    port.edi("IFTSAI", function, SHIP, *at(f"11+{place}", 2.06))
    assert port.etas == []


def test_a_renumbered_voyage_is_cancelled_under_its_new_number():
    port = Port()
    for function, number in (("9", "071W"), ("5", "071A"), ("1", "071A")):
        port.edi("IFTSAI", function, SHIP.replace("071W", number), *here(2.06))
    assert port.etas == []


@pytest.mark.parametrize(("eta", "etas"), [(None, [2.06]), (3.06, [2.06]), (2.08, [])])
def test_a_schedules_omission_cancels_a_listed_call_only_at_its_time(eta, etas):
    port = Port(listed("V1", 2.06))
    port.schedule(scheduled("CYLMS", "103E", eta, "OMIT"))
    assert (port.etas, len(port.doubts)) == (etas, len(etas))


def test_a_schedule_that_also_lists_the_call_leaves_no_doubt():
    port = Port(listed("V1", 2.06))
    port.schedule(scheduled("CYLMS", "101E", 2.07), scheduled("CYLMS", "103E", None, "OMIT"))
    assert (port.etas, port.doubts) == ([2.07], [])


def test_a_schedule_that_passes_us_by_is_a_warning_unless_it_may_be_filtered():
    port, before, after = Port(), scheduled("ITGOA", "1E", 1.12), scheduled("GRPIR", "1E", 4.06)
    port.schedule(before, scheduled("CYLMS", "1E", 2.06), after, scheduled("CYLMS", "2E", 9.06))
    port.schedule(after)
    assert port.doubts == []
    port.schedule(before, after)
    assert port.etas == [2.06, 9.06]
    assert port.doubts == ["may be cancelled: a newer message no longer lists it"]


@pytest.mark.parametrize(
    ("name", "eta", "why"),
    [
        ("Test Carrier Express", 2.08, ["nearly the same name, at the same time"]),
        ("Test Carier", 2.08, ["nearly the same name, at the same time"]),
        (None, 2.06, ["the same ETA, and nothing tells the ships apart"]),
        (None, 2.08, []),
        ("Test Carrier 2", 2.06, []),
        ("Little Stint", 2.06, []),
    ],
)
def test_a_call_sign_beside_an_imo_number_may_be_one_ship(name, eta, why):
    port = Port(listed("V1", eta, name=name))
    port.edi("IFTSAI", "9", f"TDT+20+071W+1+++++{CALL_SIGN}:103::TEST CARRIER", *here(2.06))
    assert (len(port.calls), port.doubts) == (2, [f"may be a duplicate of V1: {w}" for w in why])


def test_calls_that_the_first_release_stored_are_still_found():
    """It heard voyage 071W call twice, a request for visit LMS1, and a Port Call estimate."""
    stored = json.loads(Path(__file__).with_name("state-format-1.json").read_text())
    port = Port(stored={key: json.dumps(value).encode() for key, value in stored.items()})
    assert port.etas == [2.06, 5.06, 12.06, 20.06]
    port.messages = 10
    cancelled = {"portCallServiceID": "superseded", "isCanceled": True}
    assert port.port_call(None, portCallService=cancelled).status == "ignored"
    port.port_call(26.06)
    port.edi("BERMAN", "4", ATZ, OTHER_SHIP, *here(18.06))
    port.edi("IFTSAI", "5", SHIP, *here(7.06), *here(10.06), sender="AGENT")
    assert (port.etas, port.doubts) == ([7.06, 10.06, 18.06, 26.06], [])
    port.edi("IFTSAI", "5", SHIP, *at("153+GRPIR", 2.08), sender="AGENT")
    assert port.etas == [18.06, 26.06]
