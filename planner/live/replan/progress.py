"""When a ship that is alongside will be done, given its progress and its cranes' outages."""

import math
from fractions import Fraction
from typing import NamedTuple

from planner.core.first_fit import timed_sets
from planner.core.options import Option
from planner.core.stay import Stay
from planner.core.work import crane_counts, joint_rate, work_minutes
from planner.live.state.facts import CallRecord, minute_at
from planner.live.state.periods import Stoppage
from planner.model import Call, Crane, Port, Problem, minute_of
from planner.model.values import FOREVER

STEP = 30
"""Minutes by which an end that nobody knows is put off at a time, so that plans stay calm."""
_USUAL_STAY = 12 * 60


class Finish(NamedTuple):
    end: int
    stopped_by: Stoppage | None = None
    """The last outage that lengthened the stay."""
    review_at: int | None = None
    """While every crane is out until further notice, when the end must be put off again."""


def next_step(since: int, now: int) -> int:
    return since + STEP * (max(0, now - since) // STEP + 1)


def has_progress(record: CallRecord, start: int) -> bool:
    """Whether its progress report is about a stay that began at `start`."""
    if not (progress := record.get("progress")) or progress.get("end", FOREVER) < start:
        return False
    if record.stamp("progress") < record.stamp("cancelled"):
        return False
    is_reported = record.berthed is not None or record.fixed is not None
    return is_reported or minute_at(record.stamp("progress")) >= start


def finish_of(
    port: Port, record: CallRecord, stay: Stay, stoppages: list[Stoppage], now: int | None
) -> Finish:
    """The end of a stay, of which all else is known."""
    mine = [stoppage for stoppage in stoppages if stoppage.crane in stay.crane_ids]
    told, end = -1, None
    if (fixed := record.fixed) and minute_of(fixed.start) == stay.start:
        told, end = record.stamp("fixed"), minute_of(fixed.end)
    since, minutes = stay.start, _whole_stay(port, stay)
    if has_progress(record, stay.start) and record.stamp("progress") >= told:
        told, progress = record.stamp("progress"), record.get("progress")
        end = progress.get("end")
        if (left := _minutes_for(port, stay, progress.get("moves"), minutes)) is not None:
            since, minutes = max(stay.start, minute_at(told)), left
    if end is not None:
        # Whoever gave an end knew of the outages reported by then.
        mine = [stoppage for stoppage in mine if stoppage.known_since > told]
        since = min(end, max(stay.start, minute_at(told)))
        minutes = end - since
    return _work_through(port, stay, since, Fraction(minutes), mine, now or since)


def _whole_stay(port: Port, stay: Stay) -> int:
    """A reported ship may have any cranes at all, so this falls back until it has an answer."""
    call = stay.call
    if minutes := work_minutes(port, _any_count(call), stay.quay, stay.cranes):
        return minutes
    alone = Problem.model_construct(port=port)
    option = Option(
        call, stay.quay, [(-FOREVER, FOREVER)], crane_counts(port, call, stay.quay), None
    )
    if usual := timed_sets(alone, option):
        rails, minutes = min(usual, key=lambda pair: abs(len(pair[0]) - len(stay.rails)))
        return (
            math.ceil(minutes * len(rails) / len(stay.rails)) if rails and stay.rails else minutes
        )
    until_etd = minute_of(call.etd) - stay.start if call.etd else 0
    return call.handling_min or max(until_etd, 0) or _USUAL_STAY


def _any_count(call: Call) -> Call:
    return call.model_copy(update={"min_cranes": None, "max_cranes": None})


def _minutes_for(port: Port, stay: Stay, moves: int | None, whole_stay: int) -> int | None:
    if moves is None:
        return None
    if stay.rails and (rate := _rate(port, stay.cranes)):
        return math.ceil(60 * moves / rate)
    if stay.call.moves:
        return math.ceil(Fraction(whole_stay * moves, stay.call.moves))
    return None if moves else 0


def _rate(port: Port, cranes: list[Crane]) -> Fraction | None:
    return joint_rate(tuple([crane.moves_per_h for crane in cranes]), port.crane_interference)


def _pace(port: Port, stay: Stay, out: set[str]) -> Fraction:
    """The share of its full speed at which the work goes on without these cranes."""
    if not out:
        return Fraction(1)
    if not (working := [crane for crane in stay.cranes if crane.id not in out]):
        return Fraction(0)
    call = _any_count(stay.call)
    if call.handling_min_by_cranes:
        full = work_minutes(port, call, stay.quay, stay.cranes)
        if full and (slower := work_minutes(port, call, stay.quay, working)):
            return min(Fraction(full, slower), Fraction(1))
    elif (whole := _rate(port, stay.cranes)) and (part := _rate(port, working)):
        return min(part / whole, Fraction(1))
    return Fraction(len(working), len(stay.rails))


def _work_through(
    port: Port, stay: Stay, time: int, left: Fraction, stoppages: list[Stoppage], now: int
) -> Finish:
    """Spend `left` minutes of full-speed work from `time`, slower while cranes are out."""
    edges = {edge for s in stoppages for edge in (s.start, s.end) if time < edge < FOREVER}
    cause = None
    for until in [*sorted(edges), FOREVER]:
        if left <= 0:
            break
        stopped = [s for s in stoppages if s.start <= time < s.end]
        pace = _pace(port, stay, {stoppage.crane for stoppage in stopped})
        cause = max(stopped, key=lambda s: s.known_since) if pace < 1 else cause
        if not pace and until == FOREVER:
            resume = min(next_step(time, now), time + round(port.live.overstay_limit_h * 60))
            return Finish(resume + math.ceil(left), cause, resume if resume > now else None)
        if left <= pace * (until - time):
            return Finish(time + math.ceil(left / pace), cause)
        time, left = until, left - pace * (until - time)
    return Finish(time, cause)
