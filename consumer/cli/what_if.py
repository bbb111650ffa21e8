"""`berthwise what-if`: try events on a running port, and apply them."""

from pathlib import Path
from typing import Annotated

import typer

from consumer.cli.options import AsJson
from consumer.errors import BadInput
from consumer.terminal import printable_json, say


def what_if(
    port: Annotated[str, typer.Argument(metavar="PORT", help="A port's id.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Events as JSON Lines; - is standard input.")
    ],
    board: Annotated[
        str, typer.Option(metavar="URL", help="The address of the service's board.")
    ] = "http://127.0.0.1:8080",
    apply: Annotated[bool, typer.Option("--apply", help="Then send the events.")] = False,
    base_revision: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            help="With --apply: send nothing if one of the calls has changed since revision N.  "
            "[default: that of this preview]",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the plan that some events would lead to, and apply them if asked.

    It needs the planner's token, in BERTHWISE_PLANNER_TOKEN or BERTHWISE_PLANNER_TOKEN_FILE.
    """
    import asyncio

    from consumer.printer import preview_lines, print_lines
    from consumer.settings import PlannerToken
    from consumer.what_if.client import Client, events_in

    if base_revision is not None and not apply:
        raise BadInput(f"--base-revision {base_revision} guards an --apply; add that, or drop it")
    if not (token := PlannerToken.load().planner_secret):
        raise BadInput("there is no token; set BERTHWISE_PLANNER_TOKEN as the service has it")
    client, events = Client(board, port, token), events_in(file)
    preview = asyncio.run(client.preview(events))
    if as_json:
        print(printable_json(preview.to_json()), flush=True)
    else:
        print_lines(preview_lines(preview))
    base = preview.base_revision if base_revision is None else base_revision
    if apply:
        asyncio.run(client.apply(events, base))
        say("Applied. The next revision has it.")
    else:
        say(f"Nothing was published. To do it, add: --apply --base-revision {base}")
