"""Why a call has no place, and what would give it one."""

from collections.abc import Iterable, Iterator

from planner.core.first_fit import first_opening, timed_sets
from planner.core.options import Option, RuledOut, option_at, start_windows, unsuited, within
from planner.core.restrictions import Stop
from planner.core.rules import lies_in, sequence_fault
from planner.core.stay import Stay, earliest_start
from planner.core.timeline import Timeline
from planner.core.timing import Timing
from planner.core.work import joint_rate, needs_cranes
from planner.explain.words import listed, local, out_of_use, ship
from planner.model import Berth, Call, Outage, Pin, Port, Problem, Quay, minute_of
from planner.model.values import FOREVER


def why_unplaced(problem: Problem, call: Call, planned: Timeline) -> str:
    if reason := _why_nowhere(problem, call):
        return reason
    alone = first_opening(problem, call, Timeline(problem.port))
    rivals = sorted(planned.clashes(alone), key=lambda stay: stay.start) if alone else []
    if not alone or not rivals:
        return "the search did not find it a place, though there is one; give it more time"
    if linked := next((stay for stay in rivals if sequence_fault(problem.port, alone, stay)), None):
        return _why_out_of_turn(problem.port, call, linked)
    names = listed([ship(stay.call) for stay in rivals])
    taken = f"its first place, at quay {alone.quay.id}, is taken by {names}"
    if call.pin and call.pin.start:
        return f"no room was found at its pinned start: {taken}; unpin it, or move them"
    if call.windows is not None:
        return f"no room was found in its windows: {taken}; add a window or an alternative quay"
    return f"no room was found: {taken}; add an alternative quay, or end a closure or an outage"


def _why_out_of_turn(port: Port, call: Call, other: Stay) -> str:
    name, start, end = ship(other.call), local(port, other.start), local(port, other.end)
    if other.call.after == call.id:
        return f"no room was found before {name}, which follows it from {start}; move that stay"
    stay = f"it follows {name}" if call.after == other.call.id else f"its ship also has call {name}"
    return f"{stay}, which ends at {end}, and no room was found after that; allow a later start"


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
    unhindered = problem.model_copy(update={"closures": (), "outages": (), "restrictions": ()})
    if not timed_sets(unhindered, option) and (why := _why_unserved(problem.port, call, quay)):
        return why
    here = call.model_copy(update={"quay": quay.id, "alternative_quays": ()})
    free_to_sail = here.model_copy(update={"sailing_windows": None})
    if stay := first_opening(unhindered, here, Timeline(problem.port)):
        in_the_way = listed(list(dict.fromkeys(_in_the_way(problem, stay))))
        return in_the_way or f"closures, outages and restrictions leave no room at quay {quay.id}"
    if stay := first_opening(unhindered, free_to_sail, Timeline(problem.port)):
        return (
            f"at quay {quay.id} its work cannot end before {local(problem.port, stay.end)}, and it "
            "has no sailing window from then on; add one"
        )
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
            fault = f"length {call.length_m} m exceeds the {quay.length_m:g} m of quay {quay.id}"
            if quay.overhang_m:
                return f"{fault}, even with {quay.overhang_m:g} m of overhang at each end"
            return fault
        case RuledOut.NO_BERTH:
            return f"at quay {quay.id} it cannot lie clear of {_unsuited(call, quay.berths)}"
        case RuledOut.PINNED_AT_WRONG_BERTH:
            low = pin.position_m or 0
            berths = quay.berths_along(low, low + call.length_m)
            return f"at {low} m of quay {quay.id} it would overlap {_unsuited(call, berths)}"
        case RuledOut.WRONG_KIND:
            return f"quay {quay.id} takes only {listed([*(quay.kinds or ())])}, not {call.kind}"
        case RuledOut.PINNED_OFF_QUAY:
            return f"at {pin.position_m} m it would overhang quay {quay.id} ({quay.length_m:g} m)"
        case RuledOut.PINNED_CRANES_ELSEWHERE:
            return f"its pinned cranes cannot serve it at quay {quay.id}"


