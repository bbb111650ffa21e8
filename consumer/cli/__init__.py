"""The `berthwise` command. Commands import what is heavy only when they run, so --help is quick."""

import io
import sys
from typing import Annotated

import typer

from consumer.cli import (
    check,
    decode,
    demo,
    maintenance,
    replay,
    run,
    schema,
    send,
    solve,
    watch,
    what_if,
)
from consumer.errors import BadInput
from consumer.terminal import say

app = typer.Typer(
    help="Plans berths and quay cranes, and re-plans them as ETAs arrive on Kafka.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for _command in (
    demo.demo,
    solve.solve,
    check.check,
    replay.replay,
    run.run,
    send.send,
    watch.watch,
    what_if.what_if,
    maintenance.seek,
    maintenance.resend,
    decode.decode,
    schema.schema,
):
    # Given whole, or the list of commands would cut it short.
    app.command(short_help=(_command.__doc__ or "").split("\n")[0])(_command)
app.add_typer(maintenance.state, name="state")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"berthwise {version('berthwise')}")
        raise typer.Exit


@app.callback()
def _berthwise(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(args: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Whatever the locale, data that is piped is UTF-8, and no ship's name stops the output.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(args, prog_name="berthwise")
    except BadInput as error:
        say(f"Error: {error}")
        raise SystemExit(2) from None
