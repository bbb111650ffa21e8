"""Reads a call list, and accounts for every row of it."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from consumer.errors import BadInput
from consumer.files.calls import workload
from consumer.files.calls.mapping import CallList
from consumer.files.calls.rows import Entry, RowReader
from consumer.files.calls.statuses import GONE, statuses
from consumer.files.calls.uses import as_calls
from consumer.files.calls.visits import in_order, visits, with_known_links
from consumer.files.tables.account import Account, Unsettled
from consumer.files.tables.body import data_rows, is_stamp, open_table
from consumer.files.tables.cells import Row
from consumer.files.tables.header import Table
from consumer.files.text import Note
from planner.model import Call, Port, Problem

_MOST_ALONGSIDE = 1000


def read_entries(
    path: Path, port: Port, mapping: CallList, note: Note, other_calls: Collection[str] = ()
) -> list[Entry]:
    """A row becomes a call, or `note` hears why not, or BadInput names it."""
    table, account = open_table(path, mapping, note), Account(path, mapping)
    workload.find_columns(table, port, account)
    rows = data_rows(table, account, lambda row: _is_whole(row, table))
    status = statuses(table, rows, mapping, account)
    if Counter(status.values())["alongside"] > _MOST_ALONGSIDE:
        raise BadInput(
            f"{path} has over {_MOST_ALONGSIDE:,} ships alongside, so it may be a record of the "
            "past; to plan it afresh, set call_list.columns.ata and .atb to []"
        )
    standing = [row for row in rows if status[row.number] not in GONE]
    entries = []
    try:
        reader = RowReader(table, standing, port, mapping, account)
        for row in standing:
            try:
                entries.append(reader.read(row, status[row.number]))
            except ValueError as error:
                account.fault(row.number, str(error))
    except Unsettled as doubt:
        raise account.unsettled(doubt) from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    sailed = Counter(_id(row, table) for row in rows if status[row.number] == "sailed")
    entries = visits(entries, sailed, account)
    listed = {_id(row, table) for row in rows}
    entries = with_known_links(entries, other_calls, listed, account, "after" in mapping.columns)
    entries = in_order(entries, port, account)
    account.settle(note, bool(entries))
    if not entries:
        note(f"{path} has {'no calls left to plan' if rows else 'a header but no calls'}")
    return entries


def read_calls(path: Path, port: Port, mapping: CallList, note: Note) -> list[Call]:
    """The list's calls alone."""
    return as_calls(read_entries(path, port, mapping, note), Problem(port=port), path, note)


def _is_whole(row: Row, table: Table) -> bool:
    """With a time of arrival and a length; or, in a list with no lengths, all that it does have."""
    times = (table.columns.get(field) for field in table.mapping.needs[0])
    if not any(column and column.has_digits(row) for column in times):
        return False
    if length := table.columns.get("length_m"):
        return length.has_digits(row)
    is_full = len(table.columns) > 2 and all(c.text(row) for c in table.columns.values())
    return is_full and not is_stamp(row)


def _id(row: Row, table: Table) -> str:
    columns = (table.columns.get(field) for field in ("id", "name", "imo"))
    return next(filter(None, (column.text(row) for column in columns if column)), "")
