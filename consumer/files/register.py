"""Reads a ship register: the `ship_register` table of a port file, and the file that it names."""

from pathlib import Path
from typing import Any

from pydantic import model_validator

from consumer.files.tables.account import Account, Unsettled
from consumer.files.tables.body import data_rows, open_table, remark_unused
from consumer.files.tables.mapping import TableMapping
from consumer.files.tables.values import Values
from consumer.files.text import Note
from planner.model import Port
from planner.model.register import IDENTIFIERS, PARTICULARS, Register, RegisterEntry


class ShipRegister(TableMapping):
    setting = "ship_register"
    item = "ship"
    fields = IDENTIFIERS + PARTICULARS
    needs = (IDENTIFIERS, PARTICULARS)
    most_rows = 150_000

    file: str
    """From the port file's folder."""

    @model_validator(mode="before")
    @classmethod
    def _a_name_will_do(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data


def read_register(folder: Path, mapping: ShipRegister, port: Port, note: Note) -> Register:
    """A row becomes a ship, or `note` hears why not, or BadInput names it."""
    path = (folder / mapping.file).absolute() if mapping.file == "-" else folder / mapping.file
    table, account = open_table(path, mapping, note), Account(path, mapping)
    numbers = [table.columns[field] for field in ("imo", "length_m") if field in table.columns]
    rows = data_rows(table, account, lambda row: sum(c.has_digits(row) for c in numbers) == 2)
    remark_unused(table, account)
    values = Values(table, rows, port, account)
    ships: dict[int, RegisterEntry] = {}
    for row in rows:
        try:
            fields = values.read(row)
            if fields.keys().isdisjoint(IDENTIFIERS):
                raise ValueError("it names no ship; fill in its IMO number, call sign or name")
            ships[row.number] = values.build(RegisterEntry, fields)
        except Unsettled as doubt:
            raise account.unsettled(doubt) from None
        except ValueError as error:
            account.fault(row.number, str(error))
    _drop_contradictions(ships, account)
    account.settle(note, bool(ships))
    return Register(ships.values())


def _drop_contradictions(ships: dict[int, RegisterEntry], account: Account) -> None:
    first: dict[str, RegisterEntry] = {}
    doubtful = set()
    for ship in ships.values():
        known = first.setdefault(ship.imo, ship) if ship.imo else ship
        if known is not ship and any(getattr(known, p) != getattr(ship, p) for p in PARTICULARS):
            doubtful.add(ship.imo)
    for number, ship in [*ships.items()]:
        if ship.imo in doubtful:
            account.fault(number, f"IMO {ship.imo} has differing particulars; keep one row")
            del ships[number]
