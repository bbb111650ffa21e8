"""Re-plans, large ports, threads, start-up and deadlines."""

import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path
from random import Random
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import planner
from benchmarks.bench import Bench, Target, announce, duration, percent, print_table
from benchmarks.cases import Case, nearest_in_size
from benchmarks.contenders import Run, checked
from benchmarks.generate import long_list, real_quay
from consumer.errors import BadInput
from consumer.startup import warm_up
from planner.budget import replan_options
from planner.model import Plan, Problem

_BLINK = 0.05


class _Replan(NamedTuple):
    call: str
    delay_h: float
    seconds: float
    gap: float
    moved: int
    moved_cold: int


def replan(bench: Bench) -> list[Target]:
    """One ETA delayed 3 to 15 h: a warm 50 ms against a long warm solve, and against a cold one."""
    case = nearest_in_size(bench.cases, 100)
    announce(bench.seconds * (3 + 2 * len(bench.seeds)))
    published = _solve(case.problem, seconds=3 * bench.seconds)[0]
    trials = []
    for seed in bench.seeds:
        problem, call, hours = _delayed(case.problem, published, seed)
        quick, seconds = _solve(problem, **replan_options(_BLINK, seed))
        slow = _solve(problem, seconds=bench.seconds, seed=seed)[0]
        afresh = problem.model_copy(update={"previous": ()})
        cold = _solve(afresh, seconds=bench.seconds, seed=seed)[0]
        gap = quick.cost.total / slow.cost.total - 1
        gap = float("inf") if len(quick.unplaced) > len(slow.unplaced) else gap
        moved = _moved(published, quick), _moved(published, cold)
        trials.append(_Replan(call, hours, seconds, gap, *moved))
        bench.save("replan", {"case": case.name, "seed": seed, **trials[-1]._asdict()})
    print_table(
        f"{case.name}, after a plan of {3 * bench.seconds:g} s was published. The long warm solve "
        f"and the cold one get {bench.seconds:g} s.",
        ["Call", "Delay", "Time", "Against the long solve", "Changed berth", "Changed berth, cold"],
        [
            [t.call, f"{t.delay_h:.1f} h", duration(t.seconds), percent(t.gap), *t[4:]]
            for t in trials
        ],
    )
    mean, worst = fmean(t.gap for t in trials), max(t.gap for t in trials)
    warm, cold = fmean(t.moved for t in trials), fmean(t.moved_cold for t in trials)
    work = f"one ETA delayed in {case.name}, warm, 50 ms"
    return [
        Target(
            work,
            f"within 0.5 % of the same solve given {bench.seconds:g} s",
            f"mean {percent(mean)}, worst {percent(worst)} of {len(trials)}",
            mean <= 0.005,
        ),
        Target(
            work,
            "at most a fifth as many ships change berth as in a cold solve",
            f"{warm:.1f} against {cold:.1f}",
            warm <= cold / 5,
        ),
    ]


def _solve(problem: Problem, **options: Any) -> tuple[Plan, float]:
    warm_up()
    began = time.perf_counter()
    plan = planner.solve(problem, **options)
    seconds = time.perf_counter() - began
    checked(problem, plan)
    return plan, seconds


def _delayed(problem: Problem, published: Plan, seed: int) -> tuple[Problem, str, float]:
    random = Random(seed)
    late = random.choice([call for call in problem.calls if not call.fixed])
    minutes = random.randint(3 * 60, 15 * 60)
    revised = late.model_copy(update={"eta": late.eta + timedelta(minutes=minutes)})
    calls = tuple(revised if call is late else call for call in problem.calls)
    update = {"calls": calls, "previous": published.assignments}
    return problem.model_copy(update=update), late.id, minutes / 60


def _moved(before: Plan, after: Plan) -> int:
    berths = {row.call: (row.quay, row.position_m) for row in before.assignments}
    return sum(berths.get(row.call) != (row.quay, row.position_m) for row in after.assignments)


def _flights_a_second(runs: list[Run]) -> float:
    """From the first report of progress, which leaves out the arrays and the first plan."""
    spans = [min(run.budget, run.seconds) - run.trace[0][0] for run in runs]
    if min(spans) <= 0 or not all(run.flights for run in runs):
        raise BadInput(f"{runs[0].budget:g} s left no time for flights; give more --seconds")
    return median(run.flights / span for run, span in zip(runs, spans, strict=True))


def scale(bench: Bench) -> list[Target]:
    """1,000 calls against 100: the cost of a flight, a warm re-plan, and memory."""
    small, large = (nearest_in_size(bench.cases, calls) for calls in (100, 1000))
    announce(bench.seconds * (2 * len(bench.seeds) + 1) + 2)
    speeds = [_flights_a_second(bench.runs("one-thread", c, bench.seconds)) for c in (small, large)]
    published = _solve(large.problem, seconds=bench.seconds)[0]
    replans = [
        bench.run("auto", Case(f"{large.name}, delayed", problem), seed, _BLINK)
        for seed in range(3 * len(bench.seeds))
        for problem in _delayed(large.problem, published, seed)[:1]
    ]
    times, peak = [run.seconds for run in replans], max(run.peak_mb for run in replans)
    ratio = speeds[0] / speeds[1]
    return [
        Target(
            f"a flight in {large.name} against {small.name}",
            "at most 1.5 times the cost",
            f"{ratio:.2f} times ({1e6 / speeds[1]:.1f} against {1e6 / speeds[0]:.1f} µs)",
            ratio <= 1.5,
        ),
        Target(
            f"a warm re-plan of {large.name} given 50 ms, with arrays and rule check",
            "at most 250 ms",
            f"median {duration(median(times))}, worst {duration(max(times))} of {len(times)}",
            max(times) <= 0.25,
        ),
        Target(f"peak memory for {large.name}", "under 500 MB", f"{peak:.0f} MB", peak < 500),
    ]


