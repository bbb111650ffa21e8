"""Finds the quays and the berth that a row names."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

from consumer.files.calls.mapping import CallList
from consumer.files.tables.account import Account, Unsettled
from consumer.files.tables.cells import Row
from consumer.files.tables.header import Column, Table
from consumer.files.tables.names import COLUMN_NAMES, key, meaning_of
from consumer.files.tables.values import is_blank
from planner.model import Port
from planner.model.values import suggestion

_PLACE_WORDS = "quay|berth|pier|wharf|terminal|jetty"
_AROUND_A_NAME = re.compile(rf"^({_PLACE_WORDS})(no(?=\d))?|({_PLACE_WORDS})$")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_BETWEEN_QUAYS = re.compile(r"[,;|]")
_BETWEEN_BERTHS = re.compile(r"[-,;|/+&\N{EN DASH}]| to | and ")
_KEPT_APART = re.compile(rf"{_BETWEEN_QUAYS.pattern}|(?<=\d)[\W_]+(?=\d)")
_LONGEST_QUAYS, _LONGEST_BERTH = 500, 128
_MOST_NAMES = 1000
_OUTRANKED_BY_BERTH = COLUMN_NAMES["quay"].index("wharf")


class Places:
    def __init__(self, port: Port, mapping: CallList, account: Account) -> None:
        self._port, self._account = port, account
        named = {name: (quay,) for name, quay in port.feeds.berths.items()} | mapping.quays
        self._named_quays = {_place_key(name): quays for name, quays in named.items()}
        self._named_berths = {_place_key(name): berth for name, berth in mapping.berths.items()}
        self._quays = _Spellings(quay.id for quay in port.quays)
        self._berths = {berth.id: (quay.id, berth) for quay in port.quays for berth in quay.berths}
        self._berth_ids = _Spellings(self._berths)
        # A list has few names, and many rows.
        self._quays_in = cache(self._find_quays)
        self._berth_in = cache(self._find_berth)
        self._unknown = cache(self._word_unknown)

    def choose_column(self, table: Table, rows: list[Row]) -> None:
        """Of a quay, a terminal and a berth column, take the one that names most quays."""
        if "quay" in table.mapping.columns:
            return
        ranked = {c: _rank(c) for f in ("quay", "berth") if (c := table.columns.get(f))}
        for place, title in table.unused():
            if (meaning := meaning_of(title)) and meaning.field == "quay":
                ranked[table.column(place)] = meaning.rank
        if not ranked:
            return
        scores = {column: (*self._names(column, rows), -rank) for column, rank in ranked.items()}
        best = max(scores, key=scores.__getitem__)
        has_one_place = len(self._port.quays) == 1 and not self._berths
        if has_one_place and not scores[best][0] and best == table.columns.get("berth"):
            # Stretches of the one quay, which has no names for them.
            table.columns.pop("quay", None)
        else:
            table.columns["quay"] = best

    def _names(self, column: Column, rows: list[Row]) -> tuple[int, int]:
        """In how many rows it names a quay, and a berth."""
        texts = Counter(map(column.text, rows)).most_common(_MOST_NAMES)
        return (
            sum(count for text, count in texts if self._quays_in(text, False)),
            sum(count for text, count in texts if self._berth_in(text, ())),
        )

    def quays(self, text: str, are_alternatives: bool = False) -> tuple[str, ...] | None:
        """Raises ValueError, with what follows the value in a message."""
        if quays := self._quays_in(text, are_alternatives):
            return quays
        if berth := self._berth_in(text, ()):
            return (self._berths[berth][0],)
        if is_blank(text):
            return None
        if self._unknown.cache_info().currsize >= _MOST_NAMES:
            field = "alternative_quays" if are_alternatives else "quay"
            fault = f"is one of over {_MOST_NAMES:,} names that are no quay"
            raise Unsettled(fault, f"columns.{field} to the right column, or to []")
        raise ValueError(self._unknown(text))

    def settle(self, fields: dict[str, Any], table: Table, row: Row) -> None:
        """Make a row's quays and berth those of a call. Without any, it is left to the defaults."""
        quays = fields.pop("quay", ())
        column = table.columns.get("berth") or table.columns.get("quay")
        if column and not is_blank(text := column.text(row)):
            quays = self._with_berth(text, quays, fields, column, row)
        only = (self._port.quays[0].id,) if len(self._port.quays) == 1 else ()
        if quays := quays or self._named_quays.get("") or only:
            fields["quay"], *others = dict.fromkeys([*quays, *fields.get("alternative_quays", ())])
            fields["alternative_quays"] = others

    def _with_berth(
        self, text: str, quays: tuple[str, ...], fields: dict[str, Any], column: Column, row: Row
    ) -> tuple[str, ...]:
        """The quays, with that of the berth first."""
        if berth := self._berth_in(text, quays):
            if (quay := self._berths[berth][0]) not in (quays or (quay,)):
                raise ValueError(
                    f"column {column.title}: {text!r} is a berth of quay {quay}, not of "
                    f"{' or '.join(quays)}; correct one of them"
                )
            fields["berth"] = berth
            return (quay, *quays)
        named = self._quays_in(text, False)
        if named and (not quays or named[0] in quays):
            return (*named, *quays)
        kind = f"column {column.title} names no berth of the port file, so only the quay counts"
        self._account.note(row.number, kind, repr(text[:40]))
        return quays

    def _find_quays(self, text: str, are_alternatives: bool) -> tuple[str, ...]:
        """One name, or several. Spaces part only alternatives: "North West" is one quay."""
        if len(text) > _LONGEST_QUAYS:
            return ()
        ways = [[text], _BETWEEN_QUAYS.split(text), text.split("/")]
        ways += [text.split()] if are_alternatives else []
        for parts in ways:
            names = [name.strip() for name in dict.fromkeys(parts) if key(name)]
            if names and all(map(self._quay_named, names)):
                return tuple(quay for name in names for quay in self._quay_named(name))
        return ()

    def _quay_named(self, name: str) -> tuple[str, ...]:
        quay = self._quays.find(name)
        return self._named_quays.get(_place_key(name)) or ((quay,) if quay else ())

    def _find_berth(self, text: str, quays: tuple[str, ...]) -> str | None:
        """One berth, or the lowest of those that a ship spans, as in "3-4"."""
        if not self._berths or len(text) > _LONGEST_BERTH or not key(text):
            return None
        if berth := self._berth_named(text, quays):
            return berth
        found = []
        for name in set(_BETWEEN_BERTHS.split(text)):
            if not (berth := self._berth_named(name.strip(), quays)):
                return None
            found.append(self._berths[berth])
        if len({quay for quay, _ in found}) == 1:
            return min((berth.from_m, berth.id) for _, berth in found)[1]
        return None

    def _berth_named(self, name: str, quays: tuple[str, ...]) -> str | None:
        """Ids are unique in the port, so each terminal's "2" may be `N2` or `North 2` there."""
        found = self._named_berths.get(_place_key(name)) or self._berth_ids.find(name)
        if found and (not quays or self._berths[found][0] in quays):
            return found
        own = [berth for berth, (quay, _) in self._berths.items() if quay in quays]
        alike = [berth for berth in own if re.sub(r"^\D+", "", _bare(berth)) == _bare(name)]
        return alike[0] if len(alike) == 1 else found

    def _word_unknown(self, text: str) -> str:
        ids = [*(quay.id for quay in self._port.quays), *self._berths]
        return (
            f"is not a quay of {self._port.id} ({suggestion(text[:80], ids)}); correct it, or add "
            f'"{text[:80]}" = "<quay id>" under [call_list.quays]'
        )


class _Spellings:
    """Finds an id by its exact spelling, or else by a looser one that only it has."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids: dict[tuple[object, str], list[str]] = {}
        for name in ids:
            for form in _FORMS:
                self._ids.setdefault((form, form(name)), []).append(name)

    def find(self, name: str) -> str | None:
        found = (self._ids.get((form, form(name)), ()) for form in _FORMS)
        return next((ids[0] for ids in found if len(ids) == 1), None)


def _place_key(name: str) -> str:
    """Like `key`, but "1, 2" and "1.2" are not quay 12."""
    return "/".join(map(key, _KEPT_APART.split(name)))


def _bare(name: str) -> str:
    return _LEADING_ZEROS.sub("", _AROUND_A_NAME.sub("", _place_key(name)))


_FORMS = (str, _place_key, _bare)


def _rank(column: Column) -> float:
    meaning = meaning_of(column.title)
    return meaning.rank if meaning and meaning.field == "quay" else _OUTRANKED_BY_BERTH - 0.5
