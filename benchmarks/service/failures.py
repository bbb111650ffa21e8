"""Failover, and a soak of random kills."""

import json
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from random import Random

from benchmarks.service.bench import ECHO, Bench, Event, Row, delays, hubs, latencies
from benchmarks.service.speed import SESSION_S
from consumer.topics import partition_of
from tests.consumer.service.harness import RUN, Deployment
from tests.consumer.service.processes import Service, wait_for

_SOAK_SHARDS = 4
_SOAK_GAP_S = 0.03
_BAD_EVERY = 10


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


def soak(bench: Bench) -> Iterator[Row]:
    """Every event changes a plan or is rejected, so each must show in the output exactly once."""
    kills, problems = bench.some(100), hubs(8, calls=20)
    events = delays(problems, 50_000)
    settings = {"partitions": _SOAK_SHARDS, "session_seconds": 2, "seconds": 0.01}
    with bench.deploy(problems, **settings) as deployment:
        with _traffic(deployment, events, _BAD_EVERY) as sent:
            _kill_at_random(deployment, RUN, instances=2, kills=kills)

        def shown() -> list[str]:
            plans = [plan for it in problems for plan in deployment.plans(it.port.id)]
            rejected = deployment.reader(deployment.topics.rejected).records()
            causes = [cause for plan in plans for cause in plan["caused_by"]]
            return causes + [json.loads(record.value())["id"] for record in rejected]

        ours, is_exact = _tally(sent, shown)
        faults = deployment.faults()
        revisions = sum(len(deployment.plans(problem.port.id)) for problem in problems)
        written = deployment.reader(deployment.topics.plans, "read_uncommitted").to_end()
        ours += f"; {revisions:,} revisions, {len(written) - revisions} aborted, "
        ours += faults[0] if faults else "no gap or repeat"
    with bench.deploy_echo(session_seconds=2) as deployment:
        with _traffic(deployment, events, len(events)) as sent:
            _kill_at_random(deployment, ECHO, instances=1, kills=bench.some(25))
        copies = deployment.reader(deployment.topics.plans)
        floor, _ = _tally(sent, lambda: [json.loads(it.value())["id"] for it in copies.records()])
    floor += f" ({bench.some(25)} kills)"
    yield Row(
        f"{kills} random kills", ours, floor, "none lost or repeated", is_exact and not faults
    )


def _kill_at_random(deployment: Deployment, program: str, instances: int, kills: int) -> None:
    """Most come back under their name at once. Some do not, so that shards move as well."""
    random = Random(0)
    names = [f"first-{number}" for number in range(instances)]

    def start(name: str) -> Service:
        return deployment.start(program=program, instance_id=name)

    running = [start(name) for name in names]
    for kill in range(1, kills + 1):
        victim = random.randrange(instances)
        # One kill in five may fall in the start, the join or the takeover.
        if random.random() > 0.2:
            running[victim].wait_log("shard taken over")
        time.sleep(random.uniform(0, 0.8))
        running[victim].kill()
        if instances > 1 and kill % 10 == 0:
            names[victim] = f"{random.random()}"
        running[victim] = start(names[victim])


@contextmanager
def _traffic(
    deployment: Deployment, events: Sequence[Event], bad_every: int
) -> Iterator[list[str]]:
    """Keyed by call, so most take the second hop. Gives the ids sent."""
    sent: list[str] = []
    enough = threading.Event()

    def send() -> None:
        topic = deployment.topics.events
        wait_for(lambda: deployment.partitions(topic))
        for number, event in enumerate(events, 1):
            if enough.wait(_SOAK_GAP_S):
                break
            value = event if number % bad_every else event | {"eta": "soon"}
            deployment.producer.produce(topic, json.dumps(value), event["call"])
            sent.append(event["id"])
        deployment.producer.flush()

    sender = threading.Thread(target=send, daemon=True)
    sender.start()
    try:
        yield sent
    finally:
        enough.set()
        sender.join()


def _tally(sent: Sequence[str], shown: Callable[[], list[str]]) -> tuple[str, bool]:
    with suppress(AssertionError):
        wait_for(lambda: set(sent) <= set(shown()), seconds=30)
    time.sleep(2)  # For a repeat to show, if one is coming.
    counts = Counter(shown())
    lost, repeated = len(set(sent) - counts.keys()), counts.total() - len(counts)
    return f"{len(sent):,} events, {lost} lost, {repeated} repeated", not lost and not repeated
