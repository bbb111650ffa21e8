"""Two requests in versions that aiokafka lacks, with the field names of Kafka's protocol guide."""

from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.group import HeartbeatResponse_v1
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

FENCED_INSTANCE_ID = 82

_TEXT = CompactString("utf-8")
_TAGS = "tags", TaggedFields
_TOPIC_ID = ("id_high", Int64), ("id_low", Int64)


class _MetadataResponse10(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _BROKERS = CompactArray(
        ("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS
    )
    _PARTITIONS = CompactArray(
        ("error_code", Int16),
        ("partition", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", CompactArray(Int32)),
        ("isr", CompactArray(Int32)),
        ("offline_replicas", CompactArray(Int32)),
        _TAGS,
    )
    _TOPICS = CompactArray(
        ("error_code", Int16),
        ("topic", _TEXT),
        *_TOPIC_ID,
        ("is_internal", Boolean),
        ("partitions", _PARTITIONS),
        ("topic_authorized_operations", Int32),
        _TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", _BROKERS),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", _TOPICS),
        ("cluster_authorized_operations", Int32),
        _TAGS,
    )


class _MetadataRequest10(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION = 3, 10, True
    RESPONSE_TYPE = _MetadataResponse10
    SCHEMA = Schema(
        ("topics", CompactArray(*_TOPIC_ID, ("topic", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_authorized_operations", Boolean),
        ("include_topic_authorized_operations", Boolean),
        _TAGS,
    )


class MetadataWithIds(Request[_MetadataRequest10]):  # type: ignore[misc]
    """Also gives topic ids and leader epochs, from Kafka 2.8 on. It creates no topic."""

    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, struct: type[_MetadataRequest10]) -> _MetadataRequest10:
        return struct([(0, 0, topic, {}) for topic in self._topics], False, False, False, {})

    def prepare(self, versions: dict[int, tuple[int, int]]) -> Any:
        try:
            return super().prepare(versions)
        except NotImplementedError:
            return MetadataRequest(self._topics, allow_auto_topic_creation=False).prepare(versions)


class _HeartbeatRequest3(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION = 12, 3
    RESPONSE_TYPE = HeartbeatResponse_v1
    SCHEMA = Schema(
        ("group", String("utf-8")),
        ("generation_id", Int32),
        ("member_id", String("utf-8")),
        ("group_instance_id", String("utf-8")),
    )


class StaticHeartbeat(Request[_HeartbeatRequest3]):  # type: ignore[misc]
    """Names the instance, so that the coordinator can say that another has taken the name."""

    API_KEY = 12

    def __init__(self, group: str, generation: int, member: str, instance: str) -> None:
        self._fields = group, generation, member, instance

    def build(self, struct: type[_HeartbeatRequest3]) -> _HeartbeatRequest3:
        return struct(*self._fields)
