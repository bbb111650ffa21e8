"""The berth chart: time across, metres up, a panel a quay. Files and the live board both use it."""

from collections.abc import Sequence

from consumer.board import marks
from consumer.board.labels import Rect, ems, shorten, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.panel import left_margin
from consumer.board.quay import draw_quay
from consumer.board.restrictions import draw_lanes
from consumer.board.scene import Scene, Ship
from consumer.board.timescale import DAY, Span, TimeRow, wrap
from planner.model import time_of

_LEFT, _RIGHT = 40, 10
_AXIS_PX = 32
_ROW_GAP = 22


def draw_chart(
    scene: Scene,
    width: int,
    span: Span | None = None,
    *,
    heading: Sequence[str] = (),
    css: str = "",
) -> Markup:
    """An SVG of the span, or of the whole plan. `heading` is a title and the lines below it."""
    span = span or scene.span
    left, right = left_margin(scene.port), width - _RIGHT
    ships = [ship for ship in scene.ships if ship.span.meets(span)]
    parts: list[Content] = [_heading(heading, right)]
    key, y = marks.legend(scene, _LEFT, 24 + 17 * len(heading) if heading else 4, right)
    parts.append(key)
    px_per_m = _px_per_metre(scene)
    for part in wrap(span, [ship.span for ship in ships], right - left):
        drawn, y = _row(scene, TimeRow(part, left, right, scene.port.zone), y + 8, px_per_m)
        parts.append(drawn)
        y += _ROW_GAP
    height = round(y - _ROW_GAP + 6)
    return tag(
        "svg",
        tag("style", Markup(css)) if css else None,
        marks.definitions(),
        Rect(0, 0, width, height).rect("paper"),
        parts,
        xmlns="http://www.w3.org/2000/svg",
        class_="chart",
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        role="group",
        aria_label=f"Berth chart of {scene.port.id}",
    )


def fits(scene: Scene, width: int) -> bool:
    """Whether the whole plan can be read in one row."""
    room = width - left_margin(scene.port) - _RIGHT
    return len(wrap(scene.span, [ship.span for ship in scene.ships], room)) == 1


def _heading(lines: Sequence[str], right: float) -> Content:
    return [
        text(shorten(line, (right - _LEFT) / 12), _LEFT, 28 + 17 * n, 12, "quiet")
        if n
        else text(shorten(line, (right - _LEFT) / 18), _LEFT, 25, 18, "name")
        for n, line in enumerate(lines)
    ]


def _px_per_metre(scene: Scene) -> float:
    """One scale for all quays: a screenful if that leaves small ships room for a name."""
    quays = [quay.length_m for quay in scene.port.quays]
    lengths = sorted(ship.length_m for ship in scene.ships) or [200]
    small = lengths[len(lengths) // 10]
    # In steps, so that the board does not shift each time that a ship comes or goes.
    needed = 18 / (small // 20 * 20 or small)
    return min(max(min(680 / sum(quays), 0.42), needed), 560 / max(quays))


def _row(scene: Scene, row: TimeRow, top: float, px_per_m: float) -> tuple[Markup, float]:
    here: list[Ship] = [ship for ship in scene.ships if ship.reach.meets(row.span)]
    lanes, y = draw_lanes(scene.plan.restrictions, None, row, top + _AXIS_PX)
    panels = [lanes]
    for quay in scene.port.quays:
        drawn, y = draw_quay(scene, quay, here, row, y, px_per_m)
        panels.append(drawn)
    axes = _axis(scene, row, top + 12, top + 27), _axis(scene, row, y + 27, y + 12)
    return tag("g", tag("g", axes, aria_hidden="true"), panels, class_="row"), y + _AXIS_PX


def _axis(scene: Scene, row: TimeRow, days_y: float, hours_y: float) -> Content:
    if not (scene.ships or scene.now):
        return None
    now = scene.now if scene.now and row.span.start <= scene.now <= row.span.end else None
    flag_x = min(max(row.x(now), row.left), row.right - 20) if now else None
    drawn: list[Content] = [
        tag("text", f"{hour:02}", x=row.x(minute), y=hours_y, class_="tick middle")
        for minute, hour in row.hours()
        if flag_x is None or abs(row.x(minute) - flag_x) > 36
    ]
    for day, span in row.days():
        left, room = row.x(span.start), row.x(span.end) - row.x(span.start)
        names = [f"{day:%a} {day.day} {day:%b}", f"{day.day} {day:%b}", f"{day:%a}"]
        if span.end - span.start > 60 * DAY:
            names = [f"{day:%m/%y}"]
        if name := next((name for name in names if ems(name) * 12 + 4 <= room), None):
            drawn.append(text(name, left + 1, days_y, 12, "day"))
    if now and flag_x:
        said = f"now {time_of(now).astimezone(row.zone):%H:%M}"
        drawn.append(Rect(flag_x - 28, hours_y - 10.5, 56, 14).rect("now-flag", rx=3))
        drawn.append(text(said, flag_x, hours_y, 10, "now-text"))
    return drawn
