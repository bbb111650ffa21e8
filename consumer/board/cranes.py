"""The cranes under a quay's panel: a row for each, or only their outages."""

from collections.abc import Sequence

from consumer import words
from consumer.board.labels import Rect, ems, shorten, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.panel import LEAST_PX, METRES_PX, Panel
from consumer.board.scene import Scene, Ship
from consumer.board.timescale import Span
from planner.model import Outage

_LANE_PX = 13
_GAP_PX = 8
_TEXT_PX = 9


def draw_crane_rows(scene: Scene, panel: Panel, ships: Sequence[Ship]) -> tuple[Content, float]:
    """The rows, and where they end on the page. Like the metres, the rail runs upwards."""
    rail = [crane.id for crane in reversed(panel.quay.cranes)]
    top, names = panel.outer.bottom + _GAP_PX, words.endings(rail)
    rows = [
        _crane_row(scene, panel, crane, names.get(crane, crane), ships, top + n * _LANE_PX)
        for n, crane in enumerate(rail)
    ]
    return rows, top + len(rows) * _LANE_PX if rows else panel.outer.bottom


def _crane_row(
    scene: Scene, panel: Panel, crane: str, name: str, ships: Sequence[Ship], y: float
) -> Markup:
    row = panel.row

    def bar(span: Span) -> Rect:
        return panel.box(span, 0, 0)._replace(y=y, height=_LANE_PX - 2)

    work = [(ship, _work_of(ship, scene.now)) for ship in ships if crane in ship.row.cranes]
    outages = [
        tag("g", _title(outage, panel), bar(span).rect("outage"))
        for outage in scene.plan.outages
        if outage.crane == crane and (span := Span(*outage.span)).meets(row.span)
    ]
    name = shorten(name, (METRES_PX - 6) / _TEXT_PX)
    return tag(
        "g",
        tag("title", f"Crane {crane}"),
        text(name, row.left - 5, y + _TEXT_PX, _TEXT_PX, "quiet end"),
        bar(row.span).rect("lane"),
        [
            _work(crane, ship, bar(span))
            for ship, span in work
            if span.start < span.end and span.meets(row.span)
        ],
        outages,
        class_="crane",
    )


def _work_of(ship: Ship, now: int | None) -> Span:
    """A plan says which cranes work a ship alongside from now on, and not which did before."""
    start, end = ship.span
    if ship.row.status == "alongside":
        start = max(start, now or start)
    return Span(start, end - ship.waits_to_sail)


def _work(crane: str, ship: Ship, box: Rect) -> Markup:
    name = shorten(ship.short_name, (box.width - 4) / _TEXT_PX)
    return tag(
        "g",
        tag("title", f"Crane {crane} works {ship.name}"),
        box.rect("bar"),
        text(name, box.x + 2, box.y + _TEXT_PX - 0.5, _TEXT_PX) if name.strip("…") else None,
        class_=f"work {ship.row.status}",
        data_key=ship.key,
    )


def _title(outage: Outage, panel: Panel) -> Markup:
    when = words.during(outage, panel.row.zone)
    return tag("title", f"{outage.id}: crane {outage.crane} is out {when}")


def draw_outages(panel: Panel, outages: Sequence[Outage]) -> tuple[Content, float]:
    """Bars below the panel, in as few lanes as hold them, and where those end on the page."""
    row, cranes = panel.row, {crane.id for crane in panel.quay.cranes}
    drawn = []
    lanes: dict[int, float] = {}
    for outage in sorted(outages, key=lambda outage: outage.span):
        if outage.crane not in cranes or not Span(*outage.span).meets(row.span):
            continue
        left, _, width, _ = panel.box(Span(*outage.span), 0, 0)
        name = shorten(f"{outage.crane} out", 12)
        name_px = ems(name) * 11 + 4
        # After the bar, or before it, or failing both in place of its first stretch.
        if left + width + name_px <= row.right:
            name_x, start, end = left + width + 3, left, left + width + name_px
        else:
            name_x = start = max(left - name_px, row.left)
            end = left + width
            left, width = start + name_px, max(end - start - name_px, LEAST_PX)
        lane = next((lane for lane, free in lanes.items() if free + 4 <= start), len(lanes))
        lanes[lane] = end
        y = panel.outer.bottom + 4 + lane * _LANE_PX
        bar = Rect(left, y, width, 8).rect("outage")
        drawn.append(tag("g", _title(outage, panel), bar, text(name, name_x, y + 8, 11, "name")))
    return drawn, panel.outer.bottom + len(lanes) * _LANE_PX
