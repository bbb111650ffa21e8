"""What every part shares: the cases, running and saving, and Markdown tables."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.cases import Case
from benchmarks.contenders import PEERS, Run, measure
from benchmarks.peers import unmodelled


class Target(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


@dataclass
class Bench:
    cases: list[Case]
    seeds: range
    seconds: float
    out: Path
    contenders: Sequence[str] = ()
    reuse: bool = False
    python: Path | None = None
    """One that has a release installed."""
    times: float = 1
    """How many times as long the release gets."""
    _workers: dict[str, ProcessPoolExecutor] = field(default_factory=dict)

    def run(self, contender: str, case: Case, seed: int, budget: float) -> Run:
        """Each contender has a process to itself, so that its memory is its own."""
        if self.reuse and (saved := self._saved().get((contender, case.name, seed, budget))):
            return saved
        if contender not in self._workers:
            self._workers[contender] = ProcessPoolExecutor(1, get_context("spawn"))
        run = self._workers[contender].submit(measure, contender, case, seed, budget).result()
        self.save("runs", run._asdict())
        say(f"{case.name}, {contender}, seed {seed}: {run.total:,.2f} in {run.seconds:.3f} s")
        return run

    def runs(self, contender: str, case: Case, budget: float) -> list[Run]:
        """One for each seed, unless the contender takes no seed."""
        seeds = self.seeds[:1] if contender in ("fcfs", "milp") else self.seeds
        return [self.run(contender, case, seed, budget) for seed in seeds]

    def save(self, name: str, row: dict[str, Any]) -> None:
        self.out.mkdir(parents=True, exist_ok=True)
        with (self.out / f"{name}.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(row) + "\n")

    def _saved(self) -> dict[tuple[Any, ...], Run]:
        path = self.out / "runs.jsonl"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return {run[:4]: run for run in (Run(**json.loads(line)) for line in lines)}

    def close(self) -> None:
        for worker in self._workers.values():
            worker.shutdown()


def takes(contender: str, case: Case) -> bool:
    """Whether a contender models all the rules of a case. If not, this says so."""
    rules = unmodelled(case.problem) if contender in PEERS else []
    if rules:
        say(f"{case.name} is left out for {contender}, which does not model {', '.join(rules)}.")
    return not rules


def best_known(case: Case, runs: Iterable[Run]) -> tuple[int, float]:
    """Unplaced calls and cost: the reference's, or else those of the best of these runs."""
    if case.reference.best is not None:
        return case.reference.unplaced, case.reference.best
    return min((run.unplaced, run.total) for run in runs)


def gap(run: Run, best: tuple[int, float]) -> float:
    """As a share of the best cost. Leaving more calls unplaced is worse than any cost."""
    unplaced, cost = best
    if run.unplaced > unplaced:
        return math.inf
    return (run.total - cost) / max(cost, 0.01)


def percent(share: float) -> str:
    return "unplaced" if share == math.inf else f"{round(100 * share, 2) + 0:+.2f} %"


def duration(seconds: float | None) -> str:
    if seconds is None or seconds == math.inf:
        return "not reached"
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def say(text: str) -> None:
    print(_plain(text), file=sys.stderr, flush=True)


def announce(seconds: float) -> None:
    say(f"This takes up to about {seconds:.0f} s, and a few more to start each contender.")


def print_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{_plain(caption)}\n")
    for line in lines:
        print(
            "| " + " | ".join(_plain(str(c)).replace("|", r"\|") for c in line) + " |", flush=True
        )


def _plain(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
