"""Whatever a record holds, it is delivered, routed, skipped or rejected, and nothing is raised."""

import json

import pytest
from aiokafka import ConsumerRecord
from hypothesis import given, settings
from hypothesis import strategies as st

from consumer.feeds import formats
from consumer.kafka.cluster import Cluster
from consumer.kafka.stored import Layout
from consumer.service.context import Context
from consumer.service.ledger import Checkpoint
from consumer.service.planning import Planning
from consumer.service.router import Router
from consumer.settings import Settings
from planner import Problem
from planner.live.events.shapes import EVENT_TYPES
from tests.consumer.feeds.messages import envelope
from tests.consumer.service.harness import at, eta, port, ports_in_shards

HERE, THERE = ports_in_shards([0, 1], of=2)
PROBLEMS = [Problem.model_validate(port(name)) for name in (HERE, THERE)]
SETTINGS = Settings(feeds={name: name for name in formats()})
CONTEXT = Context(
    PROBLEMS, SETTINGS, Layout(shards=2, plans=2, assignments=2), Cluster(SETTINGS, [])
)
BINARY_CLOUD_EVENT = [
    ("ce_specversion", b"1.0"),
    *((f"ce_{name}", b"x") for name in ("id", "source", "type")),
    ("trace", None),
]

words = st.sampled_from([HERE, THERE, "V0", "A", at(5), "0001-01-01T00:00Z", "\ud800", ""])
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=9) | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)
fields = st.sampled_from(sorted({name for it in EVENT_TYPES.values() for name in it.model_fields}))
events = st.builds(
    lambda kind, name, rest: {"type": kind, "port": name, "call": "V0"} | rest,
    st.sampled_from(sorted(EVENT_TYPES)),
    st.sampled_from([HERE, THERE]),
    st.dictionaries(fields, values, max_size=2),
)
bodies = st.binary(max_size=60) | (events | values).map(lambda it: json.dumps(it).encode())
header_names = ["ce_specversion", "content-type", "event", "topic", "partition", "offset"]
headers = st.lists(st.tuples(st.sampled_from(header_names), st.none() | bodies), max_size=4)


def record(topic, value, key=None, headers=(), timestamp=-1):
    return ConsumerRecord(topic, 0, 7, timestamp, 0, key, value, None, 0, 0, tuple(headers))


def sort(record, shard=0):
    return Router(CONTEXT, shard, Checkpoint()).sort([record])


def check_sendable(outgoing):
    for it in outgoing:
        assert it.key is not None or it.value is not None
        assert all(isinstance(value, bytes | None) for _, value in it.headers)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.sampled_from([*SETTINGS.inputs, SETTINGS.topics.routed]),
    st.none() | bodies,
    st.none() | st.binary(max_size=5),
    headers,
    st.integers(-1, 2**62),
)
def test_no_record_of_any_topic_raises(topic, value, key, headers, timestamp):
    check_sendable(sort(record(topic, value, key, headers, timestamp)).outgoing)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(events, st.sampled_from([0, 20_000]), st.sampled_from([[], BINARY_CLOUD_EVENT]))
def test_an_event_is_rejected_or_reaches_its_port_unchanged_by_the_hop(event, padding, headers):
    """A small one is passed on as it is, and a large one after decoding."""
    value = json.dumps(event).encode() + b" " * padding
    sent = record(SETTINGS.topics.events, value, b"k", headers, timestamp=18 * 10**11)
    home = CONTEXT.records.shard_of(str(event["port"]).encode(errors="replace").decode())
    direct, [hop] = sort(sent, home), sort(sent, 1 - home).outgoing
    check_sendable([hop])
    if hop.topic == SETTINGS.topics.rejected:
        assert direct.outgoing == [hop]
        return

    arrived = sort(record(hop.topic, hop.value, hop.key, hop.headers), hop.partition)
    assert arrived == direct
    assert len(arrived.deliveries) + len(arrived.outgoing) == 1
    planning = Planning(CONTEXT, PROBLEMS[home], {})
    planning.apply(arrived.deliveries.get(event["port"], []))
    step = planning.take_step()
    check_sendable(CONTEXT.records.state(HERE, step.changes) + step.outputs)
    for rejected in step.outputs:
        assert b"report this as a bug" not in dict(rejected.headers)["reason"]


def test_a_routed_event_for_a_port_unknown_here_is_rejected_as_it_first_came():
    value = json.dumps(eta("V0", 1, THERE)).encode()
    [hop] = sort(record(SETTINGS.topics.events, value, b"its key")).outgoing
    context = Context(PROBLEMS[:1], SETTINGS, CONTEXT.layout, CONTEXT.cluster)
    arrived = record(hop.topic, hop.value, hop.key, hop.headers)
    [rejected] = Router(context, 1, Checkpoint()).sort([arrived]).outgoing

    assert (rejected.key, rejected.value) == (b"its key", value)
    assert b"unknown port" in dict(rejected.headers)["reason"]


def step_after(value, key=None):
    planning = Planning(CONTEXT, PROBLEMS[0], {})
    planning.apply(sort(record(SETTINGS.topics.events, value, key)).deliveries[HERE])
    return planning.take_step()


def test_a_batch_is_not_stored_once_for_each_of_its_held_events():
    batch = [envelope(data=eta(f"UNKNOWN-{number}", 1, HERE)) for number in range(1000)]
    value = json.dumps(batch).encode()
    held = [it for key, it in step_after(value).changes.items() if key.startswith("held/")]

    assert len(held) == 1000
    assert sum(map(len, held)) < 10 * len(value)


def test_a_record_that_its_port_rejects_says_so_if_it_is_cut_short():
    value = json.dumps({"type": "pin", "port": HERE, "call": "V0", "quay": "Z"}).encode()
    [rejected] = step_after(value, key=b"k" * 20_000).outputs

    assert (rejected.key, rejected.value) == (b"k" * 16_384, value)
    assert ("truncated", b"true") in rejected.headers


TRACE = [("traceparent", b"00-" + b"a1" * 16 + b"-" + b"b2" * 8 + b"-01"), ("tracestate", b"a=1")]


@pytest.mark.parametrize("padding", [0, 20_000], ids=["passed on as it is", "decoded first"])
@pytest.mark.parametrize(
    ("headers", "passed"),
    [(TRACE, TRACE), (TRACE[1:], []), ([("traceparent", b"\xff"), TRACE[1]], [])],
)
def test_a_trace_goes_from_an_event_to_its_plan_and_no_further(padding, headers, passed):
    def traces():
        planning.replan()
        outputs = planning.take_step().outputs
        assert outputs[0].topic == SETTINGS.topics.plans
        return {tuple(it for it in out.headers if it[0].startswith("trace")) for out in outputs}

    planning = Planning(CONTEXT, PROBLEMS[0], {})
    value = json.dumps(eta("V0", 5, HERE)).encode() + b" " * padding
    [hop] = sort(record(SETTINGS.topics.events, value, headers=headers), shard=1).outgoing
    planning.apply(sort(record(hop.topic, hop.value, hop.key, hop.headers)).deliveries[HERE])
    assert traces() == {tuple(passed)}

    untraced = record(SETTINGS.topics.events, json.dumps(eta("V1", 9, HERE)).encode())
    planning.apply(sort(untraced).deliveries[HERE])
    assert traces() == {()}
