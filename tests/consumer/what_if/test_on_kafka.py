"""From the command line to a committed revision, through the real service."""

import json

import pytest

from tests.consumer.service.harness import at, eta, etas


@pytest.fixture
def what_if(berthwise, tmp_path, monkeypatch):
    monkeypatch.setenv("BERTHWISE_PLANNER_TOKEN", "plans")

    def what_if(board, *options, events, port="ONE"):
        (file := tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
        return berthwise("what-if", port, file, "--board", board, *options)

    return what_if


def test_an_instance_that_owns_no_port_previews_and_applies(kafka, deploy, what_if):
    deployment = deploy(kafka, partitions=1)
    deployment.start(instance_id="a").ready()
    deployment.wait_plan()
    standby = deployment.start(instance_id="b", planner_token="plans").ready()
    assert not standby.shards
    board, events = standby.address, [eta("V1", 9), {"type": "cancelled", "call": "V2"}]

    tried = what_if(board, events=events)
    assert "V1 changed" in tried.out
    assert "--apply --base-revision 1" in tried.err
    deployment.move("V1", 5)
    late = what_if(board, "--apply", "--base-revision", 1, events=events)
    assert (late.code, "V1 changed after revision 1" in late.err) == (2, True)
    assert "no port file for 'TWO'" in what_if(board, events=events, port="TWO").err

    done = what_if(board, "--apply", "--json", events=events)
    assert what_if(board, "--apply", "--base-revision", 2, events=events).code == 0
    plan = deployment.wait_eta("V1", 9)
    assert etas(plan) == etas(json.loads(done.out)["plan"]) == {"V0": at(0), "V1": at(9)}
    assert (plan["revision"], len(plan["caused_by"])) == (3, 2)
    assert len(deployment.reader(deployment.topics.events).to_end()) == 3
    assert not deployment.faults()


def test_the_command_says_what_is_missing(what_if, monkeypatch):
    assert "not an address" in what_if("http://[", events=[]).err
    assert "guards an --apply" in what_if("127.0.0.1:0", "--base-revision", 1, events=[]).err
    assert "no answer from http://127.0.0.1:0" in what_if("127.0.0.1:0", events=[]).err
    monkeypatch.delenv("BERTHWISE_PLANNER_TOKEN")
    assert "set BERTHWISE_PLANNER_TOKEN" in what_if("127.0.0.1:0", events=[]).err
