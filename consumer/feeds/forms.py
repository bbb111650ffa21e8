"""Names the form of a message that a decoder cannot read, so that its sender knows what to do."""

import re

_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:\{|\[\s*[][{])")
_BY_START = {
    rb"UN[ABH]": ("EDIFACT", "edifact"),
    rb"(\\.*\\)?[!$]..VD[MO],": ("an AIS sentence", "ais"),
    rb"ISA.00": ("ANSI X12", None),
    rb"(?s)<.{0,400}portCallMessage": ("a PortCDM or S-211 port call message", None),
    rb"<": ("XML", None),
}
_BY_KEYS = {
    ("type", "port"): ("a Berthwise event", "native"),
    ("MessageType", "Message"): ("AIS from aisstream.io", "ais"),
    ("eta", "draught", "destination", "posType"): ("AIS from Digitraffic", "ais"),
    ("class", "mmsi"): ("AIS in gpsd's JSON", None),
    ("msg_type", "mmsi"): ("AIS in pyais's JSON", None),
    ("MMSI", "DEST"): ("AIS in AISHub's JSON", None),
    ("portCalls",): ("Portnet's list of port calls", None),
    ("metadata", "payload"): ("the Track & Trace 3.0 beta", None),
    ("portCallServiceID",): ("the JIT 2.0 beta", None),
    ("terminalCallID",): ("the JIT 2.0 beta", None),
    ("portCallID",): ("the JIT 2.0 beta", None),
    ("classifierCode", "dateTime"): ("the JIT 2.0 beta", None),
    ("placeOfReceipt", "legs"): ("a DCSA Commercial Schedules route", None),
    ("location", "vesselSchedules"): ("a DCSA Commercial Schedules port schedule", None),
    ("transportCallID", "facilityTypeCode"): ("a transport call of OVS 1 or 2", None),
    ("scheduleID",): ("a schedule of OVS 1 or 2", None),
    ("eventType", "recordTime"): ("a Port Call Optimisation event", None),
    ("portCallId", "reportedAt"): ("a PortCDM or S-211 port call message", None),
    ("httpMethod", "statusCode"): ("a DCSA error response", None),
    ("eventDateTime", "transportEventTypeCode", "transportCallID"): ("Track & Trace 2.0", None),
    ("eventDateTime", "eventTypeCode"): ("Track & Trace 1", None),
    ("events",): ("a batch of DCSA events", "dcsa"),
    ("eventDateTime",): ("a DCSA event", "dcsa"),
    ("portCall",): ("a DCSA event", "dcsa"),
    ("vesselSchedules",): ("a DCSA schedule", "dcsa"),
}


def is_json(value: bytes) -> bool:
    """Whether it starts as an object or a list of them, which a line of a log does not."""
    return bool(_JSON.match(value))


def refuse_foreign(message: object, format: str) -> None:
    """Raise ValueError if the bytes, or the JSON object, are in a known form of another format."""
    name, home = _form_of(message) or ("", format)
    if home != format:
        remedy = f"read it with the format {home}" if home else "convert it, or add a decoder"
        raise ValueError(f"it is {name}, which the {format} format does not read; {remedy}")


def _form_of(message: object) -> tuple[str, str | None] | None:
    if isinstance(message, bytes):
        start = message[:500].removeprefix(b"\xef\xbb\xbf").lstrip()
        return next((form for mark, form in _BY_START.items() if re.match(mark, start)), None)
    keys = message.keys() if isinstance(message, dict) else ()
    return next((form for marks, form in _BY_KEYS.items() if all(k in keys for k in marks)), None)
