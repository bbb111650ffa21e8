import pytest

from consumer.feeds import Reader
from consumer.feeds.ais.sentences import MOST_WAITING
from tests.consumer.feeds.messages import (
    CALL_SIGN,
    IMO,
    MMSI,
    RECEIVED,
    ais,
    cause,
    checksummed,
    events,
    milliseconds,
    only,
    port,
    read,
    skips,
    tags,
)

NOON = milliseconds("2027-03-01T12:00:00Z")
POSITION = "!" + checksummed("AIVDM,1,1,,B," + "1" + "0" * 27 + ",0")


def hear(lines, **options):
    return read("ais", "\r\n".join(lines), **options)


def test_a_voyage_report_is_an_estimate_from_ais():
    assert only(hear(ais())) == {
        "type": "eta",
        "port": "CYLMS",
        "id": f"ais/{MMSI}/20270301T100000Z",
        "issued_at": RECEIVED,
        "source": "ais",
        "imo": IMO,
        "mmsi": MMSI,
        "call_sign": CALL_SIGN,
        "visit": {"name": "TEST CARRIER"},
        "eta": "2027-03-02T06:00:00Z",
    }


def test_the_transit_time_is_added():
    assert only(hear(ais(), pilot_transit_min=40))["eta"] == "2027-03-02T06:40:00Z"


@pytest.mark.parametrize(
    ("heard", "eta", "expected"),
    [
        ("2027-12-30T10:00:00Z", (1, 2, 6, 0), "2028-01-02T06:00:00Z"),
        ("2028-01-01T00:30:00Z", (12, 31, 23, 0), "2027-12-31T23:00:00Z"),
        ("2028-02-20T00:00:00Z", (2, 29, 0, 0), "2028-02-29T00:00:00Z"),
        ("2027-12-31T12:00:00Z", (2, 29, 0, 0), "2028-02-29T00:00:00Z"),
    ],
)
def test_the_year_is_the_one_near_the_time_of_receipt(heard, eta, expected):
    assert only(hear(ais(eta), at=heard))["eta"] == expected


@pytest.mark.parametrize("eta", [(2, 20, 6, 0), (9, 1, 6, 0), (2, 29, 6, 0)])
def test_an_old_eta_is_not_taken_for_next_years(eta):
    assert skips(hear(ais(eta))) == ["stale"]


@pytest.mark.parametrize(
    "eta", [(0, 0, 24, 60), (0, 0, 0, 0), (3, 0, 6, 0), (3, 2, 24, 0), (3, 2, 6, 60)]
)
def test_not_available_is_no_eta(eta):
    assert skips(hear(ais(eta))) == ["no_eta"]


@pytest.mark.parametrize("eta", [(15, 2, 6, 0), (2, 30, 6, 0), (3, 2, 25, 0), (3, 2, 6, 61)])
def test_an_impossible_eta_is_rejected_only_if_it_is_ours(eta):
    assert "which is no time" in cause(hear(ais(eta)))
    assert skips(hear(ais(eta, "GRPIR"))) == ["other_port"]


@pytest.mark.parametrize(
    "destination", ["CY LMS", "GR PIR>CY LMS", "GRPIR=>CYLMS", ">CYLMS  ", "LIMASSOL", "CYLMS@XX"]
)
def test_destinations_that_are_ours(destination):
    assert only(hear(ais(destination=destination), aliases=["Limassol"]))["port"] == "CYLMS"


@pytest.mark.parametrize(
    "destination", ["", "CYLMS>GRPIR", "CYLMS>", "GRPIR<>CYLMS", "CYLMS GRPIR", "FOR ORDERS"]
)
def test_destinations_that_are_not(destination):
    assert skips(hear(ais(destination=destination))) == ["other_port"]


@pytest.mark.parametrize("imo", ["0", "9074728", "907472900"])
def test_an_imo_number_that_cannot_be_one_is_left_out(imo):
    assert only(hear(ais(imo=imo))).keys() & {"imo", "mmsi"} == {"mmsi"}


@pytest.mark.parametrize("bits", [420, 422, 426])
def test_a_cut_or_padded_end_is_accepted(bits):
    assert only(hear(ais(bits=bits)))["eta"] == "2027-03-02T06:00:00Z"


@pytest.mark.parametrize(
    "line",
    [
        tags(f"c:{NOON // 1000}") + "{}",
        tags(f"s:north,c:{NOON}") + "{}",
        tags("s:north") + tags(f"c:{NOON}") + "{}",
        tags(f"c:{NOON}000") + "{}",
        f"\\c:{NOON}\\{{}}",
        f"{{}},north,{NOON // 1000}",
        f"{NOON // 1000};{{}}",
        "[2027-03-01 12:00:00] {}",
    ],
)
def test_the_stations_time_wins_over_the_records(line):
    assert only(hear(map(line.format, ais())))["issued_at"] == "2027-03-01T12:00:00Z"


