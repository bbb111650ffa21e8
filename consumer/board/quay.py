"""One quay's panel of the chart: its ships, closures and crane outages."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from consumer import words
from consumer.board import labels, marks
from consumer.board.labels import Box, ems, shorten, text
from consumer.board.markup import Content, Markup, tag
from consumer.board.scene import Scene, Ship
from consumer.board.timescale import Row, Span
from planner.model import Berthing, Closure, Outage, Quay

_HEADING_PX = 21
_LANE_PX = 13
_LEAST_PX = 3
_MINUS = "\u2212"


class _Panel(NamedTuple):
    quay: Quay
    row: Row
    frame: Box

    def y(self, metre: float) -> float:
        share = min(max(metre / self.quay.length_m, 0), 1)
        return self.frame.bottom - share * self.frame.height

    def box(self, span: Span, low: float, high: float) -> Box:
        """Never so small, or so far off the quay, that it cannot be seen."""
        left, top = self.row.x(span.start), min(self.y(high), self.frame.bottom - _LEAST_PX)
        width, height = self.row.x(span.end) - left, self.y(low) - top
        return Box(left, top, max(width, _LEAST_PX), max(height, _LEAST_PX))

    def berth(self, berthing: Berthing, length_m: int) -> Box:
        low = berthing.position_m
        return self.box(Span.of(berthing), low, low + length_m)


def draw_quay(
    scene: Scene, quay: Quay, ships: Sequence[Ship], row: Row, top: float, px_per_m: float
) -> tuple[Markup, float]:
    """The panel, and where it ends on the page."""
    frame = Box(
        row.left, top + _HEADING_PX, row.right - row.left, max(quay.length_m * px_per_m, 24)
    )
    panel = _Panel(quay, row, frame)
    here = [ship for ship in ships if ship.row.quay == quay.id]
    boxes = {
        ship.key: panel.berth(ship.row, ship.length_m) for ship in here if ship.span.meets(row.span)
    }
    taken = list(boxes.values())
    closures = [
        _closure(panel, closure, taken)
        for closure in scene.plan.closures
        if closure.quay == quay.id and Span(*closure.span).meets(row.span)
    ]
    outages, bottom = _outages(panel, scene.plan.outages)
    drawn = tag(
        "g",
        _heading(panel),
        _water(panel, scene.now),
        closures,
        outages,
        _now(panel, scene.now),
        [_wait(panel, ship) for ship in here],
        [_ghost(panel, ship, boxes.get(ship.key)) for ship in ships],
        [_ship(panel, ship, boxes[ship.key], taken) for ship in here if ship.key in boxes],
        class_="quay",
        role="group",
        aria_label=f"Quay {quay.id}",
    )
    return drawn, bottom


def _heading(panel: _Panel) -> Content:
    quay, rail = panel.quay, [crane.id for crane in panel.quay.cranes]
    facts = [f"{quay.length_m:,g} m"]
    if quay.depth_m:
        facts.append(f"{quay.depth_m:g} m deep")
    if rail:
        facts.append(f"cranes {words.crane_runs(rail, rail)}")
    name = shorten(f"Quay {quay.id}", panel.frame.width / 20)
    x, y, indent = panel.frame.x, panel.frame.y - 5, ems(name) * 12 + 8
    rest = shorten(" · ".join(facts), (panel.frame.width - indent) / 11)
    return text(name, x, y, 12, "name"), text(rest, x + indent, y, 11, "quiet")


def _water(panel: _Panel, now: int | None) -> Markup:
    frame, row, length = panel.frame, panel.row, panel.quay.length_m
    steps = (first * 10**power for power in range(1, 6) for first in (1, 2, 5))
    step = next(step for step in steps if step * frame.height / length >= 22)
    metres = range(0, int(length) + 1, step)
    across = "".join(f"M{frame.x} {panel.y(metre):.1f}H{frame.right}" for metre in metres)

    def upright(minutes: list[int]) -> str:
        return "".join(
            f"M{row.x(minute):.1f} {frame.y:.1f}v{frame.height:.1f}" for minute in minutes
        )

    return tag(
        "g",
        frame.rect("water"),
        tag("path", d=across + upright([minute for minute, _ in row.hours()]), class_="grid"),
        tag("path", d=upright([span.start for _, span in row.days()]), class_="grid days"),
        frame._replace(width=row.x(now) - frame.x).rect("past") if now else None,
        frame.rect("frame"),
        [tag("text", str(m), x=frame.x - 5, y=panel.y(m) + 3, class_="tick end") for m in metres],
        aria_hidden="true",
    )


def _now(panel: _Panel, now: int | None) -> Content:
    if now is None or not panel.row.span.start <= now <= panel.row.span.end:
        return None
    x = panel.row.x(now)
    return marks.line((x, panel.frame.y), (x, panel.frame.bottom), "now")


def _closure(panel: _Panel, closure: Closure, taken: list[Box]) -> Markup:
    low, high = closure.stretch(panel.quay)
    box = panel.box(Span(*closure.span), low, high)
    when = words.during(closure, panel.row.zone)
    title = tag("title", f"{closure.id}: {low:g} to {high:g} m closed {when}")
    label = labels.inside(box, closure.id, "")
    if label:
        taken.append(box)
    return tag("g", title, box.rect("closure"), label and label._replace(beside=True).draw())


def _outages(panel: _Panel, outages: Sequence[Outage]) -> tuple[Content, float]:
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
            left, width = start + name_px, max(end - start - name_px, _LEAST_PX)
        lane = next((lane for lane, free in lanes.items() if free + 4 <= start), len(lanes))
        lanes[lane] = end
        y = panel.frame.bottom + 4 + lane * _LANE_PX
        title = f"{outage.id}: crane {outage.crane} is out {words.during(outage, row.zone)}"
        bar = Box(left, y, width, 8).rect("outage")
        drawn.append(tag("g", tag("title", title), bar, text(name, name_x, y + 8, 11, "name")))
    return drawn, panel.frame.bottom + len(lanes) * _LANE_PX


def _wait_y(panel: _Panel, ship: Ship) -> float:
    box = panel.berth(ship.row, ship.length_m)
    return box.y + min(6, box.height / 2)


def _wait(panel: _Panel, ship: Ship) -> Content:
    row, waiting = panel.row, Span(ship.span.start - ship.waited, ship.span.start)
    if not ship.waited or not waiting.meets(row.span):
        return None
    from_eta = waiting.start >= row.span.start
    y = _wait_y(panel, ship)
    line = marks.wait_line(row.x(waiting.start), row.x(waiting.end), y, from_eta=from_eta)
    return tag("g", line, class_="waiting", data_key=ship.key)


def _ghost(panel: _Panel, ship: Ship, box: Box | None) -> Content:
    """Where it lay before, and an arrow from there; its name instead, if it left the panel."""
    before = ship.before
    if not (before and before.quay == panel.quay.id and Span.of(before).meets(panel.row.span)):
        return None
    was = panel.berth(before, ship.length_m)
    when = words.clock(before.start, panel.row.zone)
    title = tag("title", f"{ship.name} was to berth here on {when}")
    pointer: Content = None
    if box is None:
        label = labels.inside(was, ship.short_name, "")
        pointer = label and label.draw()
    elif not was.meets(box):
        pointer = marks.line(was.centre, box.nearest(*was.centre), "move")
    return tag("g", title, was.rect("ghost"), pointer, class_="before", data_key=ship.key)


def _remarks(ship: Ship) -> Iterator[str]:
    """In words, what other ships may hide of its wait and its move."""
    if ship.waited:
        yield f"{'waits' if ship.row.status == 'planned' else 'waited'} {words.hours(ship.waited)}"
    if ship.before and (minutes := ship.span.start - Span.of(ship.before).start):
        yield f"moved {'+' if minutes > 0 else _MINUS}{words.hours(abs(minutes))}"


def _ship(panel: _Panel, ship: Ship, box: Box, taken: list[Box]) -> Markup:
    row = panel.row
    signs: list[Markup] = []
    room = box
    if ship.late and ship.span.end - ship.late < row.span.end:
        signs.append(marks.late(box, row.x(ship.span.end - ship.late)))
        room = box._replace(height=box.height - 4)
    if ship.waited and ship.span.start >= row.span.start:
        signs.append(marks.wait_head(box.x, _wait_y(panel, ship)))
    if ship.row.pinned:
        signs.append(marks.pin(box))
    cranes = words.crane_runs(ship.row.cranes, [crane.id for crane in panel.quay.cranes])
    name, more = ship.short_name, list(_remarks(ship))
    label = labels.inside(room, ship.name, cranes, more) or labels.inside(room, name, cranes, more)
    if not label and (label := labels.beside(box, name, cranes, panel.frame, taken)):
        taken.append(label.box)
        signs.insert(0, marks.line(box.centre, label.box.nearest(*box.centre), "leader"))
    return tag(
        "g",
        tag("title", ship.summary(row.zone)),
        marks.hull(box),
        signs,
        (label or labels.shortened(room, name, cranes)).draw(),
        class_=f"ship {ship.row.status}" + (" alternative" if ship.row.preferred_quay else ""),
        role="img",
        data_key=ship.key,
    )
