"""The commands of docs/recipes.md, as they are written there, on real Kafka."""

import json
import re
import shlex
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from consumer.topics import partition_of
from tests.consumer.service.harness import at, eta, etas, port, ports_in_shards
from tests.consumer.service.processes import wait_for

PAGE = (Path(__file__).parents[3] / "docs/recipes.md").read_text(encoding="utf-8")
ATTENTIVE = "from consumer.service import shard; shard.IDLE_COMMIT_S = shard.WATCH_S = 0.5"


@pytest.fixture
def recipe(berthwise, monkeypatch, tmp_path):
    """Gives a function for each command under a heading, with these names put in for the page's."""
    monkeypatch.chdir(tmp_path)

    def commands(heading, deployment, names=()):
        prefix = deployment.settings["topic_prefix"]
        monkeypatch.setenv("BERTHWISE_BOOTSTRAP", deployment.settings["bootstrap"])
        monkeypatch.setenv("BERTHWISE_TOPIC_PREFIX", prefix)
        text = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
        for name, ours in {"berthwise.": f"{prefix}.", **dict(names)}.items():
            text = text.replace(name, ours)

        def command(words):
            def run(*more, code=0):
                if words[0] == "run":
                    return deployment.start(*words[2:], prelude=ATTENTIVE)
                outcome = berthwise(*words, *more)
                assert outcome.code == code, outcome.err
                return outcome

            return run

        return [command(shlex.split(line)) for line in re.findall(r"(?m)^berthwise (.*)", text)]

    return commands


def revisions(deployment, name="ONE"):
    return [plan["revision"] for plan in deployment.plans(name)]


def assignments(deployment):
    records = deployment.reader(deployment.topics.assignments).to_end()
    return {it.key(): (it.value(), it.headers()) for it in records}


def test_a_backup_of_a_running_service_is_restored_and_catches_up(deploy, kafka, recipe):
    old, new = deploy(kafka, partitions=1), deploy(kafka)
    old.start()
    old.move("V0", 10)
    old.send(b"bad")
    old.wait_rejected()
    [export] = recipe("Back up", old)
    export()
    as_exported = assignments(old)
    old.move("V1", 11)

    load, run = recipe("Go back to a backup", old, {"restored": new.settings["topic_prefix"]})
    same_prefix = "--topic-prefix", old.settings["topic_prefix"]
    assert "use a new --topic-prefix" in load(*same_prefix, code=2).err
    assert load("--partitions", 1).out == "ONE: loaded, at revision 2\n"
    assert load().out == "ONE: unchanged, at revision 2\n"
    assert assignments(new) == as_exported
    run()
    assert etas(new.wait_eta("V1", 11))["V0"] == at(10)
    assert revisions(new) == [2, 3]
    assert new.reader(new.topics.rejected).to_end() == []

    old.services[0].kill()
    old.delete_topic(old.topics.state)
    assert "revisions would not count on" in load(*same_prefix, "--partitions", 1, code=2).err


def test_a_change_of_shards_loses_no_event_that_was_between_two(deploy, kafka, recipe):
    names = ports_in_shards([0, 1, 1], of=2)
    old, new = deploy(kafka, *map(port, names)), deploy(kafka)
    deaf = """
from consumer.service import shard
import asyncio
hand_out = shard.Shard._hand_out
async def only_the_first(self, polled):
    await (asyncio.Event().wait() if self._number and polled.records else hand_out(self, polled))
shard.Shard._hand_out = only_the_first
"""
    service = old.start(prelude=deaf)
    old.wait_plan(port=names[2])
    old.send(eta("V0", 10, names[1]), partition=0)
    old.move("V0", 10, names[0], partition=0)
    assert service.stop() == 0
    old.send(eta("V0", 10, names[2]), partition=1)

    wider = {"wider": new.settings["topic_prefix"]}
    export, load, run = recipe("Change the number of shards", old, wider)
    assert f"Up to 3 records of {old.topics.events} may not be in" in export().err
    load()
    run()
    for name in names:
        new.wait_eta("V0", 10, name)
        assert new.move("V1", 11, name)["revision"] == 3
    for record in new.reader(new.topics.plans).records():
        assert record.partition() == partition_of(record.key().decode(), 3)


def test_a_move_to_another_cluster(deploy, kafka, other_kafka, recipe):
    old = deploy(kafka, partitions=1)
    service = old.start()
    old.move("V0", 10)
    assert service.stop() == 0

    new = deploy(other_kafka, topic_prefix=old.settings["topic_prefix"])
    export, load, run = recipe(
        "Move to another cluster", old, {"new-kafka:9092": other_kafka.bootstrap}
    )
    assert "may not be in" not in export().err
    load("--partitions", 1)
    new.send(eta("V1", 11), eta("V2", 12))
    run()
    assert etas(new.wait_eta("V2", 12)) == {"V0": at(10), "V1": at(11), "V2": at(12)}
    assert revisions(new) == [2, 3]


