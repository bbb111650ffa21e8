import json

import pytest

from planner import Problem
from planner.model.errors import describe
from tests.planner.ports import at, berthing, call, harbour, real_harbour


def at_berth(name, berth):
    return {key: value for key, value in call(name, berth=berth).items() if key != "quay"}


def restriction(**fields):
    return {"restrictions": [{"id": "r", "stops": ["work"], **fields}]}


def quay_with(*berths):
    berths = [{"id": "B", "from_m": low, "to_m": high} for low, high in berths]
    return {"port": {"quays": [{"id": "A", "length_m": 400, "berths": berths}]}}


def test_a_berth_stands_for_a_missing_quay_and_position():
    one, other = real_harbour(at_berth("V", "A2"), call("W", berth="A2", position_m=0)).calls
    assert [(one.quay, one.position_m), (other.quay, other.position_m)] == [("A", 100), ("A", 0)]


@pytest.mark.parametrize(
    ("calls", "rest", "words"),
    [
        ([at_berth("V", "A9")], {}, "call V: port ZZTST has no berth 'A9'"),
        ([call("V", quay="J", berth="A1")], {}, "berth A1 is on quay A, not J"),
        ([call("V", handling_min_by_quay={"X": 5})], {}, "has no quay 'X'"),
        ([call("V", after="V")], {}, "loop, V after V; remove"),
        (
            [call("U", after="V"), call("V", after="W"), call("W", after="V")],
            {},
            "loop, V after W after V; remove",
        ),
        ([call("V", fixed=berthing() | {"work_end": at("09:00")})], {}, "fixed.work_end"),
        ([at_berth("V", "B")], quay_with((300, 401)), "berth B runs from 300 to 401 m"),
        ([], quay_with((200, 100)), "give from_m below to_m"),
        ([], quay_with((0, 100), (100, 200)), "2 berths have the id 'B'"),
        ([], restriction(quay="X"), "restriction r: port ZZTST has no quay 'X'"),
        ([], restriction(every="day", start=at("06:00")), "give the start and end"),
        ([], restriction(until=at("06:00")), "does not repeat"),
        ([], restriction(stops=["lunch"]), "'work', 'berthing' or 'sailing'"),
        (
            [],
            restriction(every="day", start=at("06:00"), end="2027-03-02T07:00Z"),
            "restriction r: it lasts 25 h but repeats every day",
        ),
    ],
)
def test_bad_input_is_named_once(calls, rest, words):
    with pytest.raises(ValueError, match="validation error") as raised:
        real_harbour(*calls, **rest)
    (line,) = describe(raised.value).splitlines()
    assert words in line


def test_a_whole_local_day_may_repeat_daily_even_when_it_has_25_hours():
    day = restriction(every="day", start="2027-10-31T00:00", end="2027-11-01T00:00")
    start, end = real_harbour(**day).restrictions[0].span
    assert end - start == 25 * 60


def test_a_problem_is_written_with_only_the_rules_that_it_uses():
    plain = json.loads(harbour(call("V")).to_json())
    assert "restrictions" not in plain
    assert plain["port"].keys().isdisjoint({"mooring_min", "shift_min", "crane_spacing_m"})
    assert plain["port"]["quays"][0].keys() == {"id", "length_m", "depth_m", "cranes"}
    real = real_harbour(at_berth("V", "A2"), **restriction(), port={"crane_spacing_m": 40})
    assert Problem.model_validate_json(real.to_json()) == real
