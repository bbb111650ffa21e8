"""DCSA's events and timestamps, each flattened into the same shape.

The official schemas require little and list no codes, so the decoder makes its own checks.
"""

from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, ConfigDict
from pydantic.types import StringConstraints

from consumer.feeds.dcsa.moves import Forecast
from consumer.feeds.forms import refuse_foreign
from consumer.feeds.paths import found_at, stated
from planner.model.values import Amount

BERTH, PILOT_STATION, ANCHORAGE, MOVES = "BERTH", "PILOT_BOARDING_PLACE", "ANCHORAGE", "MOVES"

Code = Annotated[str, StringConstraints(to_upper=True)]

_FACILITIES = {"BRTH": BERTH, "PBPL": PILOT_STATION, "ANCH": ANCHORAGE}
_JIT_2_BETA = {"portCallID", "terminalCallID", "portCallServiceID"}


class Stamp(BaseModel):
    """What one event or timestamp says."""

    model_config = ConfigDict(allow_inf_nan=False, str_strip_whitespace=True)

    id: str | None = None
    issued_at: str | None = None
    sender: str | None = None
    port: str | None = None
    terminal: str | None = None
    terminal_list: str | None = None
    berth: str | None = None
    visit: str | None = None
    port_call: str | None = None
    terminal_call: str | None = None
    carrier_call: str | None = None
    transport_call: str | None = None
    liner_service: str | None = None
    voyage: str | None = None
    import_voyage: str | None = None
    export_voyage: str | None = None
    sequence: int | None = None
    topic: Code | None = None
    mode: Code | None = None
    service_id: str | None = None
    service: Code | None = None
    facility: Code | None = None
    phase: Code | None = None
    happening: Code | None = None
    classifier: Code | None = None
    time: str | None = None
    port_omitted: bool = False
    terminal_omitted: bool = False
    cancelled: bool = False
    declined: bool = False
    retracted: bool = False
    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None
    ship_type: Code | None = None
    length: Amount | None = None
    length_unit: str | None = None
    draft: Amount | None = None
    aft_draft: Amount | None = None
    forward_draft: Amount | None = None
    draft_unit: str | None = None
    forecasts: tuple[Forecast, ...] = ()

    @classmethod
    def place(cls, field: str) -> str:
        """Where this version keeps a field, for the sender to find it."""
        alias = cls.model_fields[field].validation_alias
        assert isinstance(alias, AliasChoices)
        return ".".join(map(str, alias.convert_to_aliases()[0]))

    def need(self, field: str) -> str:
        value: str | None = getattr(self, field)
        if not value:
            raise ValueError(f"{self.place(field)} is missing; add it")
        return value

    @property
    def subject(self) -> str:
        """JIT 1.2 has no code for a berth or a pilot station: it names only a facility."""
        self.need("happening")
        facility = self.facility or "no facility"
        return self.service or _FACILITIES.get(facility, facility)


def _voyage(start: str) -> str:
    path = f"{start}VoyageNumberOrReference"
    return f"{path}.carrierVoyageNumber {path}.universalVoyageReference"


def _either(parents: str, fields: str) -> str:
    return " ".join(f"{parent}.{field}" for parent in parents.split() for field in fields.split())


class PortCallEvent(Stamp):
    model_config = found_at(
        id="eventID",
        issued_at="eventUpdatedDateTime",
        port="portCall.UNLocationCode portCallService.serviceLocation.UNLocationCode",
        terminal="portCallService.serviceLocation.facility.facilityCode",
        terminal_list="portCallService.serviceLocation.facility.facilityCodeListProvider",
        berth="portCallService.serviceLocation.locationName",
        visit="portCall.portVisitReference",
        port_call="portCall.portCallID",
        terminal_call="terminalCall.terminalCallID",
        carrier_call="terminalCall.terminalCallReference",
        liner_service="terminalCall.serviceCodeOrReference.carrierServiceCode",
        import_voyage=_voyage("terminalCall.import"),
        export_voyage=_voyage("terminalCall.export"),
        sequence="terminalCall.sequenceNumber",
        service_id="portCallService.portCallServiceID",
        service="portCallService.portCallServiceTypeCode",
        facility="portCallService.facilityTypeCode",
        phase="portCallService.portCallPhaseTypeCode",
        happening="portCallService.portCallServiceEventTypeCode",
        classifier="timestamp.classifierCode",
        time="timestamp.serviceDateTime",
        port_omitted="portCall.isOmitted",
        terminal_omitted="terminalCall.isOmitted",
        cancelled="portCallService.isCanceled",
        declined="portCallService.isDeclined",
        imo="vessel.vesselIMONumber",
        mmsi="vessel.vesselMMSINumber",
        call_sign="vessel.vesselCallSign",
        name="vessel.vesselName",
        ship_type="vessel.vesselTypeCode",
        length="vessel.lengthOverall",
        length_unit="vessel.vesselSizeUnit",
        draft="vessel.draft",
        aft_draft="vessel.aftDraft",
        forward_draft="vessel.forwardDraft",
        draft_unit="vessel.draftUnit",
        forecasts="movesForecasts",
    )

    @property
    def subject(self) -> str:
        return self.need("service")


