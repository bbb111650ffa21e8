import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.live import BadEvent, parse_event
from planner.live.events.shapes import EVENT_TYPES
from planner.model.strict_json import MOST_BYTES
from tests.planner.live.harbour import Harbour, at, boxship, problem, ship, time
from tests.strategies import seeded

PORTS = {"NLTST": problem().port}
ETA = {"type": "eta", "port": "NLTST", "call": "V1", "eta": at(9)}


def parse(**fields):
    return parse_event(json.dumps(ETA | fields).encode(), PORTS)


def test_a_time_with_no_offset_is_local_to_the_port_and_rounds_up():
    assert parse(eta="2027-03-01T08:59:01").eta == time(9)


@pytest.mark.parametrize("fields", [{"type": "berthed", "at": at(1)}, {"type": "pin"}])
def test_a_position_finer_than_the_metre_rounds_up(fields):
    record = json.dumps({"port": "NLTST", "call": "V1", "position_m": 120.4} | fields)
    assert parse_event(record, PORTS).position_m == 121


def test_a_byte_order_mark_is_passed_over():
    assert parse_event(b"\xef\xbb\xbf" + json.dumps(ETA).encode(), PORTS) == parse()


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"type": "etaa"}, "unknown type 'etaa'; did you mean 'eta'?"),
        ({"type": None}, "type: is missing"),
        ({"port": "NLTSX"}, "unknown port 'NLTSX'; did you mean 'NLTST'?"),
        ({"eta": "2027-03-28T02:30"}, "does not exist in Europe/Amsterdam"),
        ({"eta": "2027-10-31T02:30"}, "occurs twice in Europe/Amsterdam"),
        ({"eta": "soon"}, "eta: 'soon' is not a time"),
        ({"edt": at(9)}, "unknown key 'edt'; did you mean"),
        ({"call": None}, "it names no call"),
    ],
)
def test_a_bad_field_is_named_with_its_remedy(fields, reason):
    with pytest.raises(BadEvent) as caught:
        parse(**fields)
    assert reason in str(caught.value)


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (b"", "not JSON"),
        (b"[1]", "is not an event"),
        (b"\xff{}", "byte 0 is not UTF-8"),
        (b" " * (MOST_BYTES + 1), "over the limit of 65,536"),
        (b"[" * 60_000, "nested more than 8 levels deep"),
        (b'{"eta": 1, "eta": 2}', "key 'eta' has two values"),
        (b'{"type": "progress", "port": "NLTST", "call": "V"}', "add expected_end or moves_left"),
        (b'{"type": "pin", "port": "NLTST", "call": "V"}', "it pins nothing"),
        (b'{"type": "closure", "port": "NLTST", "closure": {"id": "x"}}', "quay: is missing"),
        (b'{"type": "outage", "port": "NLTST", "outage": "x"}', "outage: 'x' is not an object"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_an_unreadable_record_is_refused_with_the_reason(record, reason):
    with pytest.raises(BadEvent) as caught:
        parse_event(record, PORTS)
    assert reason in str(caught.value)


def test_brackets_within_text_are_not_nesting():
    assert parse(source='"' + "[" * 50).source.count("[") == 50


TIMES = st.sampled_from([at(1), at(5), at(30), at(-3), "2027-03-01T10:00", "0001-01-01T00:00Z"])
WORDS = st.sampled_from(["A", "B", "C1", "V1", "V2", "", "\ud800", "\x00", "x" * 200])
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | TIMES | WORDS
INNER_KEYS = st.sampled_from(["id", "quay", "crane", "start", "end", "position_m", "cranes", "2"])
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(INNER_KEYS, inner, max_size=4),
    max_leaves=6,
)
SOUND = {
    "call": {"call": "V3", "length_m": 100, "eta": at(5), "quay": "A", "moves": 100},
    "eta": {"call": "V1", "eta": at(5)},
    "cancelled": {"call": "V1"},
    "berthed": {"call": "V1", "at": at(1)},
    "progress": {"call": "V1", "moves_left": 5},
    "departed": {"call": "V1", "at": at(1)},
    "pin": {"call": "V1", "quay": "A"},
    "unpin": {"call": "V1"},
    "closure": {"closure": {"id": "x", "quay": "A"}},
    "outage": {"outage": {"id": "x", "crane": "C1"}},
}


@st.composite
def damaged_events(draw):
    kind = draw(st.sampled_from(sorted(SOUND)))
    keys = st.sampled_from(sorted(EVENT_TYPES[kind].model_fields))
    damage = draw(st.dictionaries(keys, VALUES, max_size=2))
    return json.dumps({"type": kind, "port": "NLTST"} | SOUND[kind] | damage).encode()


@seeded(300)
@given(st.binary() | damaged_events())
def test_any_record_is_refused_in_printable_words_or_round_trips(record):
    try:
        event = parse_event(record, PORTS)
    except BadEvent as error:
        assert 0 < len(str(error).encode()) < 8000
    else:
        assert parse_event(event.to_json().encode(), PORTS) == event


@seeded(50)
@given(st.lists(damaged_events(), max_size=8))
def test_no_event_that_can_be_read_breaks_the_port(records):
    port = Harbour(problem(boxship("V1", 2), ship("V2", 3)), restarts=True)
    for record in records:
        if port.apply_record(record).status == "rejected":
            assert port.commit() == {}
        port.replan()
        assert port.live.solver_error is None
