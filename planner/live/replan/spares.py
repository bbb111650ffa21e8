"""Gives a ship alongside other cranes for the rest of its stay, when one fails or comes free."""

from collections.abc import Callable, Iterator
from dataclasses import replace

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
        for name, claim in found.alongside.items():
            if claim.stay.work_end <= self._now + STEP or not claim.stay.rails:
                continue
            if (claim.record.get("pin.cranes") is not None) or not (why := self._occasion(claim)):
                continue
            was, best, before = found.held[name], 0.0, None
            for trial, is_clear in self._trials(claim, why, during(planned(), claim.stay)):
                saving = self._saving(claim.stay, trial.stay)
                if why.kind is Why.SPARE:
                    kept, found.held[name] = found.held[name], was
                    before = cost_of_rest() if before is None else before
                    found.held[name] = trial.stay
                    saving += before - cost_of_rest()
                    found.held[name] = kept
                elif not is_clear:
                    continue
                if saving > best:
                    best, found.alongside[name], found.held[name] = saving, trial, trial.stay
                    found.given[name] = trial.given
                    found.reasons[name] = why._replace(text=", ".join(trial.stay.crane_ids))
            found.timer = min(found.timer, found.held[name].end)

    def _occasion(self, claim: Claim) -> Reason | None:
        """What has failed or come free since its cranes were last reported or chosen."""
        stay, since = claim.stay, _chosen_at(claim)
        for outage in Timing(self._setting, stay.call, stay.quay).outages(stay.rails, self._now):
            told = self._state.period("outage", outage.id).stamp("in_force")
            if outage.span[0] < stay.work_end and max(told, outage.span[0] * MINUTE) > since:
                return Reason(Why.SPARE, period=outage)
        return max(self._freed(claim), key=lambda why: why.at or 0, default=None)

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

    def _trials(self, claim: Claim, why: Reason, planned: list[Stay]) -> list[tuple[Claim, bool]]:
        """The set that ends its work soonest, and the best that no planned stay needs."""
        rest = claim.stay._replace(start=self._now)
        neighbours = during(self._found.held.values(), rest._replace(start=0))
        allowed = None if why.kind is Why.SPARE else {*rest.rails, *self._rails_freed(claim)}
        trials = []
        for rails in crane_choices(self._setting, rest):
            is_allowed = allowed is None or allowed.issuperset(rails)
            if is_allowed and are_free(self._port, rest._replace(rails=rails), neighbours):
                gang = Gang(self._clock, rest._replace(rails=rails).crane_ids)
                trials.append(replace(claim, given=[*claim.given, gang]))
                trials[-1].time(self._port, self._progress)
                if len(trials) == _MOST_TRIED:
                    break
        sooner = [one for one in trials if one.stay.work_end + STEP <= rest.work_end]
        sooner.sort(key=lambda one: (one.stay.work_end, len(set(one.stay.rails) ^ set(rest.rails))))
        chosen: list[tuple[Claim, bool]] = []
        for trial in sooner:
            is_clear = are_free(self._port, trial.stay._replace(start=self._now), planned)
            if is_clear or not chosen:
                chosen.append((trial, is_clear))
            if is_clear:
                break
        return chosen

    def _rails_freed(self, claim: Claim) -> Rails:
        stays = {**self._found.held, **{one.call.id: one for one in self._found.sailed}}
        rails: list[int] = []
        for why in self._freed(claim):
            if why.other:
                rails += stays[why.other.id].rails
            elif isinstance(why.period, Outage):
                rails.append(claim.stay.quay.rail(why.period.crane))
        return tuple(rails)

    def _saving(self, old: Stay, new: Stay) -> float:
        """On the rest of its stay, after the price of the change."""
        was, now = (
            price_stay(self._setting, s._replace(start=self._now), None) for s in (old, new)
        )
        return was.total - now.total - Rates(self._port, old.call).change_cranes


def _chosen_at(claim: Claim) -> Stamp:
    return max([claim.stay.start * MINUTE, *(gang.since for gang in claim.gangs)])
