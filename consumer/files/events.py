"""Files of events: JSON Lines, or the same records as a JSON array or spread over lines."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from consumer.errors import BadInput
from consumer.files.text import Note, read_text
from consumer.terminal import say
from planner.model.strict_json import MOST_BYTES, MOST_DEPTH

_MOST_RECORDS = 500_000
_BETWEEN = re.compile(r"[\s,]*")
_OPENS_ARRAY = re.compile(r"\s*\[\s*(?=[{\]])")
_DECODER = json.JSONDecoder()
_REACHES = (512, 4096, 2 * MOST_BYTES)
"""How far ahead to look for a record's end. A failed search costs as much as all that it saw."""


class EventLine(NamedTuple):
    number: int
    text: str
    """One record, not yet judged: it may not even be JSON."""


def read_events(path: Path, note: Note = say) -> Iterator[EventLine]:
    """Each record with the line on which it starts. A broken one never takes others with it."""
    lines = [*islice(_records(_without_brackets(read_text(path, note))), _MOST_RECORDS + 1)]
    if len(lines) > _MOST_RECORDS:
        raise BadInput(f"{path} has over {_MOST_RECORDS:,} records; split it")
    return iter(lines)


def _without_brackets(text: str) -> str:
    if _OPENS_ARRAY.match(text) and text.rstrip().endswith("]"):
        return text.replace("[", " ", 1).rstrip()[:-1]
    return text


def _records(text: str) -> Iterator[EventLine]:
    number, counted, end, line_end = 1, 0, 0, -1
    while (start := _past_gap(text, end)) < len(text):
        number += text.count("\n", counted, start)
        if line_end < start:
            line_end = found if (found := text.find("\n", start)) >= 0 else len(text)
        counted, end = start, _end_of_record(text, start, line_end)
        yield EventLine(number, text[start:end].strip())


def _end_of_record(text: str, start: int, line_end: int) -> int:
    if text[start] != "{" or (end := _end_of_object(text, start)) is None:
        return line_end
    follows = _past_gap(text, end)
    # Anything else after it on its line is damage, to be judged with it.
    return end if follows >= line_end or text[follows] == "{" else line_end


def _end_of_object(text: str, start: int) -> int | None:
    for reach in _REACHES:
        ahead = text[start : start + reach]
        try:
            return start + _DECODER.raw_decode(ahead)[1]
        except json.JSONDecodeError as error:
            # A fault on a line that was seen whole is there however far we look.
            if len(ahead) < reach or "\n" in ahead[error.pos :] or _is_too_deep(ahead):
                return None
        except (ValueError, RecursionError):
            return None
    return None


def _is_too_deep(ahead: str) -> bool:
    return sum(map(ahead.count, "{[")) - sum(map(ahead.count, "}]")) > 2 * MOST_DEPTH


def _past_gap(text: str, index: int) -> int:
    gap = _BETWEEN.match(text, index)
    return gap.end() if gap else index
