"""What a live port adds to a call, so that the solver's plan is calm and keeps what was told."""

from collections.abc import Iterable

from planner.core.costs import Rates
from planner.core.options import Range
from planner.model import Assignment, Call, Costs, Port, minute_of, time_of
from planner.model.policy import Policy
from planner.model.values import FOREVER

_PROMISE_FACTOR = 50
"""An hour of broken promise costs as much as this many of the dearest ship's delay."""
_NO_SHOW_FACTOR = 0.001
_DEAREST = 1e9
_NO_COSTS = Costs()
REVIEW = 6 * 60
"""Minutes after which the weights have moved enough to search again."""

# Chosen with `python -m benchmarks calm`.
_BERTH_FACTOR = 4
_SURE, _HALVED = 8 * 60, 18 * 60
"""Minutes ahead at which a call's costs count in full, and for half."""
_LEAST_WEIGHT = 1 / 12
_IN_FULL = ("change_berth", "change_cranes", "broken_promise_per_h")


def with_rates(call: Call, **rates: float) -> Call:
    capped = {name: min(round(rate, 4), _DEAREST) for name, rate in rates.items()}
    return call.model_copy(update={"costs": (call.costs or _NO_COSTS).model_copy(update=capped)})


def weight_of(port: Port, call: Call, now: int) -> float:
    """How much its costs count. Far ahead they rest on estimates that will change."""
    return _weight(minute_of(call.eta) - now) if _is_weighed(port, call, Rates(port, call)) else 1


def weighed(port: Port, call: Call, now: int) -> Call:
    """The call as the search prices it. A plan is shown and checked at the true rates."""
    if call.fixed or not _is_weighed(port, call, rates := Rates(port, call)):
        return call
    ahead = minute_of(call.eta) - now
    weight = _weight(ahead)
    lighter = {
        name: rate * weight for name, rate in vars(rates).items() if rate and name not in _IN_FULL
    }
    # A change for a ship that is here will not be undone, so it has just its stated price.
    factor = 1 + (_BERTH_FACTOR - 1) * min(1, max(0, ahead) / _SURE)
    return with_rates(call, change_berth=rates.change_berth * factor, **lighter)


def _weight(minutes_ahead: int) -> float:
    doubt = max(0, minutes_ahead - _SURE) / (_HALVED - _SURE)
    return max(1 / (1 + doubt), _LEAST_WEIGHT)


def _is_weighed(port: Port, call: Call, rates: Rates) -> bool:
    return port.live.weigh_changes and not call.fixed and rates.change_berth > 0


def promise_rate(port: Port, calls: Iterable[Call]) -> float:
    rates = (Rates(port, call) for call in calls)
    delays = (one.waiting_per_h + one.late_per_h + one.broken_promise_per_h for one in rates)
    return _PROMISE_FACTOR * max([1, *delays])


def promised(call: Call, start: int, rate: float) -> Call:
    call = with_rates(call, broken_promise_per_h=rate)
    return call.model_copy(update={"promised_start": time_of(start)})


def last_in_line(port: Port, call: Call) -> Call:
    """Its delay counts for next to nothing, so it takes only the room that nobody else wants."""
    rates = Rates(port, call)
    free = dict.fromkeys(("late_per_h", "broken_promise_per_h", "change_start_per_h"), 0)
    return with_rates(call, waiting_per_h=rates.waiting_per_h * _NO_SHOW_FACTOR, **free)


def steady_starts(policy: Policy, call: Call, row: Assignment, now: int) -> list[Range]:
    """Its published start, and those that are far enough from it and give enough notice."""
    start, least = minute_of(row.start), max(1, policy.min_shift_min)
    # Some slack for a ship that others put back, so that their next small delay leaves it be.
    is_own_delay = max(minute_of(call.eta), now) > start
    later = start + (1 if is_own_delay else (least + 1) // 2)
    ranges = [(now + policy.notice_min, start - least), (start, start), (later, FOREVER)]
    return [(first, last) for first, last in ranges if first <= last]
