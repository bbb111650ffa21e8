"""Feeds, `send` and `watch`, with the service on real Apache Kafka."""

import json
import socket
from datetime import UTC, datetime

import pytest

import planner
from tests.consumer.feeds import messages
from tests.consumer.service.harness import Deployment, at, call, eta, port
from tests.consumer.service.processes import wait_for

ONE = port("CYLMS", calls=0, feeds={"defaults": {"quay": "A", "handling_min": 240}})
ONE["calls"] = [call("BIG", length_m=900)]


@pytest.fixture(scope="module")
def running(kafka, tmp_path_factory):
    """One service for all these tests, each of which has a port to itself."""
    planner.warm_up()
    ports = [ONE, port("LIST", calls=1), port("WATCH")]
    with Deployment(kafka.bootstrap, tmp_path_factory.mktemp("feeds"), ports) as deployment:
        deployment.feed = f"{deployment.folder.name}.pcs"
        # Answers go onto the feed itself: the surest way to loop, if we could.
        service = deployment.start(feeds=f"{deployment.feed}=dcsa", dcsa_topic=deployment.feed)
        service.ready()
        yield deployment


@pytest.fixture
def command(running, berthwise):
    where = "--bootstrap", running.settings["bootstrap"], "--topic-prefix", running.folder.name
    return lambda *arguments: berthwise(*arguments, *where)


def test_a_dcsa_eta_ends_as_a_valid_dcsa_answer(running, command, tmp_path):
    now = datetime.now(UTC).isoformat(timespec="seconds")
    estimate = messages.port_call(time=at(3), eventUpdatedDateTime=now)
    running.wait_plan(port="CYLMS")
    running.send({"events": [{}, estimate]}, topic=running.feed, key="any")

    def answers():
        records = running.reader(running.feed).records()
        return [record for record in records if record.key() == b"CYLMS/LMS-27-0042"]

    (record,) = wait_for(answers, "the answer")
    answer = messages.requested_time(record.value())
    assert answer["replyToEventID"] == messages.EVENT_ID
    assert answer["portCall"] == estimate["portCall"]
    assert answer["timestamp"]["serviceDateTime"] == at(4)
    assert dict(record.headers())["ce_type"] == b"berthwise.requested-time.v1"
    (rejected,) = running.wait_rejected()
    assert dict(rejected.headers())["reason"].startswith(b"events[0]: ")

    # On the answer's partition, this is read after the echo, which must have changed nothing.
    omit = messages.port_call(portCall={"isOmitted": True}, eventUpdatedDateTime=None)
    running.send(omit, topic=running.feed, partition=record.partition())
    plan = running.wait_plan(lambda plan: plan["revision"] > 2, "CYLMS")
    assert (plan["revision"], [row["call"] for row in plan["assignments"]]) == (3, ["BIG"])
    assert len(answers()) == 1

    (tmp_path / "eta.json").write_text(json.dumps(estimate | {"eventUpdatedDateTime": None}))
    files = running.ports / "CYLMS.json", tmp_path / "eta.json"
    assert command("send", *files, "--format", "dcsa", "--topic", running.feed).code == 0
    wait_for(lambda: len(answers()) == 2, "the answer to the reinstated call")


def test_send_publishes_a_call_list_and_events_but_nothing_of_a_faulty_file(
    running, command, tmp_path
):
    def send(name, text):
        (tmp_path / name).write_text(text)
        return command("send", running.ports / "LIST.json", tmp_path / name)

    running.move("V0", 9, "LIST")
    faulty = send("faulty.jsonl", json.dumps(eta("V0", 20, "LIST")) + "\n{}")
    assert faulty.code == 2
    assert "faulty.jsonl, line 2: type: is missing" in faulty.err
    listed = send("calls.csv", f"id,length_m,eta,quay,handling_min\nN1,150,{at(5)},A,60\n")
    assert "Sent 1 record for LIST" in listed.err
    running.wait_eta("N1", 5, "LIST")
    lines = [json.dumps(eta("N1", hours, "LIST")) for hours in (8, 7, 6)]
    assert send("etas.jsonl", "\n".join(lines)).code == 0
    plan = running.wait_eta("N1", 6, "LIST")
    assert {row["call"]: row["eta"] for row in plan["assignments"]} == {"V0": at(9), "N1": at(6)}


def test_send_makes_no_topic(running, command, tmp_path):
    (tmp_path / "eta.jsonl").write_text(json.dumps(eta("V0", 1, "LIST")))
    files = running.ports / "LIST.json", tmp_path / "eta.jsonl"
    result = command("send", *files, "--topic", running.topics.events + "z")
    assert result.code == 2
    assert f"did you mean '{running.topics.events}'" in result.err


def test_watch_shows_the_plan_and_then_its_changes(running, command):
    running.wait_plan(port="WATCH")
    moved = running.move("V1", 7, "WATCH")
    assert json.loads(command("watch", "WATCH", "--json", "--count", 1).out) == moved
    first, second = command("watch", "WATCH", "--history", "--count", 2).out.split("revision 2")
    assert first.startswith("WATCH revision 1")
    assert [f"\nV{number} " in first for number in range(3)] == [True] * 3
    assert second.splitlines()[1].endswith(f"): {moved['changes'][0]['reason']}")
    assert "V2 changed" not in second


def test_with_no_broker_send_and_watch_say_so(berthwise, tmp_path):
    (tmp_path / "port.json").write_text(json.dumps(port()))
    (tmp_path / "eta.jsonl").write_text(json.dumps(eta("V0", 1)))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        for command in (["send", tmp_path / "port.json", tmp_path / "eta.jsonl"], ["watch"]):
            result = berthwise(*command, "--bootstrap", address)
            assert result.code == 2
            assert f"no Kafka broker answers at {address}" in result.err
