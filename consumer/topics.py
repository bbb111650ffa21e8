"""The names of the topics, and which partition a key belongs to."""

from functools import lru_cache
from typing import NamedTuple, Self

from aiokafka.partitioner import murmur2


class Topics(NamedTuple):
    events: str
    plans: str
    assignments: str
    rejected: str
    routed: str
    """Internal: records on their way to the partition of their port."""
    state: str
    """Internal: what each port knows, and how far the input has been read."""

    @classmethod
    def under(cls, prefix: str) -> Self:
        return cls(*(f"{prefix}.{name}" for name in cls._fields))


@lru_cache(maxsize=2**14)
def partition_of(key: str, partitions: int) -> int:
    """As the Java client and aiokafka choose it, and librdkafka with `murmur2_random`."""
    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions
