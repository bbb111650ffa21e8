"""Whenever an instance ends, the next one loses nothing and repeats nothing."""

import json
import signal
import time
from pathlib import Path

import pytest

from tests.consumer.service.harness import at, call, eta, etas, port, ports_in_shards
from tests.consumer.service.processes import wait_for

ARMED = """
import asyncio, os, pathlib, signal
from aiokafka import AIOKafkaProducer, errors
trigger = pathlib.Path({trigger!r})
step = getattr(AIOKafkaProducer, {step!r})

async def faulty(self, *args, **options):
    result = await step(self, *args, **options)
    if trigger.exists():
        trigger.unlink()
        {fault}
    return result

setattr(AIOKafkaProducer, {step!r}, faulty)
"""
DIE = "await self.flush(); os.kill(os.getpid(), signal.SIGKILL)"


def armed(deployment, step, fault):
    """A service with a fault after one step of the next transaction, once all is at rest."""
    trigger = deployment.folder / "trigger"
    prelude = ARMED.format(trigger=str(trigger), step=step, fault=fault)
    service = deployment.start(prelude=prelude).ready()
    deployment.wait_plan()
    return service, trigger


@pytest.mark.parametrize(
    "step", ["send_batch", "send_offsets_to_transaction", "commit_transaction"]
)
def test_a_kill_at_each_step_of_a_transaction(deploy, kafka, step):
    deployment = deploy(kafka, partitions=1, instance_id="only")
    first, trigger = armed(deployment, step, DIE)
    trigger.touch()
    deployment.send(eta("V0", 10, id="lost?"), b"bad")
    assert first.exit_code() == -signal.SIGKILL

    deployment.start()
    plan = deployment.move("V1", 20)
    assert etas(plan)["V0"] == at(10)
    assert any("lost?" in plan["caused_by"] for plan in deployment.plans())
    assert [it.value() for it in deployment.reader(deployment.topics.rejected).to_end()] == [b"bad"]
    assert deployment.faults() == []


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        (
            "send_batch",
            "result = asyncio.Future(); result.set_exception(errors.UnknownProducerId())",
        ),
        ("send_offsets_to_transaction", "raise AssertionError"),
        ("commit_transaction", "raise TimeoutError"),
    ],
    ids=["a failed delivery", "an odd error", "a commit that only seemed to fail"],
)
def test_after_any_failed_transaction_the_shard_is_taken_over_again(deploy, kafka, step, fault):
    deployment = deploy(kafka, partitions=1)
    service, trigger = armed(deployment, step, fault)
    trigger.touch()
    deployment.send(eta("V0", 10, id="once"))
    service.wait_log("shard taken over", times=2)

    assert etas(deployment.move("V1", 20))["V0"] == at(10)
    assert any("once" in plan["caused_by"] for plan in deployment.plans())
    assert deployment.faults() == []


