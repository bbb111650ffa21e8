"""`berthwise decode`, and with it how messages find their calls."""

import json
import tomllib

import pytest

from tests.consumer.feeds.messages import (
    CALL_SIGN,
    IMO,
    MMSI,
    RECEIVED,
    UNB,
    ais,
    as_bytes,
    berman,
    edifact,
    envelope,
    example,
    jit,
    port_call,
    port_data,
)

KNOWN = {"id": "V1", "length_m": 200, "eta": "2027-03-02T04:00Z", "quay": "East", "moves": 300}
SETTINGS = tomllib.loads(example("feeds.md", "toml", "[port.feeds]"))["port"]["feeds"]


@pytest.fixture
def decode(berthwise, tmp_path):
    def run(format, content, *options, calls=(), **feeds):
        problem = {"port": port_data(**feeds), "calls": calls, "now": "2027-03-01T08:00Z"}
        (tmp_path / "port.json").write_text(json.dumps(problem))
        (tmp_path / "feed").write_bytes(as_bytes(content))
        files = tmp_path / "port.json", tmp_path / "feed"
        result = berthwise("decode", *files, "--format", format, *options)
        return [json.loads(line) for line in result.out.splitlines()], result

    return run


@pytest.mark.parametrize(
    ("calls", "found"),
    [
        ([{"imo": IMO}, {"id": "LMS-27-0042"}], "LMS-27-0042"),
        ([{"mmsi": MMSI}, {"id": "V2", "imo": IMO}], "V2"),
        ([{"call_sign": CALL_SIGN}, {"id": "V2", "mmsi": MMSI}], "V2"),
        ([{"call_sign": CALL_SIGN}], "V1"),
        ([{"call_sign": CALL_SIGN, "imo": "9000003"}], "LMS-27-0042"),
        ([{"imo": IMO, "eta": "2027-03-09T04:00Z"}], "LMS-27-0042"),
    ],
)
def test_by_reference_then_imo_then_mmsi_then_call_sign_or_else_a_new_call(decode, calls, found):
    message = port_call(vessel={"vesselMMSINumber": MMSI, "vesselCallSign": CALL_SIGN})
    (event,), result = decode("dcsa", message, calls=[KNOWN | it for it in calls], **SETTINGS)
    assert (event["call"], result.err.splitlines()[-1].split(",")[0]) == (found, "1 applied")


def test_a_new_call_with_no_defaults_says_what_is_missing(decode):
    _, result = decode("dcsa", port_call())
    assert "held" in result.err
    assert "no quay, no workload (moves, tonnes or handling_min)" in result.err
    assert "port.feeds.defaults" in result.err


def test_a_schedule_a_request_and_a_cancellation_find_one_call(decode):
    schedule = "TDT+20+9W+1+++++5BXY3:103", "LOC+9+CYLMS", "DTM+132:202703020900:203"
    text = UNB + edifact("IFTSAI", *schedule) + berman() + berman("FTX+AAI", function="1")
    found, _ = decode("edifact", text, calls=[KNOWN | {"imo": IMO, "call_sign": CALL_SIGN}])
    assert [(it["type"], it["call"]) for it in found] == [
        *[("call", "V1")] * 2,
        ("cancelled", "V1"),
    ]


def test_ais_updates_only_a_known_call(decode):
    lines = [*ais(), *ais(imo="0", mmsi="209000001"), ais()[0]]
    found, result = decode("ais", "\n".join(lines), calls=[KNOWN | {"mmsi": MMSI}], **SETTINGS)
    assert [(event["call"], event["eta"]) for event in found] == [("V1", "2027-03-02T06:45:00Z")]
    assert "feed, line 4: skipped: no open call" in result.err
    assert "at its end: skipped: the rest of" in result.err
    assert result.err.endswith("1 applied, 2 skipped\n")


@pytest.mark.parametrize(("hour", "counts"), [(13, False), (15, True)])
def test_ais_ranks_below_a_recent_estimate(decode, hour, counts):
    said = {"type": "eta", "port": "CYLMS", "mmsi": MMSI}
    port = said | {"eta": "2027-03-02T05:00Z", "issued_at": "2027-03-01T08:00Z"}
    ship = said | {
        "eta": "2027-03-02T09:00Z",
        "issued_at": f"2027-03-01T{hour}:00Z",
        "source": "ais",
    }
    found, result = decode("native", [port, ship], calls=[KNOWN | {"mmsi": MMSI}])
    assert (len(found), "AIS ranks below" in result.err) == (1 + counts, not counts)


def test_received_dates_what_has_no_time_of_its_own(decode):
    (event,), _ = decode("dcsa", jit(), "--received", "2027-03-01T12:00")
    assert event["issued_at"] == RECEIVED
    assert "--received: 'noon' is not a time" in decode("dcsa", jit(), "--received", "noon")[1].err


