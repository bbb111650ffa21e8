"""docs/port-setup.md is true."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from consumer.files import read_problem
from consumer.files.calls import CallList
from consumer.files.calls.header import _MEANINGS
from consumer.files.calls.names import COLUMN_NAMES, key
from planner.core.costs import DEFAULT_COSTS
from planner.model import Berthing, Call, Closure, Crane, Outage, Pin, Port, Problem, Quay
from tests.consumer.files.samples import EXAMPLE

PAGE = (Path(__file__).parents[3] / "docs" / "port-setup.md").read_text(encoding="utf-8")
QUAY_RULES = (Path(__file__).parents[3] / "docs" / "quay-rules.md").read_text(encoding="utf-8")


def block(opening):
    return PAGE.split(f"```{opening}\n")[1].split("```")[0]


@pytest.fixture(autouse=True)
def files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', PAGE, re.DOTALL):
        Path(name).write_text(text)


def test_the_first_plan_is_as_shown(berthwise):
    command, *shown = block("console").splitlines()
    result = berthwise(*command.split()[2:], "--iterations", 500, "--solver", "csa")
    assert set(shown) - {"..."} <= set((result.err + result.out).splitlines())


def test_the_first_plan_can_be_saved_and_checked(berthwise):
    solve, check = (line.split()[1:] for line in Path("check.sh").read_text().splitlines())
    Path(solve[-1]).write_text(berthwise(*solve[:-2], "--iterations", 0).out)
    assert "The plan is valid: 3 placed" in berthwise(*check).out


def test_the_mapping_reads_its_list():
    Path("both.toml").write_text(Path("port.toml").read_text() + Path("mapping.toml").read_text())
    (call,) = read_problem("both.toml", "lijst.csv").calls
    assert (call.length_m, call.handling_min, call.quays) == (184, 570, ("general", "container"))
    assert call.eta.isoformat() == "2027-04-03T04:30:00+00:00"


def test_the_example_can_be_copied():
    copy = subprocess.check_output([sys.executable, *shlex.split(block("sh"))[1:3]], text=True)
    assert copy.strip() == EXAMPLE.read_text().strip()


def test_every_field_is_described():
    for shape in (Problem, Port, Quay, Crane, Call, Pin, Berthing, Closure, Outage, CallList):
        for name, field in shape.model_fields.items():
            assert f"`{field.alias or name}`" in PAGE + QUAY_RULES


def test_the_default_rates_are_those_listed():
    listed = {name: float(rate) for name, rate in re.findall(r"\| `(\w+)` \| ([\d.]+) \|", PAGE)}
    assert listed == {name: rate or 0 for name, rate in DEFAULT_COSTS}


def test_the_column_names_listed_are_recognised():
    table = PAGE.split("### Columns")[1].split("###")[0]
    listed = dict(re.findall(r"\| \**`(\w+)`\** \| (.+?) \|", table))
    assert listed.keys() == COLUMN_NAMES.keys()
    for field, names in listed.items():
        assert {_MEANINGS[key(name)].field for name in names.split(",")} == {field}
