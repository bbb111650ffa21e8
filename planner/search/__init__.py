"""The compiled cuckoo search."""

from planner.budget import Budget
from planner.search.cuckoo import Found, search
from planner.search.kernel.entries import is_compiled

__all__ = ["Budget", "Found", "is_compiled", "search"]
