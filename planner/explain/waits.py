"""What a waiting ship waits for: the rule that it would break by starting one minute sooner."""

from collections import defaultdict
from typing import NamedTuple

from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay, earliest_start
from planner.core.timeline import clash_at_quay, share_berth
from planner.explain.words import local, safety_time, ship
from planner.model import Problem


class Wait(NamedTuple):
    words: str
    """Follows "waits for". It does not depend on `now`, so that time alone never changes it."""
    ship: Stay | None = None


class Waits:
    def __init__(self, problem: Problem, stays: list[Stay]) -> None:
        self._problem = problem
        self._clear_at: defaultdict[int, list[Stay]] = defaultdict(list)
        for stay in stays:
            self._clear_at[stay.end + problem.port.safety_time_min].append(stay)
        gap = problem.port.entrance_gap_min
        self._entered_by = {stay.start + gap: stay for stay in stays} if gap else {}

    def of(self, stay: Stay) -> Wait:
        """For a stay that starts after its ETA."""
        if stay.call.pin and stay.call.pin.start:
            return Wait("its pinned start")
        sooner = stay._replace(start=stay.start - 1, end=stay.end - 1)
        if wait := self._for_ship(sooner) or self._for_period(sooner):
            return wait
        if ahead := self._entered_by.get(stay.start):
            return Wait(f"{ship(ahead.call)} to pass the entrance", ahead)
        if stay.start == earliest_start(self._problem, stay.call):
            return Wait("nothing: its berth is ready")
        return Wait("its planned start, though its berth is free sooner")

    def _for_ship(self, sooner: Stay) -> Wait | None:
        port = self._problem.port
        ahead = [s for s in self._clear_at.get(sooner.start + 1, ()) if s.call is not sooner.call]
        for other in ahead:
            if share_berth(port, sooner, other):
                return Wait(f"{ship(other.call)} to leave the berth", other)
        for other in ahead:
            if clash_at_quay(port, sooner, other):
                shared = [crane for crane in sooner.crane_ids if crane in other.crane_ids]
                if not shared:
                    return Wait(f"{ship(other.call)}, whose cranes its own would cross", other)
                cranes = f"crane{'s' * (len(shared) > 1)} {', '.join(shared)}"
                return Wait(f"{ship(other.call)} to free {cranes}", other)
        return None

    def _for_period(self, sooner: Stay) -> Wait | None:
        problem, start = self._problem, sooner.start + 1
        for closure in problem.closures:
            if lies_in(sooner, closure):
                words = f"closure {closure.id} to end at {local(problem.port, start, start)}"
                return Wait(safety_time(closure) or words)
        for outage in problem.outages:
            if is_hit_by(sooner, outage):
                until = local(problem.port, start, start)
                words = f"crane {outage.crane}, which is out until {until}"
                return Wait(safety_time(outage) or words)
        spans = [window.span for window in sooner.call.windows or ()]
        if spans and not any(opens <= sooner.start <= closes for opens, closes in spans):
            return Wait(f"its window to open at {local(problem.port, start, start)}")
        return None
