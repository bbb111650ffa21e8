"""The service's topics and operations, as an AsyncAPI 3 document."""

from typing import Any, NamedTuple

from consumer.feeds.cloudevents import OUR_TYPES

Json = dict[str, Any]


class _Channel(NamedTuple):
    action: str
    address: str | None
    """None where a setting names the topic."""
    description: str
    key: str
    message: Json
    compacted: bool = False


def _headers(required: dict[str, Json], optional: dict[str, Json]) -> Json:
    properties = {name: {"type": "string", **rest} for name, rest in (required | optional).items()}
    return {"type": "object", "required": list(required), "properties": properties}


def _cloud_headers(kind: str) -> Json:
    required: dict[str, Json] = {
        "ce_specversion": {"const": "1.0"},
        "ce_type": {"const": OUR_TYPES[kind]},
        "ce_source": {"description": f"/berthwise/PORT/{kind}"},
        "ce_id": {"description": "Unique within the source."},
        "ce_time": {"format": "date-time"},
        "content-type": {"const": "application/json"},
    }
    return _headers(
        required, {} if kind == "plan" else {"ce_subject": {"description": "The call."}}
    )


def _payload(name: str) -> Json:
    return {"payload": {"$ref": f"#/components/schemas/{name}"}}


_ANY_BYTES = {"contentType": "application/octet-stream"}
_CHANNELS = {
    "events": _Channel(
        "receive",
        "{prefix}.events",
        "One event a record, bare or in a CloudEvents envelope.",
        "Any. The port's id is best.",
        _payload("event"),
    ),
    "feeds": _Channel(
        "receive",
        None,
        "The topics named by --feeds: DCSA, EDIFACT, AIS or a plug-in's format, one to a topic.",
        "Any.",
        _ANY_BYTES,
    ),
    "plans": _Channel(
        "send",
        "{prefix}.plans",
        "Each port's whole plan. Its revision counts 1, 2, 3 with no gap or repeat.",
        "The port's id.",
        _payload("plan") | {"headers": _cloud_headers("plan")},
        compacted=True,
    ),
    "assignments": _Channel(
        "send",
        "{prefix}.assignments",
        "One call, when it changes. A tombstone, with no headers, when it leaves the plan.",
        "PORT/CALL",
        _payload("assignment") | {"headers": _cloud_headers("assignment")},
        compacted=True,
    ),
    "rejected": _Channel(
        "send",
        "{prefix}.rejected",
        "The original bytes of a record of which some or all could not be used.",
        "The original key.",
        _ANY_BYTES
        | {
            "headers": _headers(
                {name: {} for name in ("reason", "topic", "partition", "offset")},
                {"truncated": {"const": "true"}},
            )
        },
    ),
    "requestedTimes": _Channel(
        "send",
        None,
        "The topic named by --dcsa-topic: requested times of arrival at the berth.",
        "PORT/CALL",
        {
            "headers": _cloud_headers("requested-time"),
            "payload": {
                "description": "A PostEventsRequest of DCSA Port Call 2.0.0, with one event.",
                "type": "object",
                "required": ["events"],
                "properties": {"events": {"type": "array", "items": {"type": "object"}}},
            },
        },
    ),
}


def describe_service(schemas: Json) -> Json:
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Berthwise",
            "version": "1",
            "description": "Re-plans berths and quay cranes. Read its topics with read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"kafka": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {name: _channel(channel) for name, channel in _CHANNELS.items()},
        "operations": {
            name: {"action": channel.action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, channel in _CHANNELS.items()
        },
        "components": {"schemas": schemas},
    }


def _channel(channel: _Channel) -> Json:
    key = {"kafka": {"key": {"type": "string", "description": channel.key}}}
    described: Json = {
        "address": channel.address,
        "description": channel.description,
        "messages": {"record": channel.message | {"bindings": key}},
    }
    if channel.address:
        prefix = {"description": "The --topic-prefix setting.", "default": "berthwise"}
        described["parameters"] = {"prefix": prefix}
    if channel.compacted:
        described["bindings"] = {"kafka": {"topicConfiguration": {"cleanup.policy": ["compact"]}}}
    return described
