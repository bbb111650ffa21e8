"""A plan, or what a revision changed, as lines for a terminal. Every command prints with these."""

from collections.abc import Container, Iterable, Iterator
from datetime import datetime, timedelta

from rich.cells import cell_len

from consumer.delays import Delays
from consumer.terminal import one_line
from consumer.words import berths, compared, label, notes_of, port_of
from planner.explain.words import local
from planner.live.what_if import Preview
from planner.model import Assignment, Change, Cost, Plan, Port, SolverReport, minute_of

_TERMS = {
    "waiting": "Waiting",
    "position": "Off the preferred berth",
    "late": "Late departure",
    "handling": "Handling",
    "change": "Changes to the last plan",
    "total": "Total",
}


def print_lines(lines: Iterable[str]) -> None:
    print(*map(one_line, lines), sep="\n", flush=True)


def plan_lines(plan: Plan) -> Iterator[str]:
    """The whole plan, with its cost."""
    port, placed = port_of(plan), len(plan.assignments)
    years = sorted({row.start.astimezone(port.zone).year for row in plan.assignments})
    revision = f" revision {plan.revision}" if plan.revision else ""
    when = f", {'/'.join(map(str, years))}" if years else ""
    yield (
        f"{port.id}{revision}{when}: {placed} of {placed + len(plan.unplaced)} calls placed. "
        f"Times are local to {port.timezone}."
    )
    if rows := [cells_of(port, row) for row in plan.assignments]:
        yield from ("", *_table(rows, right={"Metres", "Waits", "Late"}))
    if any(row.preferred_quay for row in plan.assignments):
        yield "* not its preferred quay"
    delays = Delays(plan)
    waits = [f"{row.call} {said}" for row in plan.assignments for said in delays.remarks(row)]
    unplaced = [f"Not placed: {row.call}: {row.reason}" for row in plan.unplaced]
    if remarks := [*waits, *_warnings(plan), *unplaced, *_notes(plan)]:
        yield from ("", *remarks)
    if plan.cost:
        yield from ("", *cost_lines(plan.cost))
    if plan.solver:
        yield from ("", _summary(plan.solver))


def revision_lines(
    plan: Plan, before: Plan | None, most: int | None = None, title: str = "Revision"
) -> list[str]:
    """A headline, the first `most` changes since `before`, and what else is new."""
    changes = plan.changes if before else ()
    lines = [*_changes(plan, changes[:most])]
    if more := len(changes) - len(lines):
        lines.append(f"and {more} more")
    known = {*_troubles(before)} if before else set()
    told = {change.call for change in changes[:most]}
    lines += [line for line in _troubles(plan, told) if line not in known]
    return [f"{title} {_headline(plan)}", *(f"  {line}" for line in lines + _notes(plan))]


def preview_lines(preview: Preview) -> Iterator[str]:
    """Who would move and why, and what that would do to the totals."""
    plan = preview.plan
    yield f"What if, from revision {preview.base_revision}. Times are local to {plan.timezone}."
    lines = [*_changes(plan, plan.changes)] or ["No ship moves."]
    lines += [f"Obstacle: {obstacle}" for obstacle in preview.obstacles]
    lines += [f"Note: {note}" for note in plan.notes]
    titles = "Total", "Live", "What if", "Change"
    rows = [dict(zip(titles, row, strict=True)) for row in compared(preview.before, preview.after)]
    yield from (*(f"  {line}" for line in lines), "", *_table(rows, right={*titles[1:]}))


def _changes(plan: Plan, changes: Iterable[Change]) -> Iterator[str]:
    port, now = port_of(plan), minute_of(plan.as_of) if plan.as_of else None
    rows = {row.call: row for row in plan.assignments}
    for change in changes:
        said = f"{label(change)} {change.kind}"
        if row := rows.get(change.call):
            start = local(port, minute_of(row.start), now)
            place = [row.quay, *(row.berths or ()), f"{row.position_m} m", start, *row.cranes]
            said = f"{label(row)} {change.kind} ({', '.join(place)})"
        yield f"{said}: {change.reason}"


def cost_lines(cost: Cost) -> Iterator[str]:
    rows = [{"Cost": name, "": f"{getattr(cost, term):,.2f}"} for term, name in _TERMS.items()]
    return _table(rows, right={""})


def _headline(plan: Plan) -> str:
    when = f" at {local(port_of(plan), minute_of(plan.as_of))}" if plan.as_of else ""
    unplaced = f", {len(plan.unplaced)} unplaced" if plan.unplaced else ""
    cost = f", cost {plan.cost.total:,.0f}" if plan.cost else ""
    return f"{plan.revision}{when}: {len(plan.assignments)} assigned{unplaced}{cost}"


def _troubles(plan: Plan, told: Container[str] = ()) -> list[str]:
    unplaced = [row for row in plan.unplaced if row.call not in told]
    return [f"{label(row)} unplaced: {row.reason}" for row in unplaced] + _warnings(plan)


def _warnings(plan: Plan) -> list[str]:
    return [f"Warning: {row.call}: {it}" for row in plan.assignments for it in row.warnings or ()]


def _notes(plan: Plan) -> list[str]:
    return [f"Note: {note}" for note in notes_of(plan)]


def cells_of(port: Port, row: Assignment) -> dict[str, str]:
    """A stay's row in a table, by the titles of its columns."""

    def clock(time: datetime | None) -> str:
        return f"{time.astimezone(port.zone):%d %b %H:%M}" if time else ""

    low, high = row.position_m, row.position_m + (row.length_m or 0)
    return {
        "Call": row.call,
        "Ship": row.name if row.name and row.name != row.call else "",
        "Quay": row.quay + ("*" if row.preferred_quay else ""),
        "Berths": berths(row),
        "Metres": f"{low}{' to ' if low < 0 else '-'}{high}",
        "Start": clock(row.start),
        "Work ends": clock(row.work_end),
        "End": clock(row.end),
        "Waits": _hours(row.start - row.eta) if row.eta else "",
        "Late": _hours(row.end - row.etd) if row.etd else "",
        "Cranes": " ".join(row.cranes),
        "Status": "" if row.status == "planned" else row.status,
    }


def _hours(span: timedelta) -> str:
    hours, minutes = divmod(span // timedelta(minutes=1), 60)
    return f"{hours}:{minutes:02}" if span > timedelta() else ""


def _summary(solver: SolverReport) -> str:
    found = f"Found by {'the MILP' if solver.method == 'milp' else 'cuckoo search'}"
    flights = f" ({solver.flights:,} flights)" if solver.flights else ""
    proof = "" if solver.bound is None else f"; no plan costs less than {solver.bound:,.2f}"
    if solver.optimal:
        proof = "; proved optimal"
    return f"{found} in {solver.seconds:.2f} s{flights}{proof}."


def grid_of(rows: list[dict[str, str]]) -> list[list[str]]:
    """The titles and then the rows, with no empty column."""
    titles = [title for title in rows[0] if any(row[title] for row in rows)]
    return [titles, *([row[title] for title in titles] for row in rows)]


def _table(rows: list[dict[str, str]], right: set[str]) -> Iterator[str]:
    """A line a row, never cut or wrapped, so that it can be searched."""
    grid = [[*map(one_line, cells)] for cells in grid_of(rows)]
    widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    for cells in grid:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        padded = (
            gap + cell if title in right else cell + gap
            for title, cell, gap in zip(grid[0], cells, gaps, strict=True)
        )
        yield "  ".join(padded).rstrip()
