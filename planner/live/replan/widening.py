"""Solves in the narrowest scope whose edge the changes do not reach."""

from collections.abc import Callable, Iterator
from operator import attrgetter

from planner.live.replan.attempt import Solve, repair
from planner.live.replan.posing import Posed
from planner.live.replan.scope import WHOLE
from planner.live.state.port_state import PendingChanges
from planner.model import Assignment, Berthing, Plan, Unplaced, minute_of

_WIDTHS = 1, 3, WHOLE
_WORTH_MOVING_UP = 60
"""Minutes. A smaller gain, days ahead, can wait until the call is due soon."""
_place = attrgetter(*Berthing.model_fields)


def solve_in_scope(
    pose: Callable[[int], Posed], solve: Solve, pending: PendingChanges
) -> tuple[Posed, Plan]:
    """`pose` is given a width. A solver that has failed is not asked again."""
    error, tried = None, None
    for width in _WIDTHS:
        posed = pose(width)
        if (sizes := (len(posed.scope.held), len(posed.scope.left_out))) == tried:
            continue
        posed.attempt.error, tried = error, sizes
        plan = posed.attempt.run(solve if posed.is_disturbed else repair)
        if posed.scope.is_whole or not any(_signs_of_narrowness(posed, plan, pending)):
            break
        error = posed.attempt.error
    return posed, plan


def _signs_of_narrowness(posed: Posed, plan: Plan, pending: PendingChanges) -> Iterator[bool]:
    scope, rows = posed.scope, {row.call: row for row in plan.assignments}
    # Nothing is given up for a held call, which could have moved.
    yield bool(posed.attempt.released)
    for row in plan.unplaced:
        has_news = row.call in pending.amended or bool(pending.replaced)
        yield has_news or not isinstance(posed.rows.get(row.call), Unplaced)
    # To the solver both are fixed, and so may clash.
    yield any(any(posed.alongside.clashes(one.stay)) for one in scope.held.values())
    for name in rows.keys() | posed.before.keys():
        old, new = posed.before.get(name), rows.get(name)
        if not (old and new and _place(old) == _place(new)):
            yield not all(
                scope.covers(minute_of(it.start), minute_of(it.end)) for it in (old, new) if it
            )
            yield old is not None and _frees_a_held_call(posed, old, new)


def _frees_a_held_call(posed: Posed, old: Assignment, new: Assignment | None) -> bool:
    """Whether one waits right behind a stay that has gone, or now ends sooner."""
    sooner = minute_of(old.end) - _WORTH_MOVING_UP
    if new and new.quay == old.quay and minute_of(new.end) > sooner:
        return False
    margin = posed.setting.port.safety_time_min
    clear = {minute_of(end) + margin for end in (old.end, old.work_end or old.end)}
    return any(
        one.stay.start in clear and one.row.quay == old.quay
        for one in posed.scope.held.values()
        if one.eta <= one.stay.start - _WORTH_MOVING_UP
    )
