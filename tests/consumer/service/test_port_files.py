"""Port files that are added, changed and spoilt under a running service."""

import json
import os
from pathlib import Path

import pytest
from prometheus_client import REGISTRY

from consumer.service.port_files import PortFiles
from consumer.settings import Settings
from tests.consumer.service.harness import at, etas, port, ports_in_shards
from tests.consumer.service.processes import wait_for

SHORT = [{"id": "A", "length_m": 200}]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "one.json").write_text(json.dumps(port()))
    files = PortFiles([tmp_path], Settings())
    files.read()
    return files


def lengths(files):
    """After the two looks that a change takes."""
    assert not files.look()
    files.look()
    return {problem.port.id: problem.port.quays[0].length_m for problem in files.problems}


def is_refused(file):
    return bool(REGISTRY.get_sample_value("berthwise_port_file_refused", {"file": str(file)}))


@pytest.mark.parametrize("text", ["", "{", json.dumps(port(timezone="Nowhere"))])
def test_a_bad_file_is_refused_until_it_is_mended(files, tmp_path, text):
    (file := tmp_path / "one.json").write_text(text)
    assert lengths(files) == {"ONE": 1000}
    assert is_refused(file)

    file.write_text(json.dumps(port(quays=SHORT)))
    assert lengths(files) == {"ONE": 200}
    assert not is_refused(file)


def test_a_second_file_for_a_port_counts_once_the_first_is_gone(files, tmp_path):
    (second := tmp_path / "two.json").write_text(json.dumps(port(quays=SHORT)))
    assert lengths(files) == {"ONE": 1000}
    assert is_refused(second)

    (tmp_path / "one.json").unlink()
    assert lengths(files) == {"ONE": 200}
    assert not is_refused(second)


def test_a_ship_register_is_read_again_with_its_port_file(files, tmp_path):
    for length in (90, 120):
        (tmp_path / "ships.csv").write_text(f"Name,LOA\nAuk,{length}")
        text = json.dumps(port() | {"ship_register": "ships.csv"})
        (tmp_path / "one.json").write_text(text + " " * length)
        assert (files.look(), files.look()) == (False, True)
        assert files.problems[0].port.feeds.fill({"name": "Auk"})["length_m"] == length


def test_a_removed_file_or_one_saved_unchanged_changes_nothing(files, tmp_path):
    (tmp_path / "one.json").write_text(json.dumps(port(), indent=1))
    assert (files.look(), files.look()) == (False, False)
    (tmp_path / "one.json").unlink()
    assert lengths(files) == {"ONE": 1000}


def test_a_ship_register_is_read_again_when_it_changes_or_comes_late(files, tmp_path):
    def length():
        lengths(files)
        ship = files.problems[0].port.feeds.ships.find({"name": "Aurora"})
        return ship and ship.length_m

    (file := tmp_path / "one.json").write_text(json.dumps(port() | {"ship_register": "ships.csv"}))
    assert (length(), is_refused(file)) == (None, True)
    for written, read in ("99", 99), ("long", 99), ("120", 120):
        (tmp_path / "ships.csv").write_text(f"name,length_m\nAurora,{written}\n")
        assert (length(), is_refused(file)) == (read, written == "long")


def test_a_port_may_come_through_a_pipe():
    out, into = os.pipe()
    with os.fdopen(into, "w") as pipe:
        json.dump(port(), pipe)
    with os.fdopen(out):
        files = PortFiles([Path(f"/dev/fd/{out}")], Settings())
        files.read()
        assert lengths(files) == {"ONE": 1000}


def test_files_that_are_swapped_behind_links_are_read(tmp_path):
    """As Kubernetes updates a ConfigMap."""
    for version, problem in ("..1", port()), ("..2", port(quays=SHORT)):
        (tmp_path / version).mkdir()
        (tmp_path / version / "one.json").write_text(json.dumps(problem))
        (tmp_path / f"{version}-link").symlink_to(version)
    (tmp_path / "..1-link").rename(tmp_path / "..data")
    (tmp_path / "one.json").symlink_to("..data/one.json")
    files = PortFiles([tmp_path], Settings())
    files.read()

    (tmp_path / "..2-link").rename(tmp_path / "..data")
    assert lengths(files) == {"ONE": 200}


def test_a_running_service_takes_new_and_changed_files_and_outlives_a_bad_one(deploy, kafka):
    old, new = ports_in_shards([0, 1], of=2)
    deployment = deploy(kafka, port(old))
    service = deployment.start()
    deployment.move("V0", 1, old, partition=0)

    deployment.write_port(port(new))
    deployment.wait_plan(port=new)
    deployment.move("V0", 10, new, partition=0)
    assert len(service.logs("shard taken over", shard=0)) == 1

    deployment.write_port(port(old, quays=SHORT))
    plan = deployment.wait_plan(lambda plan: "200" in json.dumps(plan.get("notes")), old)
    assert {row["position_m"] for row in plan["assignments"]} == {0}
    assert etas(plan)["V0"] == at(1)

    deployment.write_port(port(old, timezone="Nowhere"))
    assert "Nowhere" in service.wait_log("port file refused")["cause"]
    wait_for(lambda: service.metric("port_file_refused") == 1)
    deployment.move("V1", 20, old)
    assert deployment.faults() == []
