"""docs/tutorial.md and docs/python-api.md work as they are written."""

import inspect
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import consumer
import planner
from consumer.demo.broker import free_port
from tests.consumer.service.processes import wait_for

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, kind):
    """Each with its title."""
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf'```{kind} title="(\w+)"\n(.*?)```', text, re.DOTALL)


def shows(output, expected):
    """An ellipsis stands for anything."""
    patterns = [".*".join(map(re.escape, line.split("…"))) for line in expected.splitlines()]
    return all(re.search(pattern, output) for pattern in patterns)


def test_the_tutorial(kafka, tmp_path):
    # The test's own broker, topics and port, in place of the usual ones.
    http = free_port(0)
    steps = dict(blocks("tutorial.md", "sh"))
    steps["run"] = steps["run"].replace("8080", f"{http}")
    steps["pin"] = steps["pin"].replace("--apply", f"--apply --board 127.0.0.1:{http}")
    solved, late, pinned = (text for _, text in blocks("tutorial.md", "text"))
    environment = {k: v for k, v in os.environ.items() if not k.startswith("BERTHWISE_")} | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "BERTHWISE_BOOTSTRAP": kafka.bootstrap,
        "BERTHWISE_TOPIC_PREFIX": f"t{uuid4().hex[:10]}",
    }
    shell = {"cwd": tmp_path, "env": environment, "text": True, "stderr": subprocess.STDOUT}

    def run(*names):
        script = "".join(steps[name] for name in names)
        done = subprocess.run(["sh", "-ec", script], stdout=subprocess.PIPE, timeout=200, **shell)
        assert done.returncode == 0, done.stdout
        return done.stdout

    @contextmanager
    def terminal(name):
        command, log = ["sh", "-ec", steps[name]], tmp_path / f"{name}.log"
        with (
            log.open("w") as out,
            subprocess.Popen(command, stdout=out, start_new_session=True, **shell) as process,
        ):
            try:
                yield lambda expected: wait_for(lambda: shows(log.read_text(), expected), expected)
            finally:
                os.killpg(process.pid, signal.SIGKILL)
                print(log.read_text())

    assert shows(run("port", "calls", "solve"), solved)
    with terminal("run") as service_says:
        service_says("plan published")
        run("send")
        with terminal("subscribe") as subscriber_says:
            subscriber_says("EXAMPLE/V1\nEXAMPLE/V2\nEXAMPLE/V3")
            run("calls", "late")
            subscriber_says(late)
            run("pin")
            subscriber_says(pinned)


def test_the_python_examples():
    exec("".join(code for _, code in blocks("python-api.md", "python")), {})


def test_every_public_name_and_keyword_is_described():
    page = (DOCS / "python-api.md").read_text(encoding="utf-8")
    keywords = [*inspect.signature(planner.solve).parameters][1:]
    for name in (*planner.__all__, *consumer.__all__, *keywords):
        assert re.search(rf"`{name}[`(]", page), name
