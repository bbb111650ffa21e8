"""Reads the files that people have, and writes the ones that they want."""

from consumer.files.events import EventLine, read_events
from consumer.files.export import plan_csv
from consumer.files.problems import read_call_list, read_list_events, read_plan, read_problem
from consumer.files.text import read_text

__all__ = [
    "EventLine",
    "plan_csv",
    "read_call_list",
    "read_events",
    "read_list_events",
    "read_plan",
    "read_problem",
    "read_text",
]
