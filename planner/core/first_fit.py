"""Finds the first place for one call among stays that do not move, in plain Python.

It answers "can this call lie anywhere at all?" for pins and for explanations.
"""

from heapq import heappop, heappush

from planner.core.cranes import crane_sets
from planner.core.options import Option, Range, options_of, overlapping, start_windows, within
from planner.core.rules import lies_in, pair_faults
from planner.core.stay import Rails, Stay
from planner.core.timeline import Timeline
from planner.core.timing import Timing
from planner.core.work import work_minutes
from planner.model import Call, Problem
from planner.model.values import FOREVER


def first_opening(
    problem: Problem, call: Call, taken: Timeline, latest: int = FOREVER
) -> Stay | None:
    """The call's earliest valid stay that starts by `latest`, as near its wishes as it can be."""
    best = None
    for option in options_of(problem.port, call):
        if stay := _first_at(problem, option, taken, best.start - 1 if best else latest):
            best = stay
    return best


def timed_sets(problem: Problem, option: Option) -> list[tuple[Rails, int]]:
    """The sets of cranes that can do the work, each with its minutes, the quickest first."""
    call, quay = option.call, option.quay
    timed = (
        (rails, work_minutes(problem.port, call, quay, [quay.cranes[rail] for rail in rails]))
        for rails in sorted(crane_sets(problem, option).sets)
    )
    return sorted(((rails, time) for rails, time in timed if time), key=lambda pair: pair[1])


def _first_at(problem: Problem, option: Option, taken: Timeline, latest: int) -> Stay | None:
    timing, windows = Timing(problem, option.call, option.quay), start_windows(problem, option.call)
    if not windows or not (sets := timed_sets(problem, option)):
        return None
    starts, tried = _times_that_free(problem, windows, taken), windows[0][0] - 1
    while starts:
        if (start := heappop(starts)) <= tried:
            continue
        tried = start = timing.berthing.first_free(start)
        if start > min(latest, FOREVER - 1):
            return None
        if not within(windows, start, start):
            continue
        if stay := _quickest(problem, option, timing, sets, start, taken):
            return stay
        for rails, minutes in sets:
            if (later := timing.once_crane_is_back(rails, minutes, start)) < FOREVER:
                heappush(starts, later)
    return None


def _times_that_free(problem: Problem, windows: list[Range], taken: Timeline) -> list[int]:
    port, times = problem.port, {opens for opens, _ in windows}
    times.update(period.span[1] for period in (*problem.closures, *problem.outages))
    for stay in taken.stays:
        times.update((stay.berth_clear(port), stay.cranes_clear(port)))
        times.update((stay.entrance_clear(port), stay.ship_clear(port)))
    return sorted(times - {FOREVER})


def _quickest(
    problem: Problem,
    option: Option,
    timing: Timing,
    sets: list[tuple[Rails, int]],
    start: int,
    taken: Timeline,
) -> Stay | None:
    """Of the valid stays with this start, the one whose work ends first."""
    best = None
    for rails, minutes in sets:
        if best and best.work_end <= timing.work_end((), minutes, start):
            break
        shape = timing.stay(rails, minutes, 0, start)
        if shape and (best is None or shape.work_end < best.work_end):
            best = _slide(problem, option, shape, taken) or best
    return best


def _slide(problem: Problem, option: Option, shape: Stay, taken: Timeline) -> Stay | None:
    """The stay at its best valid position, if it has one."""
    near = taken.rivals(shape)
    for position in _positions(problem, option, shape.rails, near):
        stay = shape._replace(position=position)
        is_clear = not any(any(pair_faults(problem.port, stay, other)) for other in near)
        if is_clear and not any(lies_in(stay, closure) for closure in problem.closures):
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
