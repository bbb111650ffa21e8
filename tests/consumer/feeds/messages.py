"""Synthetic messages in each format, and a port to read them for."""

import json
import re
from datetime import datetime
from functools import reduce
from operator import xor
from pathlib import Path
from uuid import UUID

from consumer.feeds import Reader
from planner.model import Port

DOCS = Path(__file__).parents[3] / "docs"
IMO, MMSI, CALL_SIGN = "9074729", "209123000", "5BXY3"
EVENT_ID = "0a0a0a0a-0000-4000-8000-000000000001"
PORT_CALL_ID = "0b0b0b0b-0000-4000-8000-000000000002"
TERMINAL_CALL_ID = "0c0c0c0c-0000-4000-8000-000000000003"
SERVICE_ID = "0d0d0d0d-0000-4000-8000-000000000004"
RECEIVED = "2027-03-01T10:00:00Z"


def port_data(id="CYLMS", **feeds):
    cranes = [{"id": f"C{number}", "moves_per_h": 25} for number in (1, 2)]
    quays = [{"id": "East", "length_m": 400, "cranes": cranes}, {"id": "West", "length_m": 300}]
    return {"id": id, "timezone": "Asia/Nicosia", "quays": quays, "feeds": feeds}


def port(id="CYLMS", **feeds):
    return Port.model_validate(port_data(id, **feeds))


def milliseconds(time):
    return round(datetime.fromisoformat(time).timestamp() * 1000)


def as_bytes(value):
    if isinstance(value, dict | list):
        value = json.dumps(value)
    return value.encode() if isinstance(value, str) else value


def twice(message, key, first):
    """As JSON in which the last `key` has another value before its own."""
    before, _, after = json.dumps(message).rpartition(f'"{key}":')
    return f'{before}"{key}": {json.dumps(first)}, "{key}":{after}'


def read(format, value, *, ports=None, headers=(), at=RECEIVED, **feeds):
    return Reader(format, ports or [port(**feeds)]).read(as_bytes(value), headers, milliseconds(at))


def events(reading):
    assert reading.rejected == []
    return [json.loads(event.to_json()) for event in reading.events]


def only(reading):
    (event,) = events(reading)
    return event


def skips(reading):
    assert events(reading) == []
    return [skipped.kind for skipped in reading.skipped]


def cause(reading):
    assert reading.events == []
    (rejected,) = reading.rejected
    return rejected.reason


def port_call(classifier="EST", happening="ARRI", time="2027-03-02T08:00:00+02:00", **parts):
    """A Port Call 2.0 event. Each of `parts` is merged into the object of that name."""
    event = {
        "eventID": EVENT_ID,
        "eventUpdatedDateTime": "2027-03-01T09:00:00Z",
        "portCall": {
            "portCallID": PORT_CALL_ID,
            "portVisitReference": "LMS-27-0042",
            "UNLocationCode": "CYLMS",
        },
        "terminalCall": {"terminalCallID": TERMINAL_CALL_ID},
        "portCallService": {
            "portCallServiceID": SERVICE_ID,
            "portCallServiceTypeCode": "BERTH",
            "portCallServiceEventTypeCode": happening,
        },
        "vessel": {
            "vesselIMONumber": IMO,
            "vesselName": "TEST CARRIER",
            "lengthOverall": 210.2,
            "vesselSizeUnit": "MTR",
        },
        "timestamp": {"classifierCode": classifier, "serviceDateTime": time},
    }
    for name, part in parts.items():
        event[name] = event[name] | part if isinstance(part, dict) else part
    return event


def jit(**fields):
    return {
        "publisher": {"partyName": "Test Line"},
        "vesselIMONumber": IMO,
        "UNLocationCode": "CYLMS",
        "facilityTypeCode": "BRTH",
        "portCallServiceTypeCode": None,
        "eventClassifierCode": "EST",
        "operationsEventTypeCode": "ARRI",
        "eventDateTime": "2027-03-02T08:00:00+02:00",
    } | fields


