"""Whether a port takes a call in: a new one, an amended one, or one that comes back."""

from datetime import timedelta
from typing import Any, cast

from planner.live.events.shapes import (
    SHIP_KEYS,
    AboutCall,
    BadEvent,
    CallEvent,
    CancelledEvent,
    EtaEvent,
)
from planner.live.fold.writes import write
from planner.live.matching.match import Moot, Unknown, match
from planner.live.matching.omissions import confirmed, omitted
from planner.live.state.building import build_call
from planner.live.state.facts import HOUR, CallRecord, Stamp, stamp_of
from planner.live.state.held import Held, names_in
from planner.live.state.identity import NO_VISIT, is_other_ship, key_of, ship_in
from planner.live.state.port_state import State
from planner.model import time_of
from planner.model.errors import describe
from planner.model.intake import missing

_FINISHED_PER_LIVE = 10
"""Remembered calls are limited too, as a multiple of the limit on live ones."""


def admit(
    state: State, event: AboutCall, stamp: Stamp, clock: Stamp | None
) -> tuple[list[CallRecord], AboutCall]:
    """The calls that an event is about, a new one too, and as much of it as they are to keep.

    Raises Unknown if it must wait, Moot if it changes no call, and BadEvent if it is refused.
    """
    function = (event.visit or NO_VISIT).function
    nameless = {"references": None, "visit": event.visit and NO_VISIT}
    if function in ("move", "replace") and not event.call:
        return omitted(state, event, stamp), event.model_copy(update=nameless)
    is_from_ais = isinstance(event, EtaEvent) and event.is_from_ais
    try:
        records, is_sure, passed = match(state, event, stamp)
    except (BadEvent, Unknown) as doubt:
        if is_from_ais:
            raise Moot(str(doubt)) from None
        raise
    if records:
        if isinstance(event, CallEvent):
            check_amendment(state, records[0], event, stamp)
        elif isinstance(event, CancelledEvent) and event.visit and not event.call:
            records = confirmed(state, event, stamp, records)
        return records, event if is_sure else event.model_copy(update=nameless)
    if is_from_ais:
        raise Moot(f"no open call of {subject(event)} is near this AIS estimate")
    unknown = f"no open call is known for {subject(event)}{f' ({passed})' if passed else ''}"
    if function == "update":
        raise Moot(f"{unknown}, and it only updates one")
    if not isinstance(event, CallEvent) or (passed and not event.eta):
        raise Unknown(f"{unknown}; announce it in a call event")
    return [announce(state, event, stamp, clock)], event


def is_answered(state: State, held: Held) -> bool:
    """Whether a held event need wait no longer. Raises BadEvent if it has proved ambiguous."""
    try:
        return bool(match(state, held.event, held.stamp).records)
    except Unknown:
        return False
    except Moot:
        return True


def subject(event: AboutCall) -> str:
    if event.call:
        return f"call {event.call}"
    visit = event.visit or NO_VISIT
    ship = {key: getattr(event, key) for key in SHIP_KEYS}
    names = {**(event.references or {}), **(ship if any(ship.values()) else {"ship": visit.name})}
    names["voyage"] = visit.import_voyage or visit.export_voyage
    return ", ".join(f"{kind} {value}" for kind, value in names.items() if value)


def announce(state: State, event: CallEvent, stamp: Stamp, clock: Stamp | None) -> CallRecord:
    """A new call's record, if this event and those held for the same call say enough."""
    own = {name for name in names_in(event) if name[0] in ("call", "ref")}
    parts = [
        held
        for held in state.held.values()
        if not own.isdisjoint(held.names) and isinstance(held.event, CallEvent)
        if state.is_waiting(held, clock) and _are_of_one_call(state, event, held.event)
    ]
    said = [(held.stamp, cast(CallEvent, held.event).call_fields()) for held in parts]
    fields: dict[str, Any] = {}
    for _, part in sorted([*said, (stamp, event.call_fields())], key=lambda part: part[0]):
        fields |= {name: value for name, value in part.items() if value is not None}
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
    if assumed := state.port.feeds.assumed(fields):
        state.pending.notes.append(f"{call_id}: assumed {assumed}")
    return record


def _are_of_one_call(state: State, one: CallEvent, other: CallEvent) -> bool:
    """Whether two events that share a reference have nothing that tells their visits apart."""
    if one.call:
        return True
    mine, theirs = one.visit or NO_VISIT, other.visit or NO_VISIT
    references = one.references or {}, other.references or {}
    pairs = [(value, references[1].get(kind)) for kind, value in references[0].items()]
    pairs += [
        (getattr(mine, name), getattr(theirs, name)) for name in ("sequence", "quay", "berth")
    ]
    if any(None not in pair and pair[0] != pair[1] for pair in pairs):
        return False
    times = one.eta or one.etd, other.eta or other.etd
    if times[0] and times[1] and one.visit:
        listed = [*(mine.earlier or ()), *(stop.near for stop in mine.later or ())]
        reach = timedelta(hours=state.port.feeds.same_call_h)
        if times[1] in listed or abs(times[0] - times[1]) > reach:
            return False
    return not is_other_ship(ship_in(one), ship_in(other))


def check_amendment(state: State, record: CallRecord, event: CallEvent, stamp: Stamp) -> None:
    known = record.fields() | {"eta": time_of(record.estimate(state.port).eta)}
    _check_call(state, record.id, known | event.call_fields())
    if record.is_cancelled and stamp >= record.stamp("open") and (event.call or event.eta):
        _check_room(state)


def _check_call(state: State, call_id: str, fields: dict[str, Any]) -> None:
    try:
        # Crane counts that contradict each other are settled when they are read.
        build_call(state.port, call_id, fields | {"min_cranes": None})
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
    ship = ship or key_of((event.visit or NO_VISIT).name or "").upper()
    name = stem = f"{str(ship)[:100]}-{eta[:10].replace('-', '')}"
    count = 1
    while name in state.calls:
        name = f"{stem}-{(count := count + 1)}"
    return name
