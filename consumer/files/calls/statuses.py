"""Where each row's ship stands: expected, anchored, alongside, sailed or cancelled."""

from functools import lru_cache

from consumer.files.calls.mapping import CallList, Status
from consumer.files.tables.account import Account
from consumer.files.tables.cells import Row
from consumer.files.tables.header import Table
from consumer.files.tables.names import key, keys, words

_WORDS: dict[Status, str] = {
    "cancelled": "cancelled, canceled, cancel, cancellation, cxl, cxld, cnx, cncl, omit, omitted,"
    "omitting, omission, blank sailing, blanked, withdrawn, void, deleted, diverted, skipped,"
    "not calling, no call",
    "sailed": "sailed, departed, left, gone, unberthed, cast off, outbound, completed, complete,"
    "finished, closed, archived",
    "alongside": "alongside, berthed, at berth, on berth, in berth, moored, docked, all fast,"
    "working, operating, in operation, in operations, in progress, loading, discharging, unloading",
    "expected": "expected, inbound, due, planned, scheduled, confirmed, announced, nominated,"
    "created, booked, tentative, provisional, delayed, on time, at sea, en route, under way",
    "anchored": "anchored, anchor, at anchor, anchorage, at anchorage,"
    "roads, in roads, waiting, awaiting",
}
STATUSES = {word: status for status, names in _WORDS.items() for word in keys(names)}
_OPENERS = keys(
    "cancelled, canceled, omitted, sailed, departed, alongside, berthed, working, anchored,"
    "waiting, awaiting"
)
"""These decide whatever follows, as in "Cancelled by agent". "Completed loading" has not sailed."""
_FILLERS = keys("vessel, ship, call, port, visit, voyage, has, is")
_ACTUALS = ("ata", "atb", "atd")


@lru_cache(maxsize=1024)
def _common_status(text: str) -> Status | None:
    if "?" in text:
        return None
    said = [word for word in words(text) if word not in _FILLERS and not word.isdecimal()]
    opener = said[0] if said and said[0] in _OPENERS else ""
    return STATUSES.get(key(text)) or STATUSES.get("".join(said)) or STATUSES.get(opener)


def statuses(
    table: Table, rows: list[Row], mapping: CallList, account: Account
) -> dict[int, Status]:
    """By row. A list in which every ship has an actual departure loses its actual times."""
    named = {key(word): status for word, status in mapping.statuses.items()}
    stated = {row.number: _stated(table, row, named, account) for row in rows}
    standing = [row for row in rows if stated[row.number] not in ("sailed", "cancelled")]
    atd = table.columns.get("atd")
    is_past = atd and standing and all(map(atd.has_digits, standing))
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


def _stated(table: Table, row: Row, named: dict[str, Status], account: Account) -> Status | None:
    """By its status, or by a word such as "omitted" in the place of its arrival."""
    for field in ("status", "eta", "etb"):
        column = table.columns.get(field)
        if not column or (field != "status" and column.has_digits(row)):
            continue
        if not key(text := column.text(row)):
            continue
        status = named.get(key(text)) or _common_status(text)
        if status in ("cancelled", "sailed"):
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
    actual = {f for f in _ACTUALS if f in table.columns and table.columns[f].has_digits(row)}
    if "atd" in actual:
        account.note(row.number, f"sailed by column {table.columns['atd'].title}, so left out")
        return "sailed"
    if "atb" in actual:
        return "alongside"
    # Beside a time of berthing, the time of arrival is that at the port.
    is_at_berth = "ata" in actual and table.columns.keys().isdisjoint(("etb", "atb"))
    return "alongside" if is_at_berth and stated != "anchored" else stated or "expected"
