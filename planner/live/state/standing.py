"""The published stays that still stand: a re-plan takes them as they are, unless it nears them."""

from typing import NamedTuple

from planner.core.stay import Stay
from planner.model import Assignment, Cost


class Standing(NamedTuple):
    """A planned stay that passed the rule check, with no news of its call since."""

    stay: Stay
    row: Assignment
    cost: Cost
    """Without the price of any change."""
    eta: int
