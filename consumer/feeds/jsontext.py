"""A feed's JSON, which may be a batch."""

import json
from typing import Any, NoReturn

from planner.model import strict_json


def load(value: bytes) -> Any:
    """Pass each object to `refuse_repeats` before using it: one must not cost its whole batch."""
    try:
        text = value.decode()
        return strict_json.load(text, on_repeat=lambda _: None, parse_constant=_refuse_constant)
    except strict_json.Refused:
        raise
    except ValueError as error:
        raise ValueError(f"it is not JSON ({error}); send one JSON value, in UTF-8") from None


def dump(data: Any) -> bytes:
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="backslashreplace")


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")
