"""The README is true, and every link between the docs leads somewhere."""

import json
import re
import shlex
from pathlib import Path

import pytest

from consumer.files import read_problem
from planner import solve
from planner.live import LivePort, parse_event

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
EXAMPLE = ROOT / "consumer/files/example-port.toml"


def block(opening):
    return README.split(f"```{opening}\n")[1].split("```")[0]


def test_the_eta_gives_the_assignment_shown():
    def search(problem):
        return solve(problem, iterations=2000)

    problem = read_problem(EXAMPLE)
    live = LivePort(problem)
    live.replan(None, search)
    live.apply(parse_event(block('json title="event"'), {problem.port.id: problem.port}))
    published = json.loads(live.replan(None, search).updates["V3"].to_json())
    assert json.loads(block('json title="assignment"')).items() <= published.items()


def test_the_solve_command_draws_its_chart(berthwise, tmp_path):
    _, command, problem, option, chart = shlex.split(re.search("berthwise solve .*", README)[0])
    assert berthwise(command, ROOT / problem, option, tmp_path / chart).code == 0
    assert "Sandpiper" in (tmp_path / chart).read_text(encoding="utf-8")


def test_the_python_example_plans_a_port(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.json").write_text(read_problem(EXAMPLE).to_json())
    names = {}
    exec(block("python"), names)
    assert len(names["plan"].assignments) == 3


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("d*/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