def _unsuited(call: Call, berths: Iterable[Berth]) -> str:
    words = []
    for berth in berths:
        if (why := unsuited(call, berth)) is RuledOut.TOO_DEEP:
            words.append(
                f"berth {berth.id} ({berth.depth_m:g} m deep; it draws {call.draft_m:g} m)"
            )
        elif why:
            words.append(
                f"berth {berth.id} (only for {', '.join(berth.kinds or ())}, not {call.kind})"
            )
    return listed(words)


def _in_the_way(problem: Problem, stay: Stay) -> Iterator[str]:
    """What stops a stay that would be valid with no closures, outages or restrictions."""
    port, timing = problem.port, Timing(problem, stay.call, stay.quay)
    for stop in timing.berthing.during(stay.start, stay.start + 1):
        yield _stopped(port, "berthing", stop)
    rails, minutes = stay.rails, stay.work_end - stay.start
    slowed = timing.stay(rails, minutes, stay.position, stay.start)
    closures = [closure for closure in problem.closures if lies_in(slowed or stay, closure)]
    yield from (out_of_use(port, closure) for closure in closures)
    if slowed and (not closures or any(lies_in(stay, closure) for closure in closures)):
        return
    work_end = timing.work_end(rails, minutes, stay.start)
    for pause in timing.pauses(rails, stay.start, work_end):
        if isinstance(pause, Outage):
            yield out_of_use(port, pause)
        else:
            yield _stopped(port, "work", Stop(*pause.span, pause))
    if work_end < FOREVER and timing.sailing:
        windows = [window.span for window in stay.call.sailing_windows or ()]
        ready = min((opens for opens, _ in within(windows, work_end, FOREVER)), default=work_end)
        for stop in timing.sailing.during(ready, ready + 1):
            yield _stopped(port, "sailing", stop)


def _stopped(port: Port, activity: str, stop: Stop) -> str:
    restriction = stop.restriction
    when = f"until {'further notice' if stop.end == FOREVER else local(port, stop.end)}"
    when = f"every {restriction.every}" if restriction.every else when
    return f"restriction {restriction.id} stops {activity} {when}"


def _why_unserved(port: Port, call: Call, quay: Quay) -> str | None:
    """Why no set of cranes does its work, unless that is only a matter of their reach."""
    if call.pin and call.pin.cranes is not None:
        return f"its pinned cranes cannot serve it at quay {quay.id}"
    if not needs_cranes(call, quay):
        if call.tonnes and not quay.tonnes_per_h:
            return f"quay {quay.id} has no tonnes_per_h: add it, or give the call handling_min"
        if call.handling_min_by_quay:
            return f"handling_min_by_quay has no entry for quay {quay.id}: add one"
        if quay.cranes:
            return f"it has no workload for quay {quay.id}: give it moves or handling_min"
        return f"quay {quay.id} has no cranes: give the call handling_min"
    if (least := call.min_cranes or 1) > len(quay.cranes):
        return f"it needs {least} cranes, and quay {quay.id} has {len(quay.cranes)}"
    most = min(call.max_cranes or len(quay.cranes), len(quay.cranes))
    if (table := call.handling_min_by_cranes) and not any(least <= n <= most for n in table):
        counts = f"{least} to {most} cranes" if least < most else f"{least} crane{'s' * (most > 1)}"
        return f"handling_min_by_cranes has no entry for {counts} at quay {quay.id}"
    if not table and sum(crane.moves_per_h is not None for crane in quay.cranes) < least:
        return f"cranes at quay {quay.id} lack moves_per_h: add it, or handling_min_by_cranes"
    if not table and not joint_rate((1,) * least, port.crane_interference):
        return f"at quay {quay.id}, crane_interference leaves {least} cranes no output"
    return None
