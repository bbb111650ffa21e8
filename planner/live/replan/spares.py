"""Gives a ship alongside other cranes for the rest of its stay, when one fails or comes free."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from planner.core.costs import Rates, price_stay
from planner.core.stay import Rails, Stay
from planner.core.timing import Timing
from planner.explain.reasons import Reason, Why
from planner.live.replan.claims import Claim, during
from planner.live.replan.guesses import are_free, crane_choices
from planner.live.replan.occupancy import Occupancy
from planner.live.replan.progress import STEP, Progress
from planner.live.state.facts import MINUTE, Gang, Stamp, minute_at
from planner.live.state.port_state import State
from planner.model import Outage, Problem

_MOST_TRIED = 40
"""Sets of cranes for one ship, the quickest first."""
_Trial = tuple[Claim, ...]
"""A ship with other cranes, and any neighbour that must change its own for that."""


class Spares:
    def __init__(
        self, state: State, setting: Problem, progress: Progress, found: Occupancy, clock: Stamp
    ) -> None:
        self._state, self._setting, self._port = state, setting, state.port
        self._progress, self._found = progress, found
        self._clock, self._now = clock, minute_at(clock)

    def reassign(
        self, planned: Callable[[], list[Stay]], cost_of_rest: Callable[[], float]
    ) -> None:
        """`cost_of_rest` prices the calls to come, around the ships alongside as they then are."""
        found = self._found
        if found.alongside:
            found.timer = min([found.timer, *(outage.span[1] for outage in self._setting.outages)])
        for name in found.alongside:
            claim = found.alongside[name]
            if not (self._is_open(claim) and (why := self._occasion(claim))):
                continue
            trials = self._trials(claim, why, planned)
            if why.kind is Why.SPARE:
                trials = trials or self._handovers(claim)
                clear = (one.cranes_clear(self._port) for one in self._neighbours(claim))
                found.timer = min([found.timer, *(at for at in clear if at > self._now)])
            if best := self._best(trials, cost_of_rest if why.kind is Why.SPARE else lambda: 0):
                self._adopt(best, why)

    def _is_open(self, claim: Claim) -> bool:
        """Whether the plan may choose its cranes again."""
        has_work = self._rest(claim).work_end > self._now + STEP
        return has_work and bool(claim.stay.rails) and claim.record.get("pin.cranes") is None

    def _rest(self, claim: Claim) -> Stay:
        """What is left of its stay. A stop until further notice is weighed as a long one."""
        longer = round(self._port.live.overstay_limit_h * 60) * claim.finish.is_stopped
        return claim.stay._replace(start=self._now, end=claim.stay.end + longer)

    def _best(self, trials: list[_Trial], cost_of_rest: Callable[[], float]) -> _Trial | None:
        """The one that saves most after the price of the changes, if any saves at all."""
        if not trials:
            return None
        held, before, savings = self._found.held, cost_of_rest(), []
        for trial in trials:
            was = {new.record.id: held[new.record.id] for new in trial}
            held |= {new.record.id: new.stay for new in trial}
            savings.append(before - cost_of_rest() + sum(map(self._saving, trial)))
            held |= was
        return trials[savings.index(max(savings))] if max(savings) > 0 else None

    def _adopt(self, trial: _Trial, why: Reason) -> None:
        found = self._found
        for new in trial:
            name, cranes = new.record.id, ", ".join(new.stay.crane_ids)
            found.alongside[name], found.held[name], found.given[name] = new, new.stay, new.given
            found.timer = min(found.timer, new.stay.end, new.finish.review_at)
            handed = Reason(Why.HANDS_OVER, trial[0].stay.call, period=why.period)
            found.reasons[name] = (why if new is trial[0] else handed)._replace(text=cranes)

    def _occasion(self, claim: Claim) -> Reason | None:
        """What has failed or come free since its cranes were last reported or chosen."""
        since = _chosen_at(claim)
        for outage in sorted(self._outages(claim), key=self._told, reverse=True):
            if max(self._told(outage), outage.span[0] * MINUTE) > since:
                return Reason(Why.SPARE, period=outage)
        return max(self._freed(claim), key=lambda why: why.at or 0, default=None)

    def _outages(self, claim: Claim) -> list[Outage]:
        """Those that bear on the rest of its work."""
        stay = claim.stay
        ahead = Timing(self._setting, stay.call, stay.quay).outages(stay.rails, self._now)
        return [outage for outage in ahead if outage.span[0] < stay.work_end]

    def _told(self, outage: Outage) -> Stamp:
        return self._state.period("outage", outage.id).stamp("in_force")

    def _freed(self, claim: Claim) -> Iterator[Reason]:
        """Only on a report: an end that came as planned was allowed for when it berthed."""
        quay, since = claim.stay.quay, minute_at(_chosen_at(claim))
        done = [c.stay for c in self._found.alongside.values() if c.record.get("progress")]
        for other in (*self._found.sailed, *done):
            at = other.cranes_clear(self._port)
            if other.quay is quay and other.rails and since < at <= self._now:
                yield Reason(Why.CRANES_FREED, other.call, at=at)
        for outage in self._progress.history().outages:
            is_here = any(crane.id == outage.crane for crane in quay.cranes)
            if is_here and since < outage.span[1] <= self._now:
                yield Reason(Why.CRANE_REPAIRED, period=outage, at=outage.span[1])

    def _trials(self, claim: Claim, why: Reason, planned: Callable[[], list[Stay]]) -> list[_Trial]:
        """The best free set that no planned stay needs and, after a failure, the best of all."""
        allowed = None if why.kind is Why.SPARE else {*claim.stay.rails, *self._rails_freed(claim)}
        choices = (
            rails
            for rails in self._free_sets(claim, self._neighbours(claim))
            if allowed is None or allowed.issuperset(rails)
        )
        sooner = self._sooner(claim, choices)
        others = during(planned(), claim.stay) if sooner else []
        clear = [one for one in sooner if are_free(self._port, self._rest(one), others)]
        first = sooner[:1] if why.kind is Why.SPARE and clear[:1] != sooner[:1] else []
        return [(one,) for one in (*first, *clear[:1])]

    def _handovers(self, claim: Claim) -> list[_Trial]:
        """Cranes cannot pass each other, so a neighbour may hand one on and take another."""
        trials: list[_Trial] = []
        for beside in self._neighbours(claim):
            other = self._found.alongside.get(beside.call.id)
            if not (other and self._is_open(other)):
                continue
            rest = [one for one in self._neighbours(claim) if one is not beside]
            for new in self._sooner(claim, self._free_sets(claim, rest)):
                around = [*rest, self._rest(new)]
                left = self._quickest(other, self._free_sets(other, around))
                if left and not left[0].finish.is_stopped:
                    trials.append((new, left[0]))
        return sorted(trials, key=lambda trial: -sum(map(self._saving, trial)))[:1]

    def _neighbours(self, claim: Claim) -> list[Stay]:
        return during(self._found.held.values(), self._rest(claim)._replace(start=0))

    def _free_sets(self, claim: Claim, neighbours: list[Stay]) -> Iterator[Rails]:
        rest = self._rest(claim)
        for rails in crane_choices(self._setting, rest):
            if are_free(self._port, rest._replace(rails=rails), neighbours):
                yield rails

    def _quickest(self, claim: Claim, choices: Iterable[Rails]) -> list[Claim]:
        """With each set from now on: the soonest done, then sound, then least changed."""
        trials, own = [], set(claim.stay.rails)
        for rails in islice(choices, _MOST_TRIED):
            gang = Gang(self._clock, claim.stay._replace(rails=rails).crane_ids)
            trials.append(replace(claim, given=[*claim.given, gang]))
            trials[-1].time(self._port, self._progress)

        def rank(one: Claim) -> tuple[int, int, int]:
            return self._rest(one).work_end, len(self._outages(one)), len(own ^ {*one.stay.rails})

        return sorted(trials, key=rank)

    def _sooner(self, claim: Claim, choices: Iterable[Rails]) -> list[Claim]:
        latest = self._rest(claim).work_end - STEP
        return [one for one in self._quickest(claim, choices) if self._rest(one).work_end <= latest]

    def _rails_freed(self, claim: Claim) -> Rails:
        stays = {**self._found.held, **{one.call.id: one for one in self._found.sailed}}
        rails: list[int] = []
        for why in self._freed(claim):
            if why.other:
                rails += stays[why.other.id].rails
            elif isinstance(why.period, Outage):
                rails.append(claim.stay.quay.rail(why.period.crane))
        return tuple(rails)

    def _saving(self, new: Claim) -> float:
        """On the rest of its stay, after the price of the change."""
        old = self._found.alongside[new.record.id]
        was, now = (price_stay(self._setting, self._rest(one), None) for one in (old, new))
        return was.total - now.total - Rates(self._port, old.stay.call).change_cranes


def _chosen_at(claim: Claim) -> Stamp:
    return max([claim.stay.start * MINUTE, *(gang.since for gang in claim.gangs)])
