"""The one plain definition of what a plan costs."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from planner.core.stay import Stay, earliest_start
from planner.model import Berthing, Call, Cost, Costs, Port, Problem, minute_of

DEFAULT_COSTS = Costs(
    handling_per_h=60,
    waiting_per_h=100,
    late_per_h=200,
    off_position_per_m=0.5,
    other_quay=400,
    change_berth=150,
    change_cranes=25,
    change_start_per_h=20,
    broken_promise_per_h=500,
)


TERMS = tuple(name for name in Cost.model_fields if name != "total")
_NO_RATES = dict.fromkeys(Costs.model_fields, 0)


class Rates:
    """The rates that apply to one call: each field of `Costs`, as a number."""

    def __init__(self, port: Port, call: Call) -> None:
        rates = self.__dict__ = _NO_RATES.copy()
        for costs in filter(None, (port.costs, call.costs)):
            for name, rate in vars(costs).items():
                if rate is not None:
                    rates[name] = rate

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> float: ...


def cost_notes(problem: Problem) -> tuple[str, ...]:
    """What a planner should know of rates that are not set."""
    port = problem.port
    own = [call for call in problem.calls if call.costs is not None]
    if port.costs is None and not own:
        return ("No costs are set, so the default rates are used.",)
    if port.costs is None:
        return (
            f"Costs are set on {_some(own)} but not on the port, so every other rate is 0 and the "
            "default rates are not used; set port.costs.",
        )
    promised = (call for call in problem.calls if call.promised_start)
    if free := [call for call in promised if not _prices_promises(port, call)]:
        return (
            f"The start promised to {_some(free)} counts for nothing; set broken_promise_per_h in "
            f"port.costs (its default is {DEFAULT_COSTS.broken_promise_per_h:g}).",
        )
    return ()


def _prices_promises(port: Port, call: Call) -> bool:
    return any(one and one.broken_promise_per_h is not None for one in (port.costs, call.costs))


def _some(calls: list[Call]) -> str:
    return f"call {calls[0].id}" + (f" and {len(calls) - 1} more" if calls[1:] else "")


def with_costs(problem: Problem) -> Problem:
    """The problem itself, or a copy with the default rates if it sets no costs anywhere."""
    if problem.port.costs is not None or any(call.costs is not None for call in problem.calls):
        return problem
    port = problem.port.model_copy(update={"costs": DEFAULT_COSTS})
    return problem.model_copy(update={"port": port})


def undisturbed_start(problem: Problem, call: Call, before: Berthing) -> int:
    """The start that costs no change: the published one, unless it is no longer possible."""
    return max(minute_of(before.start), earliest_start(problem, call))


def price_stay(problem: Problem, stay: Stay, before: Berthing | None) -> Cost:
    """What one stay costs, given the call's published assignment if it has one."""
    call = stay.call
    rates = Rates(problem.port, call)
    hours = (stay.end - stay.start) / 60
    hours_waited = max(0, stay.start - minute_of(call.eta)) / 60
    hours_late = max(0, stay.end - minute_of(call.etd)) / 60 if call.etd else 0
    promised = minute_of(call.promised_start) if call.promised_start else stay.start
    hours_past_promise = max(0, stay.start - promised) / 60
    for_cranes = (stay.work_end - stay.start) / 60 * sum([one.cost_per_h for one in stay.cranes])
    terms = {
        "handling": hours * rates.handling_per_h + for_cranes,
        "waiting": hours_waited * rates.waiting_per_h
        + hours_past_promise * rates.broken_promise_per_h,
        "late": hours_late * rates.late_per_h,
        "position": _position_cost(stay, rates, hours),
        "change": _change_cost(problem, stay, rates, before) if before and not call.fixed else 0,
    }
    return Cost(total=sum(terms.values()), **terms)


def _position_cost(stay: Stay, rates: Rates, hours: float) -> float:
    if stay.quay.id != stay.call.quay:
        return rates.other_quay + hours * rates.other_quay_per_h
    if stay.call.position_m is None:
        return 0
    metres_off = abs(stay.position - stay.call.position_m)
    return metres_off * (rates.off_position_per_m + hours * rates.off_position_per_m_h)


def _change_cost(problem: Problem, stay: Stay, rates: Rates, before: Berthing) -> float:
    hours_shifted = abs(stay.start - undisturbed_start(problem, stay.call, before)) / 60
    cost = hours_shifted * rates.change_start_per_h
    if (stay.quay.id, stay.position) != (before.quay, before.position_m):
        cost += rates.change_berth
    if set(stay.crane_ids) != set(before.cranes):
        cost += rates.change_cranes
    return cost


def add_up(priced: Iterable[Cost]) -> Cost:
    columns = zip(*(vars(cost).values() for cost in priced), strict=True)
    sums = (round(math.fsum(column), 4) for column in columns)
    return Cost(**dict(zip(Cost.model_fields, sums, strict=False)))


def price(problem: Problem, stays: Iterable[Stay]) -> Cost:
    before = {row.call: row for row in problem.previous}
    return add_up(price_stay(problem, stay, before.get(stay.call.id)) for stay in stays)
