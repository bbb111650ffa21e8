"""Decodes one record of JSON, within limits on its size and nesting."""

import json
import re
import reprlib
from typing import Any

MOST_BYTES = 65_536
MOST_DEPTH = 8

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[][{}]")


class _RepeatedKey(ValueError):
    pass


def decode(record: bytes | str) -> object:
    """Raises ValueError, with the fault and its remedy."""
    if len(record) > MOST_BYTES:
        raise ValueError(
            f"the record has {len(record):,} bytes, over the limit of {MOST_BYTES:,}; "
            "send one event a record"
        )
    try:
        text = record if isinstance(record, str) else record.decode()
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start} is not UTF-8; send JSON in UTF-8") from None
    if is_deeper(text, MOST_DEPTH):
        raise ValueError(f"the JSON is nested more than {MOST_DEPTH} deep, which no event is")
    try:
        return _DECODER.decode(text.removeprefix("\ufeff"))
    except _RepeatedKey:
        raise
    except ValueError as error:
        raise ValueError(f"not JSON ({error}); send one JSON object a record") from None


def is_deeper(text: str, most: int) -> bool:
    """Whether JSON is nested more than `most` levels, found without parsing it."""
    if text.count("{") + text.count("[") <= most:
        return False
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > most:
            return True
    return False


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        for key, value in pairs:
            if data[key] is not value and data[key] != value:
                raise _RepeatedKey(f"key {reprlib.repr(key)} has two values; give it once")
    return data


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)
