"""A published plan, as lines for someone who follows the port."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from consumer.board import words
from planner.model import Plan


def bulletin(plan: Plan, *, in_full: bool) -> Iterator[str]:
    """Every call, or only those that this revision changed."""
    zone = _zone(plan)
    yield _headline(plan, zone)
    placed = {
        row.call: f"{_label(row)}: {row.status} at {words.berth(row, zone)}"
        for row in plan.assignments
    }
    unplaced = {row.call: f"{_label(row)}: unplaced, {row.reason}" for row in plan.unplaced}
    now = placed | unplaced
    if in_full:
        yield from (f"  {line}" for line in now.values())
    elif not plan.changes:
        yield "  No stay has changed."
    else:
        for change in plan.changes:
            yield f"  {now.get(change.call, f'{_label(change)}: removed')}"
            if change.reason not in unplaced.get(change.call, ""):
                yield f"    {change.reason}"
    for row in plan.assignments:
        yield from (f"  Warning: {_label(row)}: {warning}" for warning in row.warnings or ())
    yield from (f"  Note: {note}" for note in plan.notes)


def _headline(plan: Plan, zone: ZoneInfo) -> str:
    when = f", {words.clock(plan.as_of, zone)} {zone.key}" if plan.as_of else ""
    cost = f", cost {plan.cost.total:,.0f}" if plan.cost else ""
    counts = f"{len(plan.assignments):,} placed, {len(plan.unplaced):,} unplaced"
    return f"{plan.port} revision {plan.revision}{when}: {counts}{cost}"


def _label(row: words.Named) -> str:
    name = words.name_of(row)
    return row.call if name == row.call else f"{row.call} ({name})"


def _zone(plan: Plan) -> ZoneInfo:
    try:
        return ZoneInfo(plan.timezone or "UTC")
    except (KeyError, ValueError, OSError):
        return ZoneInfo("UTC")
