"""How soon a standby plans."""

import time
from collections.abc import Iterator

from benchmarks.generate import delays
from benchmarks.service.bench import ECHO, Bench, Event, Row, hubs, latencies
from benchmarks.service.speed import SESSION_S
from consumer.topics import partition_of
from tests.consumer.service.harness import RUN, Deployment


def failover(bench: Bench) -> Iterator[Row]:
    [hub], rounds = hubs(1), bench.some(3)
    with bench.deploy([hub]) as deployment:
        deployment.start().ready()
        deployment.wait_plan(port=hub.port.id)
        shard = partition_of(hub.port.id, deployment.partitions(deployment.topics.state))
        ours = [_fail_over(deployment, RUN, shard, event) for event in delays([hub], rounds)]
    with bench.deploy_echo(session_seconds=SESSION_S) as deployment:
        # The echo never gives its partition up, so its standby must sort after it in the group.
        deployment.start(program=ECHO, instance_id="a").wait_log("shard taken over")
        floor = _fail_over(deployment, ECHO, 0, delays([hub], 1)[0], instance_id="b")
    work = f"SIGKILL to the standby's first plan, worst of {rounds}"
    yield Row(work, f"{max(ours):.1f} s", f"{floor:.1f} s", "15 s", max(ours) <= 15)


def _fail_over(deployment: Deployment, program: str, shard: int, event: Event, **how: str) -> float:
    deployment.start(program=program, **how).wait_log("shards assigned")
    time.sleep(1)
    pair = [it for it in deployment.services if it.process.poll() is None]
    [owner] = [service for service in pair if shard in service.shards]
    killed = time.monotonic()
    owner.kill()
    latencies(deployment, [event], [0])
    return time.monotonic() - killed
