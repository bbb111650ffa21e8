"""The one way in: a problem goes in, and a checked plan comes out.

Numba and PuLP are imported on first use, so that reading or checking a plan starts at once.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

from planner.budget import Budget
from planner.core.costs import cost_notes, with_costs
from planner.core.rules import broken_rules
from planner.core.stay import Stay
from planner.explain.report import report
from planner.model import Plan, Problem, SolverReport

if TYPE_CHECKING:
    from planner.milp import WindowResult

Solver = Literal["auto", "csa", "milp"]

DEFAULT_SECONDS = 1.0
_CALLS_A_DEFAULT = 1000
_FINISH_SECONDS_A_CALL = 75e-6
"""Kept back for the rule check and the report."""
_WHOLE_SHARE = 0.7
_UNPLACED_SHARE = 0.4
"""Of the time, for the MILP: on a small problem, and when a call is left unplaced."""
_WINDOW_SECONDS = 0.25
"""For one window with no unplaced call, so that a hard one leaves time for the next."""
_MOST_REPEATS = 3
"""Of one window, after which there is taken to be no other."""


def solve(
    problem: Problem,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    solver: Solver = "auto",
    threads: int | None = None,
    milp_calls: int = 8,
    patience: float | None = None,
    explain: bool = True,
    stop: Callable[[], bool] | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Plan:
    """Plan a port, starting from `problem.previous`. Safe to call from several threads.

    Args:
        seconds: The wall time, start-up aside. Unless `iterations` is given, it is 1, or 1 for
            each 1,000 calls of a longer list.
        iterations: The number of flights. The same seed and number give the same assignments.
            With 0, the plan is `previous` repaired, or else first come, first served.
        solver: `auto` runs the cuckoo search, and then the MILP where it may gain or prove.
        threads: For the search; by default, two if there are two cores.
        milp_calls: The most calls that `auto` hands to the MILP, unplaced ones aside.
        patience: The search ends early after so many seconds without a gain.
        explain: False leaves out `waits_for` and `changes`, which is quicker.
        stop: Asked every few milliseconds, from any thread. True ends with the best plan so far.
        progress: Told the seconds so far and the best cost, now and then.
    """
    _check_options(iterations, solver, threads, milp_calls, seconds=seconds, patience=patience)
    warm_up()
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS * max(1, len(problem.calls) / _CALLS_A_DEFAULT)
    if seconds is not None:
        seconds -= _FINISH_SECONDS_A_CALL * len(problem.calls)
    budget = Budget(seconds, iterations, stop, progress, patience=patience)
    notes = (*cost_notes(problem), *_unknown_predecessors(problem))
    problem = with_costs(problem)
    stays, how, failures = _find_stays(problem, budget, solver, seed, threads, milp_calls)
    if faults := broken_rules(problem, stays):
        raise RuntimeError(f"the {how.method} solver made a plan that breaks a rule: {faults[0]}")
    plan = report(problem, stays, explain=explain)
    how = how.model_copy(update={"seconds": round(budget.elapsed(), 4)})
    return plan.model_copy(update={"solver": how, "notes": notes + failures + plan.notes})


def _unknown_predecessors(problem: Problem) -> Iterator[str]:
    """That call may have sailed, so this is no error; but it may also be a slip."""
    known = {call.id for call in problem.calls}
    for call in problem.calls:
        if call.after and call.after not in known and not call.fixed:
            yield f"{call.id} is after {call.after}, which is not among the calls and is ignored."


def _check_options(
    iterations: int | None, solver: str, threads: int | None, calls: int, **times: float | None
) -> None:
    if solver not in get_args(Solver):
        raise ValueError(f"solver is {solver!r}; use one of {', '.join(get_args(Solver))}")
    for name, seconds in times.items():
        if seconds is not None and not 0 <= seconds < math.inf:
            raise ValueError(f"{name} is {seconds}; give a finite number, 0 or more")
    counts = ("iterations", iterations, 0), ("threads", threads, 1), ("milp_calls", calls, 0)
    for name, count, least in counts:
        if count is not None and count < least:
            raise ValueError(f"{name} is {count}; give {least} or more")


def _find_stays(
    problem: Problem, budget: Budget, solver: Solver, seed: int, threads: int | None, most: int
) -> tuple[list[Stay], SolverReport, tuple[str, ...]]:
    from planner.milp import solve_window
    from planner.search import search

    uses_milp = solver == "milp" or (solver == "auto" and budget.flights != 0)
    if solver == "milp":
        share = replace(budget, flights=0)
    else:
        share = _search_share(problem, budget, most) if uses_milp else budget
    stays, flights = search(problem, share, seed=seed, threads=threads)
    how = SolverReport(method="csa", flights=flights)
    if not uses_milp or budget.is_over():
        return stays, how, ()
    exact: WindowResult | None
    try:
        if solver == "milp" or _is_small(problem, most):
            free = {call.id for call in problem.calls}
            exact = solve_window(problem, stays, free, seconds=budget.left(), stop=budget.stop)
        else:
            exact = _through_windows(problem, stays, budget, most, seed)
    except Exception as error:  # Whatever went wrong there, the search's plan still stands.
        return stays, how, (f"The MILP failed ({error!r:.200}), so this is the search's plan.",)
    if exact is None:
        return stays, how, ()
    optimal = exact.proved and exact.bound is not None
    before, after = ({stay.call.id: stay for stay in plan} for plan in (stays, exact.stays))
    is_its_own = before != after or (optimal and solver == "milp")
    method: Literal["csa", "milp"] = "milp" if is_its_own else "csa"
    how = SolverReport(method=method, optimal=optimal, bound=exact.bound, flights=flights)
    return exact.stays, how, ()


def _through_windows(
    problem: Problem, stays: list[Stay], budget: Budget, most: int, seed: int
) -> "WindowResult | None":
    """One window after another, while there is time and they are new. None if there is none."""
    from planner.milp import choose_window, solve_window

    # A window seldom beats the search, so it gets only the time that a count of flights leaves.
    wants_any = bool(most and problem.previous and budget.seconds and budget.flights)
    result, seen = None, list[set[str]]()
    while not budget.is_over() and (wants_any or len(stays) < len(problem.calls)):
        free = choose_window(problem, stays, most, seed + len(seen), stop=budget.is_over)
        if not free or (not wants_any and free <= {stay.call.id for stay in stays}):
            break
        if result is None or free not in seen:
            seconds = budget.left()
            if seconds and len(stays) == len(problem.calls):
                seconds = min(seconds, _WINDOW_SECONDS)
            result = solve_window(problem, stays, free, seconds=seconds, stop=budget.stop)
        if budget.seconds is None or seen.count(free) == _MOST_REPEATS:
            break
        stays, seen = result.stays, [*seen, free]
    return result


def _is_small(problem: Problem, most: int) -> bool:
    return sum(not call.fixed for call in problem.calls) <= most


def _search_share(problem: Problem, budget: Budget, most: int) -> Budget:
    """The part of the budget that `auto` gives to the search."""
    if (seconds := budget.seconds) is None:
        return budget
    if _is_small(problem, most):
        return replace(budget, seconds=seconds * (1 - _WHOLE_SHARE))
    return replace(budget, seconds_if_unplaced=seconds * (1 - _UNPLACED_SHARE))


@cache
def warm_up() -> None:
    """Load the solvers now rather than in the first solve. A new installation compiles here."""
    from planner.search import search

    import_module("planner.milp")
    port = {"id": "P", "timezone": "UTC", "quays": [{"id": "Q", "length_m": 1}]}
    call = {"length_m": 1, "eta": "2000-01-01T00:00Z", "quay": "Q", "handling_min": 1}
    calls = [{"id": "A", **call}, {"id": "B", **call}]
    search(with_costs(Problem.model_validate({"port": port, "calls": calls})), Budget(flights=1))
