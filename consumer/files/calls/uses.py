"""A list's entries as the calls of a problem, or as events for a running port."""

from collections.abc import Iterator
from pathlib import Path

from consumer.errors import BadInput
from consumer.files.calls.alongside import fixed_places
from consumer.files.calls.rows import Entry
from consumer.files.tables.account import rows_named, some
from consumer.files.text import Note
from planner.live.events.shapes import AboutCall, BerthedEvent, CallEvent
from planner.model import Call, Port, Problem
from planner.model.call import with_berth
from planner.model.errors import describe
from planner.model.register import IDENTIFIERS


def as_calls(entries: list[Entry], problem: Problem, path: Path, note: Note) -> list[Call]:
    try:
        places = fixed_places(entries, problem)
    except ValueError as error:
        raise BadInput(f"{path}: {describe(error)}") from None
    guesses = {
        entry.row: " ".join((f"{entry.call.id} at {place.position_m} m", *place.cranes))
        for entry in entries
        if (place := places.get(entry.row)) and (entry.call.position_m is None or place.cranes)
    }
    if guesses:
        fact = "where the list does not say, ships alongside get a free place and cranes"
        note(f"{path}, {rows_named(guesses)}: {fact}: {some(guesses.values())}")
    calls = []
    for entry in entries:
        update = with_berth(problem.port, vars(entry.call)) if entry.call.berth else {}
        if entry.row in places:
            update = update | {"fixed": places[entry.row]}
        calls.append(entry.call.model_copy(update=update) if update else entry.call)
    return calls


def as_events(entries: list[Entry], port: Port) -> Iterator[AboutCall]:
    """Only what the list states: a default or a guess must not replace what the port has heard."""
    for entry in entries:
        call, lent = entry.call, set(entry.lent).difference(IDENTIFIERS)
        fields = call.model_dump(mode="json", exclude={"id", *lent}, exclude_defaults=True)
        yield CallEvent(port=port.id, call=call.id, **fields)
        if entry.status == "alongside":
            said = with_berth(port, fields)
            place = {name: said[name] for name in ("quay", "position_m") if name in said}
            yield BerthedEvent(port=port.id, call=call.id, at=entry.berths_at, **place)
