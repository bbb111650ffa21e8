"""Writing to a terminal, on which a user's text must stay text."""

import re
import sys

# Control characters but the line feed, and the marks that reorder the text after them.
_COMMANDS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text, with whatever a terminal would obey spelled out instead."""
    return _COMMANDS.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    return printable(text.replace("\n", " "))


def printable_json(text: str) -> str:
    """The same JSON, with whatever a terminal would obey written as an escape."""
    return _COMMANDS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def say(message: str) -> None:
    """Tell the user something, on stderr."""
    print(printable(message), file=sys.stderr, flush=True)
