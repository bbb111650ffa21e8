import pytest

from planner.model import Port
from tests.consumer.feeds.messages import (
    IMO,
    SHIP,
    UNB,
    berman,
    cause,
    edifact,
    events,
    only,
    port,
    port_data,
    read,
    skips,
)

ETA = "DTM+132:202703020800:203"
SCHEDULE = (
    "TDT+20+071W+1++:172+++5BXY3:103::TEST CARRIER",
    "RFF+SSX:TC071W",
    "LOC+94+GRPIR:139:6",
    "DTM+132:202702270100:203",
    "DTM+133:202702272300:203",
    "LOC+9+CYLMS:139:6",
    ETA,
    "DTM+133:202703022000:203",
    "LOC+152+ILHFA:139:6",
    "DTM+132:202703040900:203",
)


def test_a_berth_request_announces_or_amends_its_call():
    assert only(read("edifact", UNB + berman(ETA, "DTM+133:202703022000:203") + "UNZ+1+7'")) == {
        "type": "call",
        "port": "CYLMS",
        "id": "AGENT/M1",
        "issued_at": "2027-03-01T09:00:00Z",
        "source": "AGENT",
        "imo": IMO,
        "references": {"visit": "LMS-27-0042"},
        "visit": {
            "name": "TEST CARRIER",
            "import_voyage": "071W",
            "export_voyage": "071W",
            "message": "AGENT/M1",
        },
        "name": "TEST CARRIER",
        "length_m": 211,
        "eta": "2027-03-02T06:00:00Z",
        "etd": "2027-03-02T18:00:00Z",
    }


def test_each_time_belongs_to_the_location_before_it():
    ports = [port(name) for name in ("GRPIR", "CYLMS", "ILHFA")]
    found = events(read("edifact", UNB + edifact("IFTSAI", *SCHEDULE), ports=ports))
    assert [(e["port"], e["eta"], e.get("etd"), e.get("references")) for e in found] == [
        ("GRPIR", "2027-02-26T23:00:00Z", "2027-02-27T21:00:00Z", None),
        ("CYLMS", "2027-03-02T06:00:00Z", "2027-03-02T18:00:00Z", {"IFTSAI AGENT": "TC071W"}),
        ("ILHFA", "2027-03-04T07:00:00Z", None, None),
    ]
    assert {event["call_sign"] for event in found} == {"5BXY3"}


@pytest.mark.parametrize(
    ("time", "utc"),
    [
        ("202707020800:203", "2027-07-02T05:00:00Z"),
        ("20270302080010:204", "2027-03-02T06:01:00Z"),
        ("202703020800?+0530:205", "2027-03-02T02:30:00Z"),
        ("202703020800-0330:205", "2027-03-02T11:30:00Z"),
        ("202703020800UTC:303", "2027-03-02T08:00:00Z"),
        ("2703020800:201", "2027-03-02T06:00:00Z"),
        ("20270302080000?+0100:208", "2027-03-02T07:00:00Z"),
        ("202703020800?+01:303", "2027-03-02T07:00:00Z"),
    ],
)
def test_time_formats(time, utc):
    assert only(read("edifact", berman(f"DTM+132:{time}")))["eta"] == utc


def test_an_estimate_wins_over_a_schedule():
    scheduled = "DTM+232:202703010000:203"
    assert only(read("edifact", berman(scheduled, ETA)))["eta"] == "2027-03-02T06:00:00Z"
    assert only(read("edifact", berman(scheduled)))["eta"] == "2027-02-28T22:00:00Z"


def test_actual_times_berth_and_release_the_ship():
    message = berman(ETA, "DTM+178:202703020830:203", "DTM+186:202703021900:203")
    assert [(event["type"], event.get("at")) for event in events(read("edifact", message))] == [
        ("call", None),
        ("berthed", "2027-03-02T06:30:00Z"),
        ("departed", "2027-03-02T17:00:00Z"),
    ]


