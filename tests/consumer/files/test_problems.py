import json

import pytest

import planner
from consumer.errors import BadInput
from consumer.files import read_plan, read_problem
from tests.consumer.files.samples import EXAMPLE, PLAN_1, PORT, PROBLEM_1


def test_files_of_format_1_keep_their_meaning():
    """Never edit these two files: a new format gets new ones beside them."""
    problem = read_problem(PROBLEM_1)
    plan = read_plan(PLAN_1, problem.port)
    faults, cost = planner.check(problem, plan)
    assert faults == []
    assert cost == plan.cost
    assert (plan.revision, plan.changes[0].before.position_m) == (42, 170)
    assert problem.calls[1].eta == plan.assignments[1].eta


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_toml_and_json_give_the_same_problem(tmp_path, encoding):
    problem = read_problem(EXAMPLE)
    for name, text in (("a.TOML", EXAMPLE.read_text("utf-8")), ("b.txt", problem.to_json(1))):
        (tmp_path / name).write_text(text, encoding, newline="\r\n")
        assert read_problem(tmp_path / name) == problem


def test_a_list_adds_to_the_files_calls_and_replaces_by_id(tmp_path, notes):
    rows = "".join(f"{id},99,2027-03-01 10:00,general,60\n" for id in ("V3", "V4"))
    (tmp_path / "calls.csv").write_text(f"id,loa,eta,quay,handling_min\n{rows}")
    calls = read_problem(EXAMPLE, tmp_path / "calls.csv", notes.append).calls
    assert {call.id: call.length_m for call in calls} == {"V1": 294, "V2": 366, "V3": 99, "V4": 99}
    assert "2 kept, 1 replaced" in notes[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.toml", PORT.replace("length_m", "lenght_m"), r"quays\[1\].*did you mean 'length_m'"),
        ("p.toml", PORT + "[call_lists]", "did you mean 'call_list'"),
        ("p.toml", PORT.replace("450", "450 m"), "line 13, column 16: .* in 'length_m = 450 m'"),
        ("p.toml", PORT.replace("= 450", "=\xa0450"), "line 13.*no-break space"),
        ("p.toml", 'a = "open', "line 1.*not valid TOML"),
        ("p.toml", "schema = 2\nnew = 1", "format version 2; upgrade"),
        ("p.toml", " \n", "is empty"),
        ("p.json", '{"port": {},\n}', "line [12], column .*final comma"),
        ("p.json", '{"port": {"id": "A", "id": "B"}}', "'id' is repeated"),
        ("p.json", "{}\n{}", "line 2.*one object"),
        ("p.json", "[]", "no JSON object"),
        ("p.json", "[" * 100_000, "nested too deeply"),
        ("p.toml", "a." * 20_000 + "a = 1", "nested too deeply"),
        ("p.toml", "b = { " + '"a,". ' * 2000 + "a = 1 }", "nested too deeply"),
        ("p.toml", "[" + "a." * 2000 + "a]", "nested too deeply"),
        ("p.toml", "# long\n" * 2**20, "over 4 MB of TOML"),
        ("p.json", json.dumps({"calls": [0] * 100_001}), "over 100,000 calls"),
        ("p.json", json.dumps({"calls": [{"windows": [0] * 200_001}]}), "200,00. faults"),
        ("p.json", '{"calls": [' + "0," * 2**21, "over 2,000,000 values"),
        ("p.json", json.dumps({"assignments": []}), "is a plan"),
        ("p.csv", "id,eta", "goes after --calls"),
        ("p.json", "\x89PNG\0\0\0\rIHDR", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_port_file_is_explained(tmp_path, name, text, message):
    (tmp_path / name).write_bytes(text.encode("latin-1" if "PNG" in text else "utf-8"))
    with pytest.raises(BadInput, match=message) as refusal:
        read_problem(tmp_path / name)
    assert name in str(refusal.value)


def test_dots_in_text_and_comments_are_not_nesting(tmp_path):
    dots = "a." * 50
    call = f"""
        [[calls]] # {dots}
        id = "{dots}"
        name = '''
        {dots}'''
        length_m = "190.5"
        eta = 2027-03-01T06:00:00
        quay = "west"
    """
    (tmp_path / "p.toml").write_text(PORT + call)
    (call,) = read_problem(tmp_path / "p.toml").calls
    assert call.id == dots
    assert call.length_m == 191, "a number may be in quotes"


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(BadInput, match="give the path of a file"):
            read_problem(path)
