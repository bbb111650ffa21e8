"""NMEA sentences that carry AIS, and the joining of those that come in parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence, TagBlock

from consumer.feeds.decoder import Skipped

MOST_WAITING = 1000
MOST_APART = timedelta(seconds=10)

_LINE = re.compile(
    rb"(?P<tags>(?:\\[^\\]*\\)*+)(?P<sentence>[!$][A-Z]{2}VD[MO],[^*]*\*[0-9A-Fa-f]{2})(?P<tail>,.*)?"
)
_OTHER_NMEA = re.compile(rb"(?:\\[^\\]*\\)*+(?:[!$](?![A-Z]{2}VD[MO])[A-Z0-9]+,.*)?|#.*")
_EPOCH = re.compile(r"[0-9]{9,10}(\.[0-9]+)?|[0-9]{13}")


@dataclass(frozen=True)
class Part:
    sentence: AISSentence
    thread: tuple[object, ...]
    """What the parts of one message have in common."""
    heard_at: datetime | None
    """By the receiving station, if the line says."""
    received_at: datetime


def read_part(line: bytes, received_at: datetime) -> Part | Skipped:
    if not (found := _LINE.fullmatch(line)):
        if _OTHER_NMEA.fullmatch(line):
            return Skipped("other_message", "it is not an AIS sentence")
        raise ValueError(f"{_shown(line)} is not a whole NMEA sentence; send it as !AIVDM,...*hh")
    try:
        sentence = AISSentence(found["sentence"])
    except AISBaseException:
        raise ValueError(f"{_shown(line)} has malformed fields; check the receiver") from None
    tags = [TagBlock(raw) for raw in found["tags"].split(b"\\") if raw]
    for tag in tags:
        tag.init()
    if not (sentence.is_valid and all(tag.is_valid for tag in tags)):
        raise ValueError(f"{_shown(line)} fails its checksum; it was damaged on the way")
    # In a group, only the first part need name its station.
    origin = [tag.group.group_id for tag in tags if tag.group] or [
        tag.source_station for tag in tags if tag.source_station
    ]
    thread = (*origin, sentence.talker_id, sentence.channel, sentence.seq_id, sentence.frag_cnt)
    return Part(sentence, thread, _heard_at(tags, found["tail"] or b""), received_at)


def _heard_at(tags: list[TagBlock], tail: bytes) -> datetime | None:
    """From a tag block or, as some providers have it, after the checksum."""
    stated = next((tag.receiver_timestamp for tag in tags if tag.receiver_timestamp), None)
    if stated and not _EPOCH.fullmatch(stated):
        raise ValueError(
            f"the tag c:{stated} is not a time; give seconds or milliseconds since 1970"
        )
    text = stated or tail.rpartition(b",")[2].decode("latin-1").strip()
    if not _EPOCH.fullmatch(text):
        return None
    return datetime.fromtimestamp(float(text) / (1000 if float(text) > 1e10 else 1), UTC)


def _shown(line: bytes) -> str:
    return repr(line[:120].decode(errors="replace"))


class Joiner:
    """Holds the first parts of messages until the rest come, within a bound."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[object, ...], list[Part]] = {}

    def add(self, part: Part) -> Iterator[list[Part] | Skipped]:
        """Gives a message's parts once they are all there, and a skip for any given up."""
        parts = self._waiting.pop(part.thread, [])
        if parts and not _follows(parts, part):
            yield _unfinished(parts)
            parts = []
        parts.append(part)
        if len(parts) != part.sentence.frag_num:
            yield Skipped("fragment", "it is a later part of a message whose start did not come")
        elif len(parts) == part.sentence.frag_cnt:
            yield parts
        else:
            self._waiting[part.thread] = parts
            if len(self._waiting) > MOST_WAITING:
                yield _unfinished(self._waiting.pop(next(iter(self._waiting))))

    def give_up(self) -> Iterator[Skipped]:
        waiting, self._waiting = self._waiting, {}
        return map(_unfinished, waiting.values())


def _follows(parts: list[Part], part: Part) -> bool:
    first = parts[0]
    if first.heard_at and part.heard_at:
        apart = part.heard_at - first.heard_at
    else:
        apart = part.received_at - first.received_at
    return part.sentence.frag_num == len(parts) + 1 and abs(apart) <= MOST_APART


def _unfinished(parts: list[Part]) -> Skipped:
    return Skipped("fragment", f"the rest of {_shown(parts[0].sentence.raw)} did not come")
