"""A plan's answer to the carriers: DCSA Port Call 2.0 requested times of arrival at the berth."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol
from uuid import UUID, uuid5

from pydantic_core import to_json

from consumer.feeds.cloudevents import cloud_headers
from planner.model import Assignment, Call, Plan, Port

_NAMESPACE = UUID("b6f1c0de-52a7-4c1e-9d53-0c6a7e1f8b24")
_UUID = "(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_LOCODE = "[A-Z]{2}[A-Z2-9]{3}"


class Answer(NamedTuple):
    key: str
    value: bytes
    headers: list[tuple[str, bytes]]


class Calls(Protocol):
    """What a port remembers of its calls' messages."""

    def call(self, call_id: str, /) -> Call | None: ...
    def references(self, call_id: str, /) -> Mapping[str, str]: ...
    def reply(self, call_id: str, /) -> Mapping[str, str]: ...


def requested_times(plan: Plan, port: Port, calls: Calls) -> list[Answer]:
    """One for each ship still to berth whose start or quay is new, or whose ETA awaits an answer.

    A carrier's confirmation is not answered, or the two sides would never stop.
    """
    if plan.as_of is None:
        raise ValueError("only a published plan, which has as_of, can be answered with")
    before = {change.call: change.before for change in plan.changes}
    causes = set(plan.caused_by or ())

    def is_due(row: Assignment) -> bool:
        if row.call in before:
            old = before[row.call]
            if old is None or (old.start, old.quay) != (row.start, row.quay):
                return True
        reply = calls.reply(row.call)
        return reply.get("classifier") == "EST" and reply.get("event") in causes

    return [
        _answer(row, f"{plan.revision}/{row.call}", plan.as_of, port, calls)
        for row in plan.assignments
        if row.status == "planned" and is_due(row)
    ]


def _answer(row: Assignment, name: str, as_of: datetime, port: Port, calls: Calls) -> Answer:
    references, reply, call = (
        calls.references(row.call),
        calls.reply(row.call),
        calls.call(row.call),
    )

    def uuid(given: str | None, purpose: str) -> str:
        """The sender's own if it gave one, or else one that is the same each time."""
        return _fitting(given, _UUID) or str(uuid5(_NAMESPACE, f"{port.id}/{row.call}/{purpose}"))

    codes = (reply.get("port"), port.id, *port.feeds.aliases)
    locode = next((code for code in codes if _fitting(code, _LOCODE)), None)
    terminal = reply.get("terminal") or next(iter(port.feeds.terminals), None)
    event_id = uuid(None, f"{name}/{as_of.timestamp()}")
    event = {
        "eventID": event_id,
        "replyToEventID": _fitting(reply.get("event"), _UUID),
        "eventUpdatedDateTime": _stamp(as_of),
        "portCall": {
            "portCallID": uuid(references.get("port_call"), "port call"),
            "portVisitReference": _fitting(references.get("visit", row.call), ".{1,50}"),
            "UNLocationCode": locode,
        },
        "terminalCall": {
            "terminalCallID": uuid(references.get("terminal_call"), "terminal call"),
            "terminalCallReference": _fitting(references.get("carrier_call"), ".{1,100}"),
        },
        "portCallService": {
            "portCallServiceID": uuid(reply.get("service"), "berth arrival"),
            "portCallServiceTypeCode": "BERTH",
            "portCallServiceEventTypeCode": "ARRI",
            "portCallPhaseTypeCode": "INBD",
            "facilityTypeCode": "BRTH",
            "serviceLocation": {
                "locationName": _berth_name(port, row.quay)[:100],
                "UNLocationCode": locode,
                "facility": {
                    "facilityCode": terminal,
                    "facilityCodeListProvider": reply.get("terminal_list", "SMDG")[:10],
                }
                if _fitting(terminal, ".{1,6}")
                else None,
            },
        },
        "vessel": _vessel(call) if call else None,
        "timestamp": {"classifierCode": "REQ", "serviceDateTime": _stamp(row.start)},
    }
    headers = cloud_headers("requested-time", port.id, event_id, as_of, row.call)
    return Answer(f"{port.id}/{row.call}", to_json({"events": [_given(event)]}), headers)


def _vessel(call: Call) -> dict[str, str | None]:
    return {
        "vesselIMONumber": _fitting(call.imo, "[0-9]{7,8}"),
        "vesselMMSINumber": _fitting(call.mmsi, "[0-9]{9}"),
        "vesselCallSign": _fitting(call.call_sign, ".{1,10}"),
        "vesselName": call.name and call.name[:50],
    }


def _berth_name(port: Port, quay: str) -> str:
    """The carriers' name for a quay, if they have just one."""
    names = [name for name, named in port.feeds.berths.items() if named == quay]
    return names[0] if len(names) == 1 else quay


def _fitting(text: str | None, pattern: str) -> str | None:
    """An identifier that the schema has no room for is left out: cut short, it would be another."""
    return text if text and re.fullmatch(pattern, text) else None


def _stamp(time: datetime) -> str:
    """The schema allows 30 characters, too few for microseconds and an offset."""
    return time.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    pruned = {name: _given(v) if isinstance(v, dict) else v for name, v in fields.items()}
    return {name: value for name, value in pruned.items() if value}
