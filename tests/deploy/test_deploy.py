"""What can be known of the deployment with no Docker engine: that it fits the code."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import typer.main
import yaml
from packaging.requirements import Requirement
from prometheus_client import REGISTRY

import consumer.metrics  # noqa: F401 (registers them)
from consumer.cli import app
from consumer.files import read_problem
from consumer.settings import Settings
from tests.conftest import unavailable

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DEPLOYMENT = next(yaml.safe_load_all((DEPLOY / "kubernetes/berthwise.yaml").read_text()))
(CONTAINER,) = DEPLOYMENT["spec"]["template"]["spec"]["containers"]
MAPS = yaml.safe_load((DEPLOY / "kubernetes/kustomization.yaml").read_text())["configMapGenerator"]
IMAGE_SETTINGS = dict(re.findall(r"(BERTHWISE_\w+)=(\S+)", (DEPLOY / "Dockerfile").read_text()))


@pytest.mark.parametrize(
    "settings",
    [SERVICES["service"]["environment"], dict(pair.split("=") for pair in MAPS[1]["literals"])],
)
def test_the_settings_exist_and_go_together(settings, monkeypatch):
    settings = IMAGE_SETTINGS | settings
    for name, value in settings.items():
        monkeypatch.setenv(name, __file__ if name.endswith("_FILE") else value)
    loaded = Settings.load()
    assert {f"BERTHWISE_{name.upper()}" for name in loaded.model_fields_set} >= settings.keys()
    assert loaded.http == f"0.0.0.0:{CONTAINER['ports'][0]['containerPort']}"


@pytest.mark.parametrize(
    "words", [SERVICES["service"]["command"], SERVICES["traffic"]["command"], CONTAINER["args"]]
)
def test_the_commands_parse(words):
    command = typer.main.get_command(app).commands[words[0]]
    assert command.make_context(words[0], words[1:]).args == []


def test_the_port_files_load():
    mounted = SERVICES["service"]["volumes"][0].split(":")[0]
    for path in (ROOT / mounted, DEPLOY / "kubernetes" / MAPS[0]["files"][0]):
        assert read_problem(path).port.quays


def test_compose_publishes_on_loopback_only():
    published = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in published} == {"127.0.0.1"}


def test_the_probes_are_served():
    paths = {probe["httpGet"]["path"] for name, probe in CONTAINER.items() if "Probe" in name}
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "consumer").rglob("*.py"))
    assert len(paths) == 2
    assert paths <= set(re.findall(r'add_get\("(\S+)"', sources))


def test_an_unhealthy_pod_lives_to_be_scraped():
    probe = CONTAINER["livenessProbe"]
    assert probe["periodSeconds"] * (probe["failureThreshold"] - 1) > 60


def test_alerts_use_metrics_that_exist():
    suffixes = {"counter": "_total", "histogram": "_bucket"}
    known = {
        m.name + suffix for m in REGISTRY.collect() for suffix in ("", suffixes.get(m.type, ""))
    }
    used = set(re.findall(r"berthwise_\w+", (DEPLOY / "alerts.yml").read_text()))
    assert used
    assert used <= known


def test_alerts_fire_on_faults_and_only_then():
    if not shutil.which("promtool"):
        unavailable("install Prometheus, so that promtool is on PATH")
    rules = Path(__file__).with_name("alerts_test.yml")
    done = subprocess.run(["promtool", "test", "rules", rules], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", ["demo", "dev"])
def test_the_pins_meet_what_the_project_asks_for(name):
    """If this fails, run `make pins`."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text())
    groups = [
        config["project"]["dependencies"],
        *config["project"]["optional-dependencies"].values(),
    ]
    if name == "dev":
        groups.append(config["dependency-groups"]["dev"])
    pins = re.findall(r"(?m)^(\S+)==(\S+)", (ROOT / f"requirements/{name}.txt").read_text())
    for wanted in (Requirement(line) for group in groups for line in group):
        versions = [version for package, version in pins if package == wanted.name]
        assert versions, f"{wanted} is not pinned"
        assert all(version in wanted.specifier for version in versions), wanted
