"""How a port's call lists are read: the `call_list` table of a port file."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from consumer.files.tables.mapping import TableMapping, listed
from consumer.files.tables.names import BY_QUAY, COLUMN_NAMES, base
from planner.model import Port
from planner.model.values import Id, about

Status = Literal["expected", "anchored", "alongside", "sailed", "cancelled"]
_Quays = Annotated[tuple[Id, ...], Field(min_length=1), BeforeValidator(listed)]


class CallList(TableMapping):
    setting = "call_list"
    item = "call"
    fields = (*COLUMN_NAMES, BY_QUAY)
    needs = (("eta", "etb", "ata", "atb"),)
    signs = ("length_m",)
    most_rows = 50_000

    quays: dict[str, _Quays] = Field(default_factory=dict)
    """The list's name for a quay, and its id; further ids are alternatives."""
    berths: dict[str, Id] = Field(default_factory=dict)
    """The list's name for a berth, and its id."""
    statuses: dict[str, Status] = Field(default_factory=dict)
    date_order: Literal["day-first", "month-first", "year-first"] | None = None

    def check_names(self, port: Port) -> None:
        """Raise ValueError if it names a quay or a berth that the port does not have."""
        for name, quays in self.quays.items():
            with about(f'call_list.quays."{name}"'):
                for quay in quays:
                    port.quay(quay)
        for name, berth in self.berths.items():
            with about(f'call_list.berths."{name}"'):
                port.berth(berth)
        for field in self.columns:
            if base(field) == BY_QUAY:
                with about(f"call_list.columns.{field}"):
                    port.quay(field.partition(".")[2])
