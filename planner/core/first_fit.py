"""Finds the first place for one call among stays that do not move, in plain Python.

It answers "can this call lie anywhere at all?" for pins and for explanations. It is complete but
for the crane sets, of which it tries the adjacent runs, skipping cranes that are out.
"""

import math
from collections.abc import Iterator

from planner.core.rules import pair_faults, stay_faults
from planner.core.stay import Stay, earliest_start, minutes_alongside, needs_cranes
from planner.core.timeline import Timeline
from planner.model import Call, Problem, Quay, minute_of
from planner.model.values import FOREVER


def first_opening(
    problem: Problem, call: Call, taken: Timeline, latest: int = FOREVER
) -> Stay | None:
    """The call's earliest valid stay that starts by `latest`, as near its wishes as it can be."""
    quays = [quay for quay in map(problem.port.quay, call.quays) if _may_use(call, quay)]
    for start in _starts(problem, call, taken, latest) if quays else ():
        for quay in quays:
            for rails, minutes in crane_sets(problem, call, quay, start):
                shape = Stay(call, quay, 0, start, start + minutes, rails)
                if stay := _slide(problem, shape, taken):
                    return stay
    return None


def _may_use(call: Call, quay: Quay) -> bool:
    is_pinned_elsewhere = call.pin is not None and call.pin.quay not in (None, quay.id)
    is_too_deep = (call.draft_m or 0) > (quay.depth_m or math.inf)
    return call.length_m <= quay.length_m and not (is_pinned_elsewhere or is_too_deep)


def _starts(problem: Problem, call: Call, taken: Timeline, latest: int) -> Iterator[int]:
    """The times at which something frees up."""
    port, earliest = problem.port, earliest_start(problem, call)
    spans = [(-FOREVER, FOREVER)] if call.windows is None else [w.span for w in call.windows]
    if call.pin and call.pin.start:
        starts = {minute_of(call.pin.start)}
    else:
        starts = {earliest, *(opens for opens, _ in spans)}
        starts.update(period.span[1] for period in (*problem.closures, *problem.outages))
        for stay in taken.stays:
            starts.update((stay.end + port.safety_time_min, stay.start + port.entrance_gap_min))
    for start in sorted(start for start in starts if earliest <= start <= min(latest, FOREVER - 1)):
        is_entrance_free = all(
            abs(stay.start - start) >= port.entrance_gap_min for stay in taken.near(start, start)
        )
        if is_entrance_free and any(opens <= start <= closes for opens, closes in spans):
            yield start


def crane_sets(
    problem: Problem, call: Call, quay: Quay, start: int
) -> list[tuple[tuple[int, ...], int]]:
    """The sets of cranes that can do the call's work, each with its minutes, the quickest first."""
    every = tuple(range(len(quay.cranes)))
    if call.pin and call.pin.cranes is not None:
        pinned = tuple(rail for rail in every if quay.cranes[rail].id in call.pin.cranes)
        sets = {pinned}
    elif needs_cranes(call, quay):
        out_now = {o.crane for o in problem.outages if o.span[0] <= start < o.span[1]}
        out_later = {o.crane for o in problem.outages if start < o.span[1]}
        sets = set()
        for out in ((), out_now, out_later):
            rails = tuple(rail for rail in every if quay.cranes[rail].id not in out)
            for size in range(1, min(call.max_cranes or len(rails), len(rails)) + 1):
                sets.update(rails[low : low + size] for low in range(len(rails) - size + 1))
    else:
        sets = {()}
    timed = (
        (rails, minutes_alongside(problem.port, call, quay, [quay.cranes[r] for r in rails]))
        for rails in sorted(sets)
    )
    return sorted(((rails, time) for rails, time in timed if time), key=lambda pair: pair[1])


def _slide(problem: Problem, shape: Stay, taken: Timeline) -> Stay | None:
    """The stay at its best valid position, if it has one."""
    near = [
        stay
        for stay in taken.near(shape.start, shape.end)
        if stay.quay.id == shape.quay.id and stay.call.id != shape.call.id
    ]
    for position in _positions(problem, shape, near):
        stay = shape._replace(position=position)
        is_clear = not any(any(pair_faults(problem.port, stay, other)) for other in near)
        if is_clear and not any(stay_faults(problem, stay)):
            return stay
    return None


def _positions(problem: Problem, shape: Stay, near: list[Stay]) -> list[int]:
    """Its wish, and each position at which it would touch something."""
    call, quay, margin = shape.call, shape.quay, problem.port.safety_distance_m
    if call.pin and call.pin.position_m is not None:
        return [call.pin.position_m]
    reaches = [quay.reach(crane) for crane in shape.cranes]
    lowest = max([0, *(math.floor(low) - call.length_m + 1 for low, _ in reaches)])
    highest = min([int(quay.length_m) - call.length_m, *(math.ceil(to) - 1 for _, to in reaches)])
    wish = round(call.position_m or 0) if quay.id == call.quay else 0
    walls = [(stay.position - margin, stay.top + margin) for stay in near]
    for closure in problem.closures:
        if closure.quay == quay.id:
            low, high = closure.stretch(quay)
            walls.append((math.floor(low), math.ceil(high)))
    touching = {side for low, high in walls for side in (low - call.length_m, high)}
    within = (at for at in {wish, lowest, highest, *touching} if lowest <= at <= highest)
    return sorted(within, key=lambda at: (abs(at - wish), at))
