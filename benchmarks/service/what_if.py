"""How long a preview takes, and what previews do to live planning."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from itertools import cycle, repeat
from pathlib import Path

from benchmarks.generate import delays
from benchmarks.service.bench import Bench, Event, Row, hubs, latencies, percentile, spread
from benchmarks.service.speed import PARTITIONS, peak_mb
from consumer.board.limits import PER_SECOND
from consumer.topics import partition_of
from tests.consumer.service.processes import spawn

_ROUNDS = 4
"""With previews and without, in turn, so that a drift in the machine's speed falls on both."""
_NOISE = 1.1


def what_if(bench: Bench) -> Iterator[Row]:
    [hub], count = hubs(1), bench.some(30)
    events, home = delays([hub], 2 * _ROUNDS * count + 1), partition_of(hub.port.id, PARTITIONS)
    questions = cycle([{key: it[key] for key in ("type", "call", "eta")} for it in events[::-1]])
    answers: list[float] = []
    live: dict[bool, list[float]] = {False: [], True: []}
    with bench.deploy([hub], planner_token="benchmark") as deployment:
        service = deployment.start(launch=spawn).ready()
        latencies(deployment, [events.pop(0)], [0], partition=home)
        _preview(service.address, hub.port.id, next(questions))

        def ask(enough: threading.Event) -> None:
            """Without a pause, but for the rate limit."""
            while not enough.is_set():
                began = time.monotonic()
                _preview(service.address, hub.port.id, next(questions))
                answers.append(time.monotonic() - began)
                time.sleep(max(0, 1 / PER_SECOND - answers[-1]))

        for turn in range(2 * _ROUNDS):
            is_asking, enough = bool(turn % 2), threading.Event()
            asker = threading.Thread(target=ask if is_asking else id, args=[enough], daemon=True)
            asker.start()
            some = events[turn * count :][:count]
            live[is_asking] += latencies(deployment, some, repeat(0.25), partition=home)
            enough.set()
            asker.join()
        pid = service.process.pid
        [child] = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        result = f"{spread(answers)}; {peak_mb(int(child)):.0f} MB"
    work = f"A what-if in a port of 100 calls that gets 4 ETAs a second, {len(answers)} previews"
    yield Row(work, result, "", "0.5 s", percentile(answers, 99) < 0.5)
    yield Row(
        f"ETA to plan during those previews, {len(live[True])} events",
        f"{spread(live[True])}; without them {spread(live[False])}",
        "",
        "no slower",
        percentile(live[True], 50) <= _NOISE * percentile(live[False], 50),
    )


def _preview(address: str, port: str, event: Event) -> None:
    """The answer is not parsed: a planner's machine would do that, and not these two cores."""
    with closing(HTTPConnection(address)) as board:
        body, headers = json.dumps({"events": [event]}), {"Authorization": "Bearer benchmark"}
        board.request("POST", f"/plans/{port}/what-if", body, headers)
        answer = board.getresponse()
        text = answer.read()
    if answer.status != 200:
        raise RuntimeError(text)
