"""Plays one stream of events under three policies, and compares what the port would have paid.

shift  keeps every ship's berth and cranes, and starts it later when it must
cold   solves afresh at each event, with no memory of the published plan and no freeze horizon
ours   the warm search with change costs and the freeze horizon, as the service runs it: a short
       re-plan at each event, and a longer search if the port is then quiet for a minute

All three start from the same plan, and ours gets no more search time an event than cold.
The realised cost is that of the stays as they happened,
without change costs, which only ours tries to keep down.
"""

import argparse
import time
from collections.abc import Callable
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import NamedTuple

import planner
from benchmarks.generate import congested_port, eta_stream
from consumer.errors import BadInput
from consumer.files import read_events, read_problem
from consumer.startup import warm_up
from consumer.terminal import say
from planner import Plan, Problem
from planner.core.costs import undisturbed_start
from planner.core.first_fit import first_opening
from planner.core.rules import near_pairs, pair_faults
from planner.core.stay import Stay, earliest_start
from planner.explain.report import report
from planner.live import BadEvent, Event, LivePort, parse_event
from planner.live.events.shapes import read_event
from planner.live.replan.attempt import fixed_stays
from planner.live.replan.pins import parts_of, pinned
from planner.live.tally import Tally, Totals
from planner.model import Call, time_of

Solve = Callable[[Problem], Plan]
_QUIET = timedelta(minutes=1)


class PolicyResult(NamedTuple):
    summary: Totals
    clashes: int
    """Pairs of realised stays that break a rule: 0, unless reports themselves clash."""
    cpu_seconds: float

    @property
    def cost(self) -> float:
        return self.summary.cost.total - self.summary.cost.change


def shift(problem: Problem) -> Plan:
    """Ships are served in the order in which they are now due, so none waits for a late one."""
    before = {row.call: row for row in problem.previous}

    def due(call: Call) -> int:
        if row := before.get(call.id):
            return undisturbed_start(problem, call, row)
        return earliest_start(problem, call)

    taken = fixed_stays(problem)
    for call in sorted((call for call in problem.calls if not call.fixed), key=due):
        stay = None
        if row := before.get(call.id):
            berth = {"quay": row.quay, "position_m": row.position_m, "cranes": row.cranes}
            held = pinned(call, berth | parts_of(call))
            stay = first_opening(
                problem, held.model_copy(update={"eta": time_of(due(call))}), taken
            )
        if stay := stay or first_opening(problem, call, taken):
            taken.add(stay._replace(call=call))
    return report(problem, taken.stays)


def searching(seconds: float, seed: int, *, cold: bool = False) -> Solve:
    seeds = count(seed)

    def solve(problem: Problem) -> Plan:
        if not cold:
            return planner.solve(problem, seconds=seconds, seed=next(seeds), threads=1)
        fresh = problem.model_copy(update={"previous": ()})
        plan = planner.solve(fresh, seconds=seconds, seed=next(seeds), threads=1)
        calls = {call.id: call for call in problem.calls}
        return report(
            problem, [Stay.read(problem.port, calls[a.call], a) for a in plan.assignments]
        )

    return solve


def play(
    problem: Problem, events: list[Event], first: Plan, solve: Solve, quiet: Solve | None = None
) -> PolicyResult:
    began = time.process_time()
    live = LivePort(problem)
    tally = Tally(live)
    tally.add(live.replan(None, lambda _: first))
    for event in events:
        is_quiet = live.clock and event.issued_at and event.issued_at - live.clock >= _QUIET
        if quiet and is_quiet and live.can_improve:
            tally.add(live.improve(None, lambda problem, stop: quiet(problem), lambda: False))
        outcome = live.apply(event)
        tally.add(live.replan(None, solve), outcome.calls)
        if live.solver_error:
            raise RuntimeError(
                f"a policy failed, so its figures would be false: {live.solver_error}"
            )
    stays = sorted(tally.stays.values(), key=lambda stay: stay.start)
    clashes = sum(any(pair_faults(live.port, *pair)) for pair in near_pairs(live.port, stays))
    return PolicyResult(tally.summary(), clashes, time.process_time() - began)


