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
SETTINGS = tomllib.loads(example("toml", "[port.feeds]"))["port"]["feeds"]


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
    assert (event["call"], result.err) == (found, "1 applied\n")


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
    assert (found, result.err) == (decode("dcsa", TWO, **SETTINGS)[0], "2 applied\n")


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
