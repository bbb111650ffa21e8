"""The ground on which one quay's ships are drawn: its frame, heading, grid and berths."""

from typing import NamedTuple

from consumer import words
from consumer.board import labels, marks
from consumer.board.labels import Rect, ems, shorten, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.scene import key_of
from consumer.board.timescale import Span, TimeRow
from planner.model import Berth, Berthing, Port, Quay

LEAST_PX = 3
METRES_PX = 40
"""The margin in which metres are numbered. Berths are named to the left of it."""
_HEADING_PX = 21
_BERTH_PX = 44, 84


class Panel(NamedTuple):
    quay: Quay
    row: TimeRow
    frame: Rect
    """The quay from end to end."""
    outer: Rect
    """With the overhang."""

    @classmethod
    def at(cls, quay: Quay, row: TimeRow, top: float, px_per_m: float) -> "Panel":
        height = max(quay.length_m * px_per_m, 24)
        beyond = min(quay.overhang_m / quay.length_m, 1) * height
        outer = Rect(row.left, top + _HEADING_PX, row.right - row.left, height + 2 * beyond)
        return cls(quay, row, outer._replace(y=outer.y + beyond, height=height), outer)

    def y(self, metre: float) -> float:
        y = self.frame.bottom - metre / self.quay.length_m * self.frame.height
        return min(max(y, self.outer.y), self.outer.bottom)

    def box(self, span: Span, low: float, high: float) -> Rect:
        """Never so small, or so far off the quay, that it cannot be seen."""
        left, top = self.row.x(span.start), min(self.y(high), self.outer.bottom - LEAST_PX)
        width, height = self.row.x(span.end) - left, self.y(low) - top
        return Rect(left, top, max(width, LEAST_PX), max(height, LEAST_PX))

    def stay(self, berthing: Berthing, length_m: int) -> Rect:
        low = berthing.position_m
        return self.box(Span.of(berthing), low, low + length_m)


def left_margin(port: Port) -> float:
    berths = (berth for quay in port.quays for berth in quay.berths)
    names = [ems(name) * 12 + 6 for one in berths for name in (one.id, *(one.kinds or ()))]
    return METRES_PX + (min(max(*names, _BERTH_PX[0]), _BERTH_PX[1]) if names else 0)


def draw_panel(panel: Panel, now: int | None) -> Content:
    return _heading(panel), _water(panel, now), [_berth(panel, one) for one in panel.quay.berths]


def _heading(panel: Panel) -> Content:
    quay, rail = panel.quay, [crane.id for crane in panel.quay.cranes]
    facts = (
        f"{quay.length_m:,g} m",
        *_limits(quay),
        quay.one_ship and "one ship at a time",
        quay.overhang_m and f"{quay.overhang_m:g} m of overhang",
        quay.tonnes_per_h and f"{quay.tonnes_per_h:,g} t/h",
        rail and f"cranes {words.crane_runs(rail, rail)}",
    )
    name = shorten(f"Quay {quay.id}", panel.frame.width / 20)
    x, y, indent = panel.frame.x, panel.outer.y - 5, ems(name) * 12 + 8
    rest = " · ".join(str(fact) for fact in facts if fact)
    rest = shorten(rest, (panel.frame.width - indent) / 11)
    return text(name, x, y, 12, "name"), text(rest, x + indent, y, 11, "quiet")


def _limits(place: Quay | Berth) -> list[str]:
    depth = [f"{place.depth_m:g} m deep"] if place.depth_m else []
    return depth + ([f"{', '.join(place.kinds)} only"] if place.kinds else [])


def _water(panel: Panel, now: int | None) -> Markup:
    frame, row, length = panel.frame, panel.row, panel.quay.length_m
    steps = (first * 10**power for power in range(1, 6) for first in (1, 2, 5))
    step = next(step for step in steps if step * frame.height / length >= 22)
    metres = range(0, int(length) + 1, step)
    ends = sorted({end for one in panel.quay.berths for end in (one.from_m, one.to_m)})

    def level(metres: list[float] | range) -> str:
        return "".join(f"M{frame.x:.1f} {panel.y(metre):.1f}H{frame.right}" for metre in metres)

    def upright(minutes: list[int]) -> str:
        return "".join(
            f"M{row.x(minute):.1f} {frame.y:.1f}v{frame.height:.1f}" for minute in minutes
        )

    hours = upright([minute for minute, _ in row.hours()])
    return tag(
        "g",
        panel.outer.rect("overhang") if panel.quay.overhang_m else None,
        frame.rect("water"),
        # Where there are berths, lines at round metres would be taken for their ends.
        tag("path", d=("" if ends else level(metres)) + hours, class_="grid"),
        tag("path", d=upright([span.start for _, span in row.days()]), class_="grid days"),
        tag("path", d=level(ends), class_="grid berth-ends") if ends else None,
        frame._replace(width=row.x(now) - frame.x).rect("past") if now else None,
        frame.rect("frame"),
        [tag("text", str(m), x=frame.x - 5, y=panel.y(m) + 3, class_="tick end") for m in metres],
        class_="panel",
        aria_hidden="true",
        # With these, the board turns a point into a place and a time.
        data_quay=key_of(panel.quay.id),
        data_start=row.span.start,
        data_end=row.span.end,
    )


def _berth(panel: Panel, berth: Berth) -> Markup:
    """Berths that overlap share the margin's width."""
    others = panel.quay.berths_along(berth.from_m, berth.to_m)
    width = (panel.frame.x - METRES_PX) / len(others)
    box = panel.box(panel.row.span, berth.from_m, berth.to_m)
    box = box._replace(x=5 + width * others.index(berth), width=width)
    extras = [f"{berth.depth_m:g} m"] if berth.depth_m else []
    label = labels.inside(box, berth.id, "", [*extras, *(berth.kinds or ())])
    facts = [f"Berth {berth.id}: {berth.from_m:g} to {berth.to_m:g} m", *_limits(berth)]
    drawn = box.rect("berth-box"), (label or labels.shortened(box, berth.id, "")).draw()
    return tag("g", tag("title", ", ".join(facts)), drawn, class_="berth")


def draw_now(panel: Panel, now: int | None) -> Content:
    if now is None or not panel.row.span.start <= now <= panel.row.span.end:
        return None
    x = panel.row.x(now)
    return marks.line((x, panel.outer.y), (x, panel.outer.bottom), "now")
