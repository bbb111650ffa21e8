"""Confluent Schema Registry's framing: a zero byte, a schema's id in four, and then the message."""

import re

_FRAME = re.compile(rb"\x00(.{4})(.+)", re.DOTALL)
_STARTS_AS_JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\]\s*$')


def unframe(value: bytes) -> bytes:
    """The JSON inside a frame, or any other value as it is. The registry is never asked."""
    frame = _FRAME.fullmatch(value)
    if not frame:
        return value
    if _STARTS_AS_JSON.match(frame[2]):
        return frame[2]
    raise ValueError(
        f"it is Avro or Protobuf in Schema Registry framing (schema {int.from_bytes(frame[1])}), "
        "which is not read; send JSON, with that framing or without"
    )
