"""What a berthing report leaves out, and which rules a ship alongside breaks."""

from collections.abc import Callable, Container, Iterator

from planner.core.cranes import crane_sets
from planner.core.options import Option, option_at, overlapping, within
from planner.core.rules import lies_in, pair_faults, stay_faults
from planner.core.stay import Rails, Stay
from planner.core.timeline import Timeline
from planner.core.timing import Timing
from planner.core.work import crane_counts, work_minutes
from planner.explain.words import ship
from planner.model import Port, Problem, time_of


def free_position(problem: Problem, stay: Stay, usual: list[int], hulls: list[Stay]) -> int | None:
    """The first of `usual` that is clear of the hulls, else the nearest position that is."""
    port, quay, length = problem.port, stay.quay, stay.call.length_m
    # A neighbour that is a little too close is no reason to think that it lies elsewhere.
    overlaps = [overlapping(length, one.position, one.top) for one in hulls]
    for at in usual:
        if _is_on(stay, at) and not within(overlaps, at, at):
            return at
    anywhere = [(0, max(0, int(quay.length_m) - length))]
    option = option_at(port, stay.call.model_copy(update={"pin": None, "quay": quay.id}), quay)
    suited = option.positions if isinstance(option, Option) else anywhere
    closed = [overlapping(length, *c.stretch(quay)) for c in problem.closures if c.quay == quay.id]
    for ranges, margin in ((suited, port.safety_distance_m), (suited, 0), (anywhere, 0)):
        barred = [(low - margin, high + margin) for low, high in overlaps]
        spots = {side for low, high in (*barred, *closed) for side in (low - 1, high + 1)}
        spots |= {side for sides in ranges for side in sides}
        if free := [at for at in spots if within(ranges, at, at) and not within(barred, at, at)]:
            return min(free, key=lambda at: (_is_closed(problem, stay, at), abs(at - usual[0]), at))
    return None


def make_room(port: Port, stay: Stay, hulls: list[Stay], guessed: Container[str]) -> dict[str, int]:
    """Positions that fit it in by moving other guesses along the least. Empty if none will."""
    hulls = sorted(hulls, key=lambda one: one.position)
    was = {one.call.id: one.position for one in (*hulls, stay)}
    for margin in (port.safety_distance_m, 0):
        rows = ([*hulls[:at], stay, *hulls[at:]] for at in range(len(hulls) + 1))
        tries = (
            _spread(row, lambda one: one is stay or one.call.id in guessed, margin) for row in rows
        )
        if fits := [places for places in tries if places]:
            return min(fits, key=lambda places: sum(abs(places[one] - was[one]) for one in was))
    return {}


def _spread(
    row: list[Stay], may_move: Callable[[Stay], bool], margin: int
) -> dict[str, int] | None:
    """The ships in this order, pushed up the quay until they are apart, then back from its end."""
    places, free = {}, 0
    for one in row:
        places[one.call.id] = max(free, one.position) if may_move(one) else one.position
        free = places[one.call.id] + one.call.length_m + margin
    limit = int(row[0].quay.length_m)
    for one in reversed(row):
        highest = limit - one.call.length_m
        if may_move(one):
            places[one.call.id] = min(places[one.call.id], highest)
        elif one.position > highest and one is not row[-1]:
            return None
        limit = places[one.call.id] - margin
    return places if places[row[0].call.id] >= min(0, row[0].position) else None


def _is_closed(problem: Problem, stay: Stay, position: int) -> bool:
    return any(lies_in(stay._replace(position=position), one) for one in problem.closures)


def _is_on(stay: Stay, position: int) -> bool:
    quay = stay.quay
    return -quay.overhang_m <= position <= quay.length_m + quay.overhang_m - stay.call.length_m


def crane_choices(problem: Problem, stay: Stay) -> list[Rails]:
    """The sets that reach a ship where it lies, the quickest first."""
    port, call, quay = problem.port, stay.call, stay.quay
    option = Option(call, quay, [(stay.position,) * 2], crane_counts(port, call, quay), None)
    timed = [
        (minutes, rails)
        for rails in crane_sets(problem, option).sets
        if option.positions_with(rails)
        if (minutes := work_minutes(port, call, quay, [quay.cranes[rail] for rail in rails]))
    ]
    return [rails for _, rails in sorted(timed)]


def guess_cranes(problem: Problem, stay: Stay, neighbours: list[Stay]) -> Rails:
    """Those that it has if they can work it, else the quickest that are free, else any."""
    timing = Timing(problem, stay.call, stay.quay)
    has_enough = bool(stay.rails) or 0 in crane_counts(problem.port, stay.call, stay.quay)
    own = [stay.rails] if has_enough and all_reach(stay) else []
    if own and are_free(problem.port, stay, neighbours):
        return stay.rails
    choices = crane_choices(problem, stay)
    for rails in choices:
        is_out = any(one.span[0] <= stay.start for one in timing.outages(rails, stay.start))
        if not is_out and are_free(problem.port, stay._replace(rails=rails), neighbours):
            return rails
    return next(iter(own + choices), ())


def all_reach(stay: Stay) -> bool:
    reaches = map(stay.quay.reach, stay.cranes)
    return all(low < stay.top and stay.position < high for low, high in reaches)


def are_free(port: Port, stay: Stay, others: list[Stay]) -> bool:
    """Whether its cranes neither share nor cross those that work the others meanwhile."""
    for other in others:
        lower, upper = sorted((stay, other), key=lambda one: one.position)
        at_once = other.start < stay.cranes_clear(port) and stay.start < other.cranes_clear(port)
        if at_once and lower.rails and upper.rails and lower.rails[-1] >= upper.rails[0]:
            return False
    return True


def warnings_for(problem: Problem, stay: Stay, alongside: Timeline) -> Iterator[str]:
    """The rules that a fixed stay would break if it were only planned."""
    minutes, port = stay.end - stay.start, problem.port
    # However long it stays and whenever it came, that is a fact and no fault.
    free = dict.fromkeys(
        ("fixed", "pin", "moves", "tonnes", "handling_min_by_quay", "sailing_windows")
    )
    counts = dict.fromkeys(("min_cranes", "max_cranes"), len(stay.rails) or None)
    table = {len(stay.rails): minutes} if stay.rails else None
    work = {"handling_min": minutes, "handling_min_by_cranes": table, "eta": time_of(stay.start)}
    as_planned = stay._replace(
        call=stay.call.model_copy(update=free | counts | work), wait_to_sail=0
    )
    bare = Problem.model_construct(port=port, closures=problem.closures)
    yield from stay_faults(bare, as_planned)
    timing = Timing(problem, stay.call, stay.quay)
    for stop in timing.berthing.during(stay.start, stay.start + 1):
        yield f"starts while restriction {stop.restriction.id} stops berthing"
    for outage in timing.outages(stay.rails, stay.start):
        if outage.span[0] < stay.work_end:
            yield f"uses crane {outage.crane} during outage {outage.id}"
    now = problem.now
    for other in alongside.clashes(stay):
        is_idle = now and min(stay.work_end, other.work_end) <= now.timestamp() / 60
        for fault in pair_faults(port, stay, other._replace(rails=()) if is_idle else other):
            yield f"it and {ship(other.call)} {fault}"
