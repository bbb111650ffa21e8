"""The settings with which a port file says how a table is read."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, field_validator

from consumer.files.tables.names import BY_QUAY, PERIODS, SUMS, TIMES, as_unit, base, units_of
from planner.model import Record
from planner.model.values import Id, suggestion


def listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _flat(columns: object) -> object:
    if not isinstance(columns, dict) or not isinstance(columns.get(BY_QUAY), dict):
        return columns
    by_quay = {f"{BY_QUAY}.{quay}": column for quay, column in columns[BY_QUAY].items()}
    return {field: column for field, column in columns.items() if field != BY_QUAY} | by_quay


_Columns = Annotated[tuple[int | str, ...], BeforeValidator(listed)]


class TableMapping(Record):
    setting: ClassVar[str]
    """Its name in the port file."""
    item: ClassVar[str]
    """What a row is."""
    fields: ClassVar[tuple[str, ...]]
    needs: ClassVar[tuple[tuple[str, ...], ...]]
    """A table has a column for at least one field of each group."""
    signs: ClassVar[tuple[str, ...]] = ()
    """The fields that tell it from another sheet that has those too."""
    most_rows: ClassVar[int]

    columns: Annotated[dict[str, _Columns], BeforeValidator(_flat)] = Field(default_factory=dict)
    """A field's columns, by name or by number from 1. With none, the field is not read."""
    units: dict[str, str] = Field(default_factory=dict)
    kinds: dict[str, Id] = Field(default_factory=dict)
    """The table's name for a kind of ship, and the port's."""
    leave_out: Annotated[tuple[Literal["hidden", "struck"], ...], BeforeValidator(listed)] = ()
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False

    @field_validator("columns", "units")
    @classmethod
    def _fields_exist(cls, table: dict[str, Any]) -> dict[str, Any]:
        for field in table:
            if (BY_QUAY if base(field) == BY_QUAY else field) not in cls.fields:
                remedy = suggestion(field, cls.fields)
                raise ValueError(f'unknown field {field!r}; write field = "...", and {remedy}')
        return table

    @field_validator("columns")
    @classmethod
    def _columns_can_be_joined(cls, table: dict[str, _Columns]) -> dict[str, _Columns]:
        for field, names in table.items():
            if field == BY_QUAY:
                raise ValueError(f'{field} has a column a quay; write {field}.<quay id> = "..."')
            if field in TIMES + PERIODS and len(names) > 2:
                raise ValueError(
                    f"{field} has over two columns; keep its first and its second part"
                )
            if field not in (*TIMES, *PERIODS, *SUMS, "draft_m") and len(names) > 1:
                raise ValueError(
                    f"{field} has two columns, as only times, sums and drafts may; keep one"
                )
        return table

    @field_validator("units")
    @classmethod
    def _units_exist(cls, table: dict[str, str]) -> dict[str, str]:
        units = {}
        for field, name in table.items():
            if not (unit := as_unit(name, field)):
                is_time = field in TIMES + PERIODS
                remedy = suggestion(name, ("local", "UTC", "UTC+2") if is_time else units_of(field))
                raise ValueError(f"{name!r} is not a unit of {field}; {remedy}")
            units[field] = unit
        return units

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str | None) -> str | None:
        try:
            "eta".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding {name!r}; use a name such as cp1253") from None
        return name
