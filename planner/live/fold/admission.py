"""Whether a port takes a call in: a new one, an amended one, or one that comes back."""

from typing import Any, cast

from planner.live.events.shapes import SHIP_KEYS, AboutCall, BadEvent, CallEvent
from planner.live.fold.writes import write
from planner.live.state.facts import HOUR, CallRecord, Stamp, build_call, stamp_of
from planner.live.state.held import names_in
from planner.live.state.port_state import State
from planner.model import time_of
from planner.model.errors import describe
from planner.model.intake import missing

_FINISHED_PER_LIVE = 10
"""Remembered calls are limited too, as a multiple of the limit on live ones."""


class Unknown(Exception):
    """The event's call is not known yet. The message says what it waits for."""


def subject(event: AboutCall) -> str:
    if event.call:
        return f"call {event.call}"
    names = {**(event.references or {}), **{key: getattr(event, key) for key in SHIP_KEYS}}
    return ", ".join(f"{kind} {value}" for kind, value in names.items() if value)


def announce(state: State, event: CallEvent, stamp: Stamp, clock: Stamp | None) -> CallRecord:
    """A new call's record, if this event and those held for the same call say enough."""
    own = {name for name in names_in(event) if name[0] in ("call", "ref")}
    parts = [
        held
        for held in state.held.values()
        if isinstance(held.event, CallEvent) and not own.isdisjoint(held.names)
        if state.is_waiting(held, clock)
    ]
    said = [(held.stamp, cast(CallEvent, held.event).call_fields()) for held in parts]
    fields: dict[str, Any] = {}
    for _, part in sorted([*said, (stamp, event.call_fields())], key=lambda part: part[0]):
        fields |= part
    if lack := missing(state.port.feeds.fill(fields)):
        raise Unknown(f"{subject(event)} is new, but {lack}")
    call_id = event.call or _new_id(state, event, fields["eta"])
    _check_call(state, call_id, fields)
    policy = state.port.live
    last = max(stamp, stamp_of(event.eta)) if event.eta else stamp
    if clock is not None and last < clock - policy.forget_after_h * HOUR:
        raise BadEvent(
            f"call {call_id} is over {policy.forget_after_h:g} h old, and may have come and gone; "
            "if it is still due, announce it again with its present ETA"
        )
    _check_room(state)
    if len(state.calls) >= (most := policy.max_calls * _FINISHED_PER_LIVE):
        raise BadEvent(f"the port remembers {most:,} calls, its limit; lower live.forget_after_h")
    record = state.calls[call_id] = CallRecord(call_id)
    for held in parts:
        state.drop_held(held)
        write(state.port, record, held.event, held.stamp)
        state.pending.add_cause(held.event.id)
    state.rename(record, set())
    return record


def check_amendment(state: State, record: CallRecord, event: CallEvent, stamp: Stamp) -> None:
    newer = {k: v for k, v in event.call_fields().items() if stamp >= record.stamp(k)}
    eta = record.estimate(state.port).eta
    _check_call(state, record.id, {"eta": time_of(eta)} | record.fields() | newer)
    if record.is_cancelled and stamp >= record.stamp("open") and (event.call or event.eta):
        _check_room(state)


def _check_call(state: State, call_id: str, fields: dict[str, Any]) -> None:
    try:
        build_call(state.port, call_id, fields)
    except ValueError as error:
        raise BadEvent(f"call {call_id}: {describe(error)}") from None


def _check_room(state: State) -> None:
    if len(state.live) >= (most := state.port.live.max_calls):
        raise BadEvent(
            f"the port has {most:,} live calls, its limit; "
            "announce calls nearer their time, or raise live.max_calls"
        )


def _new_id(state: State, event: CallEvent, eta: str) -> str:
    reference = next(iter((event.references or {}).values()), None)
    if reference and reference not in state.calls:
        return reference
    ship = event.imo or event.mmsi or event.call_sign or reference
    name = stem = f"{str(ship)[:100]}-{eta[:10].replace('-', '')}"
    count = 1
    while name in state.calls:
        name = f"{stem}-{(count := count + 1)}"
    return name
