"""When a stay's work ends and when the ship sails, given its start.

Neither ever falls as the start rises.
"""

import heapq
from bisect import bisect_right
from collections.abc import Iterator
from itertools import takewhile
from operator import attrgetter

from planner.core.restrictions import HORIZON, stops_for
from planner.core.stay import Rails, Stay
from planner.core.work import Pause, Spell, spells, work_done
from planner.model import Call, Outage, Problem, Quay, Restriction
from planner.model.values import FOREVER


class Timing:
    """Of one call at one quay. `minutes` is always the unbroken work with the cranes `rails`."""

    def __init__(self, problem: Problem, call: Call, quay: Quay) -> None:
        self.call, self.quay, self._outages = call, quay, problem.outages
        self.berthing = stops_for(problem, "berthing", call, quay)
        self.work = stops_for(problem, "work", call, quay)
        self.sailing = stops_for(problem, "sailing", call, quay)
        self.is_restricted = bool(self.work or self.sailing or call.sailing_windows is not None)
        """Whether anything but an outage can lengthen a stay."""

    def outages(self, rails: Rails, since: int) -> list[Outage]:
        """Those of these cranes that end after `since`."""
        cranes = {self.quay.cranes[rail].id for rail in rails} if self._outages else ()
        return [one for one in self._outages if one.crane in cranes and one.span[1] > since]

    def spells(self, rails: Rails, start: int) -> Iterator[Spell]:
        out = sorted(Pause(*one.span, one.crane) for one in self.outages(rails, start))
        stopped = (Pause(stop.start, stop.end) for stop in self.work.after(start))
        pauses = heapq.merge(out, stopped, key=attrgetter("start"))
        every = spells(self.call, [self.quay.cranes[rail] for rail in rails], pauses, start)
        return takewhile(lambda spell: spell.start < start + HORIZON, every)

    def work_end(self, rails: Rails, minutes: int, start: int) -> int:
        """FOREVER if the work is never done."""
        if not (self.work or self.outages(rails, start)):
            return start + minutes
        # Or the repeats would be walked to the horizon, though no work will ever be done again.
        stops = self._stopped_for_good(rails, start)
        return work_done(
            takewhile(lambda one: one.start < stops, self.spells(rails, start)), minutes
        )

    def _stopped_for_good(self, rails: Rails, start: int) -> int:
        lost = {one.crane: one.span[0] for one in self.outages(rails, start) if one.end is None}
        no_cranes = max(lost.values()) if lost and len(lost) == len(rails) else FOREVER
        return min(no_cranes, self.work.for_good)

    def idle_cranes(self, rails: Rails, start: int, work_end: int) -> frozenset[str]:
        """Those that would not work at all. A stay may have none such."""
        if not self.outages(rails, start):
            return frozenset()
        during = takewhile(lambda spell: spell.start < work_end, self.spells(rails, start))
        return frozenset.intersection(*[spell.idle for spell in during])

    def sails(self, ready: int) -> int:
        """The first minute from `ready` at which the ship may leave; FOREVER if there is none."""
        if (windows := self.call.sailing_windows) is None and not self.sailing:
            return ready
        spans = [(ready, FOREVER)] if windows is None else sorted(one.span for one in windows)
        for opens, closes in spans:
            if ready <= closes and (free := self.sailing.first_free(max(opens, ready))) <= closes:
                return free if free < ready + HORIZON else FOREVER
        return FOREVER

    def stay(self, rails: Rails, minutes: int, position: int, start: int) -> Stay | None:
        """None if its work would never end, a crane never work, or the ship never sail."""
        work_end = self.work_end(rails, minutes, start)
        if work_end == FOREVER or self.idle_cranes(rails, start, work_end):
            return None
        if (end := self.sails(work_end)) == FOREVER:
            return None
        return Stay(self.call, self.quay, position, start, end, rails, end - work_end)

    def last_start(self, rails: Rails, minutes: int, starts: range, work_end: int) -> int:
        """The last of `starts` whose work is done by `work_end`; one before them if none is."""
        done = bisect_right(starts, work_end, key=lambda at: self.work_end(rails, minutes, at))
        return starts.start + done - 1

    def once_crane_is_back(self, rails: Rails, minutes: int, start: int) -> int:
        """The next start whose work lasts until an outage of a crane that is idle now has ended."""
        if not (outages := self.outages(rails, start)):
            return FOREVER
        if (work_end := self.work_end(rails, minutes, start)) == FOREVER:
            return FOREVER
        idle = self.idle_cranes(rails, start, work_end)
        backs = (self.work.first_free(one.span[1]) for one in outages if one.crane in idle)
        if (back := min((at for at in backs if at >= work_end), default=FOREVER)) == FOREVER:
            return FOREVER
        return self.last_start(rails, minutes, range(start, back), back) + 1

    def pauses(self, rails: Rails, start: int, work_end: int) -> list[Outage | Restriction]:
        """What slows or stops the work between these times."""
        stops = self.work.during(start, min(work_end, start + HORIZON))
        restrictions = {stop.restriction.id: stop.restriction for stop in stops}
        out = [one for one in self.outages(rails, start) if one.span[0] < work_end]
        return [*out, *restrictions.values()]
