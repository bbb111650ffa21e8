"""The problems to measure on, and what is known of their best costs."""

from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, TypeAdapter

from benchmarks.bacasp import read_bacasp
from benchmarks.generate import congested_port, real_quay
from consumer.errors import BadInput
from consumer.files import read_problem, read_text
from planner.core.costs import with_costs
from planner.model import Problem
from planner.model.errors import describe


class Reference(BaseModel):
    """One entry of a reference file, whose keys are the cases' paths without their suffix."""

    best: float | None = None
    proved: bool = False
    published: float | None = None
    unplaced: int = 0


class Case(NamedTuple):
    name: str
    problem: Problem
    reference: Reference = Reference()

    @property
    def size(self) -> int:
        return len(self.problem.calls)


def generated(seed: int = 0) -> dict[str, Problem]:
    return {
        "synthetic-25": congested_port(25, seed, gap_h=2),
        "synthetic-100": congested_port(100, seed),
        "synthetic-jam-100": congested_port(100, seed + 1, gap_h=1.7),
        "synthetic-rough-100": congested_port(100, seed + 2, rough=True),
        "synthetic-quay-100": real_quay(100, seed),
        "synthetic-1000": congested_port(1000, seed),
    }


def load(folder: Path | None, patterns: list[str], reference: Path | None = None) -> list[Case]:
    """The cases whose names match, smallest first. With no folder they are the generated ones."""
    known = _read_references(reference) if reference else {}
    sources = _files(folder, reference) if folder else generated()
    for pattern in patterns:
        if not any(fnmatch(name, pattern) for name in sources):
            names = ", ".join(sources) or "none; add .json problems or BACASP .dat files"
            raise BadInput(f"--cases {pattern!r} matches no case; there are {names}")
    cases = [
        Case(name, with_costs(_read(source)), known.get(name, Reference()))
        for name, source in sources.items()
        if any(fnmatch(name, pattern) for pattern in patterns)
    ]
    return sorted(cases, key=lambda case: case.size)


def nearest_in_size(cases: list[Case], calls: int) -> Case:
    return min(cases, key=lambda case: abs(case.size - calls))


def _files(folder: Path, reference: Path | None) -> dict[str, Path]:
    if not folder.is_dir():
        raise BadInput(f"{folder} is not a folder; give a folder of problems")
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.suffix in (".json", ".dat") and not (reference and path.samefile(reference))
    }


def _read(source: Path | Problem) -> Problem:
    if isinstance(source, Problem):
        return source
    return read_bacasp(source) if source.suffix == ".dat" else read_problem(source)


def _read_references(path: Path) -> dict[str, Reference]:
    try:
        return TypeAdapter(dict[str, Reference]).validate_json(read_text(path))
    except ValueError as error:
        raise BadInput(f"{path}: {describe(error)}") from None
