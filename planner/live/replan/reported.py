"""Where a ship that is reported alongside lies, and which rules it breaks there."""

from collections.abc import Iterator
from typing import Any

from planner.core.first_fit import first_opening
from planner.core.rules import pair_faults, stay_faults
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.words import ship
from planner.live.state.facts import CallRecord
from planner.model import Assignment, Berthing, Call, Pin, Problem, Quay, minute_of, time_of


def berthing_at(stay: Stay) -> Berthing:
    return Berthing.model_construct(
        quay=stay.quay.id,
        position_m=stay.position,
        start=time_of(stay.start),
        end=time_of(stay.end),
        cranes=stay.crane_ids,
    )


def reported_stay(problem: Problem, record: CallRecord, call: Call, taken: list[Stay]) -> Stay:
    """Its berth and start: as reported, else as planned, else the best guess. It has no end yet.

    Raises ValueError if the port no longer has the quay.
    """
    row = record.row if isinstance(record.row, Assignment) else None
    given = record.fixed
    known = given or record.lying or row
    start = record.berthed
    said = {}
    if start is None or (given and record.stamp("fixed") > record.stamp("berthed")):
        assert given is not None
        start = minute_of(given.start)
    else:
        said = _as_reported(problem, record, call)
    quay = problem.port.quay(said.get("quay") or (known.quay if known else call.quay))
    position, cranes = said.get("position_m"), said.get("cranes")
    if known and known.quay == quay.id:
        position = known.position_m if position is None else position
        planned = Stay(call, quay, position, start, start, _rails(quay, known.cranes))
        reaches = map(quay.reach, planned.cranes)
        all_reach = all(low < planned.top and position < high for low, high in reaches)
        if cranes is None and (position == known.position_m or all_reach):
            return planned
    if position is None or cranes is None:
        rails = None if cranes is None else _rails(quay, cranes)
        stay = Stay(call, quay, position or 0, start, start, rails or ())
        return _guess(problem, stay, taken, said)
    return Stay(call, quay, position, start, start, _rails(quay, cranes))


def _as_reported(problem: Problem, record: CallRecord, call: Call) -> dict[str, Any]:
    """The newest word on each part of its berth, less what was said of a quay that it has left."""
    said = {part: record.get(f"berthed.{part}") for part in ("quay", "position_m", "cranes")}
    if quay := said["quay"]:
        is_older = record.stamp("berthed.position_m") < record.stamp("berthed.quay")
        if is_older and (record.get("berthed.position_on") or call.quay) != quay:
            said["position_m"] = None
        if said["cranes"] and not _rails(problem.port.quay(quay), said["cranes"]):
            said["cranes"] = None
    return said


def _rails(quay: Quay, cranes: tuple[str, ...] | list[str]) -> tuple[int, ...]:
    return tuple(rail for rail, crane in enumerate(quay.cranes) if crane.id in cranes)


def _guess(problem: Problem, stay: Stay, taken: list[Stay], said: dict[str, object]) -> Stay:
    """Fill in what the report left out with what a plan would have given."""
    pin = Pin.model_construct(
        position_m=None if said.get("position_m") is None else stay.position,
        cranes=None if said.get("cranes") is None else stay.crane_ids,
        start=time_of(stay.start),
    )
    wish = stay.call.position_m if stay.quay.id == stay.call.quay else None
    free = {"draft_m": None, "windows": None, "alternative_quays": (), "position_m": wish}
    call = stay.call.model_copy(update={**free, "quay": stay.quay.id, "eta": pin.start, "pin": pin})
    port = problem.port.model_copy(update={"entrance_gap_min": 0})
    then = problem.model_copy(update={"now": None, "port": port})
    alone = then.model_copy(update={"closures": (), "outages": ()})
    # With no cranes to spare it still lies clear of the others: a guess must not turn a ship out.
    hulls = [other._replace(rails=()) for other in taken]
    for attempt, others in ((then, taken), (then, hulls), (alone, hulls), (alone, [])):
        if found := first_opening(attempt, call, Timeline(port, others)):
            return stay._replace(position=found.position, rails=found.rails)
    return stay


def warnings_for(problem: Problem, stay: Stay, alongside: Timeline) -> Iterator[str]:
    """The rules that a fixed stay would break if it were only planned."""
    minutes = stay.end - stay.start
    # However long it stays and whenever it came, that is a fact and no fault.
    free = dict.fromkeys(("fixed", "pin", "moves", "min_cranes", "max_cranes"))
    table = {len(stay.rails): minutes} if stay.rails else None
    work = {"handling_min": minutes, "handling_min_by_cranes": table}
    as_planned = stay.call.model_copy(update={**free, **work, "eta": time_of(stay.start)})
    yield from stay_faults(problem.model_copy(update={"now": None}), stay._replace(call=as_planned))
    for other in alongside.clashes(stay):
        for fault in pair_faults(problem.port, stay, other):
            yield f"it and {ship(other.call)} {fault}"
