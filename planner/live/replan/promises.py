"""Which calls keep their turn, and which have lost it.

A call that is about to start, a ship that slowed down as advised, a start pin that had to slip and
a ship that was put back too far are all given a promise. The solver is told of it as a
`promised_start` that is dear to break.
"""

from planner.core.costs import undisturbed_start
from planner.core.first_fit import first_opening
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.live.replan.pins import loosen, parts_of, pinned, starting
from planner.live.state.facts import CallRecord, minute_at
from planner.model import Assignment, Call, Port, Problem, minute_of
from planner.model.values import FOREVER

_GRACE = 30
"""Minutes by which a ship may miss its planned start, and still keep its turn."""


def no_show_at(port: Port, record: CallRecord, missed: int | None) -> int:
    """When a ship loses its turn, if it is silent and its berth is ready from `missed`."""
    if missed is None or record.anchored is not None or not port.live.no_show_h:
        return FOREVER
    return max(missed, minute_at(record.estimate(port).issued)) + round(port.live.no_show_h * 60)


def is_put_back_too_far(port: Port, record: CallRecord) -> bool:
    return 0 < port.live.max_delay_h * 60 <= record.put_back


def promise_to(setting: Problem, record: CallRecord, call: Call, row: Assignment) -> int | None:
    """The start that it was first promised, if it has a promise."""
    # A ship that turns out not to have berthed has the turn that it had before.
    planned = record.planned if row.status == "alongside" and record.planned else row
    policy, start, eta = setting.port.live, minute_of(planned.start), minute_of(call.eta)
    now = minute_of(setting.now) if setting.now else -FOREVER
    if record.promised is not None and eta <= max(start, now) + _GRACE:
        return min(record.promised, start)
    if (pin := record.pinned_start) is not None and eta <= pin + policy.freeze_wait_h * 60:
        return max(eta, pin)
    due = undisturbed_start(setting, call, planned)
    before = minute_of(row.eta) if row.eta else eta
    # Half the way will do: a ship is not told to arrive on the minute.
    has_slowed = before < start - _GRACE and before + start <= 2 * eta <= 2 * (start + _GRACE)
    is_soon = policy.freeze_h and due <= now + policy.freeze_h * 60
    if has_slowed or is_soon or is_put_back_too_far(setting.port, record):
        return start if eta <= start + _GRACE else eta
    return None


def turn_of(
    problem: Problem, call: Call, row: Assignment, promised: int, taken: Timeline
) -> Stay | None:
    """The first place that it can have behind those whose turn is sooner.

    The stay's call is pinned to as much of its published berth and cranes as it can keep without
    starting more than `freeze_wait_h` after the promise, or later than it could elsewhere.
    """
    own, call = parts_of(call), starting(call, [(promised, FOREVER)])
    is_there = own.get("quay", row.quay) == row.quay and row.quay in call.quays
    held = (
        {"quay": row.quay, "position_m": row.position_m, "cranes": row.cranes} if is_there else {}
    )
    frozen = pinned(call, held | own)
    latest = promised + round(problem.port.live.freeze_wait_h * 60)
    if stay := first_opening(problem, frozen, taken, latest):
        return stay
    soonest = first_opening(problem, call, taken)
    return soonest and loosen(problem, frozen, taken, held.keys() - own, max(latest, soonest.start))


def put_back_by(
    problem: Problem, stay: Stay, before: dict[str, Assignment], planned: Timeline
) -> int:
    """The minutes by which later arrivals have just delayed it. Negative if it has moved up."""
    was = before[stay.call.id]
    due = undisturbed_start(problem, stay.call, was)
    if stay.start <= due:
        return stay.start - due
    overtakers = (
        other
        for other in planned.near(minute_of(stay.call.eta), stay.start)
        if other.quay.id in (stay.quay.id, was.quay)
        if other.call.eta > stay.call.eta and other.start < stay.start
        if other.call.id not in before or before[other.call.id].start >= was.start
    )
    return stay.start - due if any(overtakers) else 0
