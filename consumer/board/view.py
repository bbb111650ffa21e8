"""What a browser is sent of one port. These jobs run in the worker, never on the event loop."""

import gzip
import json
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from consumer import words
from consumer.board import sections
from consumer.board.chart import draw_chart
from consumer.board.latest import Latest, RevisionChanges
from consumer.board.markup import Content, Markup, join, tag
from consumer.board.scene import Scene, has_moved, key_of, now_of
from consumer.board.timescale import DAY, Span
from consumer.board.worker import HttpRefusal
from consumer.files import plan_csv
from planner.live.what_if import Preview
from planner.model import Change, Plan, minute_of
from planner.model.errors import describe
from planner.model.periods import AnyPeriod


class ViewRequest(NamedTuple):
    port: str
    width: int
    days: int
    """0 is the whole plan."""
    at: int | None
    """The minute near which the span begins; by default now."""
    now: int | None
    """By the wall clock; None where the plan's own time is now."""
    cranes: bool = False
    """Whether each crane has a row."""


def csv_of(published: bytes) -> bytes:
    plan = Plan.model_validate_json(published)
    return plan_csv(plan, words.port_of(plan))


def view_of(latest: Latest, asked: ViewRequest) -> bytes:
    """Gzipped JSON, with the markup for each part of the page."""
    plan = Plan.model_validate_json(latest.published)
    recent = [
        plan.changes
        if history.revision == plan.revision
        else [Change.model_validate(change) for change in history.changes]
        for history in latest.history
    ]
    scene = _scene(plan, asked, _moves(plan, recent))
    calls = words.names_in(plan)
    lists = sections.attention(scene, calls), _changes(scene, latest.history, recent, calls)
    return _view(scene, asked, _revision(plan.revision, plan.as_of, scene), lists, recent)


def view_of_preview(answer: bytes, asked: ViewRequest) -> bytes:
    """The same for a what-if, with each ship's live place as its former one."""
    try:
        preview = Preview.model_validate_json(answer)
    except ValueError as error:
        raise HttpRefusal(400, f"That is not the answer to a what-if: {describe(error)}") from None
    plan = preview.plan
    scene, calls = _scene(plan, asked, plan.changes), words.names_in(plan)
    lists = sections.comparison(preview, calls), sections.attention(scene, calls)
    title = f"What if, from revision {preview.base_revision}"
    return _view(scene, asked, title, lists, [plan.changes])


def _scene(plan: Plan, asked: ViewRequest, moves: Sequence[Change]) -> Scene:
    return Scene(words.port_of(plan), plan, asked.now or now_of(plan), moves, asked.cranes)


def _view(
    scene: Scene, asked: ViewRequest, title: str, lists: Content, recent: Sequence[Sequence[Change]]
) -> bytes:
    at, plan = asked.at or scene.now or scene.span.start, scene.plan
    periods: dict[str, Sequence[AnyPeriod]] = {
        "closure": plan.closures,
        "outage": plan.outages,
        "restriction": plan.restrictions,
    }
    view = {
        "port": asked.port,
        "at": at,
        "revision": f"{title} · {scene.port.timezone} time",
        "totals": sections.totals(scene),
        "chart": draw_chart(scene, asked.width, _span(at, asked.days)),
        "lists": join(lists),
        "calls": _calls(scene, recent),
        # The rest is for a planner's form.
        "now": scene.now or at,
        "timezone": scene.port.timezone,
        "quays": [
            {"id": it.id, "length_m": it.length_m, "overhang_m": it.overhang_m}
            for it in scene.port.quays
        ],
        "cranes": [crane.id for quay in scene.port.quays for crane in quay.cranes],
        "periods": [(kind, one.id) for kind, some in periods.items() for one in some],
    }
    return gzip.compress(json.dumps(view).encode(), compresslevel=3)


def _span(at: int, days: int) -> Span | None:
    """A little of it lies before `at`, to show what has just happened."""
    start = (at - days * DAY // 8) // 60 * 60
    return Span(start, start + days * DAY) if days else None


def _moves(plan: Plan, recent: Sequence[Sequence[Change]]) -> Sequence[Change]:
    """The newest changes that moved a ship, so that a berthing does not wipe them off the chart."""
    for changes in recent:
        before = {change.call: change.before for change in changes}
        if any(has_moved(row, before) for row in plan.assignments):
            return changes
    return ()


def _revision(number: int | None, as_of: datetime | None, scene: Scene) -> str:
    return f"Revision {number}" + (f" · {words.clock(as_of, scene.port.zone)}" if as_of else "")


def _changes(
    scene: Scene,
    history: Sequence[RevisionChanges],
    recent: Sequence[Sequence[Change]],
    calls: dict[str, str],
) -> Markup:
    # Only the change that removes a call names its ship; its earlier changes borrow that name.
    gone = {change.call: change.name for changes in recent for change in changes if change.name}
    lists = []
    for one, changes in zip(history, recent, strict=True):
        as_of = datetime.fromisoformat(one.as_of) if one.as_of else None
        heading = _revision(one.revision, as_of, scene)
        shown = changes[: len(one.changes)]
        named = [change.model_copy(update={"name": gone.get(change.call)}) for change in shown]
        lists.append(sections.changes(heading, named, one.total, calls))
    nothing = tag("p", "None yet.", class_="quiet")
    return tag("section", tag("h2", "Recent changes"), lists or nothing, class_="card")


def _calls(scene: Scene, recent: Sequence[Sequence[Change]]) -> list[dict[str, object]]:
    """Every call, within the span or not, so that any can be found."""
    reasons = {
        change.call: change.reason
        for changes in reversed(recent)
        for change in changes
        if change.kind == "changed"
    }
    placed: list[dict[str, object]] = [
        {
            "key": ship.key,
            "words": f"{ship.name}\n{ship.row.call}\n{ship.row.imo or ''}",
            "name": ship.name,
            "start": ship.span.start,
            "end": ship.span.end,
            "eta": minute_of(ship.row.eta or ship.row.start),
            "length_m": ship.length_m,
            **ship.row.model_dump(include={"quay", "position_m", "status"}),
            "details": sections.ship_details(scene, ship, reasons.get(ship.row.call)),
        }
        for ship in scene.ships
    ]
    return placed + [
        {
            "key": key_of(row.call),
            "words": f"{words.name_of(row)}\n{row.call}",
            "name": words.name_of(row),
            "eta": row.eta and minute_of(row.eta),
            "details": sections.unplaced_details(row, scene.port.zone),
        }
        for row in scene.plan.unplaced
    ]
