"""Where each row's ship stands: expected, anchored, alongside, sailed or cancelled."""

import re
from collections.abc import Iterator
from functools import lru_cache

from consumer.files.calls.mapping import CallList, Status
from consumer.files.tables.account import Account
from consumer.files.tables.cells import Row, text_of
from consumer.files.tables.header import Table
from consumer.files.tables.names import key, keys, words

_WORDS: dict[Status, str] = {
    "cancelled": "cancelled, canceled, cancel, cancellation, cxl, cxld, cnx, canx, cncl, omit,"
    "omitted, omitting, omission, blank sailing, blanked, withdrawn, void, deleted, diverted,"
    "skipped, not calling, no call, rejected",
    "sailed": "sailed, departed, left, gone, unberthed, cast off, outbound, completed, complete,"
    "finished, closed, archived",
    "alongside": "alongside, berthed, at berth, on berth, in berth, moored, docked, all fast,"
    "working, operating, in operation, in operations, in progress, loading, discharging, unloading",
    "expected": "expected, expected arrivals, inbound, due, planned, scheduled, confirmed,"
    "announced, nominated, created, booked, tentative, provisional, delayed, on time, at sea,"
    "en route, under way",
    "anchored": "anchored, anchor, at anchor, anchorage, at anchorage,"
    "roads, in roads, waiting, awaiting, drifting",
}
STATUSES = {word: status for status, names in _WORDS.items() for word in keys(names)}
_OPENERS = keys(
    "cancelled, canceled, omitted, sailed, departed, alongside, berthed, working, anchored,"
    "waiting, awaiting"
)
"""These decide whatever follows, as in "Cancelled by agent". "Completed loading" has not sailed."""
GONE = ("sailed", "cancelled")
_FILLERS = keys("vessel, vessels, ship, ships, call, calls, port, visit, voyage, has, is")
_ACTUALS = ("ata", "atb", "atd")
_CANCELLED = re.compile("cancell?ed|omitted")
_YES = keys("y, yes, true, x, 1")


@lru_cache(maxsize=1024)
def _common_status(text: str, is_caption: bool = False) -> Status | None:
    if "?" in text:
        return None
    said = [word for word in words(text[:100]) if word not in _FILLERS and not word.isdecimal()]
    opener = said[0] if said and said[0] in _OPENERS and not is_caption else ""
    return STATUSES.get(key(text)) or STATUSES.get("".join(said)) or STATUSES.get(opener)


def statuses(
    table: Table, rows: list[Row], mapping: CallList, account: Account
) -> dict[int, Status]:
    """By row. A list in which every ship has an actual departure loses its actual times."""
    named = {key(word): status for word, status in mapping.statuses.items()}
    stated = {row.number: _stated(table, row, named, account) for row in rows}
    for number, status, sign in (*_by_flags(table, rows), *_by_captions(table, rows, named)):
        if stated[number] is None or (status == "cancelled" and stated[number] not in GONE):
            stated[number] = status
            account.note(number, f"{status} by {sign}{', so left out' * (status in GONE)}")
    standing = [row for row in rows if stated[row.number] not in GONE]
    _doubt_remarks(table, standing, account)
    atd = table.columns.get("atd")
    is_past = atd and standing and all(map(atd.has_time, standing))
    if is_past and "sailed" not in stated.values() and table.columns.keys() & {"eta", "etb"}:
        account.remark(
            "every ship has sailed, so the list is taken as a record of the past, "
            "and planned afresh from its estimates"
        )
        for field in _ACTUALS:
            table.columns.pop(field, None)
    found = {number: status for number, status in stated.items() if status}
    return found | {
        row.number: _by_times(table, row, stated[row.number], account) for row in standing
    }


def _by_flags(table: Table, rows: list[Row]) -> Iterator[tuple[int, Status, str]]:
    """As by a "Y" under "Cancelled"."""
    for place, title in table.unused() if "status" not in table.mapping.columns else ():
        if STATUSES.get(key(title)) == "cancelled":
            marked = (row for row in rows if key(text_of(row.cell(place))) in _YES)
            yield from ((row.number, "cancelled", f"column {title}") for row in marked)


def _by_captions(
    table: Table, rows: list[Row], named: dict[str, Status]
) -> Iterator[tuple[int, Status, str]]:
    """In a list of several parts, under captions such as "Vessels alongside" and "Expected"."""
    calls = {row.number for row in rows}
    texts = {
        row.number: cells[0]
        for row in table.sheet.rows
        if row.number not in calls and len(cells := [text_of(c) for c in row.cells if c != ""]) == 1
    }
    captions = {n: named.get(key(text)) or _common_status(text, True) for n, text in texts.items()}
    # A title over the whole list says nothing of where its ships are now.
    if not calls or not any(captions[n] for n in captions if table.header.number < n < max(calls)):
        return
    status = None
    for row in table.sheet.rows:
        status = captions.get(row.number, status)
        if status and row.number in calls:
            yield row.number, status, "the caption above"


def _doubt_remarks(table: Table, rows: list[Row], account: Account) -> None:
    """Under "Remarks" it may be the call that is cancelled, or only its tug."""
    unused = [*table.unused()]
    for row in rows:
        if not _CANCELLED.search(str(row.cells).lower()):
            continue
        for place, title in unused:
            if _CANCELLED.search((text := text_of(row.cell(place))).lower()):
                kind = (
                    f"planned, though column {title} speaks of cancelling; "
                    "if it holds the status, name it as call_list.columns.status"
                )
                account.note(row.number, kind, repr(text[:40]))


def _stated(table: Table, row: Row, named: dict[str, Status], account: Account) -> Status | None:
    """By its status, or by a word such as "omitted" in the place of its arrival."""
    for field in ("status", "eta", "etb"):
        column = table.columns.get(field)
        if not column or (field != "status" and column.has_digits(row)):
            continue
        if not key(text := column.text(row)):
            continue
        status = named.get(key(text)) or _common_status(text)
        if status in GONE:
            account.note(row.number, f"{status}, so left out", repr(text[:40]))
            return status
        if field == "status" and status:
            return status
        if field == "status":
            kind = "a status that is not known or in call_list.statuses changes nothing"
            account.note(row.number, kind, repr(text[:40]))
    return None


def _by_times(table: Table, row: Row, stated: Status | None, account: Account) -> Status:
    """An actual time outranks a status, which is often left as it was."""
    actual = {f for f in _ACTUALS if f in table.columns and table.columns[f].has_time(row)}
    if "atd" in actual:
        account.note(row.number, f"sailed by column {table.columns['atd'].title}, so left out")
        return "sailed"
    if "atb" in actual:
        return "alongside"
    # Beside a time of berthing, the time of arrival is that at the port.
    is_at_berth = "ata" in actual and table.columns.keys().isdisjoint(("etb", "atb"))
    return "alongside" if is_at_berth and stated != "anchored" else stated or "expected"
