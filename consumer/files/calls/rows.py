"""Turns one row of a call list into a call."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from consumer.files.calls import workload
from consumer.files.calls.clock import Clock
from consumer.files.calls.mapping import CallList, Status
from consumer.files.calls.places import Places
from consumer.files.tables.account import Account
from consumer.files.tables.body import remark_unused
from consumer.files.tables.cells import Row
from consumer.files.tables.header import Table, no_column
from consumer.files.tables.names import ASIDES, BY_QUAY, RULES
from consumer.files.tables.times import has_date
from consumer.files.tables.values import Read, Values
from planner.model import Call, Port, minute_of
from planner.model.intake import DEFAULTS, REGISTER, WORKLOAD, show
from planner.model.register import IDENTIFIERS

_DEFAULTS = "port.feeds.defaults"
_READ_ALREADY = ("status", "atd", "berth")


class Entry(NamedTuple):
    """A row's call, with what the row says that a call has no field for."""

    row: int
    call: Call
    status: Status
    berths_at: datetime
    """As the list has it: the actual time for a ship alongside."""
    arrived_at: datetime | None
    is_stay_until_etd: bool
    lent: tuple[str, ...]
    """The fields that come from the ship register or the port's defaults."""
    listed_as: str | None = None
    """The id that it shares with an earlier visit."""


