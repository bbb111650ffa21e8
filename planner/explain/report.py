"""Turns a solver's stays into the plan that people read."""

from collections.abc import Iterable

from planner.core.costs import TERMS, add_up, price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.changes import Changes
from planner.explain.unplaced import why_unplaced
from planner.explain.waits import Waits
from planner.model import (
    Assignment,
    Call,
    Cost,
    Plan,
    Problem,
    Restriction,
    Unplaced,
    minute_of,
    time_of,
)

_DAY = 24 * 60

# Copying a row is several times quicker than validating one, and these values are already valid.
_BLANK = Assignment(call="-", quay="-", position_m=0, start=time_of(10**6), end=time_of(10**6))


def report(problem: Problem, stays: list[Stay], *, explain: bool = True) -> Plan:
    """The plan for these stays, with what changed since `problem.previous`, and why."""
    stays = sorted(stays, key=lambda stay: (stay.start, stay.call.id))
    before = {row.call: row for row in problem.previous}
    priced = [price_stay(problem, stay, before.get(stay.call.id)) for stay in stays]
    waits = Waits(problem, stays) if explain else None
    rows = [assignment_of(stay, terms, waits) for stay, terms in zip(stays, priced, strict=True)]
    unplaced = _unplaced(problem, stays)
    plan = Plan(
        port=problem.port.id,
        as_of=problem.now,
        timezone=problem.port.timezone,
        assignments=(),
        cost=add_up(priced),
    )
    changes = Changes(problem, stays, unplaced).all() if before and explain else ()
    return plan.model_copy(
        update={
            "assignments": tuple(rows),
            "unplaced": tuple(unplaced),
            "quays": problem.port.quays,
            "closures": problem.closures,
            "outages": problem.outages,
            "restrictions": in_view(problem, stays),
            "changes": tuple(changes),
        }
    )


def in_view(problem: Problem, stays: Iterable[Stay]) -> tuple[Restriction, ...]:
    """The restrictions of the plan's own days: a year of tides would swell every revision."""
    if not problem.restrictions:
        return ()
    etas = [call.eta for call in problem.calls]
    times = [minute_of(min(etas)), minute_of(max(etas))] if etas else []
    times += [time for stay in stays for time in (stay.start, stay.end)]
    times += [minute_of(problem.now)] if problem.now else []
    first, last = min(times, default=0) - _DAY, max(times, default=0) + _DAY
    return tuple(
        one
        for one in problem.restrictions
        if one.span[0] < last and (one.every or first < one.span[1])
    )


def _unplaced_row(call: Call, reason: str) -> Unplaced:
    return Unplaced(
        call=call.id, reason=reason, name=call.name, length_m=call.length_m, eta=call.eta
    )


def _unplaced(problem: Problem, stays: list[Stay]) -> list[Unplaced]:
    placed = {stay.call.id for stay in stays}
    if not (calls := [call for call in problem.calls if call.id not in placed]):
        return []
    planned = Timeline(problem.port, stays)
    return [_unplaced_row(call, why_unplaced(problem, call, planned)) for call in calls]


def assignment_of(stay: Stay, terms: Cost, waits: Waits | None) -> Assignment:
    call, start = stay.call, time_of(stay.start)
    berths = stay.quay.berths_along(stay.position, stay.top)
    waiting = stay.start - minute_of(call.eta)
    late = stay.end - minute_of(call.etd) if call.etd else 0
    # The change term is left out: it is gone at the next revision, though the row is the same.
    cost = {
        name: round(value, 2)
        for name in TERMS
        if name != "change" and (value := getattr(terms, name))
    }
    return _BLANK.model_copy(
        update={
            "call": call.id,
            "quay": stay.quay.id,
            "position_m": stay.position,
            "start": start,
            "end": time_of(stay.end),
            "cranes": stay.crane_ids,
            "work_end": time_of(stay.work_end) if stay.wait_to_sail else None,
            "berths": tuple([berth.id for berth in berths]) or None,
            "promised_start": call.promised_start,
            "status": "alongside" if call.fixed else "planned",
            "name": call.name,
            "imo": call.imo,
            "length_m": call.length_m,
            "draft_m": call.draft_m,
            "eta": call.eta,
            "etd": call.etd,
            "jit_arrival": None if call.fixed else start,
            "waits_for": waits.words(stay) if waits and waiting > 0 and not call.fixed else None,
            "waiting_h": round(waiting / 60, 2) if waiting > 0 else None,
            "late_h": round(late / 60, 2) if late > 0 else None,
            "preferred_quay": None if stay.quay.id == call.quay else call.quay,
            "pinned": pinned_parts(call),
            "cost": cost or None,
        }
    )


def pinned_parts(call: Call) -> tuple[str, ...] | None:
    if call.pin is None or call.fixed:
        return None
    return tuple(part for part, value in vars(call.pin).items() if value is not None) or None
