"""When a ship that is alongside will be done, given its progress and its cranes' outages."""

import math
from fractions import Fraction
from typing import NamedTuple

from planner.core.first_fit import timed_sets
from planner.core.options import Option
from planner.core.stay import Stay
from planner.core.work import (
    Pause,
    Spell,
    crane_counts,
    joint_rate,
    spells,
    work_done,
    work_minutes,
)
from planner.live.state.facts import CallRecord, minute_at
from planner.live.state.periods import Stoppage
from planner.model import Outage, Port, Problem, minute_of, time_of
from planner.model.values import FOREVER

STEP = 30
"""Minutes by which an end that nobody knows is put off at a time, so that plans stay calm."""
_USUAL_STAY = 12 * 60


class Finish(NamedTuple):
    end: int
    stopped_by: Outage | None = None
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
    port: Port, record: CallRecord, stay: Stay, stoppages: list[Stoppage], now: int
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
    return _work_through(port, stay, since, minutes, mine, now)


def _whole_stay(port: Port, stay: Stay) -> int:
    """A reported ship may have any cranes at all, so this falls back until it has an answer."""
    call = stay.call
    any_count = call.model_copy(
        update={"min_cranes": None, "max_cranes": len(stay.quay.cranes) or None}
    )
    if minutes := work_minutes(port, any_count, stay.quay, stay.cranes):
        return minutes
    counts, given = crane_counts(port, call, stay.quay), len(stay.rails)
    option = Option(call, stay.quay, [(-FOREVER, FOREVER)], counts, None)
    if usual := timed_sets(Problem.model_construct(port=port), option):
        rails, minutes = min(usual, key=lambda pair: abs(len(pair[0]) - given))
        return math.ceil(minutes * len(rails) / given) if rails and given else minutes
    until_etd = minute_of(call.etd) - stay.start if call.etd else 0
    return call.handling_min or max(until_etd, 0) or _USUAL_STAY


def _minutes_for(port: Port, stay: Stay, moves: int | None, whole_stay: int) -> int | None:
    if moves is None:
        return None
    if rate := joint_rate(tuple([c.moves_per_h for c in stay.cranes]), port.crane_interference):
        return math.ceil(60 * moves / rate)
    if stay.call.moves:
        return math.ceil(Fraction(whole_stay * moves, stay.call.moves))
    return None if moves else 0


def _work_through(
    port: Port, stay: Stay, since: int, left: int, stoppages: list[Stoppage], now: int
) -> Finish:
    """Spend `left` minutes of full-speed work from `since`, slower while cranes are out."""
    pauses = sorted(Pause(one.start, one.end, one.crane) for one in stoppages)
    over, resume = list(spells(stay.call, stay.cranes, pauses, since)), None
    if (end := work_done(over, left)) == FOREVER:
        stalled = over[-1].start
        resume = min(next_step(stalled, now), stalled + round(port.live.overstay_limit_h * 60))
        end = work_done([*over[:-1], Spell(resume, FOREVER, Fraction(1), frozenset())], left)
    outage = None
    if hits := [one for one in stoppages if one.start < end and since < one.end]:
        last = max(hits, key=lambda one: one.known_since)
        back = time_of(last.back_at) if last.back_at < FOREVER else None
        outage = Outage(id=last.id, crane=last.crane, end=back)
    return Finish(end, outage, resume if resume and resume > now else None)