def test_sigterm_lets_the_transaction_finish(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    fault = "os.kill(os.getpid(), signal.SIGTERM); await asyncio.sleep(0.3)"
    service, trigger = armed(deployment, "send_batch", fault)
    trigger.touch()
    deployment.send(eta("V0", 10))

    assert service.exit_code() == 0
    assert deployment.wait_eta("V0", 10)["revision"] == 2


def test_a_stream_on_the_event_clock_ends_on_the_newest_etas_across_a_restart(deploy, kafka):
    """Its times are years past, as in a recorded stream, and it comes under any key."""
    past = -24 * 2000
    problem = port() | {"calls": [call(f"V{n}", past + 200 + n) for n in range(6)]}
    deployment = deploy(kafka, problem, clock="event", partitions=3)
    events = [
        eta(f"V{n % 6}", past + 210 + (n * 7) % 40, id=f"e{n}", issued_at=at(past + n))
        for n in range(60)
    ]
    service = deployment.start()
    for number, event in enumerate(events):
        deployment.send(event, key=event["id"])
        if number == 20:
            wait_for(lambda: any("e20" in plan["caused_by"] for plan in deployment.plans()))
        elif number == 30:
            assert service.stop() == 0
        elif number == 40:
            deployment.start()

    newest = {event["call"]: event["eta"] for event in events}
    deployment.wait_plan(lambda plan: etas(plan) == newest)
    assert deployment.faults() == []


def test_a_burst_is_drained_and_planned_once(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    deployment.create_topic(deployment.topics.events, 1)
    deployment.send(*(eta("V0", 10 + n / 60, issued_at=at(-99 + n / 60)) for n in range(301)))
    service = deployment.start()

    assert deployment.wait_eta("V0", 15)["revision"] == 2
    assert service.wait_log("plan published", revision=2)["events"] == 301


def test_a_restart_ignores_the_files_calls_and_explains_a_changed_port(deploy, kafka):
    def terminal(length_m, cranes, calls):
        cranes = [{"id": name, "moves_per_h": 30} for name in cranes]
        quays = [{"id": "A", "length_m": length_m, "cranes": cranes}]
        return port(quays=quays) | {"calls": calls}

    calls = [call("V0", position_m=800, moves=300, min_cranes=2, max_cranes=3)]
    deployment = deploy(kafka, terminal(1000, ["C1", "C2", "C3"], calls))
    service = deployment.start()
    [before] = deployment.move("V0", 10)["assignments"]
    assert (before["position_m"], before["cranes"]) == (800, ["C1", "C2", "C3"])
    assert service.stop() == 0

    deployment.write_port(terminal(600, ["C1", "C2"], [call("OTHER")]))
    service = deployment.start()
    plan = deployment.wait_plan(lambda plan: plan["assignments"][0]["position_m"] == 400)
    assert etas(plan) == {"V0": at(10)}
    assert plan["assignments"][0]["cranes"] == ["C1", "C2"]
    explained = json.dumps([plan["notes"], plan["changes"][0]["reason"]])
    assert "600" in explained
    assert "C3" in explained
    assert service.logs("port file changed")
    assert deployment.faults() == []


def test_it_restores_from_a_topic_that_was_really_compacted(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    eager = {"segment.ms": 100, "min.cleanable.dirty.ratio": 0, "delete.retention.ms": 0}
    state = deployment.topics.state
    deployment.create_topic(state, 1, {"cleanup.policy": "compact"} | eager)
    service = deployment.start()
    deployment.send({"type": "cancelled", "port": "ONE", "call": "V2"})
    for hours in range(10, 30):
        last = deployment.move("V0", hours)
    assert service.stop() == 0

    def is_compacted():
        deployment.send(b"roll", key="roll", topic=state)
        time.sleep(0.2)
        keys = [it.key() for it in deployment.new_reader(state).to_end() if it.key() != b"roll"]
        return len(keys) == len(set(keys))

    wait_for(is_compacted, "compaction")
    service = deployment.start().ready()
    assert service.metric("plan_revision") == last["revision"]
    plan = deployment.move("V1", 40)
    assert plan["revision"] == last["revision"] + 1
    assert etas(plan) == {"V0": at(29), "V1": at(40)}
    assert deployment.faults() == []


def test_the_first_format_of_the_state_topic_still_opens(deploy, kafka):
    saved = json.loads((Path(__file__).parent / "state-format-1.json").read_text())
    deployment = deploy(kafka, saved["problem"], partitions=1, clock="event")
    deployment.create_topic(deployment.topics.state, 1, {"cleanup.policy": "compact"})
    for key, value in saved["records"].items():
        value = json.dumps(value).replace("berthwise.", f"{deployment.settings['topic_prefix']}.")
        deployment.send(value, key=key, topic=deployment.topics.state)
    deployment.start()
    read_before = {
        "type": "cancelled",
        "port": "ONE",
        "call": "V0",
        "issued_at": "2027-03-01T02:00Z",
    }
    new = {"type": "eta", "port": "ONE", "call": "V1", "eta": "2027-03-04T00:00Z"}
    deployment.send(read_before, new | {"issued_at": "2027-03-01T03:00Z"})

    plan = deployment.wait_plan()
    assert plan["revision"] == 3
    assert etas(plan) == {"V0": "2027-03-03T12:00:00Z", "V1": "2027-03-04T00:00:00Z"}


@pytest.mark.parametrize("key", ["layout", "checkpoint", "ONE/port"])
def test_state_from_a_newer_release_is_refused(deploy, kafka, key):
    deployment = deploy(kafka, partitions=1)
    deployment.create_topic(deployment.topics.state, 1, {"cleanup.policy": "compact"})
    deployment.send({"format": 99}, key=key, topic=deployment.topics.state)
    service = deployment.start()

    assert service.exit_code() == 2
    assert "newer" in service.text.splitlines()[-1]
    assert "Traceback" not in service.text
    assert deployment.plans() == []


def test_damaged_state_halts_its_port_alone_and_its_events_wait(deploy, kafka):
    sick, well = ports_in_shards([0, 0], of=1)
    deployment = deploy(kafka, port(sick), port(well), partitions=1, instance_id="only")
    state = deployment.topics.state
    deployment.create_topic(state, 1, {"cleanup.policy": "compact"})
    deployment.send(b"\x00", key=f"{sick}/port", topic=state)
    service = deployment.start()
    deployment.send(eta("V0", 10, sick), eta("V1", 11, well, id="once"))
    deployment.move("V0", 12, well)
    assert service.metric(f'port_failing{{port="{sick}"}}') == 1
    service.kill()

    deployment.send(None, key=f"{sick}/port", topic=state)
    deployment.start()
    deployment.wait_eta("V0", 10, sick)
    deployment.move("V0", 13, well)
    assert deployment.faults() == []
