"""Turns a validation error into lines that name the place, the value and the remedy."""

import reprlib

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_MOST_LINES = 10


def describe(error: ValueError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    details = error.errors(include_url=False)
    # A list whose only item is at fault would also be called too short.
    parents = {one["loc"][:steps] for one in details for steps in range(len(one["loc"]))}
    details = [one for one in details if one["type"] != "too_short" or one["loc"] not in parents]
    lines = [_line(detail) for detail in details[:_MOST_LINES]]
    if (more := len(details) - len(lines)) > 0:
        lines.append(f"and {more} more")
    return "\n".join(lines)


def _line(detail: ErrorDetails) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in detail["loc"])
    place = "".join(steps).removeprefix(".")
    if detail["type"] == "missing":
        fault = "is missing; add it"
    elif detail["type"] == "value_error":
        fault = detail["msg"].removeprefix("Value error, ")
    else:
        wanted = detail["msg"].replace("Input should", "it should").replace("tuple", "list")
        fault = f"{reprlib.repr(detail['input'])} is not accepted: {wanted}"
    return f"{place}: {fault}" if place else fault
