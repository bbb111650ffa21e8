"""A steady stream in which every event changes a plan or is rejected, and so must show once."""

import json
import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Self

from benchmarks.generate import delays
from benchmarks.service.bench import Event
from planner import Problem
from tests.consumer.service.harness import Deployment, etas
from tests.consumer.service.processes import wait_for

_GAP_S = 0.1
_BAD_EVERY = 10
_MOST_UNSEEN = 90
"""For one port, since a plan names at most 100 causes."""


class Traffic:
    """Keyed by call, so that most events take the second hop."""

    def __init__(self, deployment: Deployment, problems: Sequence[Problem]) -> None:
        self._deployment = deployment
        self._ports = [problem.port.id for problem in problems]
        self._events = enumerate(delays(problems, 100_000), 1)
        self._rejected = deployment.reader(deployment.topics.rejected)
        self._counted: Counter[str] = Counter()
        self._enough = threading.Event()
        self._sender = threading.Thread(target=self._run, daemon=True)
        self._newest: dict[tuple[str, str], str] = {}
        self._unseen: dict[str, tuple[str, float]] = {}
        self.sent = 0
        self.shown: Counter[str] = Counter()
        self.waits: list[tuple[float, float]] = []
        """When each event was sent, and how long it took to show."""

    def __enter__(self) -> Self:
        self._sender.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._enough.set()
        self._sender.join()

    def flows(self, seconds: float) -> bool:
        """Wait until everything sent so far, and in the next moment, has shown."""
        until = time.monotonic() + 5 * _GAP_S
        while any(at < until for _, at in self._unseen.copy().values()) or time.monotonic() < until:
            if time.monotonic() > until + seconds:
                return False
            time.sleep(_GAP_S)
        return True

    def tally(self) -> tuple[str, bool]:
        """Once the stream has ended."""
        deadline = time.monotonic() + 90
        while self._unseen and time.monotonic() < deadline:
            self._look()
            time.sleep(_GAP_S)
        time.sleep(2)  # For a repeat to show, if one is coming.
        faults = self._deployment.faults()
        self._rejected.to_end()
        self._look()
        plans = {port: self._deployment.plans(port) for port in self._ports}
        faults += [
            f"{port}/{call} lacks its newest ETA"
            for (port, call), eta in self._newest.items()
            if etas(plans[port][-1])[call] != eta
        ]
        lost, repeated = len(self._unseen), self.shown.total() - len(self.shown)
        result = (
            f"{self.sent:,} events, {lost} lost, {repeated} repeated; "
            f"{sum(map(len, plans.values())):,} revisions, "
            f"{faults[0] if faults else 'no gap or repeat'}"
        )
        return result, not (lost or repeated or faults)

    def _run(self) -> None:
        wait_for(lambda: self._deployment.partitions(self._deployment.topics.events))
        while not self._enough.wait(_GAP_S):
            self._look()
            backlog = Counter(port for port, _ in self._unseen.values())
            if max(backlog.values(), default=0) < _MOST_UNSEEN:
                self._send(*next(self._events))
        self._deployment.producer.flush(60)

    def _send(self, number: int, event: Event) -> None:
        if number % _BAD_EVERY:
            self._newest[event["port"], event["call"]] = event["eta"]
        else:
            event = event | {"eta": "soon"}
        topic = self._deployment.topics.events
        self._deployment.producer.produce(topic, json.dumps(event), event["call"])
        self._unseen[event["id"]] = event["port"], time.monotonic()
        self.sent += 1

    def _look(self) -> None:
        for port in self._ports:
            for plan in self._new(port, self._deployment.plans(port)):
                self._see(plan["caused_by"])
        rejected = self._new("", self._rejected.records())
        self._see([json.loads(record.value())["id"] for record in rejected])

    def _new(self, kind: str, items: list) -> list:
        start, self._counted[kind] = self._counted[kind], len(items)
        return items[start:]

    def _see(self, ids: Sequence[str]) -> None:
        self.shown.update(ids)
        for name in self._unseen.keys() & ids:
            _, sent = self._unseen.pop(name)
            self.waits.append((sent, time.monotonic() - sent))
