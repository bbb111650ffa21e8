"""python -m benchmarks PART [FOLDER] [options]"""

import argparse
import json
import math
import os
import platform
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from benchmarks import cases, compare, quality, release, speed
from benchmarks.bench import Bench, Target, print_table, say
from benchmarks.contenders import CONTENDERS
from benchmarks.generate import eta_stream
from consumer.errors import BadInput


class _Part(NamedTuple):
    run: Callable[[Bench], list[Target]]
    seconds: float
    seeds: int


_PARTS = {
    "compare": _Part(compare.compare, 10, 3),
    "quality": _Part(quality.quality, 10, 1),
    "race": _Part(quality.race, 60, 3),
    "nests": _Part(compare.nests, 3, 3),
    "replan": _Part(speed.replan, 3, 8),
    "scale": _Part(speed.scale, 2, 3),
    "year": _Part(speed.year, 1, 3),
    "repeats": _Part(speed.repeats, 1, 9),
    "threads": _Part(speed.threads, 2, 3),
    "startup": _Part(speed.startup, 0.05, 3),
    "deadline": _Part(speed.deadline, 1, 2),
    "release": _Part(release.release, 1, 3),
}
_OTHERS = {
    "backtest": "Replay a stream of events, and score the plans.",
    "readers": "The file readers' time and memory, on long files and hostile ones.",
    "calm": "Count the changes of plan beside an installed release.",
    "live": "Time whole re-plans of a live port, beside an installed release.",
    "quiet": "Count what the search and the MILP gain in a live port's quiet time.",
    "simulation": "Count the ships sent into an occupied berth when reports are late or lost.",
    "service": "The service, end to end on Kafka.",
}


def main(argv: list[str]) -> int:
    if argv and argv[0] in _OTHERS:
        return import_module(f"benchmarks.{argv[0]}").main(argv[1:]) or 0
    args = _parser().parse_args(argv)
    try:
        args.command(args)
    except (BadInput, OSError) as error:
        say(f"error: {error}")
        return 2
    return 0


def _positive(kind: type) -> Callable[[str], float]:
    def positive_number(text: str) -> float:
        if not 0 < (value := kind(text)) < math.inf:
            raise ValueError(text)
        return value

    return positive_number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Measure Berthwise.")
    parts = parser.add_subparsers(required=True, metavar="PART")
    for name, part in _PARTS.items():
        options = parts.add_parser(name, help=part.run.__doc__.replace("%", "%%"))
        options.set_defaults(command=_measure, part=part, contenders=(), python=None, times=1)
        add = options.add_argument
        add(
            "folder",
            nargs="?",
            type=Path,
            help="of .json problems or BACASP .dat files; by default, synthetic ports",
        )
        add("--cases", nargs="+", default=["*"], metavar="PATTERN", help="such as 'hub-*'")
        add(
            "--reference",
            type=Path,
            help='JSON: {"NAME": {"best": 1, "proved": true, "published": 2}}',
        )
        add("--seconds", type=_positive(float), default=part.seconds, help="default: %(default)s")
        add(
            "--seeds",
            type=_positive(int),
            default=part.seeds,
            help="how many; default: %(default)s",
        )
        add("--quick", action="store_true", help="a trial, with one seed and little time")
        add("--reuse", action="store_true", help="take a saved run rather than repeat it")
        add("--out", type=Path, default=Path(__file__).parent / "out", help="where results go")
        if name == "compare":
            add("--contenders", nargs="+", choices=CONTENDERS, help="default: the first five")
        if name == "release":
            add("--python", type=Path, required=True, help="the Python that has the release")
            add("--times", type=_positive(float), help="give the release so many times as long")
    for name, purpose in _OTHERS.items():
        parts.add_parser(name, help=purpose)
    options = parts.add_parser("generate", help=_generate.__doc__)
    options.set_defaults(command=_generate)
    options.add_argument("folder", type=Path)
    options.add_argument("--seed", type=int, default=0)
    return parser


def _measure(args: argparse.Namespace) -> None:
    bench = Bench(
        cases=cases.load(args.folder, args.cases, args.reference),
        seeds=range(1 if args.quick else args.seeds),
        seconds=min(args.seconds, max(0.4, args.seconds / 20)) if args.quick else args.seconds,
        out=args.out,
        contenders=args.contenders,
        reuse=args.reuse,
        python=args.python,
        times=args.times,
    )
    load = os.getloadavg()[0]
    try:
        targets = args.part.run(bench)
    finally:
        bench.close()
    for target in targets:
        bench.save("targets", target._asdict())
    if targets:
        print_table(
            "A trial, too short to judge the targets by." if args.quick else "Targets.",
            ["Work", "Target", "Measured", "Result"],
            [[*target[:3], "met" if target.met else "**missed**"] for target in targets],
        )
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"\n{machine}, Python {platform.python_version()}; load {load:.1f} at the start.")


def _generate(args: argparse.Namespace) -> None:
    """Write the synthetic ports, each with a synthetic stream of ETA changes."""
    args.folder.mkdir(parents=True, exist_ok=True)
    for name, problem in cases.generated(args.seed).items():
        events = eta_stream(problem, 3 * len(problem.calls), args.seed)
        lines = "".join(json.dumps(event) + "\n" for event in events)
        (args.folder / f"{name}.json").write_text(problem.to_json(indent=1), encoding="utf-8")
        (args.folder / f"{name}.jsonl").write_text(lines, encoding="utf-8")
        say(f"Wrote {args.folder / name}.json and .jsonl")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