def test_a_berths_own_time_and_draft_win_over_the_ports():
    berth = "LOC+164+B7", "MEA+AAE+AFM+CMT:1050", "MEA+AAE+LM+MTR:300", "DTM+132:202703020900:203"
    message = berman(ETA, "LOC+61+ILHFA", "DTM+132:202703050000:203", "TSR+BER", *berth)
    event = only(read("edifact", message, berths={"B7": "West"}))
    assert (event["eta"], event["quay"]) == ("2027-03-02T07:00:00Z", "West")
    assert (event["length_m"], event["draft_m"]) == (211, 10.5)


def test_another_ports_berth_in_a_schedule_is_not_ours():
    message = edifact("IFTSAI", *SCHEDULE, "LOC+164+West", "DTM+132:202703041000:203")
    event = only(read("edifact", message))
    assert (event["eta"], event.get("quay")) == ("2027-03-02T06:00:00Z", None)


def test_a_port_listed_twice_is_two_visits_in_time_order():
    message = edifact(
        "IFTSAI", SHIP, "LOC+9+CYLMS", "DTM+132:202703090800:203", "LOC+11+CYLMS", ETA
    )
    first, second = events(read("edifact", message))
    assert (first["eta"], second["eta"]) == ("2027-03-02T06:00:00Z", "2027-03-09T06:00:00Z")
    assert first["visit"]["later"] == [{"near": second["eta"], "export_voyage": "071W"}]
    assert second["visit"]["earlier"] == [first["eta"]]


@pytest.mark.parametrize("loading", [[ETA], []])
def test_a_port_listed_to_discharge_and_to_load_is_one_visit(loading):
    loads = "LOC+9+CYLMS", *loading, "DTM+133:202703022000:203"
    event = only(read("edifact", edifact("IFTSAI", SHIP, "LOC+11+CYLMS", ETA, *loads)))
    assert (event["eta"], event["etd"]) == ("2027-03-02T06:00:00Z", "2027-03-02T18:00:00Z")


def test_a_cancellation_needs_no_time():
    assert only(read("edifact", berman("FTX+AAI", function="1")))["type"] == "cancelled"


def test_the_issue_time_is_the_stated_one_and_never_a_senders_clock_from_the_future():
    stated = edifact("BERMAN", "DTM+137:202703010700:203", SHIP, "LOC+153+CYLMS", ETA)
    assert only(read("edifact", UNB + stated))["issued_at"] == "2027-03-01T05:00:00Z"
    ahead = UNB.replace(":1100", ":1900") + berman()
    assert only(read("edifact", ahead))["issued_at"] == "2027-03-01T10:00:00Z"


def with_separators(text):
    return "UNA>|,! ~" + text.translate(str.maketrans(":+'.", ">|~,"))


def wrapped(text):
    text = text.replace("\n", "")
    return "\r\n".join(text[at : at + 20] for at in range(0, len(text), 20))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", ""),
        lambda text: "\ufeff\n " + text + "\x1a",
        lambda text: "UNA:+.? '\n" + text,
        lambda text: "UNA:+.? \n" + text.replace("'", ""),
        lambda text: text.encode("latin-1"),
        lambda text: text.translate(str.maketrans(":+'", "\x1f\x1d\x1c")),
        with_separators,
        wrapped,
    ],
)
def test_the_same_interchange_however_it_is_saved(saved):
    text = UNB + berman().replace("TEST", "SØNDER")
    assert only(read("edifact", saved(text))) == only(read("edifact", text))


def test_the_declared_character_set_is_used():
    text = UNB.replace("UNOC", "UNOF") + berman().replace("TEST CARRIER", "ΘΑΛΑΣΣΑ?'S")
    assert only(read("edifact", text.encode("iso8859-7")))["name"] == "ΘΑΛΑΣΣΑ'S"


