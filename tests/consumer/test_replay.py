import json
import re
from pathlib import Path

import pytest

import planner
from planner.model.policy import Policy
from tests.planner.live.harbour import at, problem, ship


def line(kind, issued, **fields):
    return json.dumps({"type": kind, "port": "NLTST", "issued_at": at(issued)} | fields)


LINES = [
    line("eta", 1, call="V1", eta=at(5)),
    "not json",
    line("eta", 1, call="V1", eta=at(5)),
    line("eta", 2, call="\x1b[2Jghost", eta=at(5)),
    line("berthed", 5, call="V1", at=at(5)),
    line("departed", 40, call="V2", at=at(15)),
    line("departed", 41, call="V1", at=at(10)),
    line("berthed", 42, call="V2", at=at(11)),
]


@pytest.fixture
def replay(berthwise, tmp_path):
    port, events = tmp_path / "port.json", tmp_path / "events.jsonl"
    port.write_text(
        problem(ship("V1", 2, position_m=0), ship("V2", 7, position_m=0, etd=at(12))).to_json()
    )
    events.write_text("\n".join(LINES))
    return lambda *options: berthwise("replay", port, events, "--iterations", 200, *options)


def test_it_tells_each_revision_and_sums_up_what_really_happened(replay):
    result = replay()
    assert result.code == 0
    assert "  V2 changed (B, 0 m, 09:00): waits for V1, whose ETA moved\n" in result.out
    for row in (
        "Events           5 applied, 1 ignored, 0 held, 2 rejected",
        "Calls            2 served or planned, 0 unplaced",
        "Realised cost    1,100 (handling 90, waiting 400, late 600, position 0, change 10)",
        "Hours waited     4.0",
        "Late departures  1",
    ):
        assert row in result.out.splitlines()


def test_a_call_that_is_announced_and_fits_nowhere_is_told_once_with_its_reason(replay, tmp_path):
    call = line("call", 0.5, call="U", length_m=300, eta=at(9), quay="B", handling_min=60)
    (tmp_path / "events.jsonl").write_text(f"{call}\n{LINES[0]}")
    assert replay().out.count("  U unplaced: length 300 m exceeds the 250 m of quay B\n") == 1


def test_bad_lines_are_reported_by_number_and_harmlessly(replay):
    err = replay().err
    assert "events.jsonl, line 2: rejected: not JSON" in err
    assert "line 4: rejected: held for 24 h in vain: no open call is known for call \\x1b[2J" in err


def test_json_is_one_plan_a_line_and_the_audit_holds_each_with_its_problem(replay, tmp_path):
    result = replay("--json", "--audit", tmp_path / "audit")
    plans = [planner.Plan.model_validate_json(text) for text in result.out.splitlines()]
    assert [plan.revision for plan in plans] == [1, 2, 3, 4]
    assert "Realised cost" in result.err
    for plan in plans:
        solved, audited = (
            (tmp_path / "audit" / f"{plan.revision:06}.{kind}.json").read_text()
            for kind in ("problem", "plan")
        )
        assert planner.Plan.model_validate_json(audited) == plan
        assert planner.check(planner.Problem.model_validate_json(solved), plan).faults == []


def test_with_iterations_it_repeats_itself_and_leaves_placed_calls_to_the_search(replay):
    first, second = ([*map(json.loads, replay("--json").out.splitlines())] for _ in range(2))
    assert first[0]["solver"]["bound"] is None
    assert [plan | {"solver": 0} for plan in first] == [plan | {"solver": 0} for plan in second]


def test_the_last_revision_is_drawn(replay, tmp_path):
    assert replay("--chart", tmp_path / "plan.svg").code == 0
    assert "<svg" in (tmp_path / "plan.svg").read_text(encoding="utf-8")


def test_an_audit_folder_that_cannot_be_made_is_bad_input(replay, tmp_path):
    result = replay("--audit", tmp_path / "port.json")
    assert (result.code, result.out) == (2, "")
    assert "give --audit a folder" in result.err


def test_a_missing_event_file_is_refused_before_anything_is_planned(replay, tmp_path):
    (tmp_path / "events.jsonl").unlink()
    result = replay()
    assert (result.code, result.out) == (2, "")


def page(name):
    return (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")


def test_the_manuals_example_prints_what_it_shows(berthwise, tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page("replay.md"), re.DOTALL))
    (tmp_path / "port.toml").write_text(blocks["toml"])
    (tmp_path / "events.jsonl").write_text(blocks["json"])
    command, shown = blocks["console"].split("\n", 1)
    monkeypatch.chdir(tmp_path)
    assert berthwise(*command.split()[2:]).out.startswith(shown)


def test_the_manual_gives_every_setting_with_its_default():
    for name, default in Policy():
        assert f"| `{name}` | `{json.dumps(default)}` |" in page("live-planning.md")
