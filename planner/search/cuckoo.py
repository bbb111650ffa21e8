"""The cuckoo search: nests fly side by side, the best of each is kept, the worst is abandoned."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from math import ceil, inf, sqrt
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from planner.budget import Budget
from planner.core.stay import Stay
from planner.model import Problem
from planner.search import population
from planner.search.encoding.encode import Encoded, encode
from planner.search.kernel.entries import fly_nest
from planner.search.population import Nest

_ROUNDS = 50
_ROUND_SECONDS = 0.002, 0.25
_ROUND_FLIGHTS = 100, 50_000
"""A budget is cut into about this many rounds, each within these limits."""
_CALLS_FOR_ALL_ROUNDS = 300
"""A larger port has fewer rounds, since crossover takes time in proportion to the calls."""
_SLICE = 200
"""Flights between two looks at the clock: about a millisecond."""
_PIVOTS_A_CALL = 4
_LEAST_SECONDS = 0.005
"""Even where building the tables took all the time given, the change gets a short look."""
_NOMINAL_FLIGHTS_A_SECOND = 400_000
_FLIGHTS_A_CALL_FOR_TWO_NESTS = 2500
_MOST_NESTS = 16
_RUN_FLIGHTS_A_PAIR = 200
"""For each pair of calls that wait in the first plan. After that, a restart finds more."""
_LEAST_RUN_FLIGHTS = 40_000
_MOST_RUNS = 32
_LEAST_GAIN = 0.01
"""Of the cost of a typical delay. A smaller gain does not renew a search's patience."""
_LEAST_VAIN_FLIGHTS = 1000
"""On a busy machine, a short patience could run out before the search has had its turn."""


class Found(NamedTuple):
    stays: list[Stay]
    flights: int


class _Start(NamedTuple):
    """What every run begins with."""

    first: Nest
    focus: Any
    """The calls that are disturbed in it."""
    flights_a_call: float


class _Round(NamedTuple):
    """What the nests do, together, before they are compared."""

    temperature: float
    flights: float
    seconds: float
    is_selection: bool
    """The nests settle in the cold, so that they are judged by their plans and not their noise."""


def search(
    problem: Problem,
    budget: Budget,
    *,
    seed: int = 0,
    threads: int | None = None,
    nests: int | None = None,
) -> Found:
    """Never worse than `previous` repaired. With a count of flights, `threads` changes nothing."""
    if not problem.calls:
        return Found([], 0)
    threads = threads or min(2, os.cpu_count() or 1)
    encoded, flights = encode(problem), _nominal_flights(budget)
    first = population.first_nest(encoded)
    if flights == 0:
        return Found(population.stays_of(encoded, first), 0)
    runs = _run_count(flights, population.count_waiting(encoded, first))
    depth = flights / runs / len(problem.calls)
    nests = nests or _nest_count(depth, threads if budget.flights is None else 1)
    if budget.patience is not None:
        # A hot start gains nothing for a while, so it must suit the time that is waited for a gain.
        depth = min(depth, budget.patience * _NOMINAL_FLIGHTS_A_SECOND / len(problem.calls))
    start = _Start(first, population.disturbed_calls(encoded, first), depth)
    random = np.random.default_rng(seed % 2**64)
    best, flown = None, 0
    for run in range(runs):
        streams = random.integers(2**62, size=nests).tolist()
        cuckoo = _Cuckoo(encoded, budget.part(run, runs), start, streams, best)
        cuckoo.run(threads)
        best, flown = cuckoo.answer(), flown + cuckoo.flown
        if cuckoo.is_settled() or budget.is_over():
            break
    return Found(population.stays_of(encoded, best), flown)


def _nominal_flights(budget: Budget) -> float:
    flights = sys.maxsize if budget.flights is None else min(budget.flights, sys.maxsize)
    if budget.seconds is None:
        return flights
    return min(flights, max(_LEAST_SECONDS, budget.seconds) * _NOMINAL_FLIGHTS_A_SECOND)


def _run_count(flights: float, waiting: int) -> int:
    """It is the queues that take long to put in order, however many calls lie between them."""
    enough = max(_RUN_FLIGHTS_A_PAIR * waiting**2, _LEAST_RUN_FLIGHTS)
    return int(min(max(flights / enough, 1), _MOST_RUNS))


def _nest_count(flights_a_call: float, multiple_of: int) -> int:
    """A long budget is better spread over more nests, and a short one kept for few."""
    pairs = sqrt(flights_a_call / _FLIGHTS_A_CALL_FOR_TWO_NESTS)
    nests = 2 * round(min(max(pairs, 1), _MOST_NESTS / 2))
    return ceil(nests / multiple_of) * multiple_of


