"""Builds SVG and HTML in which whatever is not an element is text."""

import re
from collections.abc import Iterable
from html import escape
from typing import TypeAlias

from consumer.terminal import one_line

_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """A string that is markup already. Any other string is escaped on its way in."""


Content: TypeAlias = "str | Iterable[Content] | None"


def showable(text: str) -> str:
    """One line, with control characters spelled out, as on the terminal."""
    return _NOT_IN_XML.sub("\ufffd", one_line(text))


def join(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(escape(showable(content), quote=False))
    return Markup("".join([join(part) for part in content or ()]))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` gives class, `aria_label` gives aria-label, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{join(content)}</{name}>")


def _value(value: str | float) -> str:
    return escape(showable(value)) if isinstance(value, str) else f"{value:.1f}".removesuffix(".0")
