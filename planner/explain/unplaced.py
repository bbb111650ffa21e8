"""Why a call has no place, and what would give it one."""

from collections.abc import Iterator

from planner.core.first_fit import first_opening, timed_sets
from planner.core.options import Option, RuledOut, option_at, start_windows
from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay, earliest_start
from planner.core.timeline import Timeline
from planner.core.work import joint_rate, needs_cranes
from planner.explain.words import listed, local, out_of_use, ship
from planner.model import Call, Closure, Outage, Pin, Port, Problem, Quay, minute_of


def why_unplaced(problem: Problem, call: Call, planned: Timeline) -> str:
    if reason := _why_nowhere(problem, call):
        return reason
    alone = first_opening(problem, call, Timeline(problem.port))
    rivals = sorted(planned.clashes(alone), key=lambda stay: stay.start) if alone else []
    if not alone or not rivals:
        return "the search did not find it a place, though there is one; give it more time"
    names = listed([ship(stay.call) for stay in rivals])
    taken = f"its first place, at quay {alone.quay.id}, is taken by {names}"
    if call.pin and call.pin.start:
        return f"no room was found at its pinned start: {taken}; unpin it, or move them"
    if call.windows is not None:
        return f"no room was found in its windows: {taken}; add a window or an alternative quay"
    return f"no room was found: {taken}; add an alternative quay, or end a closure or an outage"


def _why_nowhere(problem: Problem, call: Call) -> str | None:
    """Why the call could not be placed even if it were the only one. None if it could."""
    empty = Timeline(problem.port)
    if first_opening(problem, call, empty):
        return None
    if reason := _why_never(problem, call):
        return reason
    free = call.model_copy(update={"pin": None})
    if call.pin and first_opening(problem, free, empty):
        return f"its pin cannot hold: {why_not_pinned(problem, call)}; change or remove the pin"
    return "; ".join(_why_not_at(problem, free, problem.port.quay(quay)) for quay in call.quays)


def why_not_pinned(problem: Problem, call: Call) -> str:
    """Why a call that could lie somewhere cannot, even alone, lie as it is pinned."""
    pin, port = call.pin, problem.port
    if pin and pin.start:
        start = minute_of(pin.start)
        if pin.start < call.eta:
            return f"its ETA, {local(port, minute_of(call.eta))}, is after the pinned start"
        if start < earliest_start(problem, call):
            return f"the pinned start, {local(port, start)}, has passed"
        if not start_windows(problem, call):
            return f"the pinned start, {local(port, start)}, is in none of its windows"
    quays = [pin.quay] if pin and pin.quay else call.quays
    return "; ".join(_why_not_at(problem, call, port.quay(quay)) for quay in quays)


def _why_never(problem: Problem, call: Call) -> str | None:
    if call.windows is None:
        return None
    if not call.windows:
        return "its list of windows is empty; add one, or leave the list out"
    closes = max(window.span[1] for window in call.windows)
    if closes >= earliest_start(problem, call):
        return None
    when = "before its ETA" if closes < minute_of(call.eta) else "which has passed"
    return f"its last window closes at {local(problem.port, closes)}, {when}; add a later window"


def _why_not_at(problem: Problem, call: Call, quay: Quay) -> str:
    option = option_at(problem.port, call, quay)
    if not isinstance(option, Option):
        return _why_ruled_out(call, quay, option)
    unhindered = problem.model_copy(update={"closures": (), "outages": ()})
    if not timed_sets(unhindered, option) and (why := _why_unserved(problem.port, call, quay)):
        return why
    here = call.model_copy(update={"quay": quay.id, "alternative_quays": ()})
    if stay := first_opening(unhindered, here, Timeline(problem.port)):
        periods = [out_of_use(problem.port, period) for period in _in_the_way(problem, stay)]
        return listed(periods) or f"closures and outages leave no room at quay {quay.id}"
    position = call.pin.position_m if call.pin else None
    where = "at any one position" if position is None else f"at {position} m"
    return f"the cranes that it needs at quay {quay.id} cannot all reach it {where}"


def _why_ruled_out(call: Call, quay: Quay, why: RuledOut) -> str:
    pin = call.pin or Pin()
    match why:
        case RuledOut.NOT_LISTED:
            return f"quay {quay.id} is not its preferred quay or one of its alternatives"
        case RuledOut.PINNED_ELSEWHERE:
            return f"it is pinned to quay {pin.quay}"
        case RuledOut.TOO_DEEP:
            return (
                f"draft {call.draft_m:g} m exceeds the {quay.depth_m:g} m depth of quay {quay.id}"
            )
        case RuledOut.TOO_LONG:
            return f"length {call.length_m} m exceeds the {quay.length_m:g} m of quay {quay.id}"
        case RuledOut.PINNED_OFF_QUAY:
            return f"at {pin.position_m} m it would overhang quay {quay.id} ({quay.length_m:g} m)"
        case RuledOut.PINNED_CRANES_ELSEWHERE:
            return f"its pinned cranes cannot serve it at quay {quay.id}"


def _in_the_way(problem: Problem, stay: Stay) -> Iterator[Closure | Outage]:
    yield from (closure for closure in problem.closures if lies_in(stay, closure))
    yield from (outage for outage in problem.outages if is_hit_by(stay, outage))


def _why_unserved(port: Port, call: Call, quay: Quay) -> str | None:
    """Why no set of cranes does its work, unless that is only a matter of their reach."""
    if call.pin and call.pin.cranes is not None:
        return f"its pinned cranes cannot serve it at quay {quay.id}"
    if not needs_cranes(call, quay):
        if quay.cranes:
            return f"it has no workload for quay {quay.id}: give it moves or handling_min"
        return f"quay {quay.id} has no cranes: give the call handling_min"
    if (least := call.min_cranes or 1) > len(quay.cranes):
        return f"it needs {least} cranes, and quay {quay.id} has {len(quay.cranes)}"
    most = min(call.max_cranes or len(quay.cranes), len(quay.cranes))
    if (table := call.handling_min_by_cranes) and not any(least <= n <= most for n in table):
        return f"handling_min_by_cranes has no entry for {least} to {most} cranes at quay {quay.id}"
    if not table and sum(crane.moves_per_h is not None for crane in quay.cranes) < least:
        return f"cranes at quay {quay.id} lack moves_per_h: add it, or handling_min_by_cranes"
    if not table and not joint_rate((1,) * least, port.crane_interference):
        return f"at quay {quay.id}, crane_interference leaves {least} cranes no output"
    return None
