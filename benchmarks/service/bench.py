"""What every row of the service benchmark uses: deployments, traffic and timing."""

import json
import math
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.generate import congested_port
from planner import Problem
from tests.consumer.service.harness import Deployment
from tests.consumer.service.processes import PATIENCE_S

ECHO = "from benchmarks.service.echo import main; main()"
Event = dict[str, Any]


class Row(NamedTuple):
    work: str
    berthwise: str
    echo: str
    target: str
    is_met: bool


@dataclass
class Bench:
    bootstrap: str
    folder: Path
    scale: float
    python: Path | None = None
    """That of another installation, to measure beside this one."""

    def some(self, full: int) -> int:
        return math.ceil(full * self.scale)

    def deploy(self, problems: Sequence[Problem], **settings: Any) -> Deployment:
        """With the default settings, but on the event clock, so that no call ever finishes."""
        files = [json.loads(problem.to_json()) for problem in problems]
        defaults = dict.fromkeys(("partitions", "seconds", "improve_share")) | {"clock": "event"}
        return Deployment(self.bootstrap, self.folder, files, **defaults | settings)

    def deploy_echo(self, **settings: Any) -> Deployment:
        deployment = Deployment(self.bootstrap, self.folder, **settings)
        deployment.create_topic(deployment.topics.events, 1)
        deployment.create_topic(deployment.topics.plans, 1)
        return deployment


def hubs(count: int, calls: int = 100) -> list[Problem]:
    return [congested_port(calls, seed, port=f"ZZ{seed:03}") for seed in range(count)]


def latencies(
    deployment: Deployment, events: Sequence[Event], gaps: Iterable[float], **where: int
) -> list[float]:
    """Seconds from producing each event, keyed by port, to reading a committed plan that it caused.

    Events go out on schedule whether or not plans come back, so a stall counts in full.
    """
    reader = deployment.reader(deployment.topics.plans)
    reader.to_end()
    due, sent, read = time.monotonic(), {}, {}

    def listen() -> None:
        waiting = {event["id"] for event in events}
        while waiting and time.monotonic() < due + PATIENCE_S:
            record = reader.consumer.poll(1)
            if record is not None and not record.error():
                arrived, value = time.monotonic(), json.loads(record.value())
                for cause in waiting.intersection(value.get("caused_by", [value.get("id")])):
                    waiting.remove(cause)
                    read[cause] = arrived

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    for event, gap in zip(events, gaps, strict=False):
        due += gap
        time.sleep(max(0, due - time.monotonic()))
        sent[event["id"]] = time.monotonic()
        topic, value = deployment.topics.events, json.dumps(event)
        deployment.producer.produce(topic, value, event["port"], **where)
    listener.join()
    return [read.get(cause, math.inf) - at for cause, at in sent.items()]


def percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


def spread(seconds: Sequence[float]) -> str:
    return ", ".join(f"p{at} {percentile(seconds, at) * 1000:.0f} ms" for at in (50, 99))
