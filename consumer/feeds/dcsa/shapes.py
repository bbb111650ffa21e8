"""DCSA Port Call 2.0 events and JIT 1.2 timestamps, each flattened into the same shape.

The official schemas require nothing and list no codes, so the decoder makes its own checks.
"""

from typing import Annotated, Any

from pydantic import AliasChoices, AliasGenerator, AliasPath, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel
from pydantic.types import StringConstraints

from planner.model.strict_json import refuse_repeats
from planner.model.values import Amount

Code = Annotated[str, StringConstraints(to_upper=True)]
Count = Annotated[int, Field(ge=0, strict=True)]


class _Shape(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
    )


class _BySize(_Shape):
    total_units: Count = 0
    size20_units: Count = 0
    size40_units: Count = 0
    size45_units: Count = 0

    @property
    def boxes(self) -> int:
        """A total and its breakdown count the same boxes."""
        return self.total_units or self.size20_units + self.size40_units + self.size45_units


class _ByType(_Shape):
    total_units: _BySize = _BySize()
    laden_units: _BySize = _BySize()
    empty_units: _BySize = _BySize()
    plugged_reefer_units: _BySize = _BySize()
    out_of_gauge_units: _BySize = _BySize()

    @property
    def boxes(self) -> int:
        types = self.laden_units, self.empty_units, self.plugged_reefer_units
        return self.total_units.boxes or sum(
            count.boxes for count in (*types, self.out_of_gauge_units)
        )


class _Forecast(_Shape):
    load_units: _ByType = _ByType()
    discharge_units: _ByType = _ByType()
    restow_units: _BySize = _BySize()

    @property
    def boxes(self) -> int:
        return self.load_units.boxes + self.discharge_units.boxes + self.restow_units.boxes


class Stamp(_Shape):
    """What one event or timestamp says."""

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
    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None
    length: Amount | None = None
    length_unit: str | None = None
    draft: Amount | None = None
    aft_draft: Amount | None = None
    forward_draft: Amount | None = None
    draft_unit: str | None = None
    forecasts: tuple[_Forecast, ...] = ()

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


def _found_at(**places: str) -> ConfigDict:
    """Each field is read from the first of its dotted paths that is present."""

    def alias(field: str) -> AliasChoices:
        paths = places.get(field, f"({field})").split()
        return AliasChoices(*(AliasPath(*path.split(".")) for path in paths))

    return ConfigDict(alias_generator=AliasGenerator(validation_alias=alias))


class PortCallEvent(Stamp):
    model_config = _found_at(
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
        length="vessel.lengthOverall",
        length_unit="vessel.vesselSizeUnit",
        draft="vessel.draft",
        aft_draft="vessel.aftDraft",
        forward_draft="vessel.forwardDraft",
        draft_unit="vessel.draftUnit",
        forecasts="movesForecasts",
    )


class JitTimestamp(Stamp):
    model_config = _found_at(
        id="timestampID",
        issued_at="eventCreatedDateTime",
        sender="publisher.partyName",
        port="UNLocationCode eventLocation.UNLocationCode",
        terminal="eventLocation.facilityCode eventLocation.facilitySMDGCode facilitySMDGCode",
        terminal_list="eventLocation.facilityCodeListProvider",
        berth="eventLocation.locationName",
        visit="portVisitReference",
        carrier_call="carrierTransportCallReference",
        service="portCallServiceTypeCode",
        facility="facilityTypeCode",
        phase="portCallPhaseTypeCode",
        happening="operationsEventTypeCode",
        classifier="eventClassifierCode",
        time="eventDateTime",
        imo="vesselIMONumber vessel.vesselIMONumber",
        call_sign="vessel.callSign",
        name="vessel.name",
        length="vessel.lengthOverall",
        length_unit="vessel.dimensionUnit",
        draft="vessel.draft",
        draft_unit="vessel.dimensionUnit",
    )


_JIT_KEYS = {"eventClassifierCode", "operationsEventTypeCode", "eventDateTime"}
_PORT_CALL_KEYS = {"portCall", "terminalCall", "portCallService"}


def read_stamp(item: Any) -> Stamp:
    if isinstance(item, dict):
        if item.keys() & _JIT_KEYS:
            return JitTimestamp.model_validate(_stated(item))
        if item.keys() & _PORT_CALL_KEYS:
            return PortCallEvent.model_validate(_stated(item))
    raise ValueError(
        "it is neither a Port Call 2.0 event (with portCall) nor a JIT 1.2 timestamp "
        "(with eventDateTime); check the feed's format"
    )


def _stated(value: Any) -> Any:
    """Senders write null or "" for a field that they mean to leave out."""
    if isinstance(value, dict):
        refuse_repeats(value)
        return {key: _stated(item) for key, item in value.items() if item not in (None, "")}
    return [_stated(item) for item in value] if isinstance(value, list) else value
