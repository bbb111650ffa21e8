"""Work over time and sailing, against a walk through every minute."""

from datetime import datetime
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import given

from planner.core.restrictions import stops_for
from planner.core.timing import Timing
from planner.model import minute_of, time_of
from planner.model.values import FOREVER
from tests.planner.milp.brute import services
from tests.planner.ports import at, call, harbour
from tests.strategies import DAY_ONE, seeded, tiny_problems


def is_stopped(problem, activity, ship, quay, minute):
    """In this problem's first hour, in which no clock changes."""
    for one in problem.restrictions:
        (start, end), days = one.span, {None: 0, "day": 1, "week": 7}[one.every]
        if days:
            local = one.start.astimezone(problem.port.zone).utcoffset()
            moved = (
                local - time_of(minute).astimezone(problem.port.zone).utcoffset()
            ).seconds // 60
            since = start + (moved if moved < 720 else moved - 1440)
            begun = minute - (minute - since) % (days * 1440)
            holds = start - 60 <= begun and minute - begun < end - start
            holds = holds and (not one.until or begun < minute_of(one.until))
        else:
            holds = start <= minute < end
        is_large = ship.length_m >= (one.min_length_m or 0)
        is_deep = (ship.draft_m or 0) >= (one.min_draft_m or 0)
        if holds and activity in one.stops and one.quay in (None, quay.id) and is_large and is_deep:
            return True
    return False


def walked(problem, ship, quay, rails, minutes, start):
    """The work end and the end, or None if there are none within the hour."""
    cranes = [quay.cranes[rail] for rail in rails]
    weight = {c.id: Fraction(1 if ship.handling_min_by_cranes else c.moves_per_h) for c in cranes}
    worked, work_end = set(), None
    for minute in range(start, start + 60):
        if minutes > 0:
            out = {one.crane for one in problem.outages if one.span[0] <= minute < one.span[1]}
            if not is_stopped(problem, "work", ship, quay, minute):
                worked |= (working := weight.keys() - out)
                minutes -= sum(weight[c] for c in working) / sum(weight.values()) if rails else 1
            continue
        work_end = work_end or minute
        spans = [window.span for window in ship.sailing_windows or ()]
        is_open = ship.sailing_windows is None or any(a <= minute <= b for a, b in spans)
        if is_open and not is_stopped(problem, "sailing", ship, quay, minute):
            return (work_end, minute) if worked == weight.keys() else None
    return None


@seeded(150)
@given(tiny_problems(most_calls=2))
def test_a_stay_ends_as_a_walk_through_its_minutes_says(problem):
    for ship in problem.calls:
        for quay, rails, minutes in services(problem, ship):
            for start in range(DAY_ONE, DAY_ONE + 8):
                stay = Timing(problem, ship, quay).stay(rails, minutes, 0, start)
                found = (stay.work_end, stay.end) if stay and stay.end < start + 60 else None
                assert found == walked(problem, ship, quay, rails, minutes, start)


def stops(**restriction):
    problem = harbour(call("V"), restrictions=[{"id": "r", "stops": ["work"], **restriction}])
    return stops_for(problem, "work", problem.calls[0], problem.port.quays[0])


def minute(text):
    return minute_of(datetime.fromisoformat(text))


def test_a_repeat_keeps_its_local_time_across_a_clock_change():
    lunch = stops(start="2027-03-01T12:00", end="2027-03-01T13:00", every="day")
    saturday, sunday = islice(lunch.after(minute("2027-03-27T00:00Z")), 2)
    assert saturday[:2] == (minute("2027-03-27T12:00+02:00"), minute("2027-03-27T13:00+02:00"))
    assert sunday[:2] == (minute("2027-03-28T12:00+03:00"), minute("2027-03-28T13:00+03:00"))


def test_no_repeat_starts_at_or_after_until():
    times = {"start": at("12:00"), "end": at("13:00"), "until": "2027-03-15T12:00Z"}
    assert len(list(stops(**times, every="week").after(0))) == 2


@pytest.mark.parametrize(
    ("until", "free"), [(None, FOREVER), ("2027-03-04T00:00Z", DAY_ONE + 4320)]
)
def test_repeats_that_touch_stop_work_for_as_long_as_they_go_on(until, free):
    always = stops(start=at("00:00"), end="2027-03-02T00:00Z", every="day", until=until)
    assert always.first_free(DAY_ONE) == free
