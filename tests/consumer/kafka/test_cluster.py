"""Whom to believe among brokers, and how to be rid of one that the cluster has dropped."""

import asyncio
import socket

import pytest

from consumer.kafka.cluster import Topic, View, newest
from consumer.kafka.gate import Gate
from consumer.kafka.provision import weakness


def view(brokers, epoch, topic_id="one", copies=3):
    addresses = frozenset(("broker", node) for node in brokers)
    return View(addresses, {"t": Topic(topic_id, {0: epoch}, copies)})


def test_one_broker_that_has_seen_a_new_leader_outvotes_two_that_have_not():
    stale, fresh = view([1, 2, 3, 4, 5], epoch=4), view([1, 2, 3], epoch=5)
    assert newest([stale, stale, fresh]) == fresh


def test_with_no_change_of_leader_the_majority_counts():
    stale, fresh = view([1, 2, 3], epoch=4), view([1, 2], epoch=4)
    assert newest([stale, fresh, fresh]) == fresh


def test_the_epochs_of_a_deleted_topic_count_for_nothing():
    stale, fresh = view([1, 2, 3], epoch=9), view([1, 2], epoch=0, topic_id="made anew")
    assert newest([stale, fresh, fresh]) == fresh


async def test_the_gate_breaks_off_a_connection_to_a_silent_broker_once_it_is_dropped():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        gate, address = Gate(), silent.getsockname()
        connecting = asyncio.create_task(gate.connect(*address, request_timeout_ms=600_000))
        await asyncio.sleep(0.05)
        assert not connecting.done()
        gate.admit({("127.0.0.1", 0)})
        with pytest.raises(TimeoutError):
            await connecting
        with pytest.raises(ConnectionRefusedError, match="does not list"):
            await gate.connect(*address)


@pytest.mark.parametrize(
    ("brokers", "copies", "config", "said"),
    [
        ([1], 1, {"min.insync.replicas": "1"}, None),
        ([1, 2], 3, {"min.insync.replicas": "2"}, None),
        ([1, 2, 3], 3, {}, None),
        ([1, 2, 3], 2, {"min.insync.replicas": "2"}, "replication factor is 2"),
        ([1, 2, 3], 3, {"min.insync.replicas": "1"}, "lose records"),
        ([1, 2, 3], 3, {"min.insync.replicas": "3"}, "stop it"),
        ([1, 2, 3], 3, {"unclean.leader.election.enable": "true"}, "enable=false"),
    ],
)
def test_a_topic_that_one_broker_can_take_down_is_weak(brokers, copies, config, said):
    found = weakness(view(brokers, 0, copies=copies), "t", config)
    assert said in found if said else found is None
