"""A plan, as it is printed and published."""

from typing import Any, Literal

from pydantic import (
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
)

from planner.model.call import Berthing
from planner.model.periods import Closure, Outage, Restriction
from planner.model.port import Quay
from planner.model.values import Id, Record, Time


class Published(Record):
    """A later release may add fields to a plan, so readers pass over those they do not know."""

    model_config = ConfigDict(extra="ignore")


class _OfCall(Published):
    call: Id


class Assignment(Berthing, _OfCall):
    model_config = ConfigDict(extra="ignore")

    status: Literal["planned", "alongside"] = "planned"
    name: str | None = None
    imo: str | None = None
    length_m: int | None = None
    eta: Time | None = None
    # Each of the rest is left out where it is zero or empty, which keeps a large plan small.
    etd: Time | None = None
    draft_m: float | None = None
    berths: tuple[str, ...] | None = None
    """The named berths that its hull overlaps."""
    promised_start: Time | None = None
    jit_arrival: Time | None = None
    """For a ship not yet alongside, when its berth is ready: it need arrive no sooner."""
    waits_for: str | None = None
    """What keeps it from starting sooner, worded to follow "waits for"."""
    waiting_h: float | None = None
    late_h: float | None = None
    preferred_quay: str | None = None
    """Given only when it lies at an alternative quay."""
    pinned: tuple[str, ...] | None = None
    """The parts that a planner has pinned."""
    assumed: bool | None = None
    """True when it is alongside only because its planned start has passed."""
    cost: dict[str, float] | None = None
    """Its share of the plan's handling, waiting, late and position terms."""
    warnings: tuple[str, ...] | None = None


class Unplaced(_OfCall):
    reason: str
    name: str | None = None
    length_m: int | None = None
    eta: Time | None = None


class Cost(Published):
    total: float = 0
    handling: float = 0
    waiting: float = 0
    late: float = 0
    position: float = 0
    change: float = 0


class Change(_OfCall):
    kind: Literal["added", "changed", "removed"]
    before: Berthing | None = None
    reason: str
    name: str | None = None
    """Given for a removed call, which is in no other row."""
    cause: str | None = None
    """The id of the call, closure, outage or restriction that set it off."""

    @field_validator("before", mode="before")
    @classmethod
    def _read_the_stay_alone(cls, given: object) -> object:
        """Another writer may give the whole assignment here, only what changed, or nothing."""
        if not isinstance(given, dict):
            return given
        fields = Berthing.model_fields
        if any(field.is_required() and name not in given for name, field in fields.items()):
            return None
        return {name: given[name] for name in fields if name in given}


class SolverReport(Published):
    method: Literal["csa", "milp"]
    optimal: bool = False
    """True only when the whole problem is proved."""
    bound: float | None = None
    seconds: float = 0
    flights: int | None = None

    @model_serializer(mode="wrap")
    def _always_show_bound(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {**dump(self), "bound": self.bound}


class Plan(Published):
    format: Literal[1] = Field(default=1, alias="schema")
    port: str | None = None
    revision: int | None = None
    as_of: Time | None = None
    timezone: str | None = None
    """The port's, in which the times within reasons are given."""
    assignments: tuple[Assignment, ...]
    unplaced: tuple[Unplaced, ...] = ()
    quays: tuple[Quay, ...] = ()
    """With the closures and outages in force, enough to draw the plan without the port file."""
    closures: tuple[Closure, ...] = ()
    outages: tuple[Outage, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    """Those that hold at some time during the plan."""
    cost: Cost | None = None
    changes: tuple[Change, ...] = ()
    caused_by: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    """What a planner should know about the plan as a whole."""
    solver: SolverReport | None = None
