"""A TOML or JSON file as plain values, within limits on its size and depth."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from consumer.errors import BadInput
from consumer.files.text import Note, read_text
from planner.model import strict_json

_MOST_VALUES = 2_000_000
_MOST_ENTRIES = 100_000
_MOST_TOML = 4 * 2**20
_TOML_TEXT = re.compile(
    r"""  '''(?s:.*?)(?:'''|\Z) | "{3}(?:[^"\\]|\\(?s:.)|"(?!""))*+(?:"{3})?
        | '[^'\n]*'? | "(?:[^"\\\n]|\\.)*+"? | \#.*""",
    re.VERBOSE,
)
"""Strings and comments."""
_DEEP_KEY = re.compile(r"(?:\.[^.,=\n]*+){16}")
"""The parser's time and memory grow with the square of a dotted key's parts."""


def read_document(path: Path, note: Note) -> dict[str, Any]:
    if path.suffix.lower() in (".csv", ".xlsx", ".xls"):
        raise BadInput(f"{path} is not TOML or JSON; a call list goes after --calls")
    text = read_text(path, note)
    if not text.strip():
        raise BadInput(f"{path} is empty; check that it was saved")
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    _check_size(text, is_json, path)
    try:
        data = strict_json.load(text, on_repeat=_refuse_repeat) if is_json else tomllib.loads(text)
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        raise BadInput(f"{path}{_syntax_fault(text, error)}") from None
    except (RecursionError, strict_json.Refused):
        raise _too_deep(path) from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    if not isinstance(data, dict):
        raise BadInput(f"{path} holds no JSON object; it should begin with {{")
    if version := _later_version(data):
        raise BadInput(f"{path} has format version {version}; upgrade Berthwise to read it")
    for name, value in data.items():
        if isinstance(value, list) and len(value) > _MOST_ENTRIES:
            raise BadInput(f"{path} has over {_MOST_ENTRIES:,} {name[:40]}; plan a shorter period")
    return data


def _check_size(text: str, is_json: bool, path: Path) -> None:
    """Before parsing: a value takes far more memory than its text, and TOML is slow to read."""
    if sum(map(text.count, ",[]{}")) > _MOST_VALUES:
        raise BadInput(f"{path} has over {_MOST_VALUES:,} values; check that it is the right file")
    if is_json:
        return
    if len(text) > _MOST_TOML:
        raise BadInput(f"{path} is over {_MOST_TOML >> 20} MB of TOML; move its calls to a list")
    if _DEEP_KEY.search(_TOML_TEXT.sub("", text)):
        raise _too_deep(path)


def _too_deep(path: Path) -> BadInput:
    return BadInput(f"{path} is nested too deeply; check that it is the right file")


def _later_version(data: dict[str, Any]) -> int | None:
    version = data.get("schema")
    return version if isinstance(version, int) and version > 1 else None


def _refuse_repeat(found: strict_json.Repeating) -> None:
    """In a file that is typed, even the same value twice is a slip."""
    key, _ = Counter(key for key, _ in found.pairs).most_common(1)[0]
    place = f"the object with the id {found['id']!r}" if "id" in found else "one object"
    raise ValueError(f"the key {key!r} is repeated in {place}; keep one")


def _syntax_fault(text: str, error: ValueError) -> str:
    lines = text.rstrip().split("\n")
    if isinstance(error, json.JSONDecodeError):
        fault, line, column = f"not valid JSON: {error.msg}", error.lineno, error.colno
        remedy = "JSON needs straight double quotes, and allows no comment or final comma"
        if error.msg == "Extra data":
            remedy = "the file should hold one object and nothing after it"
    else:
        fault, _, place = f"not valid TOML: {error}".rpartition(" (at ")
        line, column = map(int, re.findall(r"\d+", place) or (len(lines), 1))
        remedy = "write key = value, each key once, with straight quotes around text"
    line = min(line, len(lines))
    near = lines[line - 1][max(0, column - 41) : column + 40].strip()
    if "\N{NO-BREAK SPACE}" in near:
        remedy = "type a plain space in place of the no-break space, \\xa0"
    return f", line {line}, column {column}: {fault}, in {near!r}; {remedy}"
