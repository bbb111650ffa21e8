"""How far a shard's input is dealt with, when each of its ports commits at its own pace."""

from collections.abc import Iterable, Mapping
from typing import Self

from aiokafka import TopicPartition

from consumer.kafka.inputs import Offsets
from consumer.kafka.stored import Stored

CHECKPOINT_KEY = b"checkpoint"

Marks = dict[str, int]
"""Offsets of the next record by `topic:partition`. A missing one is 0."""


class Checkpoint(Stored, frozen=True):
    """Part of every commit. It, and not the group's offsets, is where a new owner resumes."""

    read: Marks = {}  # noqa: RUF012
    """All before these is routed, rejected or planned, but for the events of ports `behind`."""
    behind: dict[str, Marks] = {}  # noqa: RUF012
    """From where each port that was still at work needs its events again."""
    topic_ids: dict[str, str] = {}  # noqa: RUF012
    """Which topic of each name the offsets belong to. The first release did not store this."""

    @classmethod
    def find(cls, stored: Mapping[bytes, bytes]) -> Self:
        return cls.load(stored[CHECKPOINT_KEY]) if CHECKPOINT_KEY in stored else cls()

    def replaced(self, topic_ids: Mapping[str, str]) -> list[str]:
        """The topics that are not those that were read: made anew, or on another cluster."""
        return [name for name, now in topic_ids.items() if self.topic_ids.get(name, now) != now]

    def on(self, topic_ids: Mapping[str, str]) -> "Checkpoint":
        """The same for these topics. One that was replaced is to be read from its start."""
        replaced = self.replaced(topic_ids)

        def valid(marks: Marks) -> Marks:
            return {name: at for name, at in marks.items() if place(name).topic not in replaced}

        return Checkpoint(
            read=valid(self.read),
            behind={port: valid(marks) for port, marks in self.behind.items()},
            topic_ids={**self.topic_ids, **topic_ids},
        )

    def moved_to(self, offsets: Offsets) -> Self:
        marks = {_name(partition): offset for partition, offset in offsets.items()}
        behind = {port: own | marks for port, own in self.behind.items()}
        return self.model_copy(update={"read": self.read | marks, "behind": behind})

    def of_ports(self, ports: Iterable[str]) -> Self:
        """As if no other port were behind."""
        behind = {port: self.behind[port] for port in ports if port in self.behind}
        return self.model_copy(update={"behind": behind})

    def needs(self, topic: str, partition: int, offset: int, port: str | None = None) -> bool:
        """Whether a record is new: to `port`, or with none, to the shard."""
        return offset >= self.behind.get(port or "", self.read).get(f"{topic}:{partition}", 0)

    def resume_at(self, partitions: Iterable[TopicPartition]) -> Offsets:
        everyone = self.read, *self.behind.values()
        return {at: min(marks.get(_name(at), 0) for marks in everyone) for at in partitions}


class Ledger:
    def __init__(
        self, restored: Checkpoint, ports: Iterable[str], partitions: Iterable[TopicPartition]
    ) -> None:
        # A port that is no longer served would hold the input back for ever.
        self.restored = restored.of_ports(ports).model_copy(deep=True)
        self.start = self.restored.resume_at(partitions)
        self.new = {at for at in self.start if _name(at) not in restored.read}
        self._position = {_name(partition): offset for partition, offset in self.start.items()}
        self._waiting: dict[str, Marks] = {}
        self._working: dict[str, Marks] = {}

    def advance(self, position: Offsets, delivered_to: Iterable[str] = ()) -> None:
        """The reader has come to `position`, and put events in the inboxes of these ports."""
        for port in delivered_to:
            self._waiting.setdefault(port, self._position)
        marks = {_name(partition): offset for partition, offset in position.items()}
        for name, offset in self._position.items():
            if marks[name] < offset:
                self._forget(name)
        self._position = marks

    def take(self, port: str) -> None:
        """The port has emptied its inbox."""
        if port in self._waiting:
            self._working.setdefault(port, self._waiting.pop(port))

    def settle(self, port: str) -> None:
        """What came of the events that it took is in the commit being made."""
        self._working.pop(port, None)

    def checkpoint(self) -> Checkpoint:
        restored = self.restored
        read = _furthest(restored.read, self._position)
        since = dict.fromkeys(restored.behind, self._position) | self._waiting | self._working
        marks = {
            port: _furthest(restored.behind.get(port, restored.read), position)
            for port, position in since.items()
        }
        behind = {port: at for port, at in marks.items() if at != read}
        return Checkpoint(read=read, behind=behind, topic_ids=restored.topic_ids)

    def _forget(self, name: str) -> None:
        """The partition is read from its start again, so the offsets that we have mean nothing."""
        for marks in (self.restored.read, *self.restored.behind.values()):
            marks.pop(name, None)
        for marks in (*self._waiting.values(), *self._working.values()):
            marks[name] = 0


def place(name: str) -> TopicPartition:
    topic, _, partition = name.rpartition(":")
    return TopicPartition(topic, int(partition))


def _name(partition: TopicPartition) -> str:
    return f"{partition.topic}:{partition.partition}"


def _furthest(one: Marks, other: Marks) -> Marks:
    return {name: max(one.get(name, 0), other.get(name, 0)) for name in one | other}
