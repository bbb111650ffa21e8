"""The parts of a native event, from what any DCSA message says."""

from datetime import datetime
from typing import Any

from pydantic import TypeAdapter

from consumer.feeds.dcsa.shapes import PortCallEvent, Stamp
from consumer.feeds.decoder import plain
from consumer.feeds.particulars import given, metres, ship_number
from planner.model import Port, local_to
from planner.model.errors import describe
from planner.model.values import Instant

Fields = dict[str, Any]

_INSTANT: TypeAdapter[datetime] = TypeAdapter(Instant)
_NO_VOYAGE = "9999R"
_KINDS = {
    "CONT": ("container", "containers"),
    "GCGO": ("general cargo", "general", "breakbulk"),
    "RORO": ("ro-ro",),
    "CARC": ("car carrier", "vehicles", "ro-ro"),
    "PASS": ("passenger", "cruise"),
    "FERY": ("ferry", "ro-pax", "passenger"),
    "BULK": ("bulk", "dry bulk"),
    "TANK": ("tanker", "liquid bulk"),
    "LGTK": ("gas", "gas tanker", "tanker"),
}


def event_of(kind: str, stamp: Stamp, port: Port, visit: Fields, /, **fields: Any) -> Fields:
    references = {"visit": stamp.visit, "port_call": stamp.port_call}
    if not stamp.port_omitted:
        references |= {
            "terminal_call": stamp.terminal_call,
            "carrier_call": stamp.carrier_call,
            "transport_call": stamp.transport_call,
        }
    about = {
        "references": given(references),
        "imo": ship_number(stamp.imo),
        "mmsi": ship_number(stamp.mmsi),
        "call_sign": stamp.call_sign,
    }
    if not any(about.values()) and not stamp.name:
        raise ValueError(
            f"it names no call and no ship; add {stamp.place('visit')} or {stamp.place('imo')}"
        )
    said = {
        "id": stamp.id,
        "issued_at": time_of(stamp, "issued_at", port) if stamp.issued_at else None,
        "source": stamp.sender,
    }
    visit = given(visit_of(stamp) | {"name": stamp.name} | visit)
    return given({"type": kind, "port": port.id, **said, **about, **fields}) | {"visit": visit}


def call_of(stamp: Stamp, port: Port, visit: Fields, **fields: Any) -> Fields:
    draft = max(stamp.draft or 0, stamp.aft_draft or 0, stamp.forward_draft or 0)
    ship = {
        "name": stamp.name,
        "length_m": metres(stamp.length, stamp.length_unit, stamp.place("length_unit")),
        "draft_m": metres(draft, stamp.draft_unit, stamp.place("draft_unit")),
        "kind": _kind(stamp.ship_type, port) if stamp.ship_type else None,
    }
    return event_of("call", stamp, port, visit | {"near": None}, **ship, **fields)


def visit_of(stamp: Stamp) -> Fields:
    numbers = stamp.import_voyage, stamp.export_voyage
    inward, outward = (
        None if number == _NO_VOYAGE else number
        for number in (numbers if any(numbers) else (stamp.voyage, stamp.voyage))
    )
    visit: Fields = {"import_voyage": inward, "export_voyage": outward}
    visit["service"] = stamp.liner_service
    if not stamp.port_omitted:
        visit["terminal"] = stamp.terminal
        # Port Call counts within the port and the others within the voyage, so its ids go first.
        if not (isinstance(stamp, PortCallEvent) and (stamp.terminal_call or stamp.carrier_call)):
            visit["sequence"] = stamp.sequence
    return visit


def _kind(code: str, port: Port) -> str | None:
    """In the port's own word. One whose words are all strange to us would take no ship of ours."""
    lists = [quay.kinds for quay in port.quays]
    lists += [berth.kinds for quay in port.quays for berth in quay.berths]
    known = {plain(kind): kind for kinds in lists for kind in kinds or ()}
    words = _KINDS.get(code, ())
    if own := next((known[key] for key in map(plain, (code, *words)) if key in known), None):
        return own
    is_english = any(plain(word) in known for words in _KINDS.values() for word in words)
    return words[0] if words and (is_english or not known) else None


def time_of(stamp: Stamp, field: str, port: Port) -> datetime:
    text = stamp.need(field)
    try:
        with local_to(port.zone):
            time = _INSTANT.validate_python(text.upper())
    except ValueError as error:
        raise ValueError(f"{stamp.place(field)}: {describe(error)}") from None
    if len(text) <= len("2027-03-01"):
        raise ValueError(f"{stamp.place(field)}: {text!r} has no time of day; add it")
    return time


def one_of(stamp: Stamp, field: str, *codes: str) -> str:
    code = stamp.need(field)
    if code not in codes:
        raise ValueError(
            f"{stamp.place(field)} {code!r} has no meaning for {stamp.subject}; "
            f"use {' or '.join(codes)}"
        )
    return code
