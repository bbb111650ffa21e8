"""Contenders side by side: the peers, and the search with a part taken out."""

import math
from collections.abc import Sequence
from statistics import fmean, median

from benchmarks.bench import (
    Bench,
    Target,
    announce,
    best_known,
    duration,
    gap,
    percent,
    print_table,
    say,
    takes,
)
from benchmarks.cases import Case
from benchmarks.contenders import Run
from benchmarks.drawing import draw

_TERMS = ("total", "handling", "waiting", "late", "position", "change")
_NEAR = 0.01

Results = list[tuple[Case, dict[str, list[Run]]]]


def compare(bench: Bench) -> list[Target]:
    """Cost terms, gap, speed and memory of each contender, and a drawing of cost against time."""
    results = _run_all(bench, bench.contenders or ("fcfs", "paper", "milp", "cp-sat", "csa"))
    print_table(
        f"Means of {len(bench.seeds)} seeds at {bench.seconds:g} s. The gap is to the reference, "
        "or else to the best run here. The time to come within 1 % of that is the median from the "
        "progress traces; the MILP reports only its first and last plan.",
        [
            "Case",
            "Contender",
            *map(str.title, _TERMS),
            "Unplaced",
            "Gap",
            "Time",
            "Within 1 %",
            "Flights/s",
            "Peak MB",
        ],
        [
            [case.name, name, *_summary(runs, _best(case, by_contender))]
            for case, by_contender in results
            for name, runs in by_contender.items()
        ],
    )
    path = bench.out / "cost-against-time.svg"
    draw([(case.name, _best(case, runs), runs) for case, runs in results], path)
    say(f"Cost against time is drawn in {path}")
    return []


def _run_all(bench: Bench, names: Sequence[str]) -> Results:
    repeats = sum({"fcfs": 0, "milp": 1}.get(name, len(bench.seeds)) for name in names)
    announce(len(bench.cases) * repeats * bench.seconds)
    return [
        (case, {name: bench.runs(name, case, bench.seconds) for name in able})
        for case in bench.cases
        if (able := [name for name in names if takes(name, case)])
    ]


def _best(case: Case, by_contender: dict[str, list[Run]]) -> tuple[int, float]:
    return best_known(case, [run for runs in by_contender.values() for run in runs])


def _summary(runs: list[Run], best: tuple[int, float]) -> list[str]:
    times = [
        run.time_to(best[1] * (1 + _NEAR)) if gap(run, best) < math.inf else None for run in runs
    ]
    flights = fmean((run.flights or 0) / run.seconds for run in runs)
    return [
        *(f"{fmean(run.cost[term] for run in runs):,.0f}" for term in _TERMS),
        f"{fmean(run.unplaced for run in runs):.3g}",
        percent(fmean(gap(run, best) for run in runs)) + _proof(runs),
        duration(fmean(run.seconds for run in runs)),
        duration(median(math.inf if time is None else time for time in times)),
        f"{flights:,.0f}" if flights else "",
        f"{max(run.peak_mb for run in runs):.0f}",
    ]


def _proof(runs: list[Run]) -> str:
    return ", proved" if all(run.optimal for run in runs) else ""


def nests(bench: Bench) -> list[Target]:
    """One nest against many, each on one thread."""
    without, full, what = "one-nest", "one-thread", "many nests against one"
    rows, gains = [], []
    for case, by_contender in _run_all(bench, (without, full)):
        best = _best(case, by_contender)
        gaps = [fmean(gap(run, best) for run in runs) for runs in by_contender.values()]
        gains.append(gaps[1] - gaps[0])
        proofs = map(_proof, by_contender.values())
        rows.append(
            [case.name, *(percent(g) + proof for g, proof in zip(gaps, proofs, strict=True))]
        )
    print_table(
        f"Mean gap over {len(bench.seeds)} seeds at {bench.seconds:g} s: {what}.",
        ["Case", without, full],
        rows,
    )
    better, worse = sum(gain < -1e-6 for gain in gains), sum(gain > 1e-6 for gain in gains)
    measured = (
        f"{percent(fmean(gains))}; better in {better}, worse in {worse} of {len(gains)} cases"
    )
    return [Target(f"{what}, {bench.seconds:g} s", "a lower mean gap", measured, fmean(gains) < 0)]
