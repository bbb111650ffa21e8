"""The exact solver: a PuLP model on HiGHS, for a small problem or a window of a large one."""

from planner.milp.solve import WindowResult, solve_window
from planner.milp.window import choose_window

__all__ = ["WindowResult", "choose_window", "solve_window"]
