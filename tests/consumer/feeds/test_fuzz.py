"""Whatever a record holds, a reader gives an account of it and no decoder trips over it."""

import copy
import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from planner.live.events.shapes import parse_event
from tests.consumer.feeds import messages
from tests.consumer.feeds.ais.test_providers import DIGITRAFFIC, aisstream
from tests.consumer.feeds.dcsa.test_published import jit_event, schedule, track_2, track_3
from tests.consumer.feeds.messages import as_bytes, checksummed, port, read

FEEDS = {"pilot_transit_min": 30, "berths": {"B7": "West"}}
FORECASTS = [{"loadUnits": {"ladenUnits": {"size20Units": 3}}}]
SECOND = messages.tags("g:2-2-7")
JSON_SEEDS = {
    "native": [
        {"type": "eta", "port": "CYLMS", "call": "V1", "eta": "2027-03-02T08:00"},
        {"type": "closure", "port": "CYLMS", "closure": {"id": "x", "quay": "East"}},
    ],
    "ais": [DIGITRAFFIC, aisstream()],
    "dcsa": [
        {"events": [messages.port_call()]},
        messages.jit(facilityTypeCode="PBPL"),
        *(form() for form in (track_2, track_3, jit_event, schedule)),
        messages.port_call(
            portCallService={"portCallServiceTypeCode": "MOVES"}, movesForecasts=FORECASTS
        ),
    ],
}
SEEDS = JSON_SEEDS | {
    "edifact": ["UNA:+.? '" + messages.UNB + messages.berman()],
    "ais": [messages.tags("g:1-2-7,c:1803895200") + f"\n{SECOND}".join(messages.ais())],
}
SEGMENTS = [
    messages.SHIP,
    *("TDT", "TSR+BER", "RFF+ATZ:A", "RFF+SSX:B", "MEA+AAE+AFM+FOT:30", "BGM+23++1"),
    *("CNT+8:0", "HAN+1", "RFF+ACW:M0", "LOC+153+CYLMS+OTH", "DTM+820:202703020500:203"),
    *(f"LOC+{code}+CYLMS" for code in (153, 9, 94)),
    *("LOC+164+B7", "LOC+164", "LOC+9+GRPIR"),
    *(f"DTM+{code}:20270302{hour}00:203" for code in (132, 133, 178, 186) for hour in (10, 20)),
    *(f"DTM+{code}:{year}01010000?+2300:205" for code in (132, 137) for year in ("0001", 9999)),
]

fuzz = settings(
    max_examples=100, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["ACT", "DEPA", "MOVES", "9999-12-31T23:59Z", "\ud800", 10**400, "x" * 300]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)


def check(format, value, headers=()):
    reading = read(format, value, headers=headers, **FEEDS)
    assert "decoder failed" not in "".join(rejected.reason for rejected in reading.rejected)
    assert "\n" not in reading.reason.encode().decode()
    if format != "ais":  # half a message gives nothing yet
        assert reading.events or reading.skipped or reading.rejected
    for event in reading.events:
        assert parse_event(event.to_json().encode(), {"CYLMS": port(**FEEDS)}) == event


@st.composite
def damaged(draw, seeds, junk):
    text = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(junk) + text[at + draw(st.integers(0, 6)) :]
    return text


@st.composite
def with_a_value_replaced(draw, seeds):
    def slots(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    message = copy.deepcopy(draw(st.sampled_from(seeds)))
    node, key = draw(st.sampled_from(list(slots(message))))
    node[key] = draw(values)
    return json.dumps(message)


@pytest.mark.parametrize("format", SEEDS)
@fuzz
@given(data=st.data())
def test_damaged_bytes(format, data):
    seeds = [as_bytes(seed) for seed in SEEDS[format]]
    check(format, data.draw(st.binary() | damaged(seeds, st.binary(max_size=4))))


@pytest.mark.parametrize("format", JSON_SEEDS)
@fuzz
@given(data=st.data())
def test_any_value_in_any_field(format, data):
    seeds = JSON_SEEDS[format]
    wrapped = messages.envelope(data=seeds[0], time=messages.RECEIVED)
    check(format, data.draw(with_a_value_replaced([*seeds, wrapped])))


@fuzz
@given(
    st.sampled_from(["IFTSAI", "BERMAN"]),
    st.sampled_from("12359"),
    st.lists(st.sampled_from(SEGMENTS), max_size=10),
)
def test_edifact_segments_in_any_order(kind, function, segments):
    text = messages.edifact(kind, messages.SHIP, "LOC+153+CYLMS", *segments, function=function)
    check("edifact", text.replace("04B", "21A"))


@fuzz
@given(st.data())
def test_ais_damage_behind_a_right_checksum(data):
    junk = st.text("0159:@Ww`,-x~ ", max_size=4)
    first, second = (line[1:-3] for line in messages.ais())
    first, second, tags = (
        data.draw(st.just(text) | damaged([text], junk))
        for text in (first, second, "g:1-2-7,c:1803895200")
    )
    lines = f"{messages.tags(tags)}!{checksummed(first)}\n{SECOND}!{checksummed(second)}"
    check("ais", lines)


@fuzz
@given(
    st.dictionaries(
        st.sampled_from(
            ["content-type", "ce_specversion", "ce_id", "ce_source", "ce_type", "ce_time"]
        ),
        st.none() | st.binary(max_size=200) | st.sampled_from([b"1.0", b"application/cloudevents"]),
    )
)
def test_any_headers(headers):
    check("native", SEEDS["native"][0], list(headers.items()))