def test_joined_interchanges_each_have_their_own_separators():
    first, second, third = (UNB + berman(number=number) for number in "123")
    found = events(read("edifact", f"UNA:+.? '{first}{with_separators(second)}{third}"))
    assert [event["id"] for event in found] == ["AGENT/M1", "AGENT/M2", "AGENT/M3"]


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        (berman().replace("CYLMS", "GRPIR"), "other_port"),
        (edifact("BERMAN", SHIP, "LOC+153+GRPIR", ETA, "LOC+61+CYLMS", ETA), "other_port"),
        (edifact("CONTRL"), "other_message"),
        (berman(function="53"), "other_message"),
        (UNB.replace("+7'", "+7++++++1'") + berman(), "other_message"),
        (UNB + "UNZ+0+7'", "empty"),
    ],
)
def test_what_is_not_for_us_is_skipped(message, kind):
    assert skips(read("edifact", message)) == [kind]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (berman("DTM+132:202713020800:203"), "DTM+132:202713020800:203: there is no such time"),
        (berman("DTM+132:202703020800+0200:205"), "write an offset as ?+0200"),
        (berman("DTM+132:20270302:102"), "has no time of day"),
        (berman("DTM+132:202703020800CST:303"), "is not in format 303"),
        (berman("DTM+132:202710310330:203"), "occurs twice in Asia/Nicosia"),
        (berman(ETA, "DTM+132:202703020900:203"), "has 2 different ETAs"),
        (berman("FTX+AAI"), "no arrival or departure time follows LOC+153+CYLMS"),
        (edifact("CALINF", SHIP), "it is a CALINF, which is not read"),
        (berman("DTM+820:202703020800:203"), "set port.feeds.pilot_transit_min"),
        (berman("TSR+PIL", function="3"), "it deletes a service and names no berth"),
        (berman(function="44"), "function '44' is not read"),
        (berman().replace("MTR:210.2", "MTR:long"), "'long' is not a size"),
        (berman().replace("UNT+8", "UNT+9"), "UNT counts '9' segments, but there are 8"),
        (berman().replace("UNT+8+1'", ""), "it has no UNT"),
        (edifact("BERMAN", SHIP, ETA), "names no port of call"),
        (edifact("BERMAN", "TDT+20+071W", "LOC+153+CYLMS", ETA), "names no ship"),
        (edifact("BERMAN"), "add a TDT segment"),
        (berman(*[ETA] * 201), "over 200 segments in one group"),
        (berman(*["LOC+61+GRPIR"] * 200), "over 200 segments in one group"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_broken_message_is_rejected_and_its_interchange_is_kept(message, words):
    reading = read("edifact", UNB + berman(number="A") + message + berman(number="B"))
    assert [event.id for event in reading.events] == ["AGENT/MA", "AGENT/MB"]
    assert reading.reason.startswith("message 1: ")
    assert words in reading.reason


def test_an_interchange_cut_short_keeps_its_whole_messages():
    reading = read("edifact", UNB + berman(number="A") + berman()[:70])
    assert (len(reading.events), len(reading.rejected)) == (1, 1)


def test_a_train_in_a_schedule_is_not_a_ship():
    train = "TDT+20+7+2+++++:::SHUTTLE", "LOC+153+CYLMS", "DTM+132:202703020800:203"
    assert skips(read("edifact", edifact("IFTSAI", *train))) == ["other_message"]


def test_another_format_is_named_as_such():
    assert "not UNA, UNB or UNH" in cause(read("edifact", {"type": "eta"}))


def test_joined_interchanges_each_have_their_own_character_set():
    names = {"UNOL": ("CŒUR", "iso8859-15"), "UNOH": ("ĀRIJA", "iso8859-4"), "UNOW": ("Ā", "utf-8")}
    data = b"".join(
        (UNB.replace("UNOC", level) + berman().replace("TEST CARRIER", name)).encode(encoding)
        for level, (name, encoding) in names.items()
    )
    assert [event["name"] for event in events(read("edifact", data))] == ["CŒUR", "ĀRIJA", "Ā"]


@pytest.mark.parametrize(("level", "words"), [("UNOW", "0xd8 after"), ("KECA", "KECA is not read")])
def test_letters_are_never_guessed(level, words):
    text = UNB.replace("UNOC", level) + berman().replace("TEST", "SØNDER")
    assert words in cause(read("edifact", text.encode("latin-1")))


@pytest.mark.parametrize("function", ["46", "47", "14", "35"])
def test_other_functions_that_announce_or_amend(function):
    assert only(read("edifact", berman(function=function)))["type"] == "call"


@pytest.mark.parametrize("qualifier", ["186", "136"])
def test_either_code_for_an_actual_departure(qualifier):
    event = only(read("edifact", berman(f"DTM+{qualifier}:202703021900:203")))
    assert (event["type"], event["at"]) == ("departed", "2027-03-02T17:00:00Z")


def test_a_time_at_the_pilot_station_counts_unless_there_is_one_at_the_berth():
    pilot = "DTM+820:202703020500:203"
    for times, eta, passed in (([pilot], "03:45", 0), ([pilot, ETA], "06:00", 1)):
        reading = read("edifact", berman(*times), pilot_transit_min=45)
        assert (only(reading)["eta"][11:16], len(reading.skipped)) == (eta, passed)


def test_the_actual_draft_wins_over_the_load_line_wherever_that_stands():
    drafts = "MEA+AAE+AEQ+MTR:9.8", "MEA+AAE+AER+MTR:10.4"
    message = edifact("BERMAN", SHIP, *drafts, "LOC+153+CYLMS", ETA, "MEA+AAE+AFM+MTR:14.5")
    reading = read("edifact", message)
    assert only(reading)["draft_m"] == 10.4
    assert "MEA+AAE+AFM+MTR:14.5 under LOC+153+CYLMS is passed over" in reading.skipped[0].reason


def test_only_our_own_ports_times_and_measures_are_counted_as_passed_over():
    cut_off = "DTM+180:202703011200:203"
    ours, theirs = ("LOC+9+CYLMS", ETA, cut_off), ("LOC+9+GRPIR", ETA, cut_off)
    reading = read("edifact", edifact("IFTSAI", SHIP, "MEA+AAE+WD+MTR:32", *ours, *theirs))
    assert [skipped.kind for skipped in reading.skipped] == ["passed_over"] * 2


@pytest.mark.parametrize(("rate", "tonnes"), [(500, 4200), (None, None)])
def test_the_cargo_of_a_berth_is_its_work_where_the_quay_has_a_rate(rate, tonnes):
    data = port_data()
    data["quays"][1]["tonnes_per_h"] = rate
    cargo = "HAN+1", "GDS+9", "MEA+WT+G+TNE:4000", "HAN+2", "GDS+9", "MEA+WT+G+KGM:200000"
    message = berman("TSR+1", "LOC+164+West", ETA, *cargo)
    reading = read("edifact", message, ports=[Port.model_validate(data)])
    assert (only(reading).get("tonnes"), len(reading.skipped)) == (tonnes, 0 if rate else 2)


FEEDER = "TDT+30+F7+1+++++9000003:146:11:FEEDER", "LOC+153+EGALY", "DTM+132:202703010000:203"


def recent(*segments):
    return edifact("IFTSAI", SHIP, "LOC+153+GRPIR", *segments).replace("04B", "21A")


def test_a_connecting_ship_does_not_take_the_ports_that_follow_it():
    assert (
        only(read("edifact", recent(*FEEDER, "CNT+8:1", "LOC+153+CYLMS", ETA, "CNT+8:0")))["imo"]
        == IMO
    )
    assert "close each port of the main ship with CNT" in cause(read("edifact", recent(*FEEDER)))


def test_a_ship_after_a_closed_port_is_the_next_ship():
    message = recent("CNT+8:0", FEEDER[0], "LOC+153+CYLMS", ETA, "CNT+8:0")
    assert only(read("edifact", message))["imo"] == "9000003"
