"""What a waiting ship waits for: the rule that it would break by starting one minute sooner."""

from collections import defaultdict
from collections.abc import Sequence

from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay, earliest_start
from planner.core.timeline import clash_at_quay, share_berth
from planner.explain.reasons import Reason, Why, Wording
from planner.model import Problem


class Waits:
    def __init__(self, problem: Problem, stays: list[Stay], just_left: Sequence[Stay] = ()) -> None:
        self._problem, port = problem, problem.port
        self._gone = {stay.call.id for stay in just_left}
        self._clear_at: defaultdict[int, list[Stay]] = defaultdict(list)
        for stay in (*stays, *just_left):
            self._clear_at[stay.berth_clear(port)].append(stay)
        self._entered_by = {s.entrance_clear(port): s for s in stays if port.entrance_gap_min}

    def words(self, stay: Stay) -> str:
        """For a stay that starts after its ETA. Time alone never changes them."""
        return Wording(self._problem.port, stay.start).of([self._reason(stay)])

    def _reason(self, stay: Stay) -> Reason:
        if stay.call.pin and stay.call.pin.start:
            return Reason(Why.FOR_PIN)
        sooner = stay._replace(start=stay.start - 1, end=stay.end - 1)
        if wait := self._for_ship(sooner) or self._for_period(sooner):
            return wait
        if ahead := self._entered_by.get(stay.start):
            return Reason(Why.FOR_ENTRANCE, ahead.call)
        is_soonest = stay.start == earliest_start(self._problem, stay.call)
        return Reason(Why.FOR_NOTHING if is_soonest else Why.FOR_PLAN)

    def _for_ship(self, sooner: Stay) -> Reason | None:
        port = self._problem.port
        ahead = [s for s in self._clear_at.get(sooner.start + 1, ()) if s.call is not sooner.call]
        for other in sorted(ahead, key=lambda other: not share_berth(port, sooner, other)):
            if not clash_at_quay(port, sooner, other):
                continue
            if other.call.id in self._gone:
                return Reason(Why.FOR_SAFETY_TIME, other.call)
            if share_berth(port, sooner, other):
                return Reason(Why.FOR_BERTH, other.call)
            shared = [crane for crane in sooner.crane_ids if crane in other.crane_ids]
            cranes = f"crane{'s' * (len(shared) > 1)} {', '.join(shared)}"
            return Reason(Why.FOR_CRANES if shared else Why.FOR_RAIL, other.call, text=cranes)
        return None

    def _for_period(self, sooner: Stay) -> Reason | None:
        problem, start = self._problem, sooner.start + 1
        for closure in problem.closures:
            if lies_in(sooner, closure):
                return Reason(Why.FOR_CLOSURE, period=closure, at=start)
        for outage in problem.outages:
            if is_hit_by(sooner, outage):
                return Reason(Why.FOR_OUTAGE, period=outage, at=start)
        spans = [window.span for window in sooner.call.windows or ()]
        if spans and not any(opens <= sooner.start <= closes for opens, closes in spans):
            return Reason(Why.FOR_WINDOW, at=start)
        return None
