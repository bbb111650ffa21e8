"""Plans berths and quay cranes. Pure: no Kafka, no asyncio, no files and no time of day."""

from planner.core.rules import check
from planner.model import Plan, Problem
from planner.solving import solve, warm_up

__all__ = ["Plan", "Problem", "check", "solve", "warm_up"]
