"""`berthwise check`"""

from pathlib import Path
from typing import Annotated

import typer

from consumer.cli.options import CallsFile, ProblemFile
from consumer.errors import BadInput

_PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan in JSON, or - for stdin.")]


def check(problem_file: ProblemFile, plan_file: _PlanFile, calls: CallsFile = None) -> None:
    """Judge a plan by the port's rules, and price it.

    Exits with 1 if the plan breaks a rule.
    """
    import planner
    from consumer.files import read_plan, read_problem
    from consumer.printer import cost_lines, print_lines
    from planner.core.costs import cost_notes

    problem = read_problem(problem_file, calls)
    plan = read_plan(plan_file, problem.port)
    if plan.port not in (None, problem.port.id):
        raise BadInput(
            f"{plan_file} is a plan for {plan.port}, but {problem_file} describes "
            f"{problem.port.id}; give the problem that the plan was made for"
        )
    faults, cost = planner.check(problem, plan)
    if faults:
        print(f"The plan is not valid: {len(faults)} fault{'s' * (len(faults) > 1)}.")
    else:
        print(f"The plan is valid: {len(plan.assignments)} placed, {len(plan.unplaced)} unplaced.")
    print_lines([*(f"  {it}" for it in faults), *cost_notes(problem), "", *cost_lines(cost)])
    if faults:
        raise typer.Exit(1)
