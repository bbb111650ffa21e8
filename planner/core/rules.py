"""The one plain definition of a valid plan. Numbers in brackets are the paper's constraints."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.core.costs import price, with_costs
from planner.core.stay import Stay, earliest_start
from planner.core.work import work_minutes
from planner.model import Closure, Cost, Outage, Period, Plan, Port, Problem, minute_of


class Verdict(NamedTuple):
    faults: list[str]
    """Each broken rule, in words. Empty for a valid plan."""
    cost: Cost


def check(problem: Problem, plan: Plan) -> Verdict:
    """Judge any plan by the rules, and price it."""
    problem = with_costs(problem)
    calls = {call.id: call for call in problem.calls}
    faults = list(_roll_call_faults(problem, plan))
    stays = []
    for row in plan.assignments:
        try:
            if row.call in calls:
                stays.append(Stay.read(problem.port, calls[row.call], row))
        except ValueError as error:
            faults.append(f"{row.call}: {error}")
    faults += broken_rules(problem, stays)
    cost = price(problem, stays)
    if plan.cost and not math.isclose(plan.cost.total, cost.total, rel_tol=1e-6, abs_tol=0.01):
        faults.append(f"the plan states a cost of {plan.cost.total:.2f}, not {cost.total:.2f}")
    return Verdict(faults, cost)


def _roll_call_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """(4) Each call is assigned once, or listed as unplaced."""
    unplaced = [row.call for row in plan.unplaced]
    listed = Counter([row.call for row in plan.assignments] + unplaced)
    for call in problem.calls:
        if (times := listed.pop(call.id, 0)) != 1:
            yield f"{call.id}: is listed {times} times; assign it once or list it as unplaced"
        elif call.fixed and call.id in unplaced:
            yield f"{call.id}: is fixed, but listed as unplaced"
    for call_id in listed:
        yield f"{call_id}: is not a call of this problem"


def broken_rules(problem: Problem, stays: Iterable[Stay]) -> list[str]:
    by_start = sorted(stays, key=lambda stay: stay.start)
    faults = [f"{s.call.id}: {fault}" for s in by_start for fault in stay_faults(problem, s)]
    for first, second in near_pairs(problem.port, by_start):
        if not (first.call.fixed and second.call.fixed):
            for fault in pair_faults(problem.port, first, second):
                faults.append(f"{first.call.id} and {second.call.id}: {fault}")
    return faults


def near_pairs(port: Port, by_start: list[Stay]) -> Iterator[tuple[Stay, Stay]]:
    """The pairs that are close enough in time to clash, the earlier stay first."""
    for index, first in enumerate(by_start):
        clear = first.all_clear(port)
        for later in range(index + 1, len(by_start)):
            if by_start[later].start >= clear:
                break
            yield first, by_start[later]


def stay_faults(problem: Problem, stay: Stay) -> Iterator[str]:
    """The rules that one stay breaks by itself."""
    if stay.call.fixed:
        if stay[1:] != Stay.read(problem.port, stay.call, stay.call.fixed)[1:]:
            yield "is fixed, but was not returned as given"
        return
    yield from _berth_faults(problem, stay)
    yield from _time_faults(problem, stay)
    yield from _crane_faults(problem, stay)
    yield from _pin_faults(stay)


def _berth_faults(problem: Problem, stay: Stay) -> Iterator[str]:
    """(4) and (7), and closures."""
    call, quay = stay.call, stay.quay
    if quay.id != call.quay and quay.id not in call.alternative_quays:
        yield f"quay {quay.id} is not its preferred quay or one of its alternatives"
    if stay.position < 0 or stay.top > quay.length_m:
        yield f"{stay.position} to {stay.top} m is not within quay {quay.id} ({quay.length_m:g} m)"
    if call.draft_m and quay.depth_m and call.draft_m > quay.depth_m:
        yield f"draft {call.draft_m:g} m exceeds the {quay.depth_m:g} m depth of quay {quay.id}"
    for closure in problem.closures:
        if lies_in(stay, closure):
            yield f"overlaps closure {closure.id}"


def _time_faults(problem: Problem, stay: Stay) -> Iterator[str]:
    """(5)"""
    if (early := earliest_start(problem, stay.call) - stay.start) > 0:
        limit = "its ETA" if stay.start < minute_of(stay.call.eta) else "now"
        yield f"starts before {limit}, and {early} min too early"
    if stay.call.windows is not None:
        spans = (window.span for window in stay.call.windows)
        if not any(opens <= stay.start <= closes for opens, closes in spans):
            yield "starts in none of its windows"


def _crane_faults(problem: Problem, stay: Stay) -> Iterator[str]:
    """Time alongside, (10), and outages."""
    cranes = stay.cranes
    minutes = work_minutes(problem.port, stay.call, stay.quay, cranes)
    if minutes is None:
        given = ", ".join(stay.crane_ids) or "none"
        yield f"cannot be served at quay {stay.quay.id} with these cranes: {given}"
    elif minutes != stay.end - stay.start:
        yield f"stays {stay.end - stay.start} min, but its work takes {minutes} min"
    for crane in cranes:
        low, high = stay.quay.reach(crane)
        if low >= stay.top or stay.position >= high:
            yield f"is out of the reach of crane {crane.id} ({low:g} to {high:g} m)"
    for outage in problem.outages:
        if is_hit_by(stay, outage):
            yield f"uses crane {outage.crane} during outage {outage.id}"


def _pin_faults(stay: Stay) -> Iterator[str]:
    if not (pin := stay.call.pin):
        return
    if pin.quay is not None and pin.quay != stay.quay.id:
        yield f"is pinned to quay {pin.quay}, but lies at {stay.quay.id}"
    if pin.position_m is not None and pin.position_m != stay.position:
        yield f"is pinned to {pin.position_m} m, but lies at {stay.position} m"
    if pin.start is not None and minute_of(pin.start) != stay.start:
        yield f"does not start at its pinned time, {pin.start.isoformat()}"
    if pin.cranes is not None and set(pin.cranes) != set(stay.crane_ids):
        yield f"does not have its pinned cranes, {', '.join(pin.cranes) or 'none'}"


def pair_faults(port: Port, one: Stay, other: Stay) -> Iterator[str]:
    """The rules that two stays break together: (6), (8) and (9)."""
    if (apart := abs(one.start - other.start)) < port.entrance_gap_min:
        yield f"start {apart} min apart, but the entrance needs {port.entrance_gap_min} min"
    if one.quay.id != other.quay.id or apart_in_time(port, one, other):
        return
    lower, upper = (one, other) if one.position <= other.position else (other, one)
    if upper.position - lower.top < port.safety_distance_m:
        yield f"lie too close on quay {one.quay.id} at the same time"
    elif lower.rails and upper.rails and max(lower.rails) >= min(upper.rails):
        yield "need the same crane, or cranes that would cross"


def apart_in_time(port: Port, one: Stay, other: Stay) -> bool:
    return one.berth_clear(port) <= other.start or other.berth_clear(port) <= one.start


def lies_in(stay: Stay, closure: Closure) -> bool:
    if closure.quay != stay.quay.id:
        return False
    low, high = closure.stretch(stay.quay)
    return low < stay.top and stay.position < high and _is_during(stay, closure)


def is_hit_by(stay: Stay, outage: Outage) -> bool:
    return _is_during(stay, outage) and outage.crane in stay.crane_ids


def _is_during(stay: Stay, period: Period) -> bool:
    start, end = period.span
    return start < stay.end and stay.start < end
