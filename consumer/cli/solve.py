"""`berthwise solve`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from consumer.cli.options import (
    AsJson,
    CallsFile,
    ChartFile,
    Iterations,
    ProblemFile,
    Seconds,
    Seed,
    one_limit,
)
from consumer.startup import warm_up
from consumer.terminal import printable_json, say

_Solver = Annotated[
    Literal["auto", "csa", "milp"],
    typer.Option(
        help="Cuckoo search, the exact MILP, or the search and then the MILP on a window."
    ),
]
_Threads = Annotated[
    int | None, typer.Option(metavar="N", min=1, max=256, help="Threads that search at once.")
]
_MilpCalls = Annotated[
    int, typer.Option(metavar="N", min=0, help="The most calls that auto gives the MILP.")
]
_Csv = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Export the plan, in the port's time zone.")
]


def solve(
    problem_file: ProblemFile,
    calls: CallsFile = None,
    solver: _Solver = "auto",
    seconds: Seconds = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    threads: _Threads = None,
    milp_calls: _MilpCalls = 8,
    as_json: AsJson = False,
    chart: ChartFile = None,
    csv: _Csv = None,
) -> None:
    """Plan a port once, and print the plan and its cost.

    It searches for one second, or one for each 1,000 calls, unless --seconds or --iterations
    says otherwise.
    """
    import planner
    from consumer.board import check_chart_path, write_chart
    from consumer.cli.progress import interrupted, progress_bar
    from consumer.files import plan_csv, read_problem
    from consumer.files.output import check_output, write_output
    from consumer.printer import plan_lines, print_lines

    one_limit(seconds, iterations)
    if chart:
        check_chart_path(chart)
    if csv:
        check_output("--csv", csv, [problem_file, calls])
    problem = read_problem(problem_file, calls)
    if not problem.calls and not calls:
        say(f"{problem_file} has no calls; add some to it, or give a list with --calls")
    warm_up()
    with interrupted() as stop, progress_bar(seconds) as progress:
        plan = planner.solve(
            problem,
            seconds=seconds,
            iterations=iterations,
            seed=seed,
            solver=solver,
            threads=threads,
            milp_calls=milp_calls,
            stop=stop,
            progress=progress,
        )
    if stop():
        say("Stopped early; this is the best plan so far.")
    if as_json:
        print(printable_json(plan.to_json(indent=2)))
    else:
        print_lines(plan_lines(plan))
    if chart:
        write_chart(problem, plan, chart)
    if csv:
        write_output("--csv", csv, plan_csv(plan, problem.port))