def year(bench: Bench) -> list[Target]:
    """The default solve of 1,000 and of 10,000 calls that need not wait."""
    runs = [[_solve(long_list(n, seed), seed=seed) for seed in bench.seeds] for n in (1000, 10_000)]
    small, large = (median(seconds for _, seconds in some) for some in runs)
    waiting = max(plan.cost.waiting for some in runs for plan, _ in some)
    measured = f"{large / small:.1f} times ({duration(large)} against {duration(small)})"
    return [
        Target("a long list that needs no waiting", "none", f"at most {waiting:g} h", not waiting),
        Target(
            "10,000 such calls against 1,000", "at most 13 times", measured, large <= 13 * small
        ),
    ]


def repeats(bench: Bench) -> list[Target]:
    """A solve of equal flights, with breaks that repeat for a year and for eight weeks."""
    ports, flights = [real_quay(100, repeats_days=days) for days in (365, 56)], 20_000
    turns = [[_solve(p, iterations=flights, seed=seed)[1] for p in ports] for seed in bench.seeds]
    year, weeks = map(median, zip(*turns, strict=True))
    measured = f"{year / weeks:.2f} times ({duration(year)} against {duration(weeks)})"
    work = f"{flights:,} flights with a year of repeats"
    return [Target(work, "at most 1.1 times eight weeks'", measured, year <= 1.1 * weeks)]


def threads(bench: Bench) -> list[Target]:
    """Flights a second on two threads against one."""
    case = nearest_in_size(bench.cases, 100)
    announce(2 * bench.seconds * len(bench.seeds))
    one, two = (
        _flights_a_second(bench.runs(name, case, bench.seconds))
        for name in ("one-thread", "two-threads")
    )
    measured = f"{two / one:.2f} times ({two:,.0f} against {one:,.0f} a second)"
    target = "at least 1.7 times the flights of one"
    return [Target(f"two threads, {case.name}", target, measured, two >= 1.7 * one)]


def startup(bench: Bench) -> list[Target]:
    """The whole of a short `berthwise solve` in a new process, with the kernel already compiled."""
    case, times = bench.cases[0], []
    announce(3 * len(bench.seeds))
    warm_up()
    with TemporaryDirectory() as folder:
        path = Path(folder, "problem.json")
        path.write_text(case.problem.to_json(), encoding="utf-8")
        command = [sys.executable, "-c", "from consumer.cli import main; main()", "solve", path]
        for _ in bench.seeds:
            began = time.perf_counter()
            done = subprocess.run(
                [*command, "--json", "--seconds", str(bench.seconds)],
                capture_output=True,
                check=True,
            )
            times.append(time.perf_counter() - began)
            checked(case.problem, Plan.model_validate_json(done.stdout))
            bench.save("startup", {"case": case.name, "seconds": times[-1]})
    work = f"start-up with a warm cache, and a {duration(bench.seconds)} solve of {case.name}"
    measured = f"median {median(times):.2f} s, worst {max(times):.2f} s of {len(times)}"
    return [Target(work, "under 3 s", measured, max(times) < 3)]


def deadline(bench: Bench) -> list[Target]:
    """Whether each solver ends within its `seconds`, plus 10 % and 10 ms."""
    sizes = (10, 25, 100, 1000)
    cases = {case.name: case for case in (nearest_in_size(bench.cases, calls) for calls in sizes)}
    budgets = sorted({_BLINK, bench.seconds / 4, bench.seconds})
    solvers, rows, late = ("auto", "csa", "milp"), [], []
    announce(sum(budgets) * len(cases) * len(solvers) * len(bench.seeds))
    for case in cases.values():
        for solver in solvers:
            rows.append([case.name, solver])
            for budget in budgets:
                options = {"seconds": budget, "solver": solver}
                worst = max(_solve(case.problem, seed=seed, **options)[1] for seed in bench.seeds)
                bench.save("deadline", {"case": case.name, **options, "worst": worst})
                late.append(worst > 1.1 * budget + 0.01)
                rows[-1].append(f"{1000 * worst:.0f} ms" + (", late" if late[-1] else ""))
    caption = f"The longest wall time of {len(bench.seeds)} seeds, for each time given."
    print_table(caption, ["Case", "Solver", *map(duration, budgets)], rows)
    measured = f"held in {late.count(False)} of {len(late)} settings"
    return [Target("`--seconds`", "holds to within 10 % plus 10 ms", measured, not any(late))]