def compare(
    problem: Problem,
    events: list[Event],
    ours: Solve,
    cold: Solve,
    opening: Solve,
    quiet: Solve | None = None,
) -> dict[str, PolicyResult]:
    revision = LivePort(problem).replan(None, opening)
    assert revision is not None
    plain = {"freeze_h": 0, "max_delay_h": 0, "min_saving_percent": 0, "weigh_changes": False}
    policy = problem.port.live.model_copy(update=plain)
    unfrozen = problem.model_copy(update={"port": problem.port.model_copy(update={"live": policy})})
    return {
        "shift": play(unfrozen, events, revision.plan, shift),
        "cold": play(unfrozen, events, revision.plan, cold),
        "ours": play(problem, events, revision.plan, ours, quiet),
    }


def show(results: dict[str, PolicyResult]) -> None:
    print(
        "| Policy | Realised cost | Hours waited | Late departures | Berth changes "
        "| Crane changes | Revisions | Served | Clashes | CPU s |"
    )
    print("|---" * 10 + "|")
    for name, result in results.items():
        s = result.summary
        print(
            f"| {name} | {result.cost:,.0f} | {s.hours_waited:,.0f} | {s.late_departures} "
            f"| {s.berth_changes} | {s.crane_changes} | {s.revisions} | {s.served} "
            f"| {result.clashes} | {result.cpu_seconds:.0f} |"
        )
    ours, cold = results["ours"], results["cold"]
    print()
    for name in ("shift", "cold"):
        if other := results[name].cost:
            print(f"Ours against {name}: {ours.cost / other - 1:+.1%} in cost")
    if changes := cold.summary.berth_changes:
        print(f"Ours makes {ours.summary.berth_changes / changes:.1%} of cold's berth changes")


def _read(problem_file: Path, events_file: Path) -> tuple[Problem, list[Event]]:
    problem, events = read_problem(problem_file), []
    for number, text in read_events(events_file):
        try:
            events.append(parse_event(text, {problem.port.id: problem.port}))
        except BadEvent as error:
            say(f"{events_file}, line {number}: skipped: {error}")
    return problem, events


def _synthetic(calls: int, seed: int) -> tuple[Problem, list[Event]]:
    problem = congested_port(calls, seed)
    ports = {problem.port.id: problem.port}
    return problem, [read_event(data, ports) for data in eta_stream(problem, 5 * calls // 2, seed)]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks backtest",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("problem", nargs="?", type=Path, help="default: a synthetic port")
    parser.add_argument("events", nargs="?", type=Path, help="JSON Lines")
    parser.add_argument("--seconds", type=float, default=0.05, help="for each re-plan of ours")
    parser.add_argument("--cold-seconds", type=float, default=0.5, help="for each cold solve")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="a smoke run: the first 20 events")
    args = parser.parse_args(argv)
    if args.problem and not args.events:
        parser.error("give EVENTS too, or neither file")
    try:
        if args.problem:
            problem, events = _read(args.problem, args.events)
        else:
            problem, events = _synthetic(20 if args.quick else 100, args.seed)
    except BadInput as error:
        parser.error(str(error))
    events = events[:20] if args.quick else events
    cold_seconds = args.seconds if args.quick else args.cold_seconds
    print(
        f"{args.problem.name if args.problem else 'A synthetic port'}: {len(problem.calls)} calls, "
        f"{len(events)} events; {args.seconds:g} s a re-plan, {cold_seconds:g} s a cold solve\n"
    )
    warm_up()
    ours, cold = searching(args.seconds, args.seed), searching(cold_seconds, args.seed, cold=True)
    spare = cold_seconds - args.seconds
    quiet = searching(spare, args.seed + len(events)) if spare > 0 else None
    show(compare(problem, events, ours, cold, searching(10 * cold_seconds, args.seed), quiet))


if __name__ == "__main__":
    main()
