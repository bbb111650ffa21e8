"""Kafka is away, or a client of ours has gone silent."""

from tests.consumer.service.harness import IMPATIENT, at, eta, etas
from tests.consumer.service.processes import spawn, wait_for

SILENT_CONSUMER = """
import asyncio, pathlib
from aiokafka import AIOKafkaConsumer
shard.STALLED_S = 10
getmany, silent = AIOKafkaConsumer.getmany, set()

async def go_silent(self, **options):
    if pathlib.Path({trigger!r}).exists() and any("events" in it.topic for it in self.assignment()):
        pathlib.Path({trigger!r}).unlink()
        silent.add(self)
    if self in silent:
        await asyncio.sleep(0.1)
        return {{}}
    return await getmany(self, **options)

AIOKafkaConsumer.getmany = go_silent
"""


def test_it_waits_for_a_broker_rides_out_its_restart_and_stops_without_it(deploy, own_kafka):
    broker = own_kafka(started=False)
    deployment = deploy(broker)
    service = deployment.start(prelude=IMPATIENT, launch=spawn)
    assert "no Kafka broker answers" in service.wait_log("starting again")["cause"]
    assert (service.get("/healthz")[0], service.get("/readyz")[0]) == (200, 503)

    broker.start()
    deployment.move("V0", 10)

    deployment.send(eta("V1", 11, id="in flight"))
    broker.stop(kill=True)
    wait_for(lambda: service.get("/readyz")[0] == 503)
    broker.start()
    deployment.send(eta("V2", 12))
    # In either order, since the two may have taken different partitions.
    deployment.wait_plan(lambda plan: etas(plan) == {"V0": at(10), "V1": at(11), "V2": at(12)})
    wait_for(lambda: service.ready().get("/healthz")[0] == 200)
    assert deployment.faults() == []

    deployment.send(eta("V1", 13))
    broker.stop(kill=True)
    # It would be ended with 1 if it were still there after 9 s.
    assert service.stop() == 0


def test_a_stuck_consumer_turns_unhealthy_and_is_replaced(deploy, kafka):
    deployment = deploy(kafka, partitions=1)
    trigger = deployment.folder / "trigger"
    service = deployment.start(prelude=IMPATIENT + SILENT_CONSUMER.format(trigger=str(trigger)))
    deployment.move("V0", 10)
    trigger.touch()
    wait_for(lambda: not trigger.exists())
    deployment.send(eta("V0", 11))

    wait_for(lambda: service.metric("lag_records") == 1)
    wait_for(lambda: service.get("/healthz") == (503, "no progress in shard 0\n"))
    deployment.wait_eta("V0", 11)
    wait_for(lambda: service.get("/healthz")[0] == 200)
