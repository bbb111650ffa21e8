"""The facts that each kind of event gives a call."""

from collections.abc import Iterator
from typing import Any

from planner.live.events import shapes as events
from planner.live.fold.visit_facts import visit_facts
from planner.live.state.facts import ALL_PIN_PARTS, CallRecord, Estimate, Stamp
from planner.model import Port, minute_of
from planner.model.call import with_berth
from planner.model.intake import WORKLOAD

_MOST_REFERENCES = 2 * events.MOST_REFERENCES
_BOOKKEEPING = {"by_ship", "cancelled", "reply", "visit"}


def write(
    port: Port, record: CallRecord, event: events.AboutCall, stamp: Stamp
) -> tuple[bool, set[str]]:
    """Returns whether the record changed at all, and the facts that now have another value."""
    before = record.estimate(port).eta if record.estimates else None
    was_anchored = record.anchored is not None
    is_changed, altered = False, set[str]()
    if isinstance(event, events.CallEvent):
        is_changed = _log_workload(record, event, stamp)
    elif isinstance(event, events.Report):
        is_changed = record.report(event.type, stamp, _said(port, event), retracted=event.retracted)
        altered |= {event.type} if is_changed else set()
    facts = [*visit_facts(port, record, event, stamp)]
    facts += [(name, stamp, value) for name, value in _facts(port, record, event)]
    known = {name: record.get(name) for name, _, _ in facts}
    for name, issued, value in facts:
        old = known[name]
        if record.put(name, issued, value):
            is_changed = True
            # The same count of moves, told later, means a later end.
            if (value != old or name == "progress") and name.split(".")[0] not in _BOOKKEEPING:
                altered.add(name)
            if value != old and name.startswith("pin."):
                record.released.pop(name.removeprefix("pin."), None)
    if eta := vars(event).get("eta"):
        from_ais = isinstance(event, events.EtaEvent) and event.is_from_ais
        is_changed |= record.put_estimate(Estimate(stamp, minute_of(eta)), from_ais=from_ais)
    # Said again once the ship is there, the same ETD holds it; the same ETA ends its anchoring.
    if is_changed and (was_anchored or (record.lying and record.stamp("etd") == stamp)):
        altered.add("etd" if record.lying else "eta")
    if record.estimates and record.estimate(port).eta != before:
        altered.add("eta")
    return is_changed, altered


def _facts(port: Port, record: CallRecord, event: events.AboutCall) -> Iterator[tuple[str, Any]]:
    for kind, value in (event.references or {}).items():
        if f"ref.{kind}" in record.values or len(record.references) < _MOST_REFERENCES:
            yield f"ref.{kind}", value
    match event:
        case events.EtaEvent():
            if event.etd:
                yield "etd", event.model_dump(mode="json", include={"etd"})["etd"]
            if not event.call:
                yield "by_ship", None
        case events.CallEvent():
            yield from call_facts(with_berth(port, event.call_fields()))
            # A feed's word on the cargo alone does not bring back a ship that it has omitted.
            if event.call or event.eta:
                yield "open", True
        case events.CancelledEvent():
            yield "open", False
            yield "cancelled", None
        case events.ProgressEvent(expected_end=end, moves_left=moves):
            yield "progress", {"end": minute_of(end)} if end else {"moves": moves}
        case events.PinEvent():
            pin = event.model_dump(mode="json", include=set(events.PIN_PARTS), exclude_none=True)
            yield from ((f"pin.{part}", value) for part, value in pin.items())
        case events.UnpinEvent():
            yield from ((f"pin.{part}", None) for part in event.parts)


def call_facts(fields: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if name == "pin":
            yield from ((f"pin.{part}", (value or {}).get(part)) for part in ALL_PIN_PARTS)
        elif name not in ("id", "eta"):
            yield name, value


def _said(port: Port, event: events.Report) -> dict[str, Any]:
    said: dict[str, Any] = {"at": minute_of(event.at)}
    if isinstance(event, events.BerthedEvent) and not event.retracted:
        said["quay"] = event.quay or (
            port.quay_of_crane(event.cranes[0]).id if event.cranes else None
        )
        said["position_m"] = event.position_m
        said["cranes"] = None if event.cranes is None else list(event.cranes)
    return {name: value for name, value in said.items() if value is not None}


def _log_workload(record: CallRecord, event: events.CallEvent, stamp: Stamp) -> bool:
    """A progress report is about the workload of its time, so that is kept."""
    is_changed = False
    for name in event.model_fields_set.intersection(WORKLOAD):
        if name in record.values:
            record.remember(name, *record.values[name])
        is_changed |= record.remember(name, stamp, event.call_fields()[name])
    return is_changed