SHIP = f"TDT+20+071W+1+++++{IMO}:146:11:TEST CARRIER"
UNB = "UNB+UNOC:3+AGENT+PORT+270301:1100+7'\n"


def edifact(kind, *segments, function="9", number="1"):
    body = [f"UNH+{number}+{kind}:D:04B:UN", f"BGM+23+M{number}+{function}", *segments]
    return "".join(f"{segment}'\n" for segment in [*body, f"UNT+{len(body) + 1}+{number}"])


def berman(*segments, function="9", number="1"):
    head = "RFF+ATZ:LMS-27-0042", SHIP, "MEA+AAE+ACS+MTR:210.2", "LOC+153+CYLMS:139:6"
    tail = segments or ["DTM+132:202703020800:203"]
    return edifact("BERMAN", *head, *tail, function=function, number=number)


def checksummed(text):
    return f"{text}*{reduce(xor, text.encode(), 0):02X}"


def tags(text):
    return f"\\{checksummed(text)}\\"


def ais(eta=(3, 2, 6, 0), destination="CYLMS", *, imo=IMO, mmsi=MMSI, thread="1,A", bits=424):
    """The two sentences of a message 5, packed here so that pyais is not its own witness."""

    def text(letters, size):
        return [(ord(letter) % 64, 6) for letter in letters.ljust(size, "@")]

    fields = [(5, 6), (0, 2), (int(mmsi), 30), (0, 2), (int(imo), 30), *text(CALL_SIGN, 7)]
    fields += [*text("TEST CARRIER", 20), (70, 8), (150, 9), (60, 9), (15, 6), (15, 6), (1, 4)]
    fields += [*zip(eta, (4, 5, 5, 6), strict=True), (105, 8), *text(destination, 20), (0, 8)]
    packed = "".join(f"{value:0{width}b}" for value, width in fields)[:bits]
    fill = -bits % 6
    sixes = [int((packed + "0" * fill)[at : at + 6], 2) for at in range(0, bits, 6)]
    payload = "".join(chr(six + (48 if six < 40 else 56)) for six in sixes)
    return [
        "!" + checksummed(f"AIVDM,2,1,{thread},{payload[:60]},0"),
        "!" + checksummed(f"AIVDM,2,2,{thread},{payload[60:]},{fill}"),
    ]


def envelope(**fields):
    return {"specversion": "1.0", "id": "ce-1", "source": "/pcs", "type": "test.eta"} | fields


def example(page, language, start=""):
    """The code block of that page of the manual which begins so."""
    manual = (DOCS / page).read_text(encoding="utf-8")
    (block,) = re.findall(rf"```{language}\n({re.escape(start)}.*?)```", manual, re.DOTALL)
    return block


def requested_time(value):
    """The one event of an answer, checked against the limits and formats of Port Call 2.0."""
    longest = {"portVisitReference": 50, "vesselName": 50, "facilityCode": 6, "UNLocationCode": 5}
    longest |= {"vesselIMONumber": 8, "vesselMMSINumber": 9, "vesselCallSign": 10}

    def check(part):
        for name, field in part.items():
            if isinstance(field, dict):
                check(field)
            elif name.endswith("ID"):
                assert str(UUID(field)) == field
            elif name.endswith("DateTime"):
                assert datetime.fromisoformat(field).tzinfo
                assert len(field) <= 30
            else:
                assert 0 < len(field) <= longest.get(name, 100)

    (event,) = json.loads(value)["events"]
    check(event)
    assert event["timestamp"]["classifierCode"] == "REQ"
    assert event["portCallService"]["portCallServiceTypeCode"] == "BERTH"
    assert event["portCallService"]["portCallServiceEventTypeCode"] == "ARRI"
    assert event["portCallService"]["serviceLocation"]["locationName"]
    return event
