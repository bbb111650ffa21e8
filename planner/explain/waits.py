"""What a waiting ship waits for: whatever keeps it from its place for most of the wait."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from planner.core.options import Option, option_at, overlapping, within
from planner.core.stay import Stay, earliest_start, is_linked
from planner.core.timeline import Timeline
from planner.core.timing import Timing
from planner.explain.reasons import Reason, Why, Wording
from planner.explain.words import listed
from planner.model import Problem, minute_of
from planner.model.values import FOREVER


class _Hindrance(NamedTuple):
    start: int
    end: int
    kind: Why
    subject: object = None
    """The stay or the period, if there is one."""


class Waits:
    def __init__(
        self,
        problem: Problem,
        stays: Sequence[Stay],
        just_left: Sequence[Stay] = (),
        holds: Mapping[str, Reason] | None = None,
    ) -> None:
        """`holds` are a live port's own reasons for which a call may not start before some time."""
        self._problem, self._port, self._holds = problem, problem.port, holds or {}
        self._stays, self._gone = (*stays, *just_left), {stay.call.id for stay in just_left}
        self._entered_by = {s.entrance_clear(self._port): s for s in self._stays}
        self._now = minute_of(problem.now) if problem.now else -FOREVER

    @cached_property
    def _at_quay(self) -> dict[str, Timeline]:
        quays = {quay.id: Timeline(self._port) for quay in self._port.quays}
        for stay in self._stays:
            quays[stay.quay.id].add(stay)
        return quays

    @cached_property
    def _named(self) -> dict[str, list[Stay]]:
        """By call id, and by IMO number."""
        named: dict[str, list[Stay]] = {}
        for stay in self._stays:
            for name in filter(None, (stay.call.id, stay.call.imo)):
                named.setdefault(name, []).append(stay)
        return named

    def words(self, stay: Stay) -> str:
        """For a stay that starts after its ETA."""
        return Wording(self._port, stay.start).of(self.reason(stay))

    def reason(self, stay: Stay) -> Reason:
        if stay.call.pin and stay.call.pin.start:
            return Reason(Why.FOR_PIN)
        if stay.start == earliest_start(self._problem, stay.call):
            return Reason(Why.FOR_NOTHING)
        eta = free = minute_of(stay.call.eta)
        shares: Counter[tuple[Why, int]] = Counter()
        latest = {}
        for one in sorted(self._hindrances(stay, eta), key=lambda one: one[:2]):
            # A gap before it that is too short for the stay is its doing too.
            since = max(eta, min(one.start, max(free, one.start - (stay.end - stay.start))))
            free, key = max(free, one.end), (one.kind, id(one.subject))
            if one.end > self._now:
                shares[key] += min(one.end, stay.start) - since
                latest[key] = one
        most = max(shares, key=lambda key: (shares[key], latest[key].end), default=None)
        if most is None or shares[most] < stay.start - max(free, self._now):
            return Reason(Why.FOR_PLAN)
        return self._worded(stay, latest[most])

    def _hindrances(self, stay: Stay, eta: int) -> Iterator[_Hindrance]:
        call, port, start = stay.call, self._port, stay.start
        found = [*self._ships(stay, eta), *self._periods(stay, eta)]
        if call.windows is not None:
            spans = [(-FOREVER, eta), *sorted(window.span for window in call.windows)]
            gaps = ((max(eta, closes), opens) for (_, closes), (opens, _) in pairwise(spans))
            found += [_Hindrance(*gap, Why.FOR_WINDOW) for gap in gaps if gap[0] < gap[1]]
        if port.entrance_gap_min and (ahead := self._entered_by.get(start)):
            found.append(
                _Hindrance(ahead.start - port.entrance_gap_min, start, Why.FOR_ENTRANCE, ahead)
            )
        if (hold := self._holds.get(call.id)) and start <= (hold.at or 0):
            since = max([eta, *(one.end for one in found if one.end <= start)])
            found += [_Hindrance(since, start, hold.kind)] if since < start else []
        return (one for one in found if one.start < start and eta < one.end)

    def _ships(self, stay: Stay, eta: int) -> Iterator[_Hindrance]:
        port, margin = self._port, self._port.safety_distance_m
        for other in self._at_quay[stay.quay.id].near(eta, stay.start):
            lower, upper = (stay, other) if stay.position <= other.position else (other, stay)
            if stay.quay.one_ship or upper.position - lower.top < margin:
                yield _Hindrance(other.start, other.berth_clear(port), Why.FOR_BERTH, other)
            elif lower.rails and upper.rails and lower.rails[-1] >= upper.rails[0]:
                yield _Hindrance(other.start, other.cranes_clear(port), Why.FOR_CRANES, other)
        for name in filter(None, (stay.call.after, stay.call.imo)):
            for other in self._named.get(name, ()):
                if is_linked(stay.call, other.call):
                    since = -FOREVER if name == stay.call.after else other.start - 1
                    if other.start < stay.start:
                        yield _Hindrance(since, other.ship_clear(port), Why.FOR_STAY, other)

    def _periods(self, stay: Stay, eta: int) -> Iterator[_Hindrance]:
        for closure in self._problem.closures:
            if closure.quay == stay.quay.id:
                low, high = closure.stretch(stay.quay)
                if low < stay.top and stay.position < high:
                    yield _Hindrance(*closure.span, Why.FOR_CLOSURE, closure)
        if not (self._problem.restrictions or self._problem.outages):
            return
        timing = Timing(self._problem, stay.call, stay.quay)
        for stop in timing.berthing.during(eta, stay.start):
            yield _Hindrance(stop.start, stop.end, Why.FOR_RESTRICTION, stop.restriction)
        # These only slow the work, so they count where the ship comes as they end.
        for stop in timing.work.during(stay.start - 1, stay.start):
            if stop.end == stay.start and "berthing" not in stop.restriction.stops:
                yield _Hindrance(stop.start, stop.end, Why.FOR_RESTRICTION, stop.restriction)
        for outage in timing.outages(stay.rails, stay.start - 1):
            if outage.span[1] == stay.start or stay.work_end - 1 <= outage.span[1] < stay.work_end:
                yield _Hindrance(*outage.span, Why.FOR_OUTAGE, outage)

    def _worded(self, stay: Stay, most: _Hindrance) -> Reason:
        if not isinstance(other := most.subject, Stay):
            return Reason(most.kind, period=other, at=most.end)  # type: ignore[arg-type]
        shared = [crane for crane in stay.crane_ids if crane in other.crane_ids]
        cranes = f"crane{'s' * (len(shared) > 1)} {', '.join(shared)}"
        if most.kind in (Why.FOR_STAY, Why.FOR_ENTRANCE):
            return Reason(most.kind, other.call)
        if other.call.id in self._gone:
            return Reason(Why.FOR_SAFETY_TIME, other.call)
        if most.kind is Why.FOR_CRANES or (shared and self._lacks_only_cranes(stay, other)):
            return Reason(Why.FOR_CRANES if shared else Why.FOR_RAIL, other.call, text=cranes)
        names = [berth.id for berth in stay.quay.berths_along(other.position, other.top)]
        berths = f"berth{'s' * (len(names) > 1)} {listed(names)}" if names else "the berth"
        return Reason(Why.FOR_BERTH, other.call, text=berths)

    def _lacks_only_cranes(self, stay: Stay, other: Stay) -> bool:
        """Whether, just before the other is done, the quay has room for it but too few cranes."""
        quay, time, margin = stay.quay, other.work_end - 1, self._port.safety_distance_m
        there = [s for s in self._at_quay[quay.id].near(time, time) if s.start <= time < s.end]
        busy = sum(len(one.rails) for one in there if time < one.work_end)
        if quay.one_ship or other.wait_to_sail or len(quay.cranes) - busy >= len(stay.rails):
            return False
        option = option_at(self._port, stay.call, quay)
        room = option.positions if isinstance(option, Option) else []
        for one in there:
            low, high = overlapping(stay.call.length_m, one.position - margin, one.top + margin)
            room = within(room, -FOREVER, low - 1) + within(room, high + 1, FOREVER)
        return bool(room)
