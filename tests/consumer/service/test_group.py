"""Several instances share the ports, and hand them over whatever happens to one."""

import signal
from itertools import count

import pytest

from tests.consumer.service.harness import at, eta, etas, port, ports_in_shards
from tests.consumer.service.processes import wait_for

PORTS = ports_in_shards([0, 0, 1, 1, 2, 3], of=4)
HELD_SOLVER = """
import pathlib, time, planner
from consumer.service import solver
solver.GRACE_S = 600
folder, solve = pathlib.Path({folder!r}), planner.solve

def held(problem, **options):
    while (folder / "hold").exists():
        (folder / f"solving-{{problem.port.id}}").touch()
        time.sleep(0.02)
    return solve(problem, **options)

planner.solve = held
"""


@pytest.fixture
def deployment(deploy, kafka):
    return deploy(kafka, *map(port, PORTS), partitions=4, session_seconds=3)


class Traffic:
    """Every event is its own change of plan, and partitions are used in turn."""

    def __init__(self, deployment):
        self._deployment = deployment
        self._numbers = count()
        self._sent = {name: [] for name in PORTS}

    def send(self):
        for name in PORTS:
            number = next(self._numbers)
            self._sent[name].append(event := eta("V0", 10 + number, name, id=f"e{number}"))
            self._deployment.send(event, partition=number % 4)

    def wait(self):
        for name, events in self._sent.items():
            newest = events[-1]["eta"]
            self._deployment.wait_plan(lambda plan, eta=newest: etas(plan)["V0"] == eta, name)

    def flows(self):
        self.send()
        self.wait()

    def check(self):
        assert self._deployment.faults() == []
        for name, events in self._sent.items():
            causes = [cause for plan in self._deployment.plans(name) for cause in plan["caused_by"]]
            assert causes == [event["id"] for event in events]


def sharing(*services):
    def is_even():
        shares = [service.shards for service in services]
        return all(shares) and sorted(shard for it in shares for shard in it) == [0, 1, 2, 3]

    wait_for(is_even, "the shards to be shared")
    for service in services:
        service.ready()


def test_a_join_a_leave_and_a_kill(deployment):
    traffic, first = Traffic(deployment), deployment.start()
    traffic.flows()

    second = deployment.start()
    while not second.shards:
        traffic.flows()
    sharing(first, second)
    traffic.flows()
    wait_for(lambda: first.metric("owned_ports") + second.metric("owned_ports") == len(PORTS))
    second.wait_log("plan published")

    traffic.send()
    assert first.stop() == 0
    traffic.wait()

    third = deployment.start()
    sharing(second, third)
    traffic.send()
    second.kill()
    traffic.wait()
    traffic.flows()
    traffic.check()


def test_a_rebalance_in_mid_solve(deployment):
    traffic = Traffic(deployment)
    first = deployment.start(prelude=HELD_SOLVER.format(folder=str(deployment.folder)))
    traffic.flows()
    (deployment.folder / "hold").touch()
    traffic.send()
    wait_for(lambda: len(list(deployment.folder.glob("solving-*"))) >= 4)

    second = deployment.start()
    sharing(first, second)
    second.wait_log("plan published", revision=3)
    (deployment.folder / "hold").unlink()
    traffic.wait()
    traffic.flows()
    traffic.check()


def test_a_frozen_instance_wakes_after_its_ports_moved_and_is_fenced(deploy, kafka):
    """It freezes with its plan sent, and wakes to commit it before it can hear of the move."""
    deployment = deploy(kafka, partitions=1, session_seconds=3)
    trigger = deployment.folder / "trigger"
    prelude = f"""
import os, pathlib, signal
from aiokafka import AIOKafkaProducer
from consumer.kafka import clients
clients.DEADLINE_S = 600
commit = AIOKafkaProducer.commit_transaction

async def freeze_first(self):
    if not pathlib.Path({str(trigger)!r}).exists():
        return await commit(self)
    os.unlink({str(trigger)!r})
    os.kill(os.getpid(), signal.SIGSTOP)
    try:
        await commit(self)
    except Exception as error:
        print(f'{{{{"event": "commit refused", "error": "{{type(error).__name__}}"}}}}', flush=True)
        raise

AIOKafkaProducer.commit_transaction = freeze_first
"""
    frozen = deployment.start(prelude=prelude)
    deployment.wait_plan()
    trigger.touch()
    deployment.send(eta("V0", 10, id="e1"))
    wait_for(lambda: not trigger.exists())

    standby = deployment.start()
    deployment.wait_eta("V0", 10)
    deployment.move("V0", 11)
    frozen.process.send_signal(signal.SIGCONT)
    frozen.wait_log("commit refused", error="ProducerFenced")
    frozen.wait_log("shards assigned", times=2)
    standby.stop()

    assert etas(deployment.move("V1", 12))["V0"] == at(11)
    assert [plan["revision"] for plan in deployment.plans()] == [1, 2, 3, 4]
    written = deployment.reader(deployment.topics.plans, "read_uncommitted").to_end()
    assert len(written) > 4
    assert deployment.faults() == []


def test_a_session_that_the_broker_refuses_ends_with_the_remedy(deploy, other_kafka):
    service = deploy(other_kafka, session_seconds=3).start()

    assert service.exit_code() == 2
    assert "a session of 3 s; set BERTHWISE_SESSION_SECONDS" in service.text


def test_of_two_instances_with_one_id_one_ends_with_the_remedy(deploy, kafka):
    deployment = deploy(kafka, partitions=1, instance_id="same")
    twins = [deployment.start(), deployment.start()]
    [ended] = wait_for(lambda: [it for it in twins if it.process.poll() is not None])

    assert ended.exit_code() == 2
    assert "another instance runs with BERTHWISE_INSTANCE_ID=same" in ended.text
    deployment.move("V0", 10)
    assert deployment.faults() == []
