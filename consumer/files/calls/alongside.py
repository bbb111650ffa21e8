"""Fixes a list's ships that are alongside, though a list seldom says at which metre or crane."""

import math

from consumer.files.calls.rows import Entry
from planner.core.options import Option, option_at, overlapping, within
from planner.core.stay import Stay
from planner.core.work import crane_counts, work_minutes
from planner.model import Berthing, Port, Problem, minute_of, time_of


def fixed_places(entries: list[Entry], problem: Problem) -> dict[int, Berthing]:
    """By row, clear of one another and of the problem's closures and fixed calls, given room.

    Raises ValueError if nothing tells when a ship leaves.
    """
    port, listed = problem.port, {entry.call.id for entry in entries}
    own = [call for call in problem.calls if call.id not in listed]
    known = [Stay.read(port, call, call.fixed) for call in own if call.fixed]
    stays: dict[int, Stay] = {}
    alongside = [entry for entry in entries if entry.status == "alongside"]
    # A guess must not take a place that the list gives to another ship.
    for entry in sorted(alongside, key=lambda e: (e.call.position_m is None, not e.call.berth)):
        call, quay, start = entry.call, port.quay(entry.call.quay), minute_of(entry.berths_at)
        fewest = tuple(range(crane_counts(port, call, quay).start))
        stay = _ending(port, Stay(call, quay, 0, start, start, fewest))._replace(rails=())
        near = _beside(stay, [*known, *stays.values()])
        stays[entry.row] = stay._replace(position=_position(problem, stay, near))
    for row, stay in sorted(stays.items(), key=lambda item: item[1].position):
        rails = _share_of_cranes(port, stay, _beside(stay, [*known, *stays.values()]))
        stays[row] = _ending(port, stay._replace(rails=rails)) if rails else stay
    return {row: _berthing(stay) for row, stay in stays.items()}


def _ending(port: Port, stay: Stay) -> Stay:
    call = stay.call
    if call.etd and minute_of(call.etd) > stay.start:
        return stay._replace(end=minute_of(call.etd))
    cranes = stay.quay.cranes[: len(stay.rails)] if stay.end == stay.start else stay.cranes
    if minutes := work_minutes(port, call, stay.quay, cranes):
        return stay._replace(end=stay.start + minutes)
    if stay.end > stay.start:
        return stay
    raise ValueError(
        f"{call.id} is alongside at {stay.quay.id}, where its workload gives no stay; "
        "give it an ETD after its berthing"
    )


def _beside(stay: Stay, stays: list[Stay]) -> list[Stay]:
    return [
        other
        for other in stays
        if other.quay is stay.quay and other.call is not stay.call
        if other.start < stay.end and stay.start < other.end
    ]


def _position(problem: Problem, stay: Stay, near: list[Stay]) -> int:
    """As stated; or else the nearest to its berth, or to the quay's start, that is free."""
    port, call, quay = problem.port, stay.call, stay.quay
    if call.position_m is not None:
        return math.ceil(call.position_m)
    wish = math.ceil(port.berth(call.berth)[1].from_m) if call.berth else 0
    option = option_at(port, call, quay)
    whole = [(0, max(0, int(quay.length_m) - call.length_m))]
    free = option.positions if isinstance(option, Option) else whole
    margin = port.safety_distance_m
    hulls = [(other.position - margin, other.top + margin) for other in near]
    closed = [
        closure.stretch(quay)
        for closure in problem.closures
        if closure.quay == quay.id and closure.span[0] < stay.end and stay.start < closure.span[1]
    ]
    for low, high in (*hulls, *closed):
        first, last = overlapping(call.length_m, low, high)
        free = within(free, free[0][0], first - 1) + within(free, last + 1, free[-1][1]) or free
    return min((min(max(wish, low), high) for low, high in free), key=lambda at: abs(at - wish))


def _share_of_cranes(port: Port, stay: Stay, near: list[Stay]) -> tuple[int, ...]:
    """The lowest that reach it and cross no others, leaving a share for each ship above."""
    counts = crane_counts(port, stay.call, stay.quay)
    above = [other for other in near if other.position > stay.position]
    below = [other for other in near if other.position <= stay.position]
    first = max((rail + 1 for other in below for rail in other.rails), default=0)
    beyond = min((rail for other in above for rail in other.rails), default=len(stay.quay.cranes))
    waiting = sum(
        not other.rails and crane_counts(port, other.call, other.quay).start > 0 for other in above
    )
    share = max(counts.start, math.ceil((beyond - first) / (waiting + 1)))
    reaches = {rail: stay.quay.reach(stay.quay.cranes[rail]) for rail in range(first, beyond)}
    rails = [rail for rail, (low, to) in reaches.items() if low < stay.top and stay.position < to]
    return tuple(rails[: min(share, counts.stop - 1)])


def _berthing(stay: Stay) -> Berthing:
    return Berthing(
        quay=stay.quay.id,
        position_m=stay.position,
        start=time_of(stay.start),
        end=time_of(stay.end),
        cranes=stay.crane_ids,
    )
