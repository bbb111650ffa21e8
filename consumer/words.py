"""The rows of a published plan, as a planner says them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from planner.live.what_if import PlanTotals
from planner.model import Assignment, Berthing, Change, Period, Plan, Port, Unplaced

Named = Assignment | Unplaced | Change


def name_of(row: Named) -> str:
    return (row.name or "").strip() or row.call


def label(row: Named) -> str:
    return row.call if name_of(row) == row.call else f"{row.call} ({name_of(row)})"


def port_of(plan: Plan) -> Port:
    """As much of the port as it takes to show the plan."""
    try:
        zone = ZoneInfo(plan.timezone or "UTC").key
    except (KeyError, ValueError, OSError):  # The writer may know newer zones than we do.
        zone = "UTC"
    return Port.model_construct(id=plan.port or "", timezone=zone, quays=plan.quays)


def names_in(plan: Plan) -> dict[str, str]:
    """By call id. A change names its ship only when the ship has left the plan."""
    rows: list[Named] = [*plan.assignments, *plan.unplaced]
    return {row.call: name_of(row) for row in rows}


def notes_of(plan: Plan) -> list[str]:
    """Without those that only announce a new warning, for a reader who is shown the warnings."""
    warnings = {f"{row.call}: {said}" for row in plan.assignments for said in row.warnings or ()}
    return [note for note in plan.notes if note not in warnings]


def place(berthing: Berthing, zone: ZoneInfo) -> str:
    cranes = f", with {' '.join(berthing.cranes)}" if berthing.cranes else ""
    times = f"{clock(berthing.start, zone)} to {clock(berthing.end, zone)}"
    named = f" ({berths(berthing)})" if berths(berthing) else ""
    return f"quay {berthing.quay} at {berthing.position_m} m{named}, {times}{cranes}"


def berths(berthing: Berthing) -> str:
    return ", ".join(berthing.berths or ()) if isinstance(berthing, Assignment) else ""


def clock(time: datetime, zone: ZoneInfo) -> str:
    local = time.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b %H:%M}"


def during(period: Period, zone: ZoneInfo) -> str:
    sides = (("from", period.start), ("until", period.end))
    said = [f"{word} {clock(time, zone)}" for word, time in sides if time]
    return " ".join(said) or "until further notice"


def hours(minutes: int) -> str:
    """Short and rough, for totals and labels."""
    return (
        f"{minutes} min" if 0 < minutes < 60 else f"{minutes / 60:,.1f}".removesuffix(".0") + " h"
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def crane_runs(cranes: Sequence[str], rail: Sequence[str]) -> str:
    """Three or more neighbours on the rail are named by their ends."""
    runs = [list(run) for used, run in groupby(rail, cranes.__contains__) if used]
    named = [f"{run[0]}\u2013{run[-1]}" if len(run) > 2 else " ".join(run) for run in runs]
    return " ".join(named + [crane for crane in cranes if crane not in rail])


def endings(names: Iterable[str]) -> dict[str, str]:
    """For names that are long ids, an ending just long enough to tell them all apart."""
    ids = {name for name in names if len(name) > 8 and is_id(name)}
    length = 4
    while len({name[-length:] for name in ids}) < len(ids):
        length += 1
    return {name: f"…{name[-length:]}" for name in ids if len(name) > length + 1}


def is_id(name: str) -> bool:
    return " " not in name and any(map(str.isdigit, name))


def compared(before: PlanTotals, after: PlanTotals) -> list[tuple[str, str, str, str]]:
    """For each total: its name, its two values and the change."""
    totals = (
        ("Unplaced", before.unplaced, after.unplaced, "{:,.0f}"),
        ("Waiting", before.waiting_h, after.waiting_h, "{:,.1f} h"),
        ("Late", before.late_h, after.late_h, "{:,.1f} h"),
        ("Cost of stays", before.cost, after.cost, "{:,.0f}"),
    )

    def change(by: float, form: str) -> str:
        size = form.format(abs(by))
        return "" if size == form.format(0) else f"{'+' if by > 0 else '-'}{size}"

    return [
        (name, form.format(old), form.format(new), change(new - old, form))
        for name, old, new, form in totals
    ]
