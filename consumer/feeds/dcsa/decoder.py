"""DCSA Port Call 2.0 events and JIT 1.2 timestamps."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from pydantic import TypeAdapter

from consumer.feeds import jsontext
from consumer.feeds.dcsa.shapes import JitTimestamp, Stamp, read_stamp
from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from consumer.feeds.particulars import (
    elsewhere,
    metres,
    only_port,
    quay_named,
    ship_number,
    unknown_berth,
)
from planner.model import Port, local_to
from planner.model.errors import describe
from planner.model.strict_json import refuse_repeats
from planner.model.values import Instant

_BERTH, _PILOT_STATION, _MOVES = "BERTH", "PILOT_BOARDING_PLACE", "MOVES"
_INSTANT: TypeAdapter[datetime] = TypeAdapter(Instant)


class Dcsa(Decoder):
    framing = "json"

    def decode(self, message: Message) -> Iterator[Decoded]:
        body = jsontext.load(message.value)
        refuse_repeats(body)
        batch = body["events"] if isinstance(body, dict) and "events" in body else body
        if batch == []:
            yield Skipped("empty", "it holds no events")
        for index, item in enumerate(batch if isinstance(batch, list) else [batch]):
            place = f"events[{index}]: " if isinstance(batch, list) else ""
            try:
                # Listed first, so that a fault late in an event leaves nothing of it behind.
                decoded = list(self._decode(read_stamp(item)))
            except ValueError as error:
                decoded = [Rejected(place + describe(error))]
            yield from decoded

    def _decode(self, stamp: Stamp) -> Iterator[Decoded]:
        name = stamp.need("port")
        if stamp.port_omitted and (ports := self.ports_named(name)):
            yield from (_event("cancelled", stamp, port) for port in ports)
        elif not (ports := self.ports_named(name, stamp.terminal)):
            yield elsewhere(name, stamp.terminal)
        elif stamp.terminal_omitted or _is_jit_omit(stamp):
            yield _event("cancelled", stamp, only_port(ports))
        elif skipped := _of_no_use(stamp):
            yield skipped
        else:
            yield from _news(stamp, only_port(ports))


def _is_jit_omit(stamp: Stamp) -> bool:
    return (stamp.classifier, stamp.happening) == ("ACT", "OMIT")


def _service(stamp: Stamp) -> str:
    """JIT 1.2 has no code for a berth or a pilot station: it names the facility and no service."""
    if stamp.service or not isinstance(stamp, JitTimestamp):
        return stamp.need("service")
    facility = stamp.facility or "no facility"
    return {"BRTH": _BERTH, "PBPL": _PILOT_STATION}.get(facility, facility)


def _of_no_use(stamp: Stamp) -> Skipped | None:
    if stamp.classifier == "REQ":
        return Skipped("echo", "it is a requested time, which is an answer and not news of a ship")
    if stamp.declined:
        return Skipped("echo", "it declines a service, which is an answer and not news of a ship")
    service = _service(stamp)
    if service not in (_BERTH, _PILOT_STATION, _MOVES):
        return Skipped("other_message", f"it is about {service}, not a berth")
    if service == _PILOT_STATION and (stamp.happening == "DEPA" or stamp.phase == "OUTB"):
        return Skipped("other_message", "it is about leaving the pilot station or the port")
    if stamp.cancelled and (service != _BERTH or stamp.happening == "DEPA"):
        return Skipped("other_message", "it cancels a service other than the arrival at a berth")
    return None


def _news(stamp: Stamp, port: Port) -> Iterator[Decoded]:
    service = _service(stamp)
    if stamp.cancelled:
        yield _event("cancelled", stamp, port)
    elif service == _MOVES:
        yield _call(stamp, port, moves=_moves(stamp))
    else:
        classifier = _one_of(stamp, "classifier", "EST", "PLN", "ACT")
        arrives = _one_of(stamp, "happening", "ARRI", "DEPA") == "ARRI"
        time = _time(stamp, "time", port)
        if service == _PILOT_STATION:
            yield _call(stamp, port, eta=time + _transit(port))
        elif arrives:
            yield from _arrival(stamp, port, time, actual=classifier == "ACT")
        elif classifier == "ACT":
            yield _event("departed", stamp, port, at=time)
        else:
            yield _call(stamp, port, etd=time)


def _arrival(stamp: Stamp, port: Port, time: datetime, *, actual: bool) -> Iterator[Decoded]:
    # A planned time repeats the berth that we asked for; that must not become the ship's wish.
    berth = None if stamp.classifier == "PLN" else stamp.berth
    quay = quay_named(port, berth) if berth else None
    if berth and not quay:
        yield unknown_berth(port, berth)
    if actual:
        yield _event("berthed", stamp, port, at=time, quay=quay)
        return
    reply = {
        "event": stamp.id,
        "classifier": stamp.classifier,
        "service": stamp.service_id,
        "port": stamp.port,
        "terminal": stamp.terminal,
        "terminal_list": stamp.terminal_list,
    }
    yield _call(stamp, port, eta=time, quay=quay, reply=_given(reply))


def _call(stamp: Stamp, port: Port, **fields: Any) -> dict[str, Any]:
    draft = max(stamp.draft or 0, stamp.aft_draft or 0, stamp.forward_draft or 0)
    return _event(
        "call",
        stamp,
        port,
        name=stamp.name,
        length_m=metres(stamp.length, stamp.length_unit, stamp.place("length_unit")),
        draft_m=metres(draft, stamp.draft_unit, stamp.place("draft_unit")),
        **fields,
    )


def _event(kind: str, stamp: Stamp, port: Port, **fields: Any) -> dict[str, Any]:
    references = {"visit": stamp.visit, "port_call": stamp.port_call}
    if not stamp.port_omitted:
        references |= {"terminal_call": stamp.terminal_call, "carrier_call": stamp.carrier_call}
    about = {
        "references": _given(references) or None,
        "imo": ship_number(stamp.imo),
        "mmsi": ship_number(stamp.mmsi),
        "call_sign": stamp.call_sign,
    }
    if not any(about.values()):
        raise ValueError(
            f"it names no call and no ship; add {stamp.place('visit')} or {stamp.place('imo')}"
        )
    said = {
        "id": stamp.id,
        "issued_at": _time(stamp, "issued_at", port) if stamp.issued_at else None,
        "source": stamp.sender,
    }
    return _given({"type": kind, "port": port.id, **said, **about, **fields})


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value not in (None, "")}


def _one_of(stamp: Stamp, field: str, *codes: str) -> str:
    code = stamp.need(field)
    if code not in codes:
        raise ValueError(
            f"{stamp.place(field)} {code!r} has no meaning for {_service(stamp)}; "
            f"use {' or '.join(codes)}"
        )
    return code


def _time(stamp: Stamp, field: str, port: Port) -> datetime:
    text = stamp.need(field)
    try:
        with local_to(port.zone):
            time = _INSTANT.validate_python(text.upper())
    except ValueError as error:
        raise ValueError(f"{stamp.place(field)}: {describe(error)}") from None
    if len(text) <= len("2027-03-01"):
        raise ValueError(f"{stamp.place(field)}: {text!r} has no time of day; add it")
    return time


def _transit(port: Port) -> timedelta:
    if port.feeds.pilot_transit_min is None:
        raise ValueError(
            f"it is a time at the pilot station, and {port.id} does not say how far the berth is "
            "from there; set port.feeds.pilot_transit_min"
        )
    return timedelta(minutes=port.feeds.pilot_transit_min)


def _moves(stamp: Stamp) -> int:
    """Each carrier on board has its own forecast."""
    counts = {"load_units", "discharge_units", "restow_units"}
    if not any(forecast.model_fields_set & counts for forecast in stamp.forecasts):
        raise ValueError("movesForecasts counts nothing; add loadUnits or dischargeUnits")
    return sum(forecast.boxes for forecast in stamp.forecasts)
