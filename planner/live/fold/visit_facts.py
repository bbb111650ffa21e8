"""What a call keeps of how an event named its visit."""

from collections.abc import Iterator
from typing import Any

from planner.live.events.shapes import SHIP_KEYS, AboutCall, CallEvent, CancelledEvent
from planner.live.state.facts import CallRecord, Stamp
from planner.live.state.identity import is_other_ship, key_of, ship_in, with_heard
from planner.model import Port

_OF_THE_SHIP = (*SHIP_KEYS, "name", "draft_m", "kind")


def request_of(record: CallRecord) -> str | None:
    """The request for a berth that stands. A call stored in format 1 has it only in its reply."""
    request: str | None = record.get("visit.request") or (record.get("reply") or {}).get("service")
    return request


def visit_facts(
    port: Port, record: CallRecord, event: AboutCall, stamp: Stamp
) -> Iterator[tuple[str, Stamp, Any]]:
    """Each with its own stamp, since what is heard adds up whatever the order of events."""
    if isinstance(event, CallEvent) and event.references and event.eta:
        yield from ((name, stamp, value) for name, value in _swapped(port, record, event))
    if isinstance(event, CallEvent) and event.eta and record.get("visit.doubt"):
        yield "visit.doubt", stamp, None
    visit = event.visit
    if visit is None or visit.function in ("move", "replace"):
        return
    if heard := with_heard(record.identity.all_heard, event, stamp):
        yield "visit.heard", max(stamp, record.stamp("visit.heard")), [*map(list, heard)]
    if isinstance(event, CancelledEvent):
        if visit.request:
            yield "visit.withdrawn", stamp, visit.request
        return
    if visit.request and _is_overtaking(record, visit.request, stamp):
        yield "open", record.stamp("open"), True
    said = {
        "visit.request": visit.request,
        "visit.terminal": visit.terminal and key_of(visit.terminal),
        "visit.shift": visit.function == "shift",
    }
    if isinstance(event, CallEvent) and (visit.quay or visit.berth):
        yield "visit.place", stamp, [visit.quay, visit.berth]
    yield from ((name, stamp, value) for name, value in said.items() if value)


def _is_overtaking(record: CallRecord, request: str, stamp: Stamp) -> bool:
    """Whether this request had superseded one whose cancellation reached us first."""
    is_withdrawn = record.is_cancelled and record.stamp("visit.withdrawn") == record.stamp("open")
    is_other = request != record.get("visit.withdrawn")
    return is_withdrawn and is_other and stamp >= record.stamp("visit.request")


def _swapped(port: Port, record: CallRecord, event: CallEvent) -> Iterator[tuple[str, Any]]:
    """Another ship takes the visit over, and none of the first one's particulars."""
    if not is_other_ship(ship_in(event), record.identity.ship):
        return
    yield from ((name, None) for name in _OF_THE_SHIP if record.get(name) is not None)
    if port.feeds.fill(event.call_fields()).get("length_m"):
        yield "length_m", None
    else:
        yield "visit.swapped", True
