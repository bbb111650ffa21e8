"""The chart's signs, and the legend that explains them. Each has a shape as well as a colour."""

from collections.abc import Callable

from consumer.board.labels import Point, Rect, ems, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.scene import Scene

_LEGEND_LINE = 20


def definitions() -> Markup:
    head = tag("path", d="M0 0L7 3L0 6z", fill="#5b3fa8")
    size = {"markerWidth": 7, "markerHeight": 6, "refX": 7, "refY": 3}
    return tag(
        "defs",
        _hatch("late", "M2 0V4", 4, "#b3261e", 2.2, "#fff"),
        _hatch("closure", "M3 0V6M0 3H6", 6, "#9aa7b4", 0.8, "#e9edf1"),
        _hatch("idle", "M2.5 0V5", 5, "#fff", 3, "none"),
        _hatch("outage", "M3 0V6", 6, "#1b2733", 2.6, "#ffd75e"),
        tag("marker", head, id="arrow", orient="auto", markerUnits="userSpaceOnUse", **size),
    )


def _hatch(name: str, lines: str, size: int, ink: str, weight: float, paper: str) -> Markup:
    return tag(
        "pattern",
        tag("rect", width=size, height=size, fill=paper),
        tag("path", d=lines, stroke=ink, stroke_width=weight),
        id=name,
        width=size,
        height=size,
        patternUnits="userSpaceOnUse",
        patternTransform="rotate(45)",
    )


def hull(box: Rect) -> Markup:
    return box.rect("hull", rx=2)


def pin(box: Rect) -> Markup:
    """A map pin, stuck into the box's top edge."""
    x, y = box.right - min(6, box.width / 2), box.y + 4
    outline = f"M{x:.1f} {y:.1f}l-3.6-6.2a4.2 4.2 0 1 1 7.2 0z"
    return tag("path", d=f"{outline}m0-6.8a1.6 1.6 0 1 0-.1 0z", fill_rule="evenodd", class_="pin")


def wait_line(left: float, right: float, y: float, class_: str, from_tick: bool = True) -> Markup:
    tick = f"M{left:.1f} {y - 4:.1f}v8" if from_tick else ""
    return tag("path", d=f"{tick}M{left:.1f} {y:.1f}H{right:.1f}", class_=class_)


def wait_head(x: float, y: float) -> Markup:
    """It stays in sight where other ships hide the line that leads to it."""
    return tag("path", d=f"M{x - 5:.1f} {y - 4.5:.1f}l8 4.5l-8 4.5z", class_="wait-head")


def late(box: Rect, etd_x: float) -> Markup:
    """Along the bottom, where it leaves the name readable, and wide enough to be seen."""
    width, height = min(max(box.right - etd_x, 6), box.width), min(5, box.height / 3)
    return Rect(box.right - width, box.bottom - height, width, height).rect("late")


def idle(box: Rect, work_end_x: float) -> Markup:
    """The part of a stay in which the ship only waits to sail."""
    width = min(max(box.right - work_end_x, 2), box.width)
    return Rect(box.right - width, box.y, width, box.height).rect("idle")


def promise(x: float, y: float, *, broken: bool) -> Markup:
    diamond = f"M{x:.1f} {y - 4.5:.1f}l4 4.5l-4 4.5l-4-4.5z"
    return tag("path", d=diamond, class_="promise broken" if broken else "promise")


def line(start: Point, end: Point, class_: str) -> Markup:
    return tag("line", x1=start[0], y1=start[1], x2=end[0], y2=end[1], class_=class_)


def _sample(state: str) -> Callable[[Rect], Content]:
    return lambda box: tag("g", hull(box), class_=state)


def _waiting(box: Rect) -> Content:
    y = box.y + box.height / 2
    return wait_line(box.x + 2, box.right - 4, y, "wait"), wait_head(box.right - 4, y)


_ENTRIES: dict[str, Callable[[Rect], Content]] = {
    "planned": hull,
    "alongside": _sample("alongside"),
    "alternative quay": _sample("alternative"),
    "pinned": lambda box: (hull(box), pin(box._replace(y=box.y + 3))),
    "waiting since ETA": _waiting,
    "late, past ETD": lambda box: (hull(box), late(box, box.x + 8)),
    "was here before": lambda box: box.rect("ghost"),
    "closed": lambda box: box.rect("closure"),
    "crane out": lambda box: Rect(box.x, box.y + 3, box.width, 7).rect("outage"),
}
_OPTIONAL_ENTRIES: dict[str, Callable[[Rect], Content]] = {
    "idle, waiting to sail": lambda box: (hull(box), idle(box, box.x + 8)),
    "crane idle": lambda box: Rect(box.x, box.y + 1, box.width, 11).rect("lane"),
    "work stops": lambda box: (hull(box), Rect(box.x + 8, box.y - 2, 6, 17).rect("pause")),
    "promise kept": lambda box: promise(*box.centre, broken=False),
    "promise broken": lambda box: (
        wait_line(box.x + 2, box.right - 4, box.centre[1], "tie"),
        promise(box.right - 4, box.centre[1], broken=True),
    ),
}


def _entries(scene: Scene) -> dict[str, Callable[[Rect], Content]]:
    """Signs for rules that a port may not have are explained only where they are used."""
    ships = scene.ships
    used = {
        "idle, waiting to sail": any(ship.waits_to_sail for ship in ships),
        "crane idle": scene.has_crane_rows and any(quay.cranes for quay in scene.port.quays),
        "work stops": any("work" in one.stops for one in scene.plan.restrictions),
        "promise kept": any(ship.row.promised_start and not ship.after_promise for ship in ships),
        "promise broken": any(ship.after_promise for ship in ships),
    }
    return _ENTRIES | {name: sample for name, sample in _OPTIONAL_ENTRIES.items() if used[name]}


def legend(scene: Scene, left: float, top: float, right: float) -> tuple[Markup, float]:
    """The legend, and where it ends on the page."""
    drawn, x, y = [], left, top
    for words, sample in _entries(scene).items():
        width = 28 + ems(words) * 10
        if x + width > right:
            x, y = left, y + _LEGEND_LINE
        drawn.append((sample(Rect(x, y + 3, 22, 13)), text(words, x + 27, y + 13.5, 10)))
        x += width + 12
    return tag("g", drawn, class_="legend", aria_hidden="true"), y + _LEGEND_LINE
