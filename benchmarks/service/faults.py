"""Three brokers and two instances, which are killed, frozen and cut off under a stream of ETAs."""

import math
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from threading import Event

from benchmarks.service.bench import Bench, Row, hubs
from benchmarks.service.traffic import Traffic
from tests.brokers import Cluster
from tests.consumer.service.harness import Deployment
from tests.consumer.service.processes import wait_for

_PATIENCE_S = 180
_PORTS = 8
_KAFKA_DEFAULTS = {"broker.session.timeout.ms": 9000, "broker.heartbeat.interval.ms": 2000}
_IMPATIENT = {"request.timeout.ms": 4000}
"""How long a broker waits for another. It is 30 s by default, which would only slow the soak."""
_BROKER_FAULTS = "kill", "freeze", "cut"


def pause(folder: Path, scale: float, properties: dict[str, str]) -> Row:
    """The longest wait of any event, from the blow until the broker is back and in sync."""
    waits: dict[str, list[float]] = {"kill": [], "freeze": []}
    with _running(folder, _KAFKA_DEFAULTS | properties) as (cluster, _, traffic), traffic:
        for node in list(cluster.addresses)[: math.ceil(3 * scale)]:
            for fault, longest in waits.items():
                traffic.flows(_PATIENCE_S)
                began = time.monotonic()
                with _broken(cluster, fault, node):
                    has_recovered = traffic.flows(_PATIENCE_S)
                has_recovered &= traffic.flows(_PATIENCE_S)
                since = [wait for sent, wait in traffic.waits if sent > began - 1]
                longest.append(max(since) if has_recovered else math.inf)
    kills, freezes = (", ".join(f"{wait:.1f}" for wait in it) for it in waits.values())
    is_met = max(waits["freeze"]) <= 1.5 * max(waits["kill"])
    work = "Longest wait with each broker in turn frozen, and killed"
    return Row(work, f"frozen {freezes} s; killed {kills} s", "", "1.5 times a kill", is_met)


def soak(folder: Path, scale: float, properties: dict[str, str], count: int, seed: int) -> Row:
    """One broker fails after another, and meanwhile one instance after another."""
    done: list[str] = []
    enough = Event()

    def note(fault: str) -> None:
        done.append(fault)
        print(f"{time.strftime('%T')} {len(done)}: {fault}", file=sys.stderr, flush=True)
        if len(done) >= count * scale:
            enough.set()

    def recovered() -> None:
        if not traffic.flows(_PATIENCE_S):
            raise TimeoutError(f"events have waited {_PATIENCE_S} s, after {len(done)} faults")

    def hit_brokers(random: Random) -> None:
        while not enough.is_set():
            fault, node = random.choice(_BROKER_FAULTS), random.choice(list(cluster.addresses))
            with _broken(cluster, fault, node):
                note(f"broker {fault}")
                # Some end before the controller has noticed. In the rest, planning must go on.
                time.sleep(random.uniform(0, 3))
                if random.random() < 0.6:
                    cluster.wait_until_dropped(node)
                    # By their logs: our own readers may stay with a broker that is cut off.
                    (instances.wait_until_all_plan if fault == "cut" else recovered)()

    def hit_instances(random: Random) -> None:
        while not enough.is_set():
            note(f"instance {instances.hit(random)}")
            if random.random() < 0.1:
                recovered()

    with _running(folder, _IMPATIENT | properties, session_seconds=2) as (
        cluster,
        instances,
        traffic,
    ):
        with traffic, ThreadPoolExecutor() as pool:
            lanes = [
                pool.submit(it, Random(f"{seed} {it.__name__}"))
                for it in (hit_brokers, hit_instances)
            ]
            try:
                for lane in lanes:
                    lane.add_done_callback(lambda _: enough.set())
                failures = [repr(error) for lane in lanes if (error := lane.exception())]
            finally:
                enough.set()
        result, is_exact = traffic.tally()
        failures += instances.exits()
    mix = ", ".join(f"{times} {fault}s" for fault, times in sorted(Counter(done).items()))
    work = f"{len(done)} faults on three brokers: {mix}"
    is_met = is_exact and not failures
    return Row(work, "; ".join([result, *failures]), "", "none lost or repeated", is_met)


class _Instances:
    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._names = ["a", "b"]
        self._running = [deployment.start(instance_id=name) for name in self._names]

    def hit(self, random: Random) -> str:
        victim = random.randrange(len(self._running))
        service = self._running[victim]
        # One fault in four may fall in the start, the join or the takeover.
        if random.random() > 0.25:
            plans = service.text.count("plan published")
            with suppress(AssertionError):
                wait_for(lambda: service.text.count("plan published") > plans, seconds=10)
        time.sleep(random.uniform(0, 0.5))
        if random.random() < 0.4:
            service.process.send_signal(signal.SIGSTOP)
            time.sleep(random.uniform(0.5, 4))  # Its session is 2 s.
            service.process.send_signal(signal.SIGCONT)
            return "freeze"
        service.kill()
        # Most come back under their name at once. Some do not, so that shards move as well.
        if random.random() < 0.2:
            self._names[victim] = f"{random.random()}"
        self._running[victim] = self._deployment.start(instance_id=self._names[victim])
        return "kill"

    def wait_until_all_plan(self) -> None:
        since, planned = f"{datetime.now(UTC):%FT%T.%fZ}", set()

        def all_have() -> bool:
            time.sleep(0.5)
            lines = (line for it in self._running for line in it.logs("plan published"))
            planned.update(line["port"] for line in lines if line["timestamp"] > since)
            return len(planned) == _PORTS

        wait_for(all_have, "a plan of every port", _PATIENCE_S)

    def exits(self) -> list[str]:
        codes = {service.process.poll() for service in self._deployment.services}
        return [f"an instance exited with {code}" for code in codes - {None, -signal.SIGKILL}]


@contextmanager
def _running(
    folder: Path, properties: dict[str, object], **settings: float
) -> Iterator[tuple[Cluster, _Instances, Traffic]]:
    problems = hubs(_PORTS, calls=20)
    with Cluster(3, properties) as cluster:
        bench = Bench(cluster.bootstrap, folder, 1)
        with bench.deploy(problems, partitions=4, seconds=0.01, improve_share=0, **settings) as it:
            instances = _Instances(it)
            for problem in problems:
                it.wait_plan(port=problem.port.id)
            yield cluster, instances, Traffic(it, problems)


@contextmanager
def _broken(cluster: Cluster, fault: str, node: int) -> Iterator[None]:
    harm, heal = {
        "kill": (cluster.kill, cluster.start),
        "freeze": (cluster.freeze, cluster.thaw),
        "cut": (cluster.relay.cut, cluster.relay.mend),
    }[fault]
    harm(node)
    try:
        yield
    finally:
        heal(node)
    cluster.wait_until_in_sync()