def test_a_damaged_record_is_mended_under_the_running_service(deploy, kafka, recipe):
    deployment = deploy(kafka, port("CYLMS"), port("ONE"), partitions=1)
    service = deployment.start()
    deployment.move("V0", 10, "CYLMS")
    recipe("Back up", deployment)[0]()
    assert service.stop() == 0
    deployment.send(b"\xff\x00", key="CYLMS/call/V0", topic=deployment.topics.state)
    service = deployment.start(prelude=ATTENTIVE)
    assert "call/V0" in service.wait_log("port halted")["cause"]
    deployment.send(eta("V1", 11, "CYLMS"))

    export, load = recipe("Mend a damaged record", deployment)
    export()
    deployment.move("V0", 12)
    good, bad = (json.loads(Path(name).read_text()) for name in ("backup.json", "mend.json"))
    assert bad["ports"]["CYLMS"]["records"]["call/V0"] == "/wA="
    bad["ports"]["CYLMS"]["records"]["call/V0"] = good["ports"]["CYLMS"]["records"]["call/V0"]
    Path("mend.json").write_text(json.dumps(bad))
    assert load().out == "CYLMS: mended, at revision 2\n"

    assert etas(deployment.wait_eta("V1", 11, "CYLMS"))["V0"] == at(10)
    assert deployment.faults() == []


def test_a_feed_starts_from_now_and_goes_back_to_a_time(deploy, kafka, recipe):
    deployment = deploy(kafka)
    feed, an_hour_ago = f"{deployment.folder.name}-pcs", int(time.time()) - 3600
    deployment.create_topic(feed, 3)
    for number, seconds in enumerate([-60, 60]):
        sent = {"partition": 1, "timestamp": (an_hour_ago + seconds) * 1000}
        deployment.send(eta(f"V{number}", 10), topic=feed, **sent)
    names = {"pcs": feed, "2026-03-01T06:00Z": datetime.fromtimestamp(an_hour_ago, UTC).isoformat()}
    from_now, run, from_then = recipe("Start a feed from now, or from a time", deployment, names)

    assert "check --topic-prefix" in from_now(code=2).err
    from_now("--partitions", 2)
    run()
    plan = deployment.move("V2", 12, topic=feed, partition=1)
    assert etas(plan) == {"V0": at(0), "V1": at(1), "V2": at(12)}

    from_then()
    assert etas(deployment.wait_eta("V1", 10))["V0"] == at(0)
    assert deployment.faults() == []


def test_rejected_records_are_sent_again_with_their_own_time_and_format(deploy, kafka, recipe):
    deployment = deploy(kafka)
    feed = f"{deployment.folder.name}-pcs"
    service = deployment.start("--feeds", f"{feed}=dcsa")
    late = [eta(f"V{number}", 10, "LATE") for number in range(3)]
    deployment.send(*late, b"bad", partition=0)
    deployment.send(b"{", topic=feed)
    deployment.wait_rejected(5)
    deployment.expire(deployment.topics.events, before=1)
    deployment.write_port(port("LATE"))
    deployment.wait_plan(port="LATE")
    deployment.move("V1", 20, "LATE")

    look, resend = recipe("Send rejected records again", deployment)
    assert len(look().out.splitlines()) == 3
    assert look("--since", datetime.now(UTC).isoformat()).out == ""
    assert service.metric('events_total{port="LATE"}') == 1
    assert "Sent 3 records" in resend().err
    assert etas(deployment.wait_eta("V2", 10, "LATE")) == {"V0": at(10), "V1": at(20), "V2": at(10)}

    resend("--reason", "", "--topic", feed)
    wait_for(lambda: service.metric(f'rejected_total{{topic="{feed}"}}') == 2)
    assert len(look("--reason", "", "--topic", feed).out.splitlines()) == 1
    assert deployment.faults() == []


def test_the_first_format_of_an_export_still_loads(deploy, kafka, berthwise):
    saved = Path(__file__).parents[1] / "service/state-format-1.json"
    deployment = deploy(kafka, json.loads(saved.read_text())["problem"], clock="event")
    where = "--bootstrap", kafka.bootstrap, "--topic-prefix", deployment.settings["topic_prefix"]
    file = Path(__file__).with_name("export-format-1.json")
    assert berthwise("state", "import", file, "--partitions", 1, *where).code == 0
    deployment.start()
    later = {"eta": "2027-03-04T00:00:00Z", "issued_at": "2027-03-01T03:00Z"}
    deployment.send(eta("V1", 0) | later)

    plan = deployment.wait_plan(lambda plan: etas(plan)["V1"] == later["eta"])
    assert etas(plan)["V0"] == "2027-03-03T12:00:00Z"
    assert revisions(deployment) == list(range(2, plan["revision"] + 1))
