"""The cuckoo search of Aslam, Michaelides and Herodotou (VEHITS 2024), compiled.

A nest is four genes a ship: start, quay, position and crane set. Each round, every nest lays an
egg by a Lévy flight, a better egg replaces a nest, and the worst nests are built anew. Broken rules
are penalised. The share abandoned, and new nests that start between the ETA and the latest punctual
time and lie near the preferred position, follow the authors' code (github.com/cut-dicl/cibapqcap).

Step sizes and penalties are ours, chosen to suit it. So is one favour: genes decode only to choices
that a ship could take alone, which leaves only clashes between ships to be penalised.
"""

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.peers import require_modelled
from planner.core.rules import pair_faults
from planner.core.stay import Stay
from planner.milp.limit import Limit
from planner.milp.openings import Choices, Opening
from planner.model import Problem

NESTS = 100
_ABANDONED = 0.45
_BETA = 1.5
_SIGMA = (
    math.gamma(1 + _BETA)
    * math.sin(math.pi * _BETA / 2)
    / (math.gamma((1 + _BETA) / 2) * _BETA * 2 ** ((_BETA - 1) / 2))
) ** (1 / _BETA)
_STEP = 0.8
"""Scaled by the number of ships, so that a few genes move by a whole unit in each flight."""
_UNITS = (30, 1, 10, 1)
"""Minutes (the paper's time slot), quays, metres and crane sets."""
_PENALTY_MINUTES = 240
"""A clash costs as much as the dearest ship loses in this time."""
_LONGEST_WAIT = 10 * 24 * 60
_WAIT, _QUAY, _POSITION, _CRANES = range(4)

_SHIP = np.dtype(
    [(name, "i8") for name in ("length", "earliest", "eta", "etd", "undisturbed", "quays")]
    + [(name, "i8") for name in ("first_group", "first_slot", "slots")]
    + [(name, "f8") for name in ("wish", "waiting", "late", "shift")]
)
_WAY = np.dtype(
    [(name, "i8") for name in ("quay", "minutes", "first_rail", "last_rail")]
    + [(name, "i8") for name in ("first", "last", "low", "high")]
    + [(name, "f8") for name in ("flat", "per_metre")]
)


class _Port(NamedTuple):
    ships: np.ndarray
    ways: np.ndarray
    groups: np.ndarray
    """Where the ways of each ship at each of its quays begin."""
    slots: np.ndarray
    distance: int
    pause: int
    gap: int
    penalty: float


def solve(
    problem: Problem, seconds: float, seed: int, progress: Callable[[list[Stay]], None]
) -> tuple[list[Stay], int]:
    """The best nest, less the ships that still clash, and the number of eggs laid."""
    require_modelled("The paper's search", problem)
    deadline = perf_counter() + seconds
    fixed = [Stay.read(problem.port, call, call.fixed) for call in problem.calls if call.fixed]
    ships = _ships(problem, sorted(fixed, key=lambda stay: stay.start))
    if not ships:
        return fixed, 0
    port, ways = _encode(problem, ships)
    random = np.random.default_rng(seed)
    nests, fitness = np.zeros((NESTS, len(ships), 4), np.int64), np.full(NESTS, np.inf)
    berths = np.zeros((len(ships), 3), np.int64)

    def best_stays() -> list[Stay]:
        _fitness(port, nests[fitness.argmin()], berths)
        return [
            Stay(choices.call, mode.quay, position, start, start + mode.minutes, mode.rails)
            for (choices, _), (way, start, position) in zip(ships, berths.tolist(), strict=True)
            for mode in [ways[way].mode]
        ]

    eggs, best = _rebuild(port, nests, fitness, np.arange(NESTS), berths, random), math.inf
    while eggs == NESTS or perf_counter() < deadline:
        eggs += _fly(port, nests, fitness, berths, random)
        worst = fitness.argsort()[-int(_ABANDONED * NESTS) :]
        eggs += _rebuild(port, nests, fitness, worst, berths, random)
        if fitness.min() < best:
            best = fitness.min()
            if not _fitness(port, nests[fitness.argmin()], berths)[1]:
                progress(fixed + best_stays())
    kept: list[Stay] = []
    for stay in best_stays():
        if not any(any(pair_faults(problem.port, stay, other)) for other in kept):
            kept.append(stay)
    return fixed + kept, eggs


def _ships(problem: Problem, fixed: list[Stay]) -> list[tuple[Choices, list[Opening]]]:
    before = {row.call: row for row in problem.previous}
    movable = sorted((call for call in problem.calls if not call.fixed), key=lambda call: call.eta)
    choices = [Choices(problem, call, before.get(call.id), fixed, Limit()) for call in movable]
    ships = [(each, each.openings(horizon=each.earliest + _LONGEST_WAIT)) for each in choices]
    return [(each, openings) for each, openings in ships if openings]


