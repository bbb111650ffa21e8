"""`berthwise schema`: the machine-readable description of our messages."""

import json
from pathlib import Path
from typing import Annotated

import typer

from consumer.errors import BadInput
from consumer.terminal import say


def schema(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="event, plan, assignment, problem or asyncapi.  [default: all, by name]",
        ),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write DIR/NAME.json instead of printing.")
    ] = None,
) -> None:
    """Print the JSON Schemas of our messages, and the service's AsyncAPI 3 document."""
    from consumer.schemas.documents import documents
    from planner.model.values import suggestion

    chosen = documents()
    if name:
        if name not in chosen:
            raise BadInput(f"there is no schema {name!r}; {suggestion(name, chosen)}")
        chosen = {name: chosen[name]}
    if to is None:
        print(json.dumps(chosen[name] if name else chosen, indent=2))
        return
    try:
        to.mkdir(parents=True, exist_ok=True)
        for each, document in chosen.items():
            (to / f"{each}.json").write_text(json.dumps(document, indent=2) + "\n", newline="\n")
    except OSError as error:
        raise BadInput(f"{error.filename}: {error.strerror}; give a folder to write in") from None
    say(f"Wrote {', '.join(f'{each}.json' for each in chosen)} to {to}.")
