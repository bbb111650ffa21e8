"""Latency, a backlog, and many ports."""

import json
import math
import re
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import repeat
from pathlib import Path
from random import Random
from statistics import fmean

from benchmarks.generate import delays
from benchmarks.service.bench import (
    ECHO,
    Bench,
    Event,
    Row,
    hubs,
    latencies,
    percentile,
    spread,
)
from consumer.settings import Settings
from consumer.topics import partition_of
from planner import Problem
from tests.consumer.service.harness import Deployment, Reader, etas
from tests.consumer.service.processes import spawn, wait_for

PARTITIONS = Settings.model_fields["partitions"].default
SESSION_S = Settings.model_fields["session_seconds"].default
_TURNS = 4
_FLAT = 1.1
"""How much more memory five times the backlog may take, and still count as flat."""


def warm_broker(bench: Bench) -> None:
    """Java compiles as it runs, and a broker in service has long done that."""
    _echo_latencies(bench, delays(hubs(1), bench.some(2000)), [0.005] * 2000)


def latency(bench: Bench) -> Iterator[Row]:
    [hub], count, gap = hubs(1), bench.some(200), 0.25
    floor = spread(_echo_latencies(bench, delays([hub], count), [0.1] * count))
    home = partition_of(hub.port.id, PARTITIONS)
    with bench.deploy([hub]) as deployment:
        deployment.start(launch=spawn).ready()
        deployment.wait_plan(port=hub.port.id)
        for hops, way in enumerate(("on its port's partition", "on another partition")):
            events, partition = (
                delays([hub], 2 * count)[hops * count :][:count],
                (home + hops) % PARTITIONS,
            )
            seconds = latencies(deployment, events, repeat(gap), partition=partition)
            is_met = percentile(seconds, 50) <= 0.15 and percentile(seconds, 99) <= 0.4
            work = f"ETA {way} to plan read committed, 100 live calls, {count} events"
            yield Row(work, spread(seconds), floor, "p50 150 ms, p99 400 ms", is_met)
    if bench.python:
        yield _beside_release(bench, hub, count)


def _beside_release(bench: Bench, hub: Problem, count: int) -> Row:
    """Each gets the same events from a fresh start, turn and turn about."""
    events, home = delays([hub], math.ceil(count / _TURNS)), partition_of(hub.port.id, PARTITIONS)
    seconds, costs = ([], []), ([], [])
    for _ in range(_TURNS):
        for side, python in enumerate((None, bench.python)):
            with bench.deploy([hub]) as deployment:
                deployment.start(launch=partial(spawn, python=python)).ready()
                deployment.wait_plan(port=hub.port.id)
                seconds[side].extend(latencies(deployment, events, repeat(0.25), partition=home))
                # A reader of its own: the one that was timed has not kept the plans.
                last = Reader(deployment, deployment.topics.plans).to_end()[-1]
                cost = json.loads(last.value())["cost"]
                costs[side].append(cost["total"] - cost["change"])
    ours, theirs = (percentile(side, 50) for side in seconds)
    results = [
        f"{spread(s)}, last plan {fmean(c):,.0f}" for s, c in zip(seconds, costs, strict=True)
    ]
    result = f"{results[0]}; the release {results[1]}; p50 {ours / theirs:.0%}"
    return Row("The first of those, beside the release", result, "", "60 %", ours <= 0.6 * theirs)


def ports(bench: Bench) -> Iterator[Row]:
    problems, random = hubs(50), Random(0)
    events = delays(problems, bench.some(400))
    gaps = [random.expovariate(10) for _ in events]
    floor = spread(_echo_latencies(bench, events, gaps))
    with bench.deploy(problems) as deployment:
        service = deployment.start(launch=spawn).ready()
        for problem in problems:
            deployment.wait_plan(port=problem.port.id)
        seconds = latencies(deployment, events, gaps)
        result = f"{spread(seconds)}, {peak_mb(service.process.pid):.0f} MB"
    work = f"50 ports of 100 calls on one instance, 10 events a second, {len(events)} events"
    yield Row(work, result, floor, "p99 1 s", percentile(seconds, 99) <= 1)


def backlog(bench: Bench) -> Iterator[Row]:
    [hub] = hubs(1)
    events = delays([hub], bench.some(100_000))
    fifth = events[: len(events) // 5]
    floor = _echo_backlog(bench, events)
    for way, is_keyed in ("on its port's partition", True), ("over all partitions", False):
        _, small_mb = _drain(bench, hub, fifth, is_keyed)
        rate, mb = _drain(bench, hub, events, is_keyed)
        yield Row(
            f"a backlog of {len(events):,} events {way}",
            f"{rate:,.0f} a second, {mb:.0f} MB ({small_mb:.0f} MB for {len(fifth):,})",
            floor,
            "5,000 a second, flat memory",
            rate >= 5000 and mb <= _FLAT * small_mb,
        )


def _drain(
    bench: Bench, hub: Problem, events: Sequence[Event], is_keyed: bool
) -> tuple[float, float]:
    """Events a second, from the first takeover to the plan with the newest ETAs, and peak MB."""
    with bench.deploy([hub]) as deployment:
        home = partition_of(hub.port.id, PARTITIONS)
        deployment.create_topic(deployment.topics.events, PARTITIONS)
        _preload(deployment, events, [home] if is_keyed else range(PARTITIONS))
        service = deployment.start(launch=spawn)
        service.wait_log("shard taken over")
        began = datetime.fromisoformat(service.logs("shard taken over")[0]["timestamp"]).timestamp()
        wait_for(lambda: sum(it.get("events", 0) for it in service.logs()) >= len(events))
        newest = {event["call"]: event["eta"] for event in events}
        deployment.wait_plan(lambda plan: newest.items() <= etas(plan).items(), hub.port.id)
        return len(events) / (time.time() - began), peak_mb(service.process.pid)


def _echo_backlog(bench: Bench, events: Sequence[Event]) -> str:
    with bench.deploy_echo(session_seconds=SESSION_S) as deployment:
        _preload(deployment, events, [0])
        echo = deployment.start(program=ECHO, launch=spawn)
        copies = deployment.reader(deployment.topics.plans)
        wait_for(lambda: len(copies.records()) >= len(events))
        rate = len(events) / (time.time() - echo.wait_log("shard taken over")["time"])
        return f"{rate:,.0f} a second, {peak_mb(echo.process.pid):.0f} MB"


def _echo_latencies(bench: Bench, events: Sequence[Event], gaps: Sequence[float]) -> list[float]:
    with bench.deploy_echo(session_seconds=SESSION_S) as deployment:
        deployment.start(program=ECHO, launch=spawn).wait_log("shard taken over")
        return latencies(deployment, events, gaps)


def _preload(deployment: Deployment, events: Sequence[Event], partitions: Sequence[int]) -> None:
    producer = deployment.new_producer(**{"linger.ms": 20, "queue.buffering.max.messages": 0})
    for number, event in enumerate(events):
        partition = partitions[number % len(partitions)]
        producer.produce(deployment.topics.events, json.dumps(event), partition=partition)
    producer.flush()


def peak_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
