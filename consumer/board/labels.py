"""Fits a ship's name and cranes into its box, or beside it."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from consumer import words
from consumer.board.markup import Markup, showable, tag

_SIZES = (12, 11, 10, 9)
_LEADING = 1.12
_BESIDE_SIZE = 10
_STRETCH = "spacingAndGlyphs"

Point = tuple[float, float]


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def nearest(self, x: float, y: float) -> Point:
        return min(max(x, self.x), self.right), min(max(y, self.y), self.bottom)

    def meets(self, other: "Rect") -> bool:
        across = self.x < other.right and other.x < self.right
        return across and self.y < other.bottom and other.y < self.bottom

    def rect(self, class_: str, rx: float | None = None) -> Markup:
        return tag("rect", class_=class_, rx=rx, **self._asdict())


class Label(NamedTuple):
    name: Sequence[str]
    rest: Sequence[str]
    size: int
    box: Rect
    """It is centred here."""
    upright: bool = False
    beside: bool = False

    def draw(self) -> Markup:
        lines = [(line, "name") for line in self.name] + [(line, None) for line in self.rest]
        x, y = self.box.centre
        first = y + self.size * (0.35 - _LEADING * (len(lines) - 1) / 2)
        return tag(
            "g",
            [
                text(line, x, first + n * self.size * _LEADING, self.size, kind)
                for n, (line, kind) in enumerate(lines)
            ],
            class_="label beside" if self.beside else "label",
            transform=f"rotate(-90 {x:.1f} {y:.1f})" if self.upright else None,
        )


def text(said: str, x: float, y: float, size: int, class_: str | None = None) -> Markup:
    """A line that is `ems(said) * size` wide in any font: the viewer scales it to that width."""
    fitted: dict[str, float | str] = {"textLength": ems(said) * size, "lengthAdjust": _STRETCH}
    return tag("text", said, x=x, y=y, font_size=size, class_=class_, **fitted)


@lru_cache(maxsize=4096)
def ems(said: str) -> float:
    """About how wide text is in a bold sans-serif face. No browser is here to measure it."""
    return sum(map(_em, showable(said)))


def _em(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if letter in "MWmw…@%" or unicodedata.east_asian_width(letter) in "WF":
        return 0.95
    if letter in " Iijlftr.,:;'-()/":
        return 0.33
    return 0.72 if letter.isupper() else 0.58


def shorten(said: str, room: float) -> str:
    """Cut text to `room` ems. An id keeps its end, which is where ids differ."""
    if ems(said) <= room:
        return said
    is_id = words.is_id(said)
    kept, room = "", room - _em("…")
    for letter in reversed(said) if is_id else said:
        if (room := room - ems(letter)) < 0:
            break
        kept += letter
    return kept and ("…" + kept[::-1] if is_id else kept.rstrip() + "…")


def inside(box: Rect, name: str, cranes: str, extras: Sequence[str] = ()) -> Label | None:
    """The whole name and cranes within the box, level if possible. `extras` go in if they fit."""
    for upright, size in product((False, True), _SIZES):
        room, most = _room(box, upright, size)
        lines, rest = _wrap(name, room), _wrap(cranes, room)
        if most == 1 and cranes and ems(both := f"{name} · {cranes}") <= room:
            return Label([both], [], size, box, upright)
        if len(lines + rest) <= most and all(ems(line) <= room for line in lines + rest):
            rest += [extra for extra in extras if ems(extra) <= room][: most - len(lines + rest)]
            return Label(lines, rest, size, box, upright)
    return None


def beside(box: Rect, name: str, cranes: str, panel: Rect, taken: Sequence[Rect]) -> Label | None:
    """The name and cranes on free quay next to the box."""
    rest = [cranes] if cranes else []
    width = max(ems(name), ems(cranes)) * _BESIDE_SIZE
    height = (1 + len(rest)) * _BESIDE_SIZE * _LEADING
    level, centred = box.y + (box.height - height) / 2, box.x + (box.width - width) / 2
    centred = min(max(centred, panel.x + 1), panel.right - width - 1)
    for x, y in (
        (box.right + 3, level),
        (box.x - 3 - width, level),
        (centred, box.y - height - 2),
        (centred, box.bottom + 2),
    ):
        place = Rect(x, y, width, height)
        fits = panel.x <= x <= panel.right - width and panel.y <= y <= panel.bottom - height
        # With a margin, so that it cannot be read as belonging to the next ship.
        margin = Rect(x - 5, y, width + 10, height)
        if fits and not any(margin.meets(other) for other in taken if other is not box):
            return Label([name], rest, _BESIDE_SIZE, place, beside=True)
    return None


def shortened(box: Rect, name: str, cranes: str) -> Label:
    """As much of the name and cranes as the box holds."""
    size, upright = _SIZES[-1], box.height > box.width
    room, most = _room(box, upright, size)
    # Small letters are lower than a line, so one line fits where none should.
    most = max(most, min(box.width, box.height) >= size - 2)
    rest = [shorten(cranes, room)] if cranes and most > 1 else []
    lines = _wrap(name, room)
    if (keep := most - len(rest)) < len(lines):
        lines = [*lines[: keep - 1], " ".join(lines[keep - 1 :])] if keep > 0 else []
    return Label([shorten(line, room) for line in lines], rest, size, box, upright)


def _room(box: Rect, upright: bool, size: int) -> tuple[float, int]:
    """The ems in a line, and the number of lines."""
    along, across = (box.height, box.width) if upright else (box.width, box.height)
    return (along - 4) / size, int((across - 1) / (size * _LEADING))


def _wrap(said: str, room: float) -> list[str]:
    lines: list[str] = []
    for word in showable(said).split():
        if lines and ems(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
