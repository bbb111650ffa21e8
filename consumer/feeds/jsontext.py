"""JSON from outside, read within limits."""

import json
import reprlib
from typing import Any, NoReturn

from planner.model.strict_json import is_deeper

MOST_DEPTH = 32


class _Ambiguous(dict[str, Any]):
    """An object that gives one key two values. Written out again, it still does."""

    def __init__(self, pairs: list[tuple[str, Any]], key: str) -> None:
        super().__init__(pairs)
        self._pairs = pairs
        self.key = key

    def items(self) -> Any:
        return self._pairs


def load(value: bytes) -> Any:
    """Pass each object to `refuse_repeats` before using it: one must not cost its whole batch."""
    value = value.removeprefix(b"\xef\xbb\xbf")
    # Latin-1 takes any bytes, and leaves quotes and brackets as they are.
    if is_deeper(value.decode("latin-1"), MOST_DEPTH):
        raise ValueError(f"it is nested more than {MOST_DEPTH} levels deep; flatten it")
    try:
        return _DECODER.decode(value.decode())
    except ValueError as error:
        raise ValueError(f"it is not JSON ({error}); send one JSON value, in UTF-8") from None


def dump(data: Any) -> bytes:
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="backslashreplace")


def refuse_repeats(data: object) -> None:
    """Looks at the object's own keys, and not inside their values."""
    if isinstance(data, _Ambiguous):
        raise ValueError(f"key {reprlib.repr(data.key)} has two values; give it once")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        for key, value in pairs:
            if data[key] != value:
                return _Ambiguous(pairs, key)
    return data


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_constant=_refuse_constant)
