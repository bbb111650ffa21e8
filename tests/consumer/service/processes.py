"""Starts a process, and watches its logs, probes and metrics."""

import json
import re
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from functools import cached_property

PATIENCE_S = 90
"""Far more than anything takes, so that a busy machine fails no test."""


def wait_for(condition, what="", seconds=PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what or condition}"
        time.sleep(0.03)
    return found


def fork(*how):
    from tests.consumer.service.forked import Forked

    return Forked(*how)


def spawn(code, arguments, environment, log, python=None):
    """A new interpreter, for tests of how the process itself starts and ends."""
    with log.open("wb") as stream:
        return subprocess.Popen(
            # Another installation must not find this checkout's code.
            [*([python, "-I"] if python else [sys.executable]), "-c", code, *arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
        )


class Service:
    """A process that writes JSON logs, and may serve HTTP."""

    def __init__(self, process, log):
        self.process = process
        self._log = log

    @property
    def text(self):
        return self._log.read_text()

    def logs(self, event=None, **fields):
        whole_lines = self.text.split("\n")[:-1]
        lines = [json.loads(line) for line in whole_lines if line.startswith("{")]
        wanted = fields | ({"event": event} if event else {})
        return [line for line in lines if wanted.items() <= line.items()]

    def wait_log(self, event, times=1, **fields):
        def has_come():
            is_running = self.process.poll() is None
            if len(lines := self.logs(event, **fields)) >= times:
                return lines[-1]
            assert is_running, f"it ended with {self.process.returncode}"
            return None

        return wait_for(has_come, f"the log line {event!r} {fields}")

    @cached_property
    def address(self):
        return self.wait_log("serving http")["address"]

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://{self.address}{path}", timeout=PATIENCE_S) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read().decode()

    def metric(self, name):
        """The sum of the samples that start with `name`, or None if there is none."""
        pattern = rf"^berthwise_{re.escape(name)}(?:\S*}})? (\S+)$"
        values = re.findall(pattern, self.get("/metrics")[1], re.MULTILINE)
        return sum(map(float, values)) if values else None

    def ready(self):
        wait_for(lambda: self.get("/readyz")[0] == 200, "readiness")
        return self

    @property
    def shards(self):
        lines = self.logs("shards assigned")
        return set(lines[-1]["shards"]) if lines else set()

    def exit_code(self):
        return self.process.wait(PATIENCE_S)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.exit_code()

    def kill(self):
        self.process.kill()
        self.process.wait()
