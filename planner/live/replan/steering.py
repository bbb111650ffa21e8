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
_WEIGHT_NOW, _WEIGHT_PER_DAY, _HEAVIEST = 1, 4, 30
"""What `change_berth` is multiplied by, from `python -m benchmarks calm`."""


def with_rates(call: Call, **rates: float) -> Call:
    capped = {name: min(round(rate, 4), _DEAREST) for name, rate in rates.items()}
    return call.model_copy(update={"costs": (call.costs or _NO_COSTS).model_copy(update=capped)})


def weighed_by_lead(port: Port, call: Call, now: int) -> Call:
    """A saving far ahead rests on estimates that will change, so it must buy fewer changes."""
    if not (port.live.weigh_changes and (rate := Rates(port, call).change_berth)):
        return call
    days = max(0, minute_of(call.eta) - now) / (24 * 60)
    return with_rates(
        call, change_berth=rate * min(_WEIGHT_NOW + _WEIGHT_PER_DAY * days, _HEAVIEST)
    )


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
