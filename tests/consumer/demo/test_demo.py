"""`berthwise demo` from end to end, as a process."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import sys
import urllib.request
from contextlib import contextmanager

import pytest

from consumer.demo import player
from consumer.demo.broker import embedded_broker, free_port
from consumer.demo.story import PORT_FILE
from consumer.kafka.clients import open_admin
from consumer.settings import Connection

COMMAND = [sys.executable, "-m", "consumer.cli"]
DEMO = [*COMMAND, "demo", "--http", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def no_revisions_but_the_storys(monkeypatch):
    monkeypatch.setenv("BERTHWISE_IMPROVE_SHARE", "0")


def finished(command, **environment):
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=280, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def running(command):
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def read_until(process, pattern):
    said = []
    for line in process.stdout:
        said.append(line)
        if found := re.search(pattern, line):
            return found
    pytest.fail(f"it ended without saying {pattern}:\n{''.join(said)}")


def assert_story_was_told(out):
    assert re.search(r"announced.*\n  Revision \d+ at .*: 23 assigned", out)
    assert re.search(
        r"Kourion will arrive 5 h later.\n  Revision .*(\n    .*)+ETA moved 5 h later", out
    )
    assert re.search(r"Crane C\d breaks down.*\n  Revision .*(\n    .*)+crane C\d is out", out)
    assert re.search(r"cannot move at low water.*\n  Revision .*\n.*restriction low water", out)
    assert re.search(r"cancels its call.\n  Revision \d+ at .*: 22 assigned", out)


def test_the_demo_tells_its_story_on_the_embedded_broker_and_ends():
    # The settings of a real deployment, which the demo must not take up.
    done = finished(DEMO, BERTHWISE_BOOTSTRAP="127.0.0.1:1", BERTHWISE_TOPIC_PREFIX="real")
    assert_story_was_told(done.stdout)
    assert re.search(r"What if, from .*\n.*Halcyon.*(\n.*)+applies it.\n  Revision", done.stdout)
    assert re.search(r"Crane C4 breaks down.*\n  Revision .*\n.*goes on with C5", done.stdout)
    assert done.stdout.startswith("The board is at http://127.0.0.1:")
    assert "at-least-once mode, with the topics berthwise-demo-" in done.stderr


def test_serve_shows_the_plan_on_the_board_and_leaves_nothing_behind():
    with running([*DEMO, "--serve"]) as demo:
        broker = int(read_until(demo, r"broker at 127.0.0.1:(\d+)")[1])
        board = read_until(demo, r"http://\S+")[0]
        read_until(demo, "breaks down")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{board}plans/CYLMS-DEMO.json") as answer:
            assert "Kourion" in [row["name"] for row in json.load(answer)["assignments"]]
        demo.send_signal(signal.SIGTERM)
        assert demo.stdout.read().endswith("Stopped.\n")
        assert demo.wait() == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", broker))


async def topics_of(bootstrap):
    async with open_admin(Connection(bootstrap=bootstrap)) as admin:
        return {name for name in await admin.list_topics() if not name.startswith("__")}


def test_on_your_own_kafka_it_uses_topics_of_its_own_and_deletes_them(kafka):
    before = asyncio.run(topics_of(kafka.bootstrap))
    real = {"BERTHWISE_TOPIC_PREFIX": "real", "BERTHWISE_FEEDS": "real-feed=native"}
    done = finished(
        [*DEMO, "--bootstrap", kafka.bootstrap], **real, BERTHWISE_DCSA_TOPIC="real-out"
    )
    assert_story_was_told(done.stdout)
    assert "exactly-once mode" in done.stderr
    assert asyncio.run(topics_of(kafka.bootstrap)) <= before


def test_the_story_can_be_sent_again_and_again_to_a_running_service(kafka):
    where = ["--bootstrap", kafka.bootstrap]
    run = [*COMMAND, "run", PORT_FILE, *where, "--topic-prefix", "sent-to"]
    with running(run) as service:
        read_until(service, "starting")
        for _ in range(2):
            assert_story_was_told(
                finished([*COMMAND, "demo", *where, "--send-to", "sent-to"]).stdout
            )


def test_nothing_is_sent_where_no_service_runs_the_demos_port(berthwise, monkeypatch):
    monkeypatch.setattr(player, "_PATIENCE_S", 1)
    with embedded_broker() as bootstrap:
        result = berthwise("demo", "--bootstrap", bootstrap, "--send-to", "real")
        assert asyncio.run(topics_of(bootstrap)) == set()
    assert result.code == 2
    assert f"berthwise run {PORT_FILE} --bootstrap {bootstrap} --topic-prefix real" in result.err


def test_without_the_extra_it_says_what_to_install(berthwise, monkeypatch):
    monkeypatch.setitem(sys.modules, "calfkit_mesh", None)
    result = berthwise("demo")
    assert result.code == 2
    assert "pip install '.[demo]'" in result.err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--bootstrap", "127.0.0.1:{unused}"], "no Kafka broker answers at 127.0.0.1:"),
        (["--bootstrap", "kafka"], "write HOST:PORT"),
        (["--http", "everywhere"], "write HOST:PORT"),
        (["--send-to", "mine"], "add --bootstrap"),
    ],
)
def test_bad_options_get_the_remedy(berthwise, options, said):
    result = berthwise("demo", *[option.format(unused=free_port()) for option in options])
    assert result.code == 2
    assert said in result.err