class JitTimestamp(Stamp):
    model_config = found_at(
        id="timestampID",
        issued_at="eventCreatedDateTime",
        sender="publisher.partyName",
        port="UNLocationCode eventLocation.UNLocationCode",
        terminal="eventLocation.facilityCode eventLocation.facilitySMDGCode facilitySMDGCode",
        terminal_list="eventLocation.facilityCodeListProvider",
        berth="eventLocation.locationName",
        visit="portVisitReference",
        carrier_call="carrierTransportCallReference",
        liner_service="carrierServiceCode",
        voyage="carrierVoyageNumber",
        import_voyage="carrierImportVoyageNumber importVoyageNumber",
        export_voyage="carrierExportVoyageNumber exportVoyageNumber",
        sequence="transportCallSequenceNumber",
        service="portCallServiceTypeCode",
        facility="facilityTypeCode",
        phase="portCallPhaseTypeCode",
        happening="operationsEventTypeCode",
        classifier="eventClassifierCode",
        time="eventDateTime",
        imo="vesselIMONumber vessel.vesselIMONumber",
        call_sign="vessel.callSign",
        name="vessel.name",
        ship_type="vessel.type",
        length="vessel.lengthOverall",
        length_unit="vessel.dimensionUnit",
        draft="vessel.draft",
        draft_unit="vessel.dimensionUnit",
    )


_LOCATIONS = "transportCall eventLocation transportCall.location"
_VESSEL = "transportCall.vessel"
_IN_TRANSPORT_CALL = {
    "id": "eventID",
    "issued_at": "eventCreatedDateTime",
    "topic": "eventType",
    "port": _either(_LOCATIONS, "UNLocationCode"),
    "terminal": _either(_LOCATIONS, "facilityCode facilitySMDGCode"),
    "terminal_list": _either(_LOCATIONS, "facilityCodeListProvider"),
    "visit": "transportCall.portVisitReference",
    "carrier_call": "transportCall.transportCallReference",
    "transport_call": "transportCall.transportCallID",
    "liner_service": "transportCall.carrierServiceCode",
    "voyage": "transportCall.carrierVoyageNumber",
    "import_voyage": _either("transportCall", "carrierImportVoyageNumber importVoyageNumber"),
    "export_voyage": _either("transportCall", "carrierExportVoyageNumber exportVoyageNumber"),
    "sequence": "transportCall.transportCallSequenceNumber",
    "mode": "transportCall.modeOfTransport",
    "facility": "facilityTypeCode transportCall.facilityTypeCode",
    "classifier": "eventClassifierCode",
    "time": "eventDateTime",
    "imo": f"{_VESSEL}.vesselIMONumber",
    "call_sign": _either(_VESSEL, "vesselCallSignNumber vesselCallSign callSign"),
    "name": _either(_VESSEL, "vesselName name"),
    "ship_type": f"{_VESSEL}.type",
    "length": _either(_VESSEL, "lengthOverall length"),
    "length_unit": f"{_VESSEL}.dimensionUnit",
}


class JitEvent(Stamp):
    """A timestamp as `GET /events` returns it."""

    model_config = found_at(
        **_IN_TRANSPORT_CALL,
        sender="publisher.partyName",
        berth="eventLocation.locationName",
        service="portCallServiceTypeCode",
        phase="portCallPhaseTypeCode",
        happening="operationsEventTypeCode",
        draft=f"vesselDraft {_VESSEL}.draft",
        draft_unit=f"vesselDraftUnit {_VESSEL}.dimensionUnit",
    )


class Tracked(Stamp):
    """What carriers publish for their customers: it awaits no answer, and names no berth."""

    @property
    def subject(self) -> str:
        return _FACILITIES.get(self.facility or "", BERTH)


class TrackEvent2(Tracked):
    model_config = found_at(**_IN_TRANSPORT_CALL, happening="transportEventTypeCode")


_CALL = "transportDetails.transportCall"


class TrackEvent3(Tracked):
    model_config = found_at(
        id="eventID",
        issued_at="eventUpdatedDateTime",
        sender=_either("eventRouting.originatingParty", "partyCode partyName"),
        topic="eventClassification.eventTypeCode",
        port="eventLocation.UNLocationCode",
        terminal="eventLocation.facility.facilityCode",
        visit=f"{_CALL}.portVisitReference",
        carrier_call=f"{_CALL}.transportCallReference",
        liner_service=f"{_CALL}.serviceCodeOrReference.carrierServiceCode",
        import_voyage=_voyage(f"{_CALL}.import"),
        export_voyage=_voyage(f"{_CALL}.export"),
        sequence=f"{_CALL}.transportCallSequenceNumber",
        mode=f"{_CALL}.modeOfTransport",
        facility="eventLocation.facilityTypeCode",
        happening="eventClassification.transportEventTypeCode",
        classifier="eventClassification.eventClassifierCode",
        time="eventDateTime",
        retracted="isRetracted",
        imo=f"{_CALL}.vesselTransport.vesselIMONumber",
        call_sign=f"{_CALL}.vesselTransport.vesselCallSign",
        name=f"{_CALL}.vesselTransport.vesselName",
    )


def read_stamp(item: Any) -> Stamp:
    keys = set(item) if isinstance(item, dict) else set()
    shape: type[Stamp]
    if keys & {"eventClassification", "isRetracted"}:
        shape = TrackEvent3
    elif "operationsEventTypeCode" in keys:
        shape = JitEvent if "transportCall" in keys else JitTimestamp
    elif keys & {"transportCall", "shipmentEventTypeCode", "equipmentEventTypeCode"}:
        shape = TrackEvent2
    elif keys & {"portCall", "terminalCall", "portCallService"} and not keys & _JIT_2_BETA:
        shape = PortCallEvent
    else:
        refuse_foreign(item, "dcsa")
        raise ValueError(
            "it is neither a Port Call 2.0 event (with portCall), a JIT 1.2 timestamp (with "
            "operationsEventTypeCode), a Track & Trace event (with transportCall or "
            "eventClassification) nor a schedule (with vesselSchedules); check the feed's format"
        )
    return shape.model_validate(stated(item))
