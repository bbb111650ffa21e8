"""Finds the first place for one call among stays that do not move, in plain Python.

It answers "can this call lie anywhere at all?" for pins and for explanations.
"""

from collections.abc import Iterator

from planner.core.cranes import crane_sets
from planner.core.options import Option, options_of, overlapping, start_windows
from planner.core.rules import pair_faults, stay_faults
from planner.core.stay import Rails, Stay
from planner.core.timeline import Timeline
from planner.core.work import work_minutes
from planner.model import Call, Problem
from planner.model.values import FOREVER


def first_opening(
    problem: Problem, call: Call, taken: Timeline, latest: int = FOREVER
) -> Stay | None:
    """The call's earliest valid stay that starts by `latest`, as near its wishes as it can be."""
    offers = [(one, timed_sets(problem, one)) for one in options_of(problem.port, call)]
    for start in _starts(problem, call, taken, latest) if offers else ():
        for option, sets in offers:
            for rails, minutes in sets:
                shape = Stay(call, option.quay, 0, start, start + minutes, rails)
                if stay := _slide(problem, option, shape, taken):
                    return stay
    return None


def timed_sets(problem: Problem, option: Option) -> list[tuple[Rails, int]]:
    """The sets of cranes that can do the work, each with its minutes, the quickest first."""
    call, quay = option.call, option.quay
    timed = (
        (rails, work_minutes(problem.port, call, quay, [quay.cranes[rail] for rail in rails]))
        for rails in sorted(crane_sets(problem, option).sets)
    )
    return sorted(((rails, time) for rails, time in timed if time), key=lambda pair: pair[1])


def _starts(problem: Problem, call: Call, taken: Timeline, latest: int) -> Iterator[int]:
    """The times at which something frees up."""
    port, windows = problem.port, start_windows(problem, call)
    starts = {opens for opens, _ in windows}
    starts.update(period.span[1] for period in (*problem.closures, *problem.outages))
    for stay in taken.stays:
        starts.update((stay.berth_clear(port), stay.cranes_clear(port), stay.entrance_clear(port)))
    for start in sorted(start for start in starts if start <= min(latest, FOREVER - 1)):
        if any(opens <= start <= closes for opens, closes in windows):
            yield start


def _slide(problem: Problem, option: Option, shape: Stay, taken: Timeline) -> Stay | None:
    """The stay at its best valid position, if it has one."""
    near = [stay for stay in taken.near(shape.start, shape.end) if stay.call.id != shape.call.id]
    for position in _positions(problem, option, shape.rails, near):
        stay = shape._replace(position=position)
        is_clear = not any(any(pair_faults(problem.port, stay, other)) for other in near)
        if is_clear and not any(stay_faults(problem, stay)):
            return stay
    return None


def _positions(problem: Problem, option: Option, rails: Rails, near: list[Stay]) -> list[int]:
    """Its wish, and each position at which it would touch something."""
    call, quay, margin = option.call, option.quay, problem.port.safety_distance_m
    wish = round(call.position_m or 0) if quay.id == call.quay else 0
    walls = [one.stretch(quay) for one in problem.closures if one.quay == quay.id]
    walls += [(one.position - margin, one.top + margin) for one in near if one.quay.id == quay.id]
    barred = [overlapping(call.length_m, *wall) for wall in walls]
    spots = {wish, *(side for low, high in barred for side in (low - 1, high + 1))}
    found = {
        at
        for low, high in option.positions_with(rails)
        for at in (low, high, *spots)
        if low <= at <= high
    }
    return sorted(found, key=lambda at: (abs(at - wish), at))
