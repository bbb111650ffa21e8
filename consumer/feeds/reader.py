"""The one way in for a record, whatever its format."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from consumer.errors import BadInput
from consumer.feeds.cloudevents import Content, Headers, unwrap
from consumer.feeds.decoder import Decoded, Message, Rejected, Skipped
from consumer.feeds.framing import unframe
from consumer.feeds.plugins import find_decoder
from consumer.terminal import printable
from planner.live.events.shapes import Event, read_event
from planner.model import Port
from planner.model.errors import describe

MOST_BYTES = 1 << 20

MOST_FAULTS, MOST_ITEMS = 10_000, 100_000
"""In one record: rejections, and all that it gives. Beyond them the rest is not read."""

_LONGEST_REASON = 1000
_LONGEST_NAME = 128
_PLAUSIBLE_MS = range(10**11, 7 * 10**12)  # 1973 to 2191; a record may have -1 or 0


@dataclass(slots=True)
class Reading:
    """All that one record gave. A batch can give events and rejections both."""

    events: list[Event] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)

    @property
    def reason(self) -> str:
        """The causes of rejection, on one line that fits a header."""
        causes = " | ".join(rejected.reason for rejected in self.rejected[:3])
        more = len(self.rejected) - 3
        return causes + (f" | and {more} more" if more > 0 else "")

    @property
    def is_full(self) -> bool:
        items = len(self.events) + len(self.skipped)
        return len(self.rejected) >= MOST_FAULTS or items >= MOST_ITEMS

    def by_port(self) -> dict[str, list[Event]]:
        events: dict[str, list[Event]] = {}
        for event in self.events:
            events.setdefault(event.port, []).append(event)
        return events

    def reject(self, reason: str) -> None:
        line = printable(reason[:_LONGEST_REASON].replace("\n", "; "))
        self.rejected.append(Rejected(line.encode(errors="backslashreplace").decode()))


class Reader:
    """Reads the records of one partition. Make a new one after a seek: a decoder may hold parts."""

    def __init__(self, format: str, ports: Iterable[Port], most_bytes: int = MOST_BYTES) -> None:
        self._format = format
        self._most_bytes = most_bytes
        self._ports = {port.id: port for port in ports}
        decoder = find_decoder(format)
        # A plug-in may read Avro or Protobuf, and then needs the schema's id.
        self._unframes = decoder.__module__.startswith("consumer.")
        try:
            self._decoder = decoder(list(self._ports.values()))
        except Exception as error:
            raise BadInput(f"the {format} decoder does not start: {error!r}; repair it") from None

    def read(
        self, value: bytes | None, headers: Headers | None = None, timestamp: int | None = None
    ) -> Reading:
        """Never raises. `timestamp` is the record's, in milliseconds since 1970."""
        reading = Reading()
        if value is None:
            reading.skipped.append(Skipped("empty", "it is a tombstone"))
        elif len(value) > self._most_bytes:
            reading.reject(
                f"the record has {len(value):,} bytes, over the limit of {self._most_bytes:,}; "
                "send smaller batches"
            )
        else:
            try:
                value = unframe(value) if self._unframes else value
                self._read_contents(reading, unwrap(value, headers or ()), _time(timestamp))
            except ValueError as error:
                reading.reject(describe(error))
            except Exception as error:  # or one record would fail its partition for ever
                reading.reject(f"the record could not be opened: {error!r}; report this")
            if reading.is_full:
                reading.reject("the rest of the record is not read; send smaller batches")
        return reading

    def finish(self, timestamp: int | None = None) -> Reading:
        """What the decoder still holds when a file ends."""
        reading = Reading()
        self._gather(reading, self._decoder.finish, Content(b""), _time(timestamp))
        return reading

    def _read_contents(
        self, reading: Reading, contents: Iterable[Content | Skipped | Rejected], time: datetime
    ) -> None:
        for content in contents:
            if reading.is_full:
                break
            if isinstance(content, Skipped):
                reading.skipped.append(content)
            elif isinstance(content, Rejected):
                reading.reject(content.reason)
            else:
                message = Message(content.value, content.time or time)
                decode = partial(self._decoder.decode, message)
                self._gather(reading, decode, content, message.received_at)

    def _gather(
        self,
        reading: Reading,
        decode: Callable[[], Iterable[Decoded]],
        content: Content,
        time: datetime,
    ) -> None:
        try:
            for item in decode():
                if isinstance(item, Skipped):
                    reading.skipped.append(item)
                elif isinstance(item, Rejected):
                    reading.reject(item.reason)
                else:
                    self._check(reading, dict(item), content, time)
                if reading.is_full:
                    break
        except ValueError as error:
            reading.reject(describe(error))
        except Exception as error:  # a fault in a plug-in must not stop the service
            reading.reject(f"the {self._format} decoder failed: {error!r}; tell its author")

    def _check(
        self, reading: Reading, event: dict[str, object], content: Content, time: datetime
    ) -> None:
        if event.get("issued_at") is None:
            event["issued_at"] = time
        if content.id and event.get("id") is None:
            event["id"] = content.id[-_LONGEST_NAME:]
        if content.source and event.get("source") is None:
            event["source"] = content.source[:_LONGEST_NAME]
        try:
            reading.events.append(read_event(event, self._ports))
        except ValueError as error:
            # In a batch, only its id tells the sender which one is meant.
            which = f"{event['id']}: " if event.get("id") and self._format != "native" else ""
            reading.reject(f"{which}{error}")


def _time(timestamp: int | None) -> datetime:
    if timestamp is None or int(timestamp) not in _PLAUSIBLE_MS:
        return datetime.now(UTC)
    return datetime.fromtimestamp(timestamp / 1000, UTC)
