"""What a decoder is: it turns one message into events, skips and rejections."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any, ClassVar, Literal

from planner.model import Port


@dataclass(frozen=True, slots=True)
class Message:
    value: bytes
    """Already out of its CloudEvents envelope, if it had one."""
    received_at: datetime
    """The envelope's time, or else the record's timestamp."""

    @property
    def text(self) -> str:
        try:
            return self.value.decode().removeprefix("\ufeff")
        except UnicodeDecodeError as error:
            byte = self.value[error.start]
            raise ValueError(
                f"byte {error.start} (0x{byte:02x}) is not UTF-8; send the text as UTF-8"
            ) from None


@dataclass(frozen=True, slots=True)
class Skipped:
    """Sound traffic that changes no plan."""

    kind: str
    """One of a few fixed words: skips are counted by it."""
    reason: str


@dataclass(frozen=True, slots=True)
class Rejected:
    """A broken or ambiguous message, or part of one."""

    reason: str


Decoded = Mapping[str, Any] | Skipped | Rejected
"""A mapping is an event in the native shape. The reader checks it, and times in it may be local."""


class Decoder(ABC):
    """One instance reads one partition of one topic, in order."""

    framing: ClassVar[Literal["lines", "json", "lines or json", "file"]] = "lines"
    """What counts as one message in a file: a line, a JSON value, either, or all of it."""

    def __init__(self, ports: Iterable[Port]) -> None:
        self.all_ports = list(ports)
        self._ports: dict[str, list[Port]] = {}
        for port in self.all_ports:
            for name in {plain(name) for name in (port.id, *port.feeds.aliases)} - {""}:
                self._ports.setdefault(name, []).append(port)

    @abstractmethod
    def decode(self, message: Message) -> Iterable[Decoded]:
        """Raising ValueError rejects the message; what was yielded before that still counts."""

    def finish(self) -> Iterable[Decoded]:
        """What is still held when a file ends."""
        return ()

    def ports_named(self, name: str, terminal: str | None = None) -> list[Port]:
        """Our ports with this id or alias. Terminals of one harbour may share an alias."""
        ports = self._ports.get(plain(name), [])
        if not terminal:
            return ports
        listed = [port for port in ports if plain(terminal) in map(plain, port.feeds.terminals)]
        return listed or [port for port in ports if not port.feeds.terminals]


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without its case, spaces and punctuation: `nl rtm` is `NLRTM`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).upper()
