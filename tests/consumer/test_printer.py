from consumer.printer import plan_lines, print_lines, revision_lines
from planner import Plan

STAY = {"quay": "East", "position_m": 20, "start": "2027-03-02T06:00Z", "end": "2027-03-02T09:00Z"}
PLAN = {
    "port": "CYLMS",
    "revision": 4,
    "timezone": "Asia/Nicosia",
    "assignments": [
        STAY | {"call": "V1", "name": "TEST CARRIER", "length_m": 90, "cranes": ["C1"]}
    ],
    "unplaced": [{"call": "V2", "reason": "it is too long"}],
}


def plan(**fields):
    return Plan.model_validate(PLAN | fields)


def test_a_whole_plan_has_every_call_in_local_time():
    lines = [" ".join(line.split()) for line in plan_lines(plan())]
    assert lines[0].startswith("CYLMS revision 4, 2027: 1 of 2 calls placed.")
    assert "V1 TEST CARRIER East 20-110 02 Mar 08:00 02 Mar 11:00 C1" in lines
    assert "Not placed: V2: it is too long" in lines


def test_a_revision_has_its_changes_with_each_reason_once():
    changes = [
        {"call": "V1", "kind": "changed", "reason": "its ETA moved"},
        {"call": "V2", "kind": "removed", "reason": "it is too long"},
        {"call": "V3", "kind": "removed", "reason": "it was cancelled", "name": "Foehn"},
    ]
    assert revision_lines(plan(changes=changes), plan(unplaced=[])) == [
        "Revision 4: 1 assigned, 1 unplaced",
        "  V1 (TEST CARRIER) changed (East, 20 m, 2 Mar 08:00, C1): its ETA moved",
        "  V2 removed: it is too long",
        "  V3 (Foehn) removed: it was cancelled",
    ]
    cut = revision_lines(plan(changes=changes), plan(unplaced=[]), most=1)
    assert cut[2:] == ["  and 2 more", "  V2 unplaced: it is too long"]


def test_a_warning_or_an_unplaced_call_is_told_when_it_is_new():
    warned = plan(assignments=[PLAN["assignments"][0] | {"warnings": ["it is overdue"]}])
    assert revision_lines(plan(), None)[1:] == ["  V2 unplaced: it is too long"]
    assert revision_lines(warned, plan())[1:] == ["  Warning: V1: it is overdue"]
    assert revision_lines(warned, warned)[1:] == []


def test_a_line_stays_one_line_of_text(capsys):
    print_lines(["a\nb\x1b[2J"])
    assert capsys.readouterr().out == "a b\\x1b[2J\n"


def test_a_new_warning_is_said_once():
    guess = "its position is not reported, so 20 m is a guess"
    row = PLAN["assignments"][0] | {"warnings": [guess]}
    warned = plan(assignments=[row], notes=[f"V1: {guess}", "the port file changed"])
    assert revision_lines(warned, plan())[1:] == [
        f"  Warning: V1: {guess}",
        "  Note: the port file changed",
    ]