TWO = [port_call(), port_call(happening="DEPA")]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"events": TWO}, indent=0),
        json.dumps(TWO, indent=2).encode("utf-16"),
        "\ufeff" + "\r\n\r\n".join(map(json.dumps, TWO)),
        "\n".join(f"  {json.dumps(event)}" for event in TWO),
        "\n".join(json.dumps({"events": [event]}, indent=2) for event in TWO),
        "\n".join(json.dumps(envelope(data=event)) for event in TWO),
    ],
    ids=["batch", "utf-16", "lines", "indented", "joined", "envelopes"],
)
def test_the_same_messages_however_they_are_saved(decode, content):
    found, result = decode("dcsa", content, **SETTINGS)
    for event in found:
        event.pop("source", None)  # an envelope's
    assert found == decode("dcsa", TWO, **SETTINGS)[0]
    assert result.err.endswith("\n2 applied\n")


def test_a_broken_document_is_one_rejection_and_the_others_count(decode):
    whole = json.dumps({"events": [port_call()]}, indent=2)
    found, result = decode("dcsa", f"{whole[:-9]}\njunk\n{whole}", **SETTINGS)
    assert (len(found), result.code) == (1, 0)
    assert "feed, line 1: rejected: it is not JSON" in result.err
    assert result.err.endswith("1 applied, 2 rejected\n")


@pytest.mark.parametrize("format", ["native", "dcsa", "edifact", "ais"])
@pytest.mark.parametrize(("content", "words"), [("\n", "holds no messages"), ("hi", "--format")])
def test_a_file_of_no_use_is_bad_input(decode, format, content, words):
    found, result = decode(format, content)
    assert (found, result.code) == ([], 2)
    assert words in result.err


def test_a_ships_name_stays_text(decode):
    name = "\x1b[2J\x9b\u202eØ"
    (event,), result = decode("dcsa", port_call(vessel={"vesselName": name}))
    assert event["name"] == name
    assert result.out.strip().isprintable()


def test_what_a_new_call_takes_from_the_defaults_is_said_once(decode):
    _, result = decode("dcsa", TWO, defaults={"quay": "East", "moves": 300})
    assert result.err.count("assumed: LMS-27-0042: quay East, moves 300 from the port's") == 1


def test_a_second_berth_follows_the_first_and_a_time_that_is_passed_over_is_shown(decode):
    east = "TSR+1", "LOC+164+East", "DTM+132:202703020600:203", "DTM+180:202703011200:203"
    west = "TSR+1", "LOC+164+West", "DTM+132:202703021900:203"
    (first, second), result = decode("edifact", berman(*east, *west), **SETTINGS)
    assert (first.get("after"), second["after"]) == (None, first["call"])
    assert "skipped: message 1: DTM+180:202703011200:203 under LOC+164+East is" in result.err


def test_in_a_replay_the_second_berth_waits_for_a_late_first_one(decode, berthwise, tmp_path):
    east = "TSR+1", "LOC+164+East", "DTM+132:202703020600:203"
    west = "TSR+1", "LOC+164+West", "DTM+132:202703021900:203"
    late = berman("DTM+132:202703022200:203", function="4", number="2")
    _, decoded = decode("edifact", berman(*east, *west) + late, **SETTINGS)
    (tmp_path / "events").write_text(decoded.out)
    files = tmp_path / "port.json", tmp_path / "events"
    plan = json.loads(
        berthwise("replay", *files, "--iterations", 50, "--json").out.splitlines()[-1]
    )
    stays = {stay["quay"]: stay for stay in plan["assignments"]}
    assert stays["East"]["start"] == "2027-03-02T20:00:00Z"
    assert stays["West"]["start"] == stays["East"]["end"]


def test_a_likely_duplicate_is_a_warning(decode):
    known = KNOWN | {"name": "Test Carrier", "imo": "9000003"}
    _, result = decode("dcsa", port_call(), calls=[known], **SETTINGS)
    assert "warning: LMS-27-0042: may be a duplicate of V1: the same name" in result.err


def test_news_that_proves_to_be_about_no_call_of_ours_is_a_skip(decode):
    found, result = decode("dcsa", jit(facilitySMDGCode="OTH"), **SETTINGS)
    assert (found, result.code) == ([], 0)
    assert "skipped: it is about terminal 'OTH', which is not ours" in result.err


def test_ais_json_may_be_spread_over_lines(decode):
    said = {"mmsi": int(MMSI), "destination": "CYLMS", "eta": 3 << 16 | 2 << 11 | 6 << 6}
    (event,), _ = decode("ais", json.dumps([said], indent=2), calls=[KNOWN | {"mmsi": MMSI}])
    assert (event["call"], event["eta"]) == ("V1", "2027-03-02T06:00:00Z")


@pytest.mark.parametrize(
    ("format", "content", "words"),
    [
        ("edifact", " " * (2 << 20) + berman(), "is over 2 MB"),
        ("ais", "#\n" * 50_001, "has over 50,000 records"),
    ],
    ids=["bytes", "records"],
)
def test_a_file_that_would_take_long_is_refused_before_any_event(decode, format, content, words):
    found, result = decode(format, content)
    assert (found, result.code) == ([], 2)
    assert f"{words}; try a part of it, or add --no-limit" in result.err


def test_too_many_events_are_refused_unless_the_limit_is_lifted(decode, monkeypatch):
    monkeypatch.setattr("consumer.cli.dry_run._MOST_EVENTS", 1)
    assert "gives over 1 events" in decode("dcsa", TWO)[1].err
    assert len(decode("dcsa", TWO, "--no-limit")[0]) == 2
