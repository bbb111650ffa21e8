"""What happens at one quay, on its panel of the chart: ships, closures and cranes."""

from collections.abc import Iterator, Sequence

from consumer import words
from consumer.board import labels, marks
from consumer.board.cranes import draw_crane_rows, draw_outages
from consumer.board.labels import Rect
from consumer.board.markup import Content, Markup, tag
from consumer.board.panel import Panel, draw_now, draw_panel
from consumer.board.restrictions import draw_lanes, draw_pauses
from consumer.board.scene import Scene, Ship
from consumer.board.timescale import Span, TimeRow
from planner.model import Closure, Quay

_MINUS = "\u2212"


def draw_quay(
    scene: Scene, quay: Quay, ships: Sequence[Ship], row: TimeRow, top: float, px_per_m: float
) -> tuple[Markup, float]:
    """The panel, and where it ends on the page."""
    panel = Panel.at(quay, row, top, px_per_m)
    here = [ship for ship in ships if ship.row.quay == quay.id]
    boxes = {
        ship.key: panel.stay(ship.row, ship.length_m) for ship in here if ship.span.meets(row.span)
    }
    taken = list(boxes.values())
    closures = [
        _closure(panel, closure, taken)
        for closure in scene.plan.closures
        if closure.quay == quay.id and Span(*closure.span).meets(row.span)
    ]
    if scene.has_crane_rows:
        cranes, bottom = draw_crane_rows(scene, panel, here)
    else:
        cranes, bottom = draw_outages(panel, scene.plan.outages)
    lanes, bottom = draw_lanes(scene.plan.restrictions, quay.id, row, bottom)
    drawn = tag(
        "g",
        draw_panel(panel, scene.now),
        closures,
        cranes,
        lanes,
        draw_now(panel, scene.now),
        [(_wait(panel, ship), _broken_promise(panel, ship)) for ship in here],
        [_ghost(panel, ship, boxes.get(ship.key)) for ship in ships],
        [_ship(panel, ship, boxes[ship.key], taken) for ship in here if ship.key in boxes],
        draw_pauses(scene.plan.restrictions, panel),
        class_="quay",
        role="group",
        aria_label=f"Quay {quay.id}",
    )
    return drawn, bottom


def _closure(panel: Panel, closure: Closure, taken: list[Rect]) -> Markup:
    low, high = closure.stretch(panel.quay)
    box = panel.box(Span(*closure.span), low, high)
    when = words.during(closure, panel.row.zone)
    title = tag("title", f"{closure.id}: {low:g} to {high:g} m closed {when}")
    label = labels.inside(box, closure.id, "")
    if label:
        taken.append(box)
    return tag("g", title, box.rect("closure"), label and label._replace(beside=True).draw())


def _wait_y(panel: Panel, ship: Ship) -> float:
    box = panel.stay(ship.row, ship.length_m)
    return box.y + min(6, box.height / 2)


def _wait(panel: Panel, ship: Ship) -> Content:
    row, waiting = panel.row, Span(ship.span.start - ship.waited, ship.span.start)
    if not ship.waited or not waiting.meets(row.span):
        return None
    begins = waiting.start >= row.span.start
    y = _wait_y(panel, ship)
    line = marks.wait_line(row.x(waiting.start), row.x(waiting.end), y, "wait", from_tick=begins)
    return tag("g", line, class_="waiting", data_key=ship.key)


def _broken_promise(panel: Panel, ship: Ship) -> Content:
    """A line from the promised time to the ship."""
    row, since = panel.row, Span(ship.span.start - ship.after_promise, ship.span.start)
    if not ship.after_promise or not since.meets(row.span):
        return None
    y = _promise_y(panel.stay(ship.row, ship.length_m))
    begins = since.start >= row.span.start
    line = marks.wait_line(row.x(since.start), row.x(since.end), y, "tie", from_tick=begins)
    return tag("g", line, class_="waiting", data_key=ship.key)


def _promise_y(box: Rect) -> float:
    return box.bottom - min(8, box.height / 4)


def _ghost(panel: Panel, ship: Ship, box: Rect | None) -> Content:
    """Where it lay before, and an arrow from there; its name instead, if it left the panel."""
    before = ship.before
    if not (before and before.quay == panel.quay.id and Span.of(before).meets(panel.row.span)):
        return None
    was = panel.stay(before, ship.length_m)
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
    if ship.waits_to_sail:
        yield f"idle {words.hours(ship.waits_to_sail)}"
    if ship.before and (minutes := ship.span.start - Span.of(ship.before).start):
        yield f"moved {'+' if minutes > 0 else _MINUS}{words.hours(abs(minutes))}"


def _ship(panel: Panel, ship: Ship, box: Rect, taken: list[Rect]) -> Markup:
    row = panel.row
    signs: list[Markup] = []
    room = box
    if ship.waits_to_sail and (work_end := ship.span.end - ship.waits_to_sail) < row.span.end:
        signs.append(marks.idle(box, row.x(work_end)))
    if ship.late and ship.span.end - ship.late < row.span.end:
        signs.append(marks.late(box, row.x(ship.span.end - ship.late)))
        room = box._replace(height=box.height - 4)
    if ship.waited and ship.span.start >= row.span.start:
        signs.append(marks.wait_head(box.x, _wait_y(panel, ship)))
    if ship.row.promised_start and ship.span.start >= row.span.start:
        signs.append(marks.promise(box.x, _promise_y(box), broken=ship.after_promise > 0))
    if ship.row.pinned:
        signs.append(marks.pin(box))
    cranes = words.crane_runs(ship.row.cranes, [crane.id for crane in panel.quay.cranes])
    name, more = ship.short_name, list(_remarks(ship))
    label = labels.inside(room, ship.name, cranes, more) or labels.inside(room, name, cranes, more)
    if not label and (label := labels.beside(box, name, cranes, panel.outer, taken)):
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
