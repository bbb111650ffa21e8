"""Port, problem and plan files."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from consumer.errors import BadInput
from consumer.files.calls import CallList, read_calls
from consumer.files.text import Note, read_text
from consumer.terminal import say
from planner.model import Call, Plan, Port, Problem, local_to, strict_json
from planner.model.errors import describe


class _PortFile(Problem):
    call_list: CallList = CallList()


def read_problem(path: Path | str, calls: Path | str | None = None, note: Note = say) -> Problem:
    """A port or problem file, with the calls of a call list added to its own."""
    file = _read_port_file(Path(path), note)
    fields = {name: getattr(file, name) for name in file.model_fields_set - {"call_list"}}
    if calls is not None:
        listed = read_calls(Path(calls), file.port, file.call_list, note)
        fields["calls"] = _joined(file.calls, listed, path, note)
    return Problem.model_construct(**fields)


def read_call_list(problem: Path, calls: Path, note: Note = say) -> tuple[Port, list[Call]]:
    """The port, and the list's calls alone, read with the port file's mapping."""
    file = _read_port_file(problem, note)
    return file.port, read_calls(calls, file.port, file.call_list, note)


def _read_port_file(path: Path, note: Note) -> _PortFile:
    data = _read_document(path, note)
    if "assignments" in data:
        raise BadInput(f"{path} is a plan; give the port or problem file here")
    try:
        file = _PortFile.model_validate(data)
        file.call_list.check_names(file.port)
    except ValueError as error:
        raise BadInput(_about(path, error)) from None
    return file


def _joined(
    own: tuple[Call, ...], listed: list[Call], path: Path | str, note: Note
) -> tuple[Call, ...]:
    calls = {call.id: call for call in (*own, *listed)}
    if own:
        replaced = len(own) + len(listed) - len(calls)
        note(
            f"{path} has calls of its own: {len(own) - replaced} kept, "
            f"{replaced} replaced by the list's call of the same id"
        )
    return tuple(calls.values())


def read_plan(path: Path, port: Port, note: Note = say) -> Plan:
    data = _read_document(path, note)
    if "assignments" not in data:
        raise BadInput(f"{path} has no assignments; give a plan, as `solve --json` prints it")
    try:
        with local_to(port.zone):
            return Plan.model_validate(data)
    except ValueError as error:
        raise BadInput(_about(path, error)) from None


def _about(path: Path | str, error: ValueError) -> str:
    return "\n".join(f"{path}: {line}" for line in describe(error).splitlines())


def _read_document(path: Path, note: Note) -> dict[str, Any]:
    if path.suffix.lower() in (".csv", ".xlsx", ".xls"):
        raise BadInput(f"{path} is not TOML or JSON; a call list goes after --calls")
    text = read_text(path, note)
    if not text.strip():
        raise BadInput(f"{path} is empty; check that it was saved")
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    try:
        data = strict_json.load(text, on_repeat=_refuse_repeat) if is_json else tomllib.loads(text)
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        raise BadInput(f"{path}{_syntax_fault(text, error)}") from None
    except (RecursionError, strict_json.Refused):
        raise BadInput(f"{path} is nested too deeply; check that it is the right file") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    if not isinstance(data, dict):
        raise BadInput(f"{path} holds no JSON object; it should begin with {{")
    if version := _later_version(data):
        raise BadInput(f"{path} has format version {version}; upgrade Berthwise to read it")
    return data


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
