"""The arguments and options that several commands share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from consumer.errors import BadInput


def _above_zero(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter(f"{seconds:g} is not a time to solve for; give a number above 0")
    return seconds


ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="A port or problem file, in TOML or JSON.")
]
CallsFile = Annotated[
    Path | None,
    typer.Option("--calls", metavar="FILE", help="A call list in CSV or xlsx, to add to PROBLEM."),
]
Seconds = Annotated[
    float | None,
    typer.Option("--seconds", metavar="S", callback=_above_zero, help="Wall time for one solve."),
]
Iterations = Annotated[
    int | None,
    typer.Option(
        "--iterations",
        metavar="N",
        min=0,
        help="Stop after N flights instead; with the same seed, this gives the same plan.",
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=2**32 - 1, help="Seed of the search.")
]
ChartFile = Annotated[
    Path | None, typer.Option("--chart", metavar="FILE", help="Draw the plan, as .svg or .html.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]


@contextmanager
def kafka_faults() -> Iterator[None]:
    """Tell a broker's failure as bad input, which needs no traceback."""
    from aiokafka.errors import KafkaError

    try:
        yield
    except BrokenPipeError:
        raise  # the reader has had enough, and Typer ends quietly
    except ConnectionError as error:
        raise BadInput(str(error)) from None
    except (KafkaError, TimeoutError) as error:
        raise BadInput(f"{error}; check the broker, and this login's rights on it") from None


def one_limit(seconds: float | None, iterations: int | None) -> None:
    if seconds is not None and iterations is not None:
        raise BadInput("--seconds and --iterations each end the search; give only one of them")
