"""The best plan of a tiny problem, found by trying everything against the plain rules."""

import math
from itertools import combinations

from planner.core.costs import price_stay
from planner.core.rules import pair_faults, stay_faults
from planner.core.stay import Stay, earliest_start
from planner.core.timing import Timing
from planner.core.work import work_minutes
from tests.strategies import DAY_ONE


def fixed_stays(problem):
    return [Stay.read(problem.port, call, call.fixed) for call in problem.calls if call.fixed]


def cost_of(problem, stays):
    before = {row.call: row for row in problem.previous}
    return sum(price_stay(problem, stay, before.get(stay.call.id)).total for stay in stays)


def clashes(problem, stay, others):
    return any(any(pair_faults(problem.port, stay, other)) for other in others)


def services(problem, call):
    for quay in map(problem.port.quay, call.quays):
        for size in range(len(quay.cranes) + 1):
            for rails in combinations(range(len(quay.cranes)), size):
                cranes = [quay.cranes[rail] for rail in rails]
                if minutes := work_minutes(problem.port, call, quay, cranes):
                    yield quay, rails, minutes


def valid_stays(problem, call, held, horizon):
    for quay, rails, minutes in services(problem, call):
        timing, overhang = Timing(problem, call, quay), math.ceil(quay.overhang_m)
        positions = range(-overhang, math.ceil(quay.length_m) + overhang - call.length_m + 1)
        for start in range(earliest_start(problem, call), horizon):
            shape = timing.stay(rails, minutes, 0, start)
            for position in positions if shape else ():
                stay = shape._replace(position=position)
                if not any(stay_faults(problem, stay)) and not clashes(problem, stay, held):
                    yield stay


def horizon_of(problem, calls, held=()):
    """All that could matter, but for repeats a day later and stays that a dead crane draws out."""
    quiet = max([DAY_ONE + 20] + [stay.end + 2 for stay in held if stay.end < DAY_ONE + 200])
    longest = [max([m for _, _, m in services(problem, call)], default=0) for call in calls]
    return quiet + sum(minutes + 2 for minutes in longest)


def brute_force(problem, calls, held):
    """The most of `calls` that can be placed around `held`, and their least cost."""
    horizon = horizon_of(problem, calls, held)
    options = [
        sorted(
            ((cost_of(problem, [s]), s) for s in valid_stays(problem, call, held, horizon)),
            key=lambda option: option[0],
        )
        for call in calls
    ]
    options = sorted(filter(None, options), key=len)
    for count in range(len(options), 0, -1):
        costs = [_least(problem, some, [], math.inf) for some in combinations(options, count)]
        if min(costs) < math.inf:
            return count, min(costs)
    return 0, 0


def _least(problem, options, chosen, ceiling):
    if not options:
        return 0
    best, floor = math.inf, sum(rest[0][0] for rest in options[1:])
    for cost, stay in options[0]:
        if cost + floor >= min(best, ceiling) - 1e-9:
            break
        if not clashes(problem, stay, chosen):
            rest = _least(problem, options[1:], [*chosen, stay], min(best, ceiling) - cost)
            best = min(best, cost + rest)
    return best
