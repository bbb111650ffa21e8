"""Everything that one solve needs."""

from contextlib import suppress
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)

from planner.model.call import Call, loop_from, with_berth
from planner.model.periods import Closure, Outage, Restriction
from planner.model.plan import Assignment
from planner.model.port import Port
from planner.model.values import Record, Time, about, left_out_if, local_to, refuse_repeats


class Problem(Record):
    format: Literal[1] = Field(default=1, alias="schema")
    port: Port
    calls: tuple[Call, ...] = ()
    closures: tuple[Closure, ...] = ()
    outages: tuple[Outage, ...] = ()
    restrictions: tuple[Restriction, ...] = left_out_if(())
    now: Time | None = None
    previous: tuple[Assignment, ...] = ()
    """The assignments last published."""

    @model_validator(mode="wrap")
    @classmethod
    def _read_local_times(cls, data: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        # A bad zone is reported once, by the port, and not again at every local time.
        zone = ZoneInfo("UTC")
        with suppress(KeyError, TypeError, ValueError, OSError):
            port = data["port"]
            zone = port.zone if isinstance(port, Port) else ZoneInfo(port["timezone"])
        with local_to(zone):
            return read(data)

    @field_validator("calls", mode="before")
    @classmethod
    def _read_berths(cls, calls: Any, info: ValidationInfo) -> Any:
        if not isinstance(calls, list | tuple):
            return calls
        read = list(calls)
        for index, call in enumerate(calls):
            if not isinstance(call, dict) or call.get("berth") is None:
                continue
            if "port" not in info.data:
                # The port's own fault is reported, and not a missing quay for each call.
                return ()
            with about(f"call {call.get('id')}"):
                read[index] = with_berth(info.data["port"], call)
        return read

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        refuse_repeats("call", (call.id for call in self.calls))
        refuse_repeats("previous assignment", (row.call for row in self.previous))
        for call in self.calls:
            with about(f"call {call.id}"):
                call.check_names(self.port)
        for kind in ("closure", "outage", "restriction"):
            periods = getattr(self, f"{kind}s")
            refuse_repeats(kind, (period.id for period in periods))
            for period in periods:
                with about(f"{kind} {period.id}"):
                    period.check_in(self.port)
        return self

    @model_validator(mode="after")
    def _after_has_no_loop(self) -> Self:
        follows = {call.id: call.after for call in self.calls if call.after}
        sound: set[str] = set()
        for call in follows:
            if loop := loop_from(call, follows, sound):
                raise ValueError(
                    f"after runs in a loop, {' after '.join(loop)}; "
                    "remove it from the call that comes first"
                )
        return self
