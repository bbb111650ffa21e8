import sys
from datetime import UTC, datetime

import pytest

from consumer.errors import BadInput
from consumer.feeds import Reader, formats
from consumer.feeds.plugins import find_decoder
from tests.consumer.feeds.messages import (
    IMO,
    RECEIVED,
    as_bytes,
    cause,
    example,
    only,
    port,
    port_call,
    read,
    skips,
)

ETA = {"type": "eta", "port": "CYLMS", "call": "V1", "eta": "2027-03-02T08:00"}
FAULTY = """
from consumer import Decoder

class Faulty(Decoder):
    def decode(self, message):
        yield {"type": "cancelled", "port": "CYLMS", "call": "V1"}
        yield {"type": "cancelled", "port": "CYLMS"}
        raise KeyError("oops")
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs the module `pilots` with these entry points, as pip would."""

    def put(code, points):
        (tmp_path / "pilots.py").write_text(code)
        info = tmp_path / "pilots-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: pilots\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[berthwise.decoders]\n{points}\n")
        monkeypatch.syspath_prepend(tmp_path)
        find_decoder.cache_clear()

    yield put
    sys.modules.pop("pilots", None)
    find_decoder.cache_clear()


def test_the_manuals_decoder(install):
    point = example("feeds.md", "toml", "[project.entry-points").splitlines()[1].replace('"', "")
    install(example("feeds.md", "python", "# pilots.py"), point)
    assert {"native", "dcsa", "edifact", "ais", "pilots"} <= set(formats())
    reading = read("pilots", f"junk\nGRPIR;1;2\nCYLMS;{IMO};2027-03-02 08:00")
    (event,) = reading.by_port()["CYLMS"]
    assert (event.imo, event.eta) == (IMO, datetime(2027, 3, 2, 6, tzinfo=UTC))
    assert [skipped.kind for skipped in reading.skipped] == ["other_port"]
    assert reading.reason == "'junk' is not PORT;IMO;ETA"
    assert "byte 1 (0xff) is not UTF-8" in cause(read("pilots", b"a\xff"))


def test_a_faulty_decoder_rejects_its_record_and_keeps_what_was_sound(install):
    install(FAULTY, "faulty = pilots:Faulty")
    reading = read("faulty", "anything")
    assert len(reading.events) == 1
    assert "names no call" in reading.reason
    assert "the faulty decoder failed: KeyError('oops')" in reading.reason


@pytest.mark.parametrize(
    ("code", "name", "words"),
    [
        ("X = 1", "mine", "must be a subclass of consumer.Decoder"),
        ("1 / 0", "mine", "does not load: ZeroDivisionError"),
        ("from consumer import Decoder as X", "mine", "does not start"),
        ("X = 1", "dcsa", "both claim the format 'dcsa'"),
    ],
)
def test_a_bad_plug_in_is_refused_at_the_start(install, code, name, words):
    install(code, f"{name} = pilots:X")
    with pytest.raises(BadInput, match=words):
        Reader(name, [port()])


def test_a_mistyped_format():
    with pytest.raises(BadInput, match="did you mean 'dcsa'"):
        Reader("dsca", [port()])


@pytest.mark.parametrize(("format", "package"), [("ais", "pyais"), ("edifact", "pydifact")])
def test_a_plain_install_says_what_to_install(monkeypatch, format, package):
    Reader(format, [port()])
    for name in list(sys.modules):
        if name.startswith(f"consumer.feeds.{format}"):
            monkeypatch.delitem(sys.modules, name)
        elif name.startswith(package):
            monkeypatch.setitem(sys.modules, name, None)
    find_decoder.cache_clear()
    with pytest.raises(BadInput, match=rf"needs {package}.*pip install 'berthwise\[feeds\]'"):
        Reader(format, [port()])


def test_a_native_event_takes_the_ports_zone_and_the_records_time():
    assert only(read("native", ETA)) == ETA | {"eta": "2027-03-02T06:00:00Z", "issued_at": RECEIVED}


@pytest.mark.parametrize("timestamp", [None, -1, 0, 2**63 - 1])
def test_a_record_with_no_usable_timestamp_is_from_now(timestamp):
    before = datetime.now(UTC)
    (event,) = Reader("native", [port()]).read(as_bytes(ETA), None, timestamp).events
    assert before <= event.issued_at <= datetime.now(UTC)


def test_a_tombstone_is_skipped():
    assert skips(read("native", None)) == ["empty"]


@pytest.mark.parametrize(
    ("format", "value", "words"),
    [
        ("native", ETA | {"port": "CYLNS"}, "did you mean 'CYLMS'"),
        ("native", [ETA], "not a JSON object"),
        ("dcsa", b"", "not JSON"),
        ("dcsa", b"[" * 100_000, "more than 32 levels"),
        ("ais", b"x" * (2**20 + 1), "over the limit of 1,048,576"),
    ],
    ids=["port", "list", "empty", "deep", "large"],
)
def test_refusals(format, value, words):
    assert words in cause(read(format, value))


def test_many_causes_make_one_short_harmless_line():
    reason = read("dcsa", [port_call("\x1b[2J\n" * 500)] * 50).reason
    assert reason.isprintable()
    assert len(reason) < 4000
    assert reason.endswith("and 47 more")


def test_a_record_of_nothing_but_faults_is_not_read_to_its_end(monkeypatch):
    monkeypatch.setattr("consumer.feeds.reader.MOST_FAULTS", 5)
    *faults, last = read("dcsa", [1] * 50).rejected
    assert (len(faults), "the rest of the record is not read" in last.reason) == (5, True)


@pytest.mark.parametrize(
    ("format", "value", "words"),
    [
        ("dcsa", {"metadata": {}, "payload": {}}, "the Track & Trace 3.0 beta"),
        ("dcsa", {"portCallServiceID": "1", "terminalCall": {}}, "the JIT 2.0 beta"),
        ("dcsa", {"location": {}, "vesselSchedules": []}, "Commercial Schedules"),
        ("dcsa", {"eventType": "berth.eta.carrier", "recordTime": "x"}, "Port Call Optimisation"),
        ("dcsa", {"eventDateTime": "x", "eventTypeCode": "ARRI"}, "Track & Trace 1"),
        ("dcsa", "<?xml version='1.0'?>\n<portCallMessage/>", "S-211"),
        ("dcsa", "UNB+UNOC:3'", "read it with the format edifact"),
        ("dcsa", ETA, "read it with the format native"),
        ("edifact", "ISA*00*", "ANSI X12"),
        ("ais", {"class": "AIS", "mmsi": 1, "eta": "03-02T06:00Z"}, "gpsd's JSON"),
        ("ais", {"events": []}, "read it with the format dcsa"),
    ],
)
def test_a_form_that_is_not_read_is_rejected_by_its_name(format, value, words):
    assert words in cause(read(format, value))
