"""CloudEvents 1.0 on Kafka: the envelopes that come in, and the headers that go out."""

import base64
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, get_args
from urllib.parse import quote

from pydantic import BaseModel, Field

from consumer.feeds import jsontext
from consumer.feeds.decoder import Rejected, Skipped
from planner.model.errors import describe
from planner.model.strict_json import refuse_repeats
from planner.model.values import Instant

Headers = Sequence[tuple[str, bytes | None]]
Kind = Literal["plan", "assignment", "requested-time"]

OUR_TYPES = {kind: f"berthwise.{kind}.v1" for kind in get_args(Kind)}

_STARTS_AS_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*[{\[]")


class Content(NamedTuple):
    """A message, and what its envelope says of it."""

    value: bytes
    id: str | None = None
    source: str | None = None
    time: datetime | None = None


class _Attributes(BaseModel):
    specversion: Literal["1.0"]
    id: str = Field(min_length=1, coerce_numbers_to_str=True)
    source: str = Field(min_length=1)
    type: str = Field(min_length=1)
    time: Instant | None = None


def unwrap(value: bytes, headers: Headers) -> Iterator[Content | Skipped | Rejected]:
    named = {name.lower(): (text or b"").decode(errors="replace") for name, text in headers}
    media_type = named.get("content-type", "").strip().lower()
    if media_type.startswith("application/cloudevents"):
        if "+" in media_type and "+json" not in media_type:
            raise ValueError(f"content-type {media_type!r} is not read; use JSON or binary mode")
        yield from _structured(jsontext.load(value))
    elif "ce_specversion" in named:
        attributes = {name[3:]: text for name, text in named.items() if name.startswith("ce_")}
        yield _open(attributes, value)
    elif (envelopes := _unlabelled(value)) is not None:
        yield from _structured(envelopes)
    else:
        yield Content(value)


def _unlabelled(value: bytes) -> Any:
    """Structured envelopes that came with no content-type, as from a file or a console producer."""
    if b'"specversion"' not in value or not _STARTS_AS_JSON.match(value):
        return None
    body = jsontext.load(value)
    items = body if isinstance(body, list) else [body]
    return body if any(isinstance(item, dict) and "specversion" in item for item in items) else None


def _structured(body: Any) -> Iterator[Content | Skipped | Rejected]:
    for envelope in body if isinstance(body, list) else [body]:
        if isinstance(envelope, dict):
            yield _open(envelope)
        else:
            yield Rejected("CloudEvents envelope: it is not a JSON object; send one for each event")


def _open(envelope: dict[str, Any], value: bytes | None = None) -> Content | Skipped | Rejected:
    try:
        refuse_repeats(envelope)
        said = _Attributes.model_validate(envelope)
        if said.type in OUR_TYPES.values():
            return Skipped("echo", f"it is our own {said.type}, come back")
        return Content(_data(envelope) if value is None else value, said.id, said.source, said.time)
    except ValueError as error:
        return Rejected(f"CloudEvents envelope: {describe(error)}")


def _data(envelope: dict[str, Any]) -> bytes:
    data, encoded = envelope.get("data"), envelope.get("data_base64")
    if (data is None) == (encoded is None):
        raise ValueError("it needs either data or data_base64; give exactly one")
    if data is not None:
        return data.encode() if isinstance(data, str) else jsontext.dump(data)
    try:
        return base64.b64decode(encoded or "", validate=True)
    except (ValueError, TypeError):
        raise ValueError("data_base64 is not Base64; encode the message as in RFC 4648") from None


def cloud_headers(
    kind: Kind, port: str, id: str, time: datetime | None, subject: str | None = None
) -> list[tuple[str, bytes]]:
    """Binary-mode headers for a record of ours. `id` need only be unique within kind and port."""
    attributes = {
        "ce_specversion": "1.0",
        "ce_type": OUR_TYPES[kind],
        "ce_source": f"/berthwise/{quote(port, safe='')}/{kind}",
        "ce_id": _header_text(id),
        "ce_time": time and time.astimezone(UTC).isoformat().replace("+00:00", "Z"),
        "ce_subject": subject and _header_text(subject),
        "content-type": "application/json",
    }
    return [(name, text.encode()) for name, text in attributes.items() if text]


def _header_text(text: str) -> str:
    """CloudEvents forbids control characters, which a call's id may hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f%]", lambda found: quote(found[0]), text)
