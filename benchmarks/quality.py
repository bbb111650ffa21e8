"""How good the product's plans are, and how much sooner than CP-SAT it has them."""

import math
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.bench import Bench, Target, announce, duration, gap, percent, print_table, takes
from benchmarks.cases import Case
from benchmarks.contenders import Run, reaches
from consumer.errors import BadInput

_LARGE = 1000
"""A case of this many calls gets six times as long."""
_LADDER = (0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.6, 1.2, 2.5, 5)

Scores = list[tuple[Case, list[Run]]]


def quality(bench: Bench) -> list[Target]:
    """Default settings against the reference's best and published costs."""
    cases = [case for case in bench.cases if case.reference.best is not None]
    if not cases:
        raise BadInput(
            'no case has a best cost; give --reference a file like {"NAME": {"best": 1}}'
        )
    budgets = [bench.seconds * (6 if case.size >= _LARGE else 1) for case in cases]
    announce(sum(budgets) * len(bench.seeds))
    scores = [(c, bench.runs("auto", c, budget)) for c, budget in zip(cases, budgets, strict=True)]
    print_table(
        f"Default settings, {len(bench.seeds)} seeds.",
        ["Case", "Time", "Mean cost", "Best known", "Mean gap", "Worst gap", "Against published"],
        [_quality_row(case, runs) for case, runs in scores],
    )
    kinds = (
        (
            _against_optima,
            [s for s in scores if s[0].reference.published and s[0].reference.proved],
        ),
        (
            _against_published,
            [s for s in scores if s[0].reference.published and not s[0].reference.proved],
        ),
        (_against_best, [s for s in scores if not s[0].reference.published]),
    )
    return [judge(some, f"{len(some)} cases, {bench.seconds:g} s") for judge, some in kinds if some]


def _gaps(scores: Scores, to: str = "best") -> list[float]:
    return [
        gap(run, (case.reference.unplaced, getattr(case.reference, to)))
        for case, runs in scores
        for run in runs
    ]


def _quality_row(case: Case, runs: list[Run]) -> list[str]:
    known, gaps = case.reference, _gaps([(case, runs)])
    return [
        case.name,
        duration(fmean(run.seconds for run in runs)),
        f"{fmean(run.total for run in runs):,.2f}",
        f"{known.best:,.2f}" + (", proved" if known.proved else ""),
        percent(fmean(gaps)),
        percent(max(gaps)),
        percent(fmean(_gaps([(case, runs)], "published"))) if known.published else "",
    ]


def _against_optima(scores: Scores, work: str) -> Target:
    hits = fmean(
        run.unplaced <= case.reference.unplaced and reaches(run.total, case.reference.best)
        for case, runs in scores
        for run in runs
    )
    mean = fmean(_gaps(scores))
    return Target(
        f"published, with a proved optimum: {work}",
        "at least 85 % at the optimum, mean gap at most 0.3 %",
        f"{100 * hits:.0f} % at the optimum, mean gap {percent(mean)}",
        hits >= 0.85 and mean <= 0.003,
    )


def _against_published(scores: Scores, work: str) -> Target:
    mean = fmean(_gaps(scores, "published"))
    target = "mean at least 5 % below the published value"
    return Target(
        f"published, with no proved optimum: {work}", target, percent(mean), mean <= -0.05
    )


def _against_best(scores: Scores, work: str) -> Target:
    mean, worst = fmean(_gaps(scores)), max(_gaps(scores))
    return Target(
        f"the others: {work} (six times that from {_LARGE:,} calls)",
        "mean within 0.5 % of the best known, none above 3 %",
        f"mean {percent(mean)}, worst {percent(worst)}",
        mean <= 0.005 and worst <= 0.03,
    )


class _Heat(NamedTuple):
    case: str
    cost: float
    budget: float
    rival: float
    """When CP-SAT first had its final cost."""
    ladder: float
    trace: float


def race(bench: Bench) -> list[Target]:
    """Time to reach CP-SAT's cost, on cases of 25 calls or more that need a search."""
    cases = [case for case in bench.cases if case.size >= 25 and takes("cp-sat", case)]
    cases = [case for case in cases if not _is_easy(bench, case)]
    if not cases:
        raise BadInput("no case has 25 calls or more and needs a search; choose others")
    announce(len(cases) * (bench.seconds + len(bench.seeds) * (bench.seconds / 30 + 1)))
    heats = [_heat(bench, case) for case in cases]
    print_table(
        f"Time to reach the cost that CP-SAT has after {bench.seconds:g} s; ours are medians "
        f"of {len(bench.seeds)} seeds. Ladder: the wall time of the shortest separate solve (5 ms, "
        "10 ms, 20 ms and so on) whose checked plan is as good. Trace: when one solve of "
        f"{bench.seconds / 30:g} s reported that cost. Ratios are to the ladder.",
        [
            "Case",
            "CP-SAT's cost",
            "CP-SAT had it at",
            "Ladder",
            "Trace",
            "Sooner than it had it",
            "Sooner than it ended",
        ],
        [
            [
                h.case,
                f"{h.cost:,.0f}",
                *map(duration, h[3:]),
                f"{h.rival / h.ladder:,.0f} x",
                f"{h.budget / h.ladder:,.0f} x",
            ]
            for h in heats
        ],
    )
    ratios = [heat.rival / heat.ladder for heat in heats]
    strict = median(ratios)
    loose = median(heat.budget / heat.ladder for heat in heats)
    return [
        Target(
            f"CP-SAT's {bench.seconds:g} s cost: {len(heats)} cases",
            "reached at least 100 times sooner (median)",
            f"{strict:,.0f} times sooner than it first had it (from {min(ratios):,.1f} to "
            f"{max(ratios):,.0f}), {loose:,.0f} than it ended",
            strict >= 100,
        )
    ]


def _is_easy(bench: Bench, case: Case) -> bool:
    best = case.reference.best
    return best is not None and reaches(bench.run("fcfs", case, 0, 0).total, best)


def _heat(bench: Bench, case: Case) -> _Heat:
    rival = bench.run("cp-sat", case, 0, bench.seconds)
    traced = [run.time_to(rival.total) for run in bench.runs("auto", case, bench.seconds / 30)]
    return _Heat(
        case.name,
        rival.total,
        rival.seconds,
        rival.time_to(rival.total),
        median(_climb(bench, case, seed, rival) for seed in bench.seeds),
        median(math.inf if seconds is None else seconds for seconds in traced),
    )


def _climb(bench: Bench, case: Case, seed: int, rival: Run) -> float:
    """The search cools over its whole budget, so a short solve is not the start of a long one."""
    for budget in [rung for rung in _LADDER if rung <= rival.budget]:
        run = bench.run("auto", case, seed, budget)
        if (run.unplaced, not reaches(run.total, rival.total)) <= (rival.unplaced, False):
            return run.seconds
    return math.inf
