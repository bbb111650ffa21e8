"""Tells a list's visits apart, and puts those of one ship in order."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from consumer.files.calls.rows import Entry
from consumer.files.tables.account import Account
from consumer.files.tables.values import is_blank
from planner.model import Port, minute_of
from planner.model.register import IDENTIFIERS, name_key


def visits(entries: list[Entry], sailed: Counter[str], account: Account) -> list[Entry]:
    """Give each visit an id of its own: exports repeat the id when a ship berths again.

    `sailed` counts the rows of each id that were left out as such. They keep their numbers, so
    that tomorrow's list names a visit as today's does.
    """
    taken = {entry.call.id for entry in entries}
    numbers = sailed.copy()
    listed: dict[tuple[object, ...], Entry] = {}
    last: dict[str, Entry] = {}
    kept: dict[int, Entry] = {}
    for entry in sorted(entries, key=_order):
        stem, before = entry.call.id, last.get(entry.call.id)
        twin = listed.setdefault((stem, entry.berths_at, entry.call.quay, entry.call.berth), entry)
        if twin is not entry and twin.call == entry.call:
            account.note(entry.row, "the same as an earlier row, so read once")
            continue
        last[stem] = entry
        if before and _overlaps(before, entry):
            if not _shifts(before, entry):
                fault = (
                    f"{stem!r} is listed twice for the same time; delete a row, or change its id"
                )
                account.fault(before.row, fault)
                account.fault(entry.row, fault)
                kept.pop(before.row, None)
                continue
            entry = _from_shifting(before, entry, account)
        numbers[stem] += 1
        if numbers[stem] > 1:
            while (name := f"{stem[:120]}-{numbers[stem]}") in taken:
                numbers[stem] += 1
            taken.add(name)
            account.note(entry.row, "a later visit under an earlier id, so planned as", name)
            entry = _with(entry, id=name)._replace(listed_as=stem)
        kept[entry.row] = entry
    return [kept[row] for row in sorted(kept)]


def in_order(entries: list[Entry], port: Port, account: Account) -> list[Entry]:
    """Make each visit of a ship follow the one before, where a delay could bring them together."""
    ships = defaultdict(list)
    for entry in sorted(entries, key=_order):
        ships[_ship(entry)].append(entry)
    linked = {}
    near = timedelta(hours=min(port.feeds.same_call_h, 24 * 366))
    for ship, stays in ships.items():
        if any(stay.call.after for stay in stays):
            continue  # The list has an order of its own.
        for before, entry in pairwise(stays):
            # Two ships may share a name, but only one at a time has a number or a call.
            is_one = ship[0] != "name" or _listed_as(before) == _listed_as(entry)
            is_next = is_one or not _overlaps(before, entry)
            if is_next and entry.status != "alongside" and entry.berths_at < _leaves(before) + near:
                linked[entry.row] = _with(entry, after=before.call.id)
                account.note(entry.row, "a further stay of one ship, so planned after the last")
    return [linked.get(entry.row, entry) for entry in entries]


def with_known_links(
    entries: list[Entry],
    others: Collection[str],
    left_out: Collection[str],
    account: Account,
    is_mapped: bool,
) -> list[Entry]:
    """Check the list's own `after`: it names another call here or in `others`, or one left out."""
    ids = {entry.call.id for entry in entries}
    known = {*ids, *others, *left_out}
    is_about_calls = is_mapped or any(entry.call.after in known for entry in entries)
    kept = []
    for entry in entries:
        after = entry.call.after
        if after and after == entry.listed_as:
            entry = _with(entry, after=None)  # Its earlier visit, which `in_order` finds.
        elif after and after not in ids and after in left_out:
            account.note(entry.row, "follows a call that is left out, so it is free", repr(after))
            entry = _with(entry, after=None)
        elif after and not is_about_calls:
            account.note(entry.row, "no row is after a call, so these count as empty", repr(after))
            entry = _with(entry, after=None)
        elif after and after not in known:
            account.fault(entry.row, f"it is after {after!r}, which is no call; give a call's id")
            continue
        kept.append(entry)
    return kept


def _order(entry: Entry) -> tuple[bool, datetime, datetime]:
    return entry.status != "alongside", entry.berths_at, _leaves(entry)


def _listed_as(entry: Entry) -> str:
    return entry.listed_as or entry.call.id


def _ship(entry: Entry) -> tuple[str, str]:
    for field in IDENTIFIERS:
        if (value := getattr(entry.call, field)) and not is_blank(value):
            return field, name_key(value)
    # "TBN" as a name, and so as an id, is any ship.
    return "id", entry.call.id if is_blank(_listed_as(entry)) else _listed_as(entry)


def _leaves(entry: Entry) -> datetime:
    return entry.call.etd or entry.berths_at + timedelta(minutes=entry.call.handling_min or 0)


def _overlaps(first: Entry, later: Entry) -> bool:
    return later.berths_at <= first.berths_at or later.berths_at < _leaves(first)


def _shifts(first: Entry, later: Entry) -> bool:
    """Lists repeat the arrival at the port on the row of each berth."""
    is_elsewhere = (first.call.quay, first.call.berth) != (later.call.quay, later.call.berth)
    leaves_later = not (first.call.etd and later.call.etd) or later.call.etd > first.call.etd
    return is_elsewhere and leaves_later and later.status != "alongside"


def _from_shifting(first: Entry, later: Entry, account: Account) -> Entry:
    if not (later.is_stay_until_etd and later.call.etd and _leaves(first) < later.call.etd):
        return later
    account.note(later.row, "shifts from another berth, so the stay runs from its ETD there")
    return _with(later, handling_min=minute_of(later.call.etd) - minute_of(_leaves(first)))


def _with(entry: Entry, **fields: Any) -> Entry:
    return entry._replace(call=entry.call.model_copy(update=fields))
