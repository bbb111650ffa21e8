"""A plan as CSV, for a spreadsheet."""

import csv
import io
import re
from datetime import datetime

from planner.model import Assignment, Plan, Port, Unplaced

_COLUMNS = (
    *("call", "name", "imo", "status", "quay", "position_m", "length_m"),
    *("eta", "start", "end", "timezone", "waits_min", "cranes", "reason"),
    *("work_end", "berths", "promised_start"),
)
# After a semicolon too: that is where a spreadsheet splits the line in much of Europe.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[-=+@])""")


def plan_csv(plan: Plan, port: Port) -> bytes:
    """A row a call, unplaced ones too, with times local to the port."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    rows = [_row(assignment, port) for assignment in plan.assignments]
    rows += [
        {**_call(row, port), "status": "unplaced", "reason": row.reason} for row in plan.unplaced
    ]
    writer.writerows({name: _inert(cell) for name, cell in row.items()} for row in rows)
    # Excel takes a file with no byte-order mark for the local code page.
    return text.getvalue().encode("utf-8-sig")


def _call(row: Assignment | Unplaced, port: Port) -> dict[str, object]:
    return {
        "call": row.call,
        "name": row.name,
        "length_m": row.length_m,
        "eta": row.eta and _local(row.eta, port),
        "timezone": port.timezone,
    }


def _row(row: Assignment, port: Port) -> dict[str, object]:
    return {
        **_call(row, port),
        "imo": row.imo,
        "status": row.status,
        "quay": row.quay,
        "position_m": row.position_m,
        "start": _local(row.start, port),
        "end": _local(row.end, port),
        "waits_min": row.eta and max(0, int((row.start - row.eta).total_seconds()) // 60),
        "cranes": " ".join(row.cranes),
        "reason": row.waits_for and f"waits for {row.waits_for}",
        "work_end": row.work_end and _local(row.work_end, port),
        "berths": ", ".join(row.berths or ()),
        "promised_start": row.promised_start and _local(row.promised_start, port),
    }


def _local(time: datetime, port: Port) -> str:
    """A form that spreadsheets read as a time; only an hour that occurs twice needs its offset."""
    local = time.astimezone(port.zone)
    if local.replace(fold=0).utcoffset() == local.replace(fold=1).utcoffset():
        local = local.replace(tzinfo=None)
    return local.isoformat(" ", "minutes")


def _inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return _FORMULA.sub(r"\1'", " ".join(cell.split())) if isinstance(cell, str) else cell