@pytest.mark.parametrize(
    ("thread", "prefixes"),
    [
        ("2,A", [""] * 4),
        ("1,B", [""] * 4),
        ("1,A", [tags("s:north"), tags("s:south")] * 2),
        ("1,A", [tags(t) for t in ("g:1-2-7,s:north", "g:1-2-8,s:north", "g:2-2-7", "g:2-2-8")]),
        ("1,A", [tags(t) for t in ("1G2:7,s:north", "1G2:8,s:north", "2G2:7", "2G2:8")]),
        ("2,A", [tags("g:1-2-9999"), tags("g:1-2-9999"), tags("g:2-2-9999"), tags("g:2-2-9999")]),
        ("2,A", [tags("s:north"), tags("g:1-2-8,s:south"), "", ""]),
        ("2,A", ["", "", tags("s:north"), tags("s:south")]),
    ],
)
def test_interleaved_parts_find_their_own_messages(thread, prefixes):
    ours = ais(destination="PIRAEUS>CY LMS")
    theirs = ais(destination="PIRAEUS>CY LCA", mmsi="209000001", thread=thread)
    parts = ours[0], theirs[0], ours[1], theirs[1]
    lines = [prefix + part for prefix, part in zip(prefixes, parts, strict=True)]
    reading = hear([*lines[:2], "$" + checksummed("GPZDA,120000"), POSITION, *lines[2:]])
    assert only(reading)["mmsi"] == MMSI
    assert [skip.kind for skip in reading.skipped] == [*["other_message"] * 2, "other_port"]


def test_a_lost_half_costs_only_its_own_message():
    lost = ais(mmsi="209000001")
    reading = hear([lost[1], lost[0], *ais()])
    assert only(reading)["mmsi"] == MMSI
    assert [skipped.kind for skipped in reading.skipped] == ["fragment", "fragment"]


@pytest.mark.parametrize(("gap_ms", "joined"), [(50, 1), (11_000, 0)])
def test_parts_join_across_records_unless_far_apart(gap_ms, joined):
    reader = Reader("ais", [port()])
    first, second = (line.encode() for line in ais())
    assert skips(reader.read(first, (), NOON)) == []
    assert len(events(reader.read(second, (), NOON + gap_ms))) == joined


def test_after_a_takeover_a_second_half_alone_is_counted_and_gives_nothing():
    assert skips(hear(ais()[1:])) == ["fragment"]


def test_waiting_halves_are_bounded():
    reader = Reader("ais", [port()])
    halves = [tags(f"g:1-2-{group}") + ais()[0] for group in range(MOST_WAITING + 5)]
    assert skips(reader.read("\n".join(halves).encode(), (), NOON)) == ["fragment"] * 5
    assert len(reader.finish().skipped) == MOST_WAITING


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([POSITION.replace("10", "11")], "fails its checksum"),
        ([ais()[0][:40]], "not a whole NMEA sentence"),
        (["!" + checksummed("AIVDM,x,1,,A,5,0")], "malformed fields"),
        (ais(bits=384), "384 bits"),
    ],
)
def test_a_broken_line_is_rejected_and_its_record_is_kept(lines, words):
    reading = hear([*ais(), *lines, *ais()])
    assert len(reading.events) == 2
    assert words in reading.reason


def test_any_talker_is_read():
    lines = ["!" + checksummed(line[1:-3].replace("AI", "--", 1)) for line in ais()]
    assert only(hear(lines))["mmsi"] == MMSI


def test_a_group_holds_parts_together_whatever_their_sequence_numbers():
    lines = tags("g:1-2-7") + ais()[0], tags("g:2-2-7") + ais(thread=",B")[1]
    assert only(hear(lines))["mmsi"] == MMSI


def test_only_a_group_joins_parts_that_come_in_the_wrong_order():
    first, second = ais()
    grouped = tags("g:2-2-7") + second, tags("g:1-2-7") + first
    assert only(read("ais", "\n".join(grouped)))["imo"] == IMO
    assert skips(read("ais", f"{second}\n{first}")) == ["fragment"]


def test_a_datagrams_header_is_passed_over():
    lines = (f"UdPbC\0{tags('s:AI0001')}{sentence}" for sentence in ais())
    assert only(read("ais", "\n".join(lines)))["imo"] == IMO


def test_a_group_may_give_its_time_on_a_line_of_its_own():
    first, second = ais()
    lines = tags(f"g:1-3-7,c:{NOON}"), tags("g:2-3-7") + first, tags("g:3-3-7") + second
    assert only(hear(lines))["issued_at"] == "2027-03-01T12:00:00Z"


def test_a_checksum_that_leaves_out_the_group_vouches_for_the_rest_and_is_told_once():
    time = tags(f"c:{NOON}")[1:]
    reading = hear([f"\\g:{at}-2-9,{time}{line}" for at, line in enumerate(ais(), 1)] * 2)
    assert [event["issued_at"] for event in events(reading)] == ["2027-03-01T12:00:00Z"] * 2
    assert [skipped.kind for skipped in reading.skipped] == ["tag_block"]


@pytest.mark.parametrize("block", [tags("c:1803902400").replace("24", "25"), tags("c:yesterday")])
def test_a_damaged_tag_is_passed_over_and_its_sentence_counts(block):
    reading = hear([block + ais()[0], ais()[1]])
    assert only(reading)["issued_at"] == RECEIVED
    assert [skipped.kind for skipped in reading.skipped] == ["tag_block"]