class RowReader:
    def __init__(
        self, table: Table, rows: list[Row], port: Port, mapping: CallList, account: Account
    ) -> None:
        """Raises ValueError or Unsettled if no row can be read."""
        self._table, self._port, self._account = table, port, account
        self._places = Places(port, mapping, account)
        self._places.choose_column(table, rows)
        remark_unused(table, account)
        if not ("length_m" in table.columns or port.feeds.ships or port.feeds.defaults.length_m):
            raise ValueError(
                f"{no_column(table, 'length_m')}, or name a ship_register, "
                f"or set {_DEFAULTS}.length_m"
            )
        clock = Clock(table, rows, mapping, port.zone, account)
        workload.infer_unit(table, rows, clock, account)
        self._values = values = Values(table, rows, port, account)
        values.readers |= {field: partial(clock.read, field) for field in clock.columns}
        values.readers |= {f: partial(self._quays, f) for f in ("quay", "alternative_quays")}
        values.readers = {f: values.readers[f] for f in table.columns if f not in _READ_ALREADY}
        for field in self._dispensable(rows):
            values.readers[field] = partial(self._if_readable, field, values.readers[field])

    def _dispensable(self, rows: list[Row]) -> Iterator[str]:
        """The fields in which a cell that cannot be read need not stop its row.

        Only a title suggests them. One that sets a rule is binding if its column has a date in it.
        """
        mapping, readers = self._table.mapping, self._values.readers
        arrival = next((field for field in mapping.needs[0] if field in readers), None)
        for field in readers.keys() - {arrival, *mapping.columns}:
            texts = map(self._table.columns[field].text, rows)
            if field in ASIDES or (field in RULES and not any(map(has_date, texts))):
                yield field

    def _if_readable(self, field: str, read: Read, row: Row) -> object:
        try:
            return read(row)
        except ValueError:
            column = self._table.columns[field]
            kind = f"column {column.title} cannot be read as {field}, so it counts as empty"
            self._account.note(row.number, kind, repr(column.text(row)[:40]))
            return None

    def read(self, row: Row, status: Status) -> Entry:
        """Raises ValueError, with a line for each fault."""
        fields = self._values.read(row)
        self._gather_by_quay(fields, row)
        self._places.settle(fields, self._table, row)
        arrived_at = fields.get("ata")
        begins, berths_at = self._settle_times(fields, row, status)
        self._add_id(fields, row)
        is_stay_until_etd = self._add_stay(fields, begins, berths_at, row)
        lent = self._borrow(fields, row)
        self._check_whole(fields, begins, row)
        call = self._values.build(Call, fields)
        return Entry(row.number, call, status, berths_at, arrived_at, is_stay_until_etd, lent)

    def _quays(self, field: str, row: Row) -> tuple[str, ...] | None:
        return self._places.quays(self._table.columns[field].text(row), field != "quay")

    def _gather_by_quay(self, fields: dict[str, Any], row: Row) -> None:
        """A time at a quay says that the ship may lie there, unless a column says where it may."""
        given = [field for field in fields if field.startswith(BY_QUAY)]
        if not given:
            return
        times = fields[BY_QUAY] = {field.partition(".")[2]: fields.pop(field) for field in given}
        if "alternative_quays" not in self._table.columns:
            fields["alternative_quays"] = tuple(times)
            self._account.note(row.number, "a ship may lie at each quay for which it has a time")
        if not self._table.columns.keys() & {"quay", "berth"}:
            fields["quay"] = (min(times, key=times.__getitem__),)
            self._account.note(row.number, "no quay is given, so the quickest is preferred")

    def _settle_times(
        self, fields: dict[str, Any], row: Row, status: Status
    ) -> tuple[str, datetime]:
        """Leave only a call's times. Returns the field that has its berthing, and that time."""
        times = {f: fields.pop(f) for f in ("atb", "etb", "eta", "ata") if f in fields}
        if not times:
            field = next(f for f in self._table.mapping.needs[0] if f in self._table.columns)
            cell = self._values.cell_named(field, row)
            raise ValueError(f"{cell} gives no value, and every call needs one; fill it in")
        begins = next(iter(times))
        fields["eta"] = next(times[f] for f in ("eta", "ata", "etb", "atb") if f in times)
        if status != "alongside":
            fields["eta"] = times.get("ata", fields["eta"])
        elif "atb" not in times and "ata" in times:
            begins = "etb" if times.get("etb", times["ata"]) > times["ata"] else "ata"
        if status == "alongside":
            fields["eta"] = min(fields["eta"], times[begins])
            title = self._table.columns[begins].title
            self._account.note(row.number, f"alongside since the time in column {title}")
        elif "ata" in times:
            self._account.note(row.number, "arrived and not yet berthed, so the ATA is its ETA")
        return begins, times[begins]

    def _add_id(self, fields: dict[str, Any], row: Row) -> None:
        if "id" not in fields:
            fields["id"] = fields.get("name") or fields.get("imo") or f"row-{row.number}"
            assumption = "no call id is given, so the ship's name, IMO number or row stands for it"
            self._account.note(row.number, assumption)

    def _add_stay(self, fields: dict[str, Any], begins: str, start: datetime, row: Row) -> bool:
        """Whether its ETD had to give the stay. That says more of this call than a default does."""
        quay = fields.get("quay") or self._port.feeds.defaults.quay
        if not quay or not (lack := workload.lack_at(self._port.quay(quay), fields)):
            return False
        if "etd" not in fields or (stay := minute_of(fields["etd"]) - minute_of(start)) <= 0:
            if fields.get("moves") == 0:
                del fields["moves"]
            return False
        fields["handling_min"] = stay
        self._account.note(row.number, f"{lack}, so the stay is ETD minus {begins.upper()}")
        return True

    def _borrow(self, fields: dict[str, Any], row: Row) -> tuple[str, ...]:
        """Complete the fields from the register and the defaults. Returns which were."""
        lent = self._port.feeds.lend(fields)
        ship = str(fields.get("name") or fields["id"])[:40]
        if self._port.feeds.ships and not self._port.feeds.ships.find(fields):
            self._account.note(row.number, f"not in {REGISTER}, or not the only one there", ship)
        for field in lent[REGISTER]:
            if field not in IDENTIFIERS:
                self._account.note(row.number, f"{field} is taken from {REGISTER}")
        for field, value in lent[DEFAULTS].items():
            self._account.note(row.number, f"{field} is {show(value)}, from {DEFAULTS}")
        fields |= lent[REGISTER] | lent[DEFAULTS]
        return (*lent[REGISTER], *lent[DEFAULTS])

    def _check_whole(self, fields: dict[str, Any], begins: str, row: Row) -> None:
        if "length_m" not in fields:
            is_listed = "length_m" in self._table.columns
            cell = self._values.cell_named("length_m", row) if is_listed else "the list"
            raise ValueError(
                f"{cell} gives no value for the length; fill it in, add the ship to a "
                f"ship_register, or set {_DEFAULTS}.length_m"
            )
        if "quay" not in fields:
            raise ValueError(
                "no quay is given; fill it in, name its column as call_list.columns.quay, or set "
                f'{_DEFAULTS}.quay, such as "{self._port.quays[0].id}"'
            )
        if fields.keys().isdisjoint(WORKLOAD):
            remedy = f"give moves, tonnes or a handling time, or set {_DEFAULTS}.handling_min"
            if "etd" not in fields:
                raise ValueError(
                    f"there is no workload and no ETD to give the stay; fill in the ETD, {remedy}"
                )
            raise ValueError(
                f"{self._values.cell_named('etd', row)} is not after the {begins.upper()}, "
                f"{self._table.columns[begins].text(row)!r}, so it gives no stay; correct it, "
                + remedy
            )
