"""The one plain definition of a valid plan. Numbers in brackets are the paper's constraints."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from planner.core.costs import price, with_costs
from planner.core.stay import Stay, earliest_start, is_same_ship
from planner.core.timing import Timing
from planner.core.work import crane_counts, work_minutes
from planner.model import Berth, Closure, Cost, Outage, Plan, Port, Problem, Quay, minute_of
from planner.model.values import FOREVER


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
    for first, second in _rivals(problem.port, by_start):
        if not (first.call.fixed and second.call.fixed):
            for fault in pair_faults(problem.port, first, second):
                faults.append(f"{first.call.id} and {second.call.id}: {fault}")
    return faults


def _rivals(port: Port, by_start: list[Stay]) -> Iterable[tuple[Stay, Stay]]:
    """Each pair that could clash, once: in the entrance, at a quay, as one ship, or in turn."""
    by_id, quays, ships = {s.call.id: s for s in by_start}, defaultdict(list), defaultdict(list)
    pairs = list(near_pairs(port, by_start, Stay.entrance_clear))
    for stay in by_start:
        quays[stay.quay.id].append(stay)
        if stay.call.imo is not None:
            ships[stay.call.imo].append(stay)
        if ahead := by_id.get(stay.call.after or ""):
            pairs.append((ahead, stay) if ahead.start <= stay.start else (stay, ahead))
    for group in (*quays.values(), *ships.values()):
        pairs += near_pairs(port, group)
    return {frozenset(map(id, pair)): pair for pair in pairs}.values()


def near_pairs(
    port: Port, by_start: list[Stay], clear_at: Callable[[Stay, Port], int] = Stay.all_clear
) -> Iterator[tuple[Stay, Stay]]:
    """The pairs that are close enough in time to clash, the earlier stay first."""
    for index, first in enumerate(by_start):
        clear = clear_at(first, port)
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
    timing = Timing(problem, stay.call, stay.quay)
    yield from _start_faults(problem, stay, timing)
    yield from _end_faults(problem.port, stay, timing)
    yield from _reach_faults(stay)
    yield from _pin_faults(stay)


def _berth_faults(problem: Problem, stay: Stay) -> Iterator[str]:
    """(4) and (7), and closures."""
    call, quay = stay.call, stay.quay
    if quay.id != call.quay and quay.id not in call.alternative_quays:
        yield f"quay {quay.id} is not its preferred quay or one of its alternatives"
    if stay.position < -quay.overhang_m or stay.top > quay.length_m + quay.overhang_m:
        yield f"{stay.position} to {stay.top} m is not within quay {quay.id} ({quay.length_m:g} m)"
    places: dict[str, Quay | Berth] = {f"quay {quay.id}": quay}
    places |= {f"berth {berth.id}": berth for berth in quay.berths_along(stay.position, stay.top)}
    for name, place in places.items():
        if call.draft_m and place.depth_m and call.draft_m > place.depth_m:
            yield f"draft {call.draft_m:g} m exceeds the {place.depth_m:g} m depth of {name}"
        if call.kind and place.kinds and call.kind not in place.kinds:
            yield f"its kind is {call.kind}, but {name} takes only {', '.join(place.kinds)}"
    for closure in problem.closures:
        if lies_in(stay, closure):
            yield f"overlaps closure {closure.id}"


def _start_faults(problem: Problem, stay: Stay, timing: Timing) -> Iterator[str]:
    """(5)"""
    if (early := earliest_start(problem, stay.call) - stay.start) > 0:
        limit = "its ETA" if stay.start < minute_of(stay.call.eta) else "now"
        yield f"starts before {limit}, and {early} min too early"
    if stay.call.windows is not None:
        spans = (window.span for window in stay.call.windows)
        if not any(opens <= stay.start <= closes for opens, closes in spans):
            yield "starts in none of its windows"
    for stop in timing.berthing.during(stay.start, stay.start + 1):
        yield f"starts while restriction {stop.restriction.id} stops berthing"


def _end_faults(port: Port, stay: Stay, timing: Timing) -> Iterator[str]:
    """Time alongside: its work, the pauses in that, and its sailing."""
    rails, start = stay.rails, stay.start
    if (minutes := work_minutes(port, stay.call, stay.quay, stay.cranes)) is None:
        given, counts = (
            ", ".join(stay.crane_ids) or "none",
            crane_counts(port, stay.call, stay.quay),
        )
        limit = f"; it takes at most {counts[-1]}" if counts and len(rails) > counts[-1] else ""
        yield f"cannot be served at quay {stay.quay.id} with these cranes: {given}{limit}"
    elif (work_end := timing.work_end(rails, minutes, start)) != stay.work_end:
        takes = "never ends" if work_end == FOREVER else f"takes {work_end - start} min"
        pauses = ", ".join(one.id for one in timing.pauses(rails, start, work_end))
        why = f", with the pauses for {pauses}" if pauses else ""
        yield f"works {stay.work_end - start} min, but its work {takes}{why}"
    elif idle := timing.idle_cranes(rails, start, work_end):
        yield f"crane {min(idle)} is out for the whole of its work"
    elif (end := timing.sails(work_end)) != stay.end:
        may = "never sail" if end == FOREVER else f"first sail {end - work_end} min after it"
        yield f"sails {stay.wait_to_sail} min after its work, but may {may}"


def _reach_faults(stay: Stay) -> Iterator[str]:
    """(10)"""
    for crane in stay.cranes:
        low, high = stay.quay.reach(crane)
        if low >= stay.top or stay.position >= high:
            yield f"is out of the reach of crane {crane.id} ({low:g} to {high:g} m)"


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
    """The rules that two stays break together. (6) is the entrance."""
    if (apart := abs(one.start - other.start)) < port.entrance_gap_min:
        yield f"start {apart} min apart, but the entrance needs {port.entrance_gap_min} min"
    if fault := sequence_fault(port, one, other):
        yield fault
    if fault := quay_fault(port, one, other):
        yield fault


def sequence_fault(port: Port, one: Stay, other: Stay) -> str | None:
    """A ship is in one place at a time, and a stay follows the one that it is `after`."""
    for first, second in ((one, other), (other, one)):
        if (
            second.call.after == first.call.id
            and (early := first.ship_clear(port) - second.start) > 0
        ):
            return f"are out of turn: {second.call.id} comes after, but starts {early} min too soon"
    if is_same_ship(one.call, other.call) and (
        other.start < one.ship_clear(port) and one.start < other.ship_clear(port)
    ):
        return f"are one ship, IMO {one.call.imo}, in two places or with no time to shift"
    return None


def quay_fault(port: Port, one: Stay, other: Stay) -> str | None:
    """(8) and (9)"""
    if one.quay.id != other.quay.id or apart_in_time(port, one, other):
        return None
    if one.quay.one_ship:
        return f"lie at quay {one.quay.id} at the same time, but it takes one ship"
    lower, upper = (one, other) if one.position <= other.position else (other, one)
    if upper.position - lower.top < port.safety_distance_m:
        return f"lie too close on quay {one.quay.id} at the same time"
    work_at_once = other.start < one.cranes_clear(port) and one.start < other.cranes_clear(port)
    if work_at_once and lower.rails and upper.rails and lower.rails[-1] >= upper.rails[0]:
        return "need the same crane, or cranes that would cross"
    return None


def apart_in_time(port: Port, one: Stay, other: Stay) -> bool:
    return one.berth_clear(port) <= other.start or other.berth_clear(port) <= one.start


def lies_in(stay: Stay, closure: Closure) -> bool:
    if closure.quay != stay.quay.id:
        return False
    (low, high), (start, end) = closure.stretch(stay.quay), closure.span
    return low < stay.top and stay.position < high and start < stay.end and stay.start < end


def is_hit_by(stay: Stay, outage: Outage) -> bool:
    """Whether one of its cranes is out during its work, which slows it."""
    start, end = outage.span
    return start < stay.work_end and stay.start < end and outage.crane in stay.crane_ids