def _encode(
    problem: Problem, ships: list[tuple[Choices, list[Opening]]]
) -> tuple[_Port, list[Opening]]:
    rows, ways, groups, slots = [], [], [], []
    for choices, openings in ships:
        call, t = choices.call, choices.tariff
        by_quay = [[o for o in openings if o.mode.quay.id == quay] for quay in call.quays]
        by_quay = [group for group in by_quay if group]
        own = call.length_m, choices.earliest, t.eta, t.etd, t.undisturbed, len(by_quay)
        places = len(groups), len(slots), len(choices.slots.firsts)
        rows.append((*own, *places, t.wish, t.waiting, t.late, t.shift))
        slots += zip(*choices.slots, strict=True)
        for group in by_quay:
            groups.append(len(ways))
            ways += sorted(group, key=lambda opening: opening.floor)
    quays = [quay.id for quay in problem.port.quays]
    table = [
        (quays.index(m.quay.id), m.minutes, m.first_rail, m.last_rail, *box, m.flat, m.per_metre)
        for m, box, _ in ways
    ]
    port = problem.port
    return _Port(
        np.array(rows, _SHIP),
        np.array(table, _WAY),
        np.array([*groups, len(ways)]),
        np.array(slots),
        port.safety_distance_m,
        port.safety_time_min,
        port.entrance_gap_min,
        penalty=1 + _PENALTY_MINUTES * max(c.tariff.waiting + c.tariff.late for c, _ in ships),
    ), ways


@numba.njit(cache=True)
def _decode(port: _Port, index: int, genes: np.ndarray, berth: np.ndarray) -> float:
    """Write a ship's way, start and position into `berth`, and return their cost."""
    ship = port.ships[index]
    group = ship.first_group + genes[_QUAY] % ship.quays
    count = port.groups[group + 1] - port.groups[group]
    chosen = port.groups[group] + genes[_CRANES] % count
    way = port.ways[chosen]
    start = min(max(ship.earliest + genes[_WAIT], way.first), way.last)
    for slot in range(ship.first_slot, ship.first_slot + ship.slots):
        if start <= port.slots[slot, 1]:
            start = max(start, port.slots[slot, 0])
            break
    position = min(max(round(ship.wish) + genes[_POSITION], way.low), way.high)
    berth[0], berth[1], berth[2] = chosen, start, position
    return (
        way.flat
        + way.per_metre * abs(position - ship.wish)
        + ship.waiting * (start - ship.eta)
        + ship.late * max(0, start + way.minutes - ship.etd)
        + ship.shift * abs(start - ship.undisturbed)
    )


@numba.njit(cache=True)
def _fitness(port: _Port, nest: np.ndarray, berths: np.ndarray) -> tuple[float, float]:
    """Cost with penalties, and the clashes. A longer clash counts for more, to show a way out."""
    cost, clashes = 0.0, 0.0
    for index in range(len(nest)):
        cost += _decode(port, index, nest[index], berths[index])
    for i in range(len(nest)):
        one, start, position = port.ways[berths[i, 0]], berths[i, 1], berths[i, 2]
        clear = start + one.minutes + port.pause
        for j in range(i + 1, len(nest)):
            if port.ships[j].earliest >= clear + port.gap:
                break
            other, its_start, its_position = port.ways[berths[j, 0]], berths[j, 1], berths[j, 2]
            clashes += abs(start - its_start) < port.gap
            overlap = min(clear - its_start, its_start + other.minutes + port.pause - start)
            if one.quay == other.quay and overlap > 0:
                below = its_position - position >= port.ships[i].length + port.distance
                above = position - its_position >= port.ships[j].length + port.distance
                below &= one.last_rail < other.first_rail
                above &= other.last_rail < one.first_rail
                clashes += 0 if below or above else 1 + overlap / 60
    return cost + port.penalty * clashes, clashes


@numba.njit(cache=True)
def _below(random: np.random.Generator, limit: int) -> int:
    return int(random.random() * limit)


@numba.njit(cache=True)
def _levy(random: np.random.Generator) -> float:
    """Mantegna's method."""
    return _SIGMA * random.standard_normal() / abs(random.standard_normal()) ** (1 / _BETA)


@numba.njit(cache=True)
def _fly(
    port: _Port,
    nests: np.ndarray,
    fitness: np.ndarray,
    berths: np.ndarray,
    random: np.random.Generator,
) -> int:
    scale = _STEP / nests.shape[1] ** (1 / _BETA)
    for nest in nests:
        egg = nest.copy()
        for genes in egg:
            for gene, unit in enumerate(_UNITS):
                genes[gene] += unit * round(min(max(scale * _levy(random), -1e3), 1e3))
            genes[_WAIT] = max(0, genes[_WAIT])
        value, host = _fitness(port, egg, berths)[0], _below(random, len(nests))
        if value < fitness[host]:
            fitness[host] = value
            for index, gene in np.ndindex(egg.shape):
                nests[host, index, gene] = egg[index, gene]
    return len(nests)


@numba.njit(cache=True)
def _rebuild(
    port: _Port,
    nests: np.ndarray,
    fitness: np.ndarray,
    abandoned: np.ndarray,
    berths: np.ndarray,
    random: np.random.Generator,
) -> int:
    for worst in abandoned:
        for index, genes in enumerate(nests[worst]):
            ship = port.ships[index]
            spare = ship.etd - ship.earliest - port.ways[port.groups[ship.first_group]].minutes
            genes[_WAIT] = _below(random, max(0, spare) + 1)
            genes[_POSITION] = _below(random, 81) - 40
            genes[_QUAY], genes[_CRANES] = _below(random, 1000), _below(random, 1000)
        fitness[worst] = _fitness(port, nests[worst], berths)[0]
    return len(abandoned)
