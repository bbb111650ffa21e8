"""Port, problem and plan files."""

from pathlib import Path

from pydantic import ValidationError

from consumer.errors import BadInput
from consumer.files.calls import CallList, as_calls, as_events, read_calls, read_entries
from consumer.files.documents import read_document
from consumer.files.register import ShipRegister, read_register
from consumer.files.text import Note
from consumer.terminal import say
from planner.live.events.shapes import AboutCall
from planner.model import Call, Plan, Port, Problem, local_to
from planner.model.errors import describe

_MOST_FAULTS = 200_000
"""Beyond this many, listing them would take gigabytes."""


class _PortFile(Problem):
    call_list: CallList = CallList()
    ship_register: ShipRegister | None = None


def read_problem(path: Path | str, calls: Path | str | None = None, note: Note = say) -> Problem:
    """A port or problem file, with the calls of a call list added to its own."""
    problem, mapping = _read_port_file(Path(path), note)
    if calls is None:
        return problem
    own = {call.id for call in problem.calls}
    entries = read_entries(Path(calls), problem.port, mapping, note, own)
    fields = {name: getattr(problem, name) for name in problem.model_fields_set}
    listed = as_calls(entries, problem, Path(calls), note)
    try:
        return Problem(**fields | {"calls": _joined(problem.calls, listed, path, note)})
    except ValueError as error:
        raise BadInput(_about(calls, error)) from None


def read_call_list(problem: Path, calls: Path, note: Note = say) -> tuple[Port, list[Call]]:
    """The port, and the list's calls alone, read with the port file's mapping."""
    given, mapping = _read_port_file(problem, note)
    return given.port, read_calls(calls, given.port, mapping, note)


def read_list_events(path: Path, calls: Path, note: Note = say) -> tuple[Port, list[AboutCall]]:
    """The port, and the events that tell it of the list's calls."""
    problem, mapping = _read_port_file(path, note)
    own = {call.id for call in problem.calls}
    entries = read_entries(calls, problem.port, mapping, note, own)
    return problem.port, [*as_events(entries, problem.port)]


def files_named_in(path: Path) -> list[Path]:
    """The other files that `read_problem` would open. None if this one cannot be read."""
    try:
        named = read_document(path, lambda _: None).get("ship_register")
        return [path.parent / ShipRegister.model_validate(named).file] if named else []
    except (BadInput, ValueError):
        return []


def _read_port_file(path: Path, note: Note) -> tuple[Problem, CallList]:
    data = read_document(path, note)
    if "assignments" in data:
        raise BadInput(f"{path} is a plan; give the port or problem file here")
    try:
        file = _PortFile.model_validate(data)
        file.call_list.check_names(file.port)
    except ValueError as error:
        raise BadInput(_about(path, error)) from None
    given = file.model_fields_set & Problem.model_fields.keys()
    fields = {name: getattr(file, name) for name in given}
    if file.ship_register:
        ships = read_register(path.parent, file.ship_register, file.port, note)
        feeds = file.port.feeds.model_copy(update={"ships": ships})
        fields["port"] = file.port.model_copy(update={"feeds": feeds})
    return Problem.model_construct(**fields), file.call_list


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
    data = read_document(path, note)
    if "assignments" not in data:
        raise BadInput(f"{path} has no assignments; give a plan, as `solve --json` prints it")
    try:
        with local_to(port.zone):
            return Plan.model_validate(data)
    except ValueError as error:
        raise BadInput(_about(path, error)) from None


def _about(path: Path | str, error: ValueError) -> str:
    if isinstance(error, ValidationError) and error.error_count() > _MOST_FAULTS:
        return f"{path} has {error.error_count():,} faults; check that it is the right file"
    return "\n".join(f"{path}: {line}" for line in describe(error).splitlines())
