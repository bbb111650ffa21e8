"""DCSA Operational Vessel Schedules 3.0: each ship of a service, with all its calls."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from consumer.feeds.dcsa.news import Fields, call_of, event_of, one_of, time_of, visit_of
from consumer.feeds.dcsa.shapes import Code, Tracked
from consumer.feeds.decoder import Decoded, Decoder, Rejected, Skipped
from consumer.feeds.particulars import (
    elsewhere,
    given,
    only_port,
    passed_over,
    ship_number,
    with_neighbours,
)
from consumer.feeds.paths import found_at, stated
from planner.model import Port
from planner.model.errors import describe
from planner.model.strict_json import refuse_repeats

_NOT_MADE = {"OMIT", "BLNK"}


class _Timestamp(Tracked):
    model_config = found_at(
        happening="eventTypeCode", classifier="eventClassifierCode", time="eventDateTime"
    )


class _TransportCall(Tracked):
    """With the fields of its ship and its service."""

    model_config = found_at(
        port="location.UNLocationCode location.address.city location.locationName",
        terminal="location.facilitySMDGCode",
        visit="portVisitReference",
        carrier_call="transportCallReference",
        liner_service="carrierServiceCode",
        import_voyage="carrierImportVoyageNumber universalImportVoyageReference",
        export_voyage="carrierExportVoyageNumber universalExportVoyageReference",
        imo="vesselIMONumber",
        mmsi="MMSINumber",
        call_sign="vesselCallSign",
        name="vesselName",
        is_dummy="isDummyVessel",
        status="statusCode",
        statuses="statusCodes",
        timestamps="timestamps",
    )
    is_dummy: bool = False
    status: Code | None = None
    statuses: tuple[Code, ...] = ()
    timestamps: tuple[_Timestamp, ...] = ()

    @property
    def is_dropped(self) -> bool:
        return not _NOT_MADE.isdisjoint(self.statuses or [self.status])


class _Listed(NamedTuple):
    call: _TransportCall
    port: Port
    times: dict[tuple[str, str], datetime]
    """By event type and classifier."""

    def expected(self, happening: str) -> datetime | None:
        """`PLN` is the long-term schedule here, so an estimate is better."""
        return self.times.get((happening, "EST")) or self.times.get((happening, "PLN"))

    @property
    def arrival(self) -> datetime | None:
        return self.expected("ARRI") or self.times.get(("ARRI", "ACT"))

    @property
    def near(self) -> datetime | None:
        return self.arrival or self.expected("DEPA") or self.times.get(("DEPA", "ACT"))


def is_schedule(item: Any) -> bool:
    return isinstance(item, dict) and "vesselSchedules" in item and "location" not in item


def read_schedule(decoder: Decoder, service: Fields, place: str) -> Iterator[Decoded]:
    if not (ships := _objects(service, "vesselSchedules")):
        yield Skipped("empty", "the service has no ships")
    for number, ship in enumerate(ships):
        where = f"{place}vesselSchedules[{number}]"
        try:
            calls = _objects(ship, "transportCalls")
        except ValueError as error:
            yield Rejected(f"{where}: {error}")
        else:
            yield from _read_ship(decoder, _own(service) | _own(ship), calls, where)


def _objects(parent: Fields, key: str) -> list[Fields]:
    refuse_repeats(parent)
    items = parent.get(key) or []
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise ValueError(f"{key} is not a list of objects; send it as OVS 3.0 has it")
    return items


def _own(parent: Fields) -> Fields:
    keys = ("carrierServiceCode", "vesselIMONumber", "MMSINumber", "vesselCallSign", "vesselName")
    return {key: parent[key] for key in (*keys, "isDummyVessel") if parent.get(key)}


def _read_ship(
    decoder: Decoder, ship: Fields, calls: list[Fields], where: str
) -> Iterator[Decoded]:
    """Omissions go first: a call that takes the place of one must not be taken for it."""
    if not calls:
        yield Skipped("empty", f"{where} has no calls")
    ours: dict[str, list[_Listed]] = {}
    read = []
    for number, item in enumerate(calls):
        try:
            call = _TransportCall.model_validate(ship | stated(item))
            for found in _triage(decoder, call):
                if isinstance(found, _Listed):
                    ours.setdefault(found.port.id, []).append(found)
                else:
                    yield found
            read.append(call)
        except ValueError as error:
            yield Rejected(f"{where}.transportCalls[{number}]: {describe(error)}")
    for stays in ours.values():
        stays.sort(key=lambda stay: stay.near or datetime.max)
        visits = with_neighbours(
            [visit_of(s.call) | {"near": s.arrival, "reference": s.call.visit} for s in stays]
        )
        for stay, visit in zip(stays, visits, strict=True):
            yield from _events(stay, visit)
    if len(read) == len(calls):
        yield from _absences(decoder, read)


def _absences(decoder: Decoder, calls: list[_TransportCall]) -> Iterator[Decoded]:
    """Voyages that list several ports, so are not filtered by one, and leave ours out."""
    voyages: dict[str, list[_TransportCall]] = {}
    for call in calls:
        visit = visit_of(call)
        for number in dict.fromkeys(filter(None, (visit["import_voyage"], visit["export_voyage"]))):
            voyages.setdefault(number, []).append(call)
    for number, listed in voyages.items():
        names, first = {call.need("port") for call in listed}, listed[0]
        if len(names) < 2 or first.is_dummy or not (imo := ship_number(first.imo)):
            continue
        visit = {"import_voyage": number, "export_voyage": number, "function": "replace"}
        visit = given(visit | {"service": first.liner_service})
        named = {port.id for name in names for port in decoder.ports_named(name)}
        for port in decoder.all_ports:
            if port.id not in named:
                yield {"type": "cancelled", "port": port.id, "imo": imo, "visit": visit}


def _triage(decoder: Decoder, call: _TransportCall) -> Iterator[Decoded | _Listed]:
    if call.is_dummy:  # it holds a place for a ship yet to be named
        call = call.model_copy(update={"imo": None, "mmsi": None, "call_sign": None})
    name = call.need("port")
    harbour, ours = decoder.ports_named(name), decoder.ports_named(name, call.terminal)
    if not harbour or (call.is_dropped and not ours):
        yield elsewhere(name, call.terminal)
    for port in ours if call.is_dropped else harbour:
        listed = _Listed(call, port, _times(call, port))
        # Each answer lists its omissions again, so one of a call that is not known is not held.
        function = "update" if call.is_dropped else "move"
        cancellation = event_of(
            "cancelled", call, port, {"function": function, "near": listed.near}
        )
        if call.is_dropped or port not in ours:
            yield cancellation
        elif not listed.near:
            yield Skipped("no_eta", f"the call {call.carrier_call} has no time yet")
        else:
            yield listed._replace(port=only_port(ours))


def _times(call: _TransportCall, port: Port) -> dict[tuple[str, str], datetime]:
    times: dict[tuple[str, str], datetime] = {}
    for stamp in call.timestamps:
        happening = one_of(stamp, "happening", "ARRI", "DEPA")
        classifier = one_of(stamp, "classifier", "EST", "PLN", "ACT", "REQ")
        time = time_of(stamp, "time", port)
        if times.setdefault((happening, classifier), time) != time:
            raise ValueError(f"it has two different times for {classifier} {happening}; keep one")
    return times


def _events(stay: _Listed, visit: Fields) -> Iterator[Decoded]:
    call, port, etd = stay.call, stay.port, stay.expected("DEPA")
    if stay.arrival or etd:
        yield call_of(call, port, visit, eta=stay.arrival, etd=etd)
    for (happening, classifier), time in sorted(stay.times.items()):
        if classifier == "ACT":
            kind = "berthed" if happening == "ARRI" else "departed"
            yield event_of(kind, call, port, visit, at=time)
        elif time != stay.expected(happening):
            what = f"{classifier} {happening} {time:%Y-%m-%dT%H:%MZ} of {call.carrier_call}"
            yield passed_over(what, "it is not the carrier's estimate")
