"""docs/port-setup.md, docs/quay-rules.md and docs/call-lists.md are true."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from consumer.files import read_problem
from consumer.files.calls import CallList
from consumer.files.calls.statuses import STATUSES
from consumer.files.tables.names import COLUMN_NAMES, key, meaning_of
from planner.core.costs import DEFAULT_COSTS
from planner.model import Berthing, Call, Closure, Crane, Outage, Pin, Port, Problem, Quay
from planner.model.intake import Defaults
from tests.consumer.files.samples import EXAMPLE

PAGE = (Path(__file__).parents[3] / "docs" / "port-setup.md").read_text(encoding="utf-8")
QUAY_RULES = (Path(__file__).parents[3] / "docs" / "quay-rules.md").read_text(encoding="utf-8")
LISTS = (Path(__file__).parents[3] / "docs" / "call-lists.md").read_text(encoding="utf-8")


def block(opening, page=PAGE):
    return page.split(f"```{opening}\n")[1].split("```")[0]


@pytest.fixture(autouse=True)
def files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE + LISTS, re.DOTALL):
        Path(name).write_text(text)


@pytest.mark.parametrize("page", [PAGE, LISTS], ids=["first plan", "call list"])
def test_the_plan_is_as_shown(berthwise, page):
    command, *shown = block("console", page).splitlines()
    result = berthwise(*command.split()[2:], "--iterations", 500, "--solver", "csa")
    assert set(shown) - {"..."} <= set((result.err + result.out).splitlines())


def test_the_first_plan_can_be_saved_and_checked(berthwise):
    solve, check = (line.split()[1:] for line in Path("check.sh").read_text().splitlines())
    Path(solve[-1]).write_text(berthwise(*solve[:-2], "--iterations", 0).out)
    assert "The plan is valid: 3 placed" in berthwise(*check).out


@pytest.mark.parametrize("name", ["tides", "break"])
def test_the_quay_rules_give_the_plans_shown(berthwise, name):
    parts = (block(f'toml title="{file}.toml"', QUAY_RULES) for file in ("port", name))
    Path("both.toml").write_text("".join(parts))
    _, *shown = block(f'console title="{name}"', QUAY_RULES).splitlines()
    result = berthwise("solve", "both.toml", "--iterations", 500, "--solver", "csa")
    assert set(shown) <= set(result.out.splitlines())


def port_with(*additions):
    Path("both.toml").write_text(
        "".join(Path(name).read_text() for name in ("port.toml", *additions))
    )
    return "both.toml"


def test_the_register_and_the_defaults_complete_a_list():
    Path("bare.csv").write_text("Vessel,ETA\nNorthern Tern,2027-03-01 06:00\nAuk,2027-03-02 06:00")
    calls = read_problem(port_with("register.toml", "defaults.toml"), "bare.csv").calls
    assert [(call.length_m, call.handling_min) for call in calls] == [(294, 900), (200, 900)]


def test_the_mapping_reads_its_list():
    (call,) = read_problem(port_with("mapping.toml"), "lijst.csv").calls
    assert (call.length_m, call.handling_min, call.quays) == (184, 570, ("general", "container"))
    assert call.eta.isoformat() == "2027-04-03T04:30:00+00:00"


def test_the_example_can_be_copied():
    copy = subprocess.check_output([sys.executable, *shlex.split(block("sh"))[1:3]], text=True)
    assert copy.strip() == EXAMPLE.read_text().strip()


def test_every_field_is_described():
    for shape in (Problem, Port, Quay, Crane, Call, Pin, Berthing, Closure, Outage):
        for name, field in shape.model_fields.items():
            assert f"`{field.alias or name}`" in PAGE + QUAY_RULES


def test_the_default_rates_are_those_listed():
    listed = {name: float(rate) for name, rate in re.findall(r"\| `(\w+)` \| ([\d.]+) \|", PAGE)}
    assert listed == {name: rate or 0 for name, rate in DEFAULT_COSTS}


def test_the_column_names_listed_are_recognised():
    table = LISTS.split("## Columns")[1].split("##")[0]
    listed = dict(re.findall(r"\| \**`(\w+)`\** \| (.+?) \|", table))
    assert listed.keys() == COLUMN_NAMES.keys()
    for field, names in listed.items():
        assert {meaning_of(name).field for name in names.split(",")} == {field}


def test_every_setting_of_a_list_is_described():
    for name in (*CallList.model_fields, *Defaults.model_fields):
        assert f"`{name}`" in LISTS


def test_the_statuses_listed_are_recognised():
    table = LISTS.split("## Status")[1].split("##")[0]
    listed = dict(re.findall(r"\| `(\w+)` \| (.+?) \|", table))
    assert listed.keys() == {*STATUSES.values()}
    for status, words in listed.items():
        assert {STATUSES[key(word)] for word in words.split(",")} == {status}