class _Cuckoo:
    """One run, from the first nest through one cooling. `earlier` is the best of past runs."""

    def __init__(
        self, encoded: Encoded, budget: Budget, start: _Start, streams: list[int], earlier: Nest
    ) -> None:
        self.encoded, self.budget, self.tuning = encoded, budget, encoded.port.tuning
        self.start, self.random = start, np.random.default_rng(streams)
        self.best = population.new_nest(encoded)
        population.copy_nest(self.best, start.first)
        self.elite = [self.best] if earlier is None else [earlier, self.best]
        self.nests = [population.new_nest(encoded, stream) for stream in streams]
        self._rebuild(self.nests)
        self.heats = [1.0] * len(streams)
        self.shares: Any = None
        self.flown, self.flown_at_gain, self.gained_at = 0, 0, budget.elapsed()

    def run(self, threads: int) -> None:
        shares = range(len(self.nests))
        groups = [shares[first::threads] for first in shares[:threads]]
        is_quenched, flown = False, _SLICE * len(self.nests)
        with ThreadPoolExecutor(threads) as pool:
            for round_ in self._rounds():
                if round_.temperature == 0 and not is_quenched:
                    is_quenched = True
                    self._rebuild(self.nests)
                pivots = self._pivots(flights=max(flown // len(self.nests), 1))
                others = [pool.submit(self._fly, group, round_, pivots) for group in groups[1:]]
                flown = self._fly(groups[0], round_, pivots) + sum(one.result() for one in others)
                self.flown += flown
                self._keep_best()
                self.heats = [sqrt(heat) for heat in self.heats]
                if round_.is_selection:
                    self._abandon_worst()
                if self.budget.progress:
                    leader = min(self.elite, key=population.total_of)
                    self.budget.progress(self.budget.elapsed(), population.cost_of(leader))

    def answer(self) -> Nest:
        leader, *others = sorted(self.elite, key=population.total_of)
        for other in others:
            population.take_better(self.encoded, leader, other)
        return leader

    def _pivots(self, flights: int) -> Any:
        """So many that a nest goes through the whole port at least once in a round."""
        size = min(flights, _PIVOTS_A_CALL * len(self.encoded.requests))
        if self.shares is None:
            self.shares = population.pivot_shares(self.encoded, self.best, self.start.focus)
        return population.pivots(self.shares, size, self.random.random())

    def _keep_best(self) -> None:
        before = population.total_of(self.best)
        for nest in self.nests:
            population.take_better(self.encoded, self.best, nest)
        if (gain := before - population.total_of(self.best)) > 0:
            self.shares = None
        if gain > _LEAST_GAIN * self.encoded.port.scales["delay_cost"]:
            self.flown_at_gain, self.gained_at = self.flown, self.budget.elapsed()

    def _rounds(self) -> Iterator[_Round]:
        began, left = perf_counter(), self.budget.left()
        seconds = inf if left is None else max(left, _LEAST_SECONDS)
        flights = inf if self.budget.flights is None else self.budget.flights
        rounds = _ROUNDS * min(1, sqrt(_CALLS_FOR_ALL_ROUNDS / len(self.encoded.requests)))
        for number in count(1):
            used = perf_counter() - began
            if self.flown >= flights or used >= seconds or self._is_finished():
                return
            is_selection = number % self.tuning["selection_interval"] == 0
            temperature = self._temperature(spent=max(used / seconds, self.flown / flights))
            yield _Round(
                temperature * self.tuning["selection_temperature"] if is_selection else temperature,
                min(_within(flights / rounds, _ROUND_FLIGHTS), flights - self.flown),
                min(_within(seconds / rounds, _ROUND_SECONDS), seconds - used),
                is_selection,
            )

    def is_settled(self) -> bool:
        """Whether there is no call for more flights, in this run or another."""
        if self.budget.is_stopped() or population.is_at_lower_bound(self.encoded, self.best):
            return True
        patience = inf if self.budget.patience is None else self.budget.patience
        has_tried = self.flown >= self.flown_at_gain + _LEAST_VAIN_FLIGHTS
        is_stale = has_tried and self.budget.elapsed() > self.gained_at + patience
        return is_stale and not population.leaves_calls_out(self.encoded, self.best)

    def _is_finished(self) -> bool:
        if self.is_settled():
            return True
        early_end = self.budget.seconds_if_unplaced
        is_past = early_end is not None and self.flown > 0 and self.budget.elapsed() >= early_end
        return is_past and population.leaves_calls_out(self.encoded, self.best)

    def _temperature(self, spent: float) -> float:
        cooled = spent / self.tuning["quench_from"]
        first = self.tuning["first_temperature"]
        first *= sqrt(self.start.flights_a_call / self.tuning["usual_flights_a_call"])
        last = self.tuning["last_temperature"]
        first = max(min(first, self.tuning["hottest"]), last)
        scale = self.encoded.port.scales["delay_cost"]
        return float(scale * first * (last / first) ** cooled) if cooled < 1 else 0.0

    def _discount(self, temperature: float) -> float:
        full = self.tuning["full_discount_temperature"] * self.encoded.port.scales["delay_cost"]
        return float(self.tuning["discount"] * min(1, temperature / full))

    def _fly(self, group: range, round_: _Round, pivots: Any) -> int:
        """One thread's part of a round: each of its nests has an equal share."""
        flown, began = 0, perf_counter()
        for place, index in enumerate(group, start=1):
            until = began + round_.seconds * place / len(group)
            left = (
                inf if round_.flights == inf else (int(round_.flights) + index) // len(self.nests)
            )
            temperature = round_.temperature * self.heats[index]
            self.nests[index].state["discount"] = self._discount(temperature)
            while left > 0 and perf_counter() < until and not self.budget.is_stopped():
                flights = int(min(left, _SLICE))
                fly_nest(self.encoded.port, self.nests[index], flights, temperature, pivots)
                left -= flights
                flown += flights
        return flown

    def _abandon_worst(self) -> None:
        """Its successor starts from the best plan, but on a long flight: hotter, for a while."""
        if len(self.nests) > 1:
            worst = int(np.argmax([population.total_of(nest) for nest in self.nests]))
            self._rebuild([self.nests[worst]])
            self.heats[worst] = self.tuning["reheat"] ** self.random.exponential()

    def _rebuild(self, nests: list[Nest]) -> None:
        for nest in nests:
            population.copy_nest(nest, self.best)


def _within(amount: float, limits: tuple[float, float]) -> float:
    return inf if amount == inf else min(max(amount, limits[0]), limits[1])
