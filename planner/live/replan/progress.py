"""When a ship that is alongside will be done and sail. Only the work that is left is re-timed."""

import math
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from planner.core.first_fit import timed_sets
from planner.core.options import Option
from planner.core.stay import Stay
from planner.core.timing import Timing
from planner.core.work import crane_counts, joint_rate, work_done, work_minutes
from planner.live.state.facts import MINUTE, CallRecord, Stamp, minute_at
from planner.live.state.port_state import State
from planner.model import Outage, Port, Problem, Restriction, minute_of, time_of
from planner.model.values import FOREVER

STEP = 30
"""Minutes by which an end that nobody knows is first put off."""
_USUAL_STAY = 12 * 60


class Finish(NamedTuple):
    work_end: int
    end: int
    etd: int = -FOREVER
    """An ETD that was sent after it berthed: it is not taken as gone before that."""
    review_at: int = FOREVER
    """While it is stopped until further notice, when the end must be put off again."""
    can_sail: bool = True
    is_stopped: bool = False
    """Until further notice, so that its end is only a hope."""


def next_step(since: int, now: int) -> int:
    """Each step is as long as all before it: what has run long is likely to run longer."""
    return since + (STEP << (max(0, now - since) // STEP).bit_length())


def has_progress(record: CallRecord, start: int) -> bool:
    """Whether its progress report is about a stay that began at `start`."""
    if not (progress := record.get("progress")) or progress.get("end", FOREVER) < start:
        return False
    if record.stamp("progress") <= record.stamp("berthed.retracted"):
        return False
    return record.berthed is not None or record.stamp("progress") > (start - 1) * MINUTE


def later_etd(record: CallRecord, stay: Stay) -> int:
    """Its ETD if that was sent after it berthed which, with no report, may be at its ETA."""
    call = stay.call
    berthed = stay.start if record.berthed is not None else min(stay.start, minute_of(call.eta))
    return minute_of(call.etd) if call.etd and record.stamp("etd") > berthed * MINUTE else -FOREVER


class Progress:
    def __init__(self, state: State, now: int) -> None:
        self._state, self._port, self._now = state, state.port, now
        self._told = {period.stamp("in_force") for period in state.periods.values()}
        self._histories: dict[Stamp | None, Problem] = {}

    def history(self, as_of: Stamp | None = None) -> Problem:
        """The outages and restrictions, past ones too, as known now or at some earlier time."""
        if as_of is not None and as_of >= max(self._told, default=0):
            as_of = None
        if as_of not in self._histories:
            held = [one for record in self._state.periods.values() for one in record.history(as_of)]
            self._histories[as_of] = Problem.model_construct(
                port=self._port,
                outages=tuple(one for one in held if isinstance(one, Outage)),
                restrictions=tuple(one for one in held if isinstance(one, Restriction)),
            )
        return self._histories[as_of]

    def finish(self, record: CallRecord, legs: list[Stay]) -> Finish:
        """Each of `legs` has the cranes that worked the ship from its start until the next."""
        last, problem, review_at = legs[-1], self.history(), FOREVER
        etd = later_etd(record, legs[0])
        work_end, ready = self._work_end(problem, record, legs, etd)
        is_stopped = work_end == FOREVER
        if (end := _sails(problem, last, ready)) == FOREVER:
            problem, resume = self._hoped_for(problem, last)
            work_end, ready = self._work_end(problem, record, legs, etd)
            end, review_at = _sails(problem, last, ready), resume if resume > self._now else FOREVER
        if work_end == FOREVER:
            work_end = ready = last.start + _whole_stay(self._port, last)
        can_sail = end < FOREVER
        return Finish(work_end, end if can_sail else ready, etd, review_at, can_sail, is_stopped)

    def _work_end(
        self, problem: Problem, record: CallRecord, legs: list[Stay], etd: int
    ) -> tuple[int, int]:
        """When its work ends, and when it is ready to sail. The newest word on it counts."""
        start, told, said = legs[0].start, -1, {}
        if (fixed := record.fixed) and minute_of(fixed.start) == start:
            told, said = record.stamp("fixed"), {"end": minute_of(fixed.work_end or fixed.end)}
        if has_progress(record, start) and record.stamp("progress") >= told:
            told, said = record.stamp("progress"), record.get("progress")
        elif fixed and said:
            etd = max(etd, minute_of(fixed.end))
        if "end" in said and told > record.stamp("etd") and told == record.stamp("progress"):
            etd = -FOREVER
        work_end = self._work_on(problem, record, legs, told, said)
        return work_end, max(work_end, etd)

    def _work_on(
        self,
        problem: Problem,
        record: CallRecord,
        legs: list[Stay],
        told: Stamp,
        said: dict[str, int],
    ) -> int:
        if not said:
            return self._spend(problem, legs, Fraction(_whole_stay(self._port, legs[0])))
        since = min(max(legs[0].start, minute_at(told)), said.get("end", FOREVER))
        first = max(index for index, leg in enumerate(legs) if leg.start <= since or not index)
        leg, *later = legs[first:]
        leg = leg._replace(start=since)
        then = leg._replace(call=record.with_workload_as_of(self._port, told))
        more = _effort(self._port, leg) - _effort(self._port, then)
        if "moves" in said:
            left = _minutes_for(self._port, then, said["moves"])
            if left is None:
                return self._work_on(problem, record, legs, told, {})
            return self._spend(problem, [leg, *later], left + more)
        # Whoever gave an end knew of the outages and restrictions that were reported by then.
        left = _done_by(self.history(told), leg, said["end"])
        if not left:
            return max(since, said["end"] + math.ceil(more))
        end = self._spend(problem, [leg, *later], left + more)
        return end if later or more < 0 else max(end, said["end"])

    def _spend(self, problem: Problem, legs: list[Stay], left: Fraction) -> int:
        """When `left` minutes of work with the first leg's cranes are done."""
        for leg, following in zip(legs, [*legs[1:], None], strict=True):
            end = work_done(Timing(problem, leg.call, leg.quay).spells(leg.rails, leg.start), left)
            if following is None or end <= following.start:
                break
            left -= _done_by(problem, leg, following.start)
            left *= _effort(self._port, following) / _effort(self._port, leg)
        return end

    def _hoped_for(self, problem: Problem, stay: Stay) -> tuple[Problem, int]:
        """What stops a ship until further notice is taken to end soon: for its slowest crane."""
        timing = Timing(problem, stay.call, stay.quay)
        stops = (*timing.work.restrictions, *timing.sailing.restrictions)
        endless: list[Outage | Restriction] = [one for one in stops if not one.end]
        out = [one for one in timing.outages(stay.rails, stay.start) if not one.end]
        if out and {one.crane for one in out} == set(stay.crane_ids):
            slowest = min(stay.cranes, key=lambda crane: crane.moves_per_h or 0).id
            endless += [one for one in out if one.crane == slowest]
        if not endless:
            return problem, FOREVER
        since = max(stay.start, *(one.span[0] for one in (*endless, *out)))
        limit = since + round(self._port.live.overstay_limit_h * 60)
        ended = {"end": time_of(resume := min(next_step(since, self._now), limit))}
        update = {
            kind: tuple(one.model_copy(update=ended) if one in endless else one for one in periods)
            for kind, periods in (
                ("outages", problem.outages),
                ("restrictions", problem.restrictions),
            )
        }
        return problem.model_copy(update=update), resume


def _sails(problem: Problem, stay: Stay, ready: int) -> int:
    return ready if ready == FOREVER else Timing(problem, stay.call, stay.quay).sails(ready)


def _done_by(problem: Problem, leg: Stay, until: int) -> Fraction:
    spells = Timing(problem, leg.call, leg.quay).spells(leg.rails, leg.start)
    before = takewhile(lambda spell: spell.start < until, spells)
    return sum((one.pace * (min(one.end, until) - one.start) for one in before), Fraction())


def _rate(port: Port, stay: Stay) -> Fraction | None:
    return joint_rate(tuple([crane.moves_per_h for crane in stay.cranes]), port.crane_interference)


def _effort(port: Port, stay: Stay) -> Fraction:
    """The minutes for all its cargo with these cranes, unrounded and without mooring."""
    if stay.call.moves and not stay.call.handling_min_by_cranes and (rate := _rate(port, stay)):
        return 60 * stay.call.moves / rate
    return Fraction(_whole_stay(port, stay))


def _minutes_for(port: Port, stay: Stay, moves: int) -> Fraction | None:
    if rate := _rate(port, stay):
        return 60 * moves / rate
    if stay.call.moves:
        return Fraction(_whole_stay(port, stay) * moves, stay.call.moves)
    return None if moves else Fraction()


def _whole_stay(port: Port, stay: Stay) -> int:
    """A reported ship may have any cranes at all, so this falls back until it has an answer."""
    call, given = stay.call, len(stay.rails)
    any_count = call.model_copy(update={"min_cranes": given or None, "max_cranes": given or None})
    if minutes := work_minutes(port, any_count, stay.quay, stay.cranes):
        return minutes
    option = Option(
        call, stay.quay, [(-FOREVER, FOREVER)], crane_counts(port, call, stay.quay), None
    )
    if usual := timed_sets(Problem.model_construct(port=port), option):
        rails, minutes = min(usual, key=lambda pair: abs(len(pair[0]) - given))
        return math.ceil(minutes * len(rails) / given) if rails and given else minutes
    until_etd = minute_of(call.etd) - stay.start if call.etd else 0
    return call.handling_min or max(until_etd, 0) or _USUAL_STAY
