"""JSON from outside: its nesting is limited, and no repeated key goes unseen."""

import json
import re
import reprlib
from collections.abc import Callable
from typing import Any

MOST_BYTES = 65_536
MOST_DEPTH = 8
"""The limits on an event."""

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[][{}]")


class Refused(ValueError):
    """The syntax is not at fault. The message has its own remedy."""


class Repeating(dict[str, Any]):
    """An object that gives a key more than once. Written out again, it still does."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs

    def items(self) -> Any:
        return self.pairs


def refuse_repeats(data: object) -> None:
    """Refuse a key with two values. Looks at the object's own keys, not inside their values."""
    if isinstance(data, Repeating):
        for key, value in data.pairs:
            if data[key] is not value and data[key] != value:
                raise Refused(f"key {reprlib.repr(key)} has two values; give it once")


def load(
    text: str,
    most_depth: int = 32,
    on_repeat: Callable[[Repeating], None] = refuse_repeats,
    parse_constant: Callable[[str], object] | None = None,
) -> Any:
    """Raises Refused, or ValueError if it is not JSON."""

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(pairs)
        if len(data) < len(pairs):
            on_repeat(data := Repeating(pairs))
        return data

    if _is_deeper(text, most_depth):
        raise Refused(f"the JSON is nested more than {most_depth} levels deep; flatten it")
    text = text.removeprefix("\ufeff")
    return json.loads(text, object_pairs_hook=as_object, parse_constant=parse_constant)


def decode(record: bytes | str) -> object:
    """One event's record. Raises ValueError, with the fault and its remedy."""
    if len(record) > MOST_BYTES:
        raise ValueError(
            f"the record has {len(record):,} bytes, over the limit of {MOST_BYTES:,}; "
            "send one event a record"
        )
    try:
        return load(record if isinstance(record, str) else record.decode(), MOST_DEPTH)
    except Refused:
        raise
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start} is not UTF-8; send JSON in UTF-8") from None
    except ValueError as error:
        raise ValueError(f"not JSON ({error}); send one JSON object a record") from None


def _is_deeper(text: str, most: int) -> bool:
    """Found without parsing, which would exhaust the stack."""
    if text.count("{") + text.count("[") <= most:
        return False
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > most:
            return True
    return False
