"""Splits a file of messages into the records that a feed would carry."""

import json
import re
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from consumer.errors import BadInput
from consumer.feeds.forms import is_json
from consumer.feeds.plugins import find_decoder
from consumer.files import read_events
from consumer.files.text import decode, read_bytes
from consumer.terminal import say

_BEFORE_A_VALUE = re.compile(r"\n(?=[^\s}\]])")


class FileRecord(NamedTuple):
    place: str
    """The file, and the line if it has several records."""
    value: bytes


class FileLimit(NamedTuple):
    """How large a file may be."""

    size: int
    records: int
    remedy: str


def records_in(path: Path, format: str, limit: FileLimit | None = None) -> list[FileRecord]:
    if format == "native":
        parts: Iterable[tuple[int, str | bytes]] = read_events(path)
    else:
        data = read_bytes(path)
        if limit and len(data) > limit.size:
            raise BadInput(f"{path} is over {limit.size >> 20} MB; {limit.remedy}")
        parts = _parts(data, path, find_decoder(format).framing)
    records = [
        FileRecord(f"{path}, line {line}" if line else f"{path}", _as_bytes(part))
        for line, part in islice(parts, limit and limit.records + 1)
    ]
    if limit and len(records) > limit.records:
        raise BadInput(f"{path} has over {limit.records:,} records; {limit.remedy}")
    if not any(record.value.strip() for record in records):
        raise BadInput(f"{path} holds no messages; check that it was saved")
    return records


def _as_bytes(part: str | bytes) -> bytes:
    return part.encode() if isinstance(part, str) else part


def _parts(data: bytes, path: Path, framing: str) -> Iterable[tuple[int, str | bytes]]:
    is_wide = b"\0" in data[:400]
    if framing == "file" and not is_wide and b'"specversion"' not in data:
        return [(0, data)]  # as a feed would carry it: the format may declare its own encoding
    text = decode(data, path, say)
    may_be_json = framing == "lines or json" or '"specversion"' in text
    if framing == "json" or (may_be_json and is_json(text.lstrip()[:1000].encode())):
        return _json_values(text)
    return [(0, text)] if framing == "file" else _lines(text, 1)


def _lines(text: str, first: int) -> Iterator[tuple[int, str]]:
    lines = enumerate(map(str.strip, StringIO(text)), first)
    return ((number, line) for number, line in lines if line)


def _json_values(text: str) -> Iterator[tuple[int, str]]:
    """Each starts at the left margin. A broken one stays whole: its insides are not messages."""
    if _is_one_value(text):
        yield 0, text
        return
    number, start = 1, 0
    for end in chain((found.start() for found in _BEFORE_A_VALUE.finditer(text)), [len(text)]):
        part, start = text[start:end], end + 1
        if all(line.startswith("{") and line.endswith("}") for _, line in _lines(part, number)):
            yield from _lines(part, number)
        else:
            yield number, part
        number += part.count("\n") + 1


def _is_one_value(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
