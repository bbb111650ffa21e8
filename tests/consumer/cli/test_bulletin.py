from consumer.cli.bulletin import bulletin
from planner import Plan

STAY = {"quay": "East", "position_m": 20, "start": "2027-03-02T06:00Z", "end": "2027-03-02T09:00Z"}
PLAN = {
    "port": "CYLMS",
    "revision": 4,
    "timezone": "Asia/Nicosia",
    "assignments": [STAY | {"call": "V1", "name": "TEST CARRIER", "cranes": ["C1"]}],
    "unplaced": [{"call": "V2", "reason": "it is too long"}],
}


def lines(*, in_full, **fields):
    return list(bulletin(Plan.model_validate(PLAN | fields), in_full=in_full))


def test_in_full_it_has_every_call_in_local_time():
    assert lines(in_full=True) == [
        "CYLMS revision 4: 1 placed, 1 unplaced",
        "  V1 (TEST CARRIER): planned at quay East at 20 m, "
        "Tue 2 Mar 08:00 to Tue 2 Mar 11:00, with C1",
        "  V2: unplaced, it is too long",
    ]


def test_otherwise_it_has_the_changes_with_each_reason_once():
    changes = [
        {"call": "V2", "kind": "added", "reason": "it is too long"},
        {"call": "V3", "kind": "removed", "reason": "it was cancelled"},
    ]
    assert lines(in_full=False, changes=changes)[1:] == [
        "  V2: unplaced, it is too long",
        "  V3: removed",
        "    it was cancelled",
    ]
    assert lines(in_full=False)[1:] == ["  No stay has changed."]
