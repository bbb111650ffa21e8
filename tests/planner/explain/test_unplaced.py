"""An unplaced call names the berth, restriction or other stay behind it."""

import pytest

from planner.core.stay import Stay
from planner.explain.report import report
from tests.planner.ports import at, berthing, call, real_harbour

SIX_TO_SEVEN = [{"start": at("06:00"), "end": at("07:00")}]


def stopping(activity, **fields):
    return {"restrictions": [{"id": "gale", "stops": [activity], "end": at("10:00")} | fields]}


@pytest.mark.parametrize(
    ("fields", "rest", "reason"),
    [
        ({"quay": "J", "kind": "tanker"}, {}, "quay J takes only bulk, not tanker"),
        (
            {"length_m": 101, "draft_m": 11, "kind": "bulk"},
            {},
            "at quay A it cannot lie clear of berth A1 (10 m deep; it draws 11 m) and "
            "berth A3 (only for container, not bulk)",
        ),
        (
            {"draft_m": 11, "pin": {"position_m": 50}},
            {},
            "at 50 m of quay A it would overlap berth A1",
        ),
        ({"quay": "J", "length_m": 271}, {}, "even with 10 m of overhang at each end"),
        ({"moves": None, "tonnes": 5}, {}, "quay A has no tonnes_per_h"),
        ({"windows": SIX_TO_SEVEN}, stopping("berthing"), "gale stops berthing until 1 Mar 12:00"),
        ({}, stopping("work", end=None), "restriction gale stops work until further notice"),
        ({"sailing_windows": SIX_TO_SEVEN}, stopping("sailing"), "gale stops sailing until"),
        ({"sailing_windows": SIX_TO_SEVEN, "moves": 61}, {}, "has no sailing window from then on"),
        ({"after": "F", "windows": SIX_TO_SEVEN}, {}, "it follows F, which ends at 1 Mar 10:00"),
        ({"imo": "1", "windows": SIX_TO_SEVEN}, {}, "its ship also has call F, which ends at"),
    ],
)
def test_the_reason(fields, rest, reason):
    other = call("F", imo="1", fixed=berthing(start="01:00", cranes=[], quay="J"))
    problem = real_harbour(other, call("V", **fields), **rest)
    fixed = problem.calls[0]
    (row,) = report(problem, [Stay.read(problem.port, fixed, fixed.fixed)]).unplaced
    assert reason in row.reason
