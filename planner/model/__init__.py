"""The shapes of problems and plans."""

from planner.model.call import Berthing, Call, Pin
from planner.model.periods import Closure, Outage, Restriction
from planner.model.plan import Assignment, Change, Cost, Plan, SolverReport, Unplaced
from planner.model.port import Berth, Costs, Crane, Port, Quay
from planner.model.problem import Problem
from planner.model.values import Period, Record, Time, local_to, minute_of, time_of

__all__ = [
    "Assignment",
    "Berth",
    "Berthing",
    "Call",
    "Change",
    "Closure",
    "Cost",
    "Costs",
    "Crane",
    "Outage",
    "Period",
    "Pin",
    "Plan",
    "Port",
    "Problem",
    "Quay",
    "Record",
    "Restriction",
    "SolverReport",
    "Time",
    "Unplaced",
    "local_to",
    "minute_of",
    "time_of",
]
