"""NMEA sentences that carry AIS, and the joining of those that come in parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice

from pyais.exceptions import AISBaseException
from pyais.messages import AISSentence, MessageType5

from consumer.feeds.ais.report import Eta, StaticData
from consumer.feeds.ais.tags import PARTLY_CHECKED, Tags, read_tags, time_in
from consumer.feeds.decoder import Skipped
from consumer.feeds.forms import refuse_foreign

MOST_WAITING = 1000
MOST_APART = timedelta(seconds=10)

_MOST_BETWEEN = 32
"""Other messages that may begin between two parts that are not tagged alike."""
_LONGEST_LINE = 4096
_BITS = range(420, 433)  # 424 by the standard; transponders cut or pad the end
_LINE = re.compile(
    r"(?:UdPbC\x00)?"  # the header of a datagram, by IEC 61162-450
    r"(?P<head>[\[0-9][^\\!$]{8,40}(?=[\\!$]))?(?P<tags>(?:\\[^\\]*\\)*+)\s*+"
    r"(?:(?P<sentence>[!$]..VD[MO],[^*]*\*[0-9A-Fa-f]{2})(?P<tail>[,;\s].*)?"
    r"|[!$](?!..VD[MO])[-A-Z0-9]+,.*|#.*|)"
)
_AROUND_A_TIME = "[],;| \t"


@dataclass(frozen=True, slots=True)
class _Part:
    sentence: AISSentence
    tags: Tags
    received_at: datetime

    @property
    def sequence(self) -> tuple[object, ...]:
        sentence = self.sentence
        return sentence.talker_id, sentence.channel, sentence.seq_id, sentence.frag_cnt

    @property
    def thread(self) -> tuple[object, ...]:
        return self.tags.group, self.tags.station, self.sequence


class Receiver:
    """Reads lines in order, and holds the first parts of messages until the rest come."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[object, ...], list[_Part]] = {}
        self._opening = Tags()
        """Of the last line with no AIS sentence: it may open a group, and give its time."""
        self._is_partly_checked = False

    def hear(self, line: bytes, received_at: datetime) -> Iterator[StaticData | Skipped]:
        found = len(line) <= _LONGEST_LINE and _LINE.fullmatch(line.decode("latin-1"))
        if not found:
            refuse_foreign(line, "ais")
            raise ValueError(
                f"{_shown(line)} is not a whole NMEA sentence; send it as !AIVDM,...*hh"
            )
        tags = read_tags(found["tags"])
        if not found["sentence"]:
            self._opening = tags
            yield Skipped("other_message", "it is not an AIS sentence")
            return
        sentence = _sentence(found["sentence"].encode("latin-1"))
        yield from self._news(tags.faults)
        if tags.group and tags.group == self._opening.group:
            tags.heard_at = tags.heard_at or self._opening.heard_at
        tags.heard_at = tags.heard_at or _logged_at(found["head"], found["tail"])
        yield from self._add(_Part(sentence, tags, received_at))

    def give_up(self) -> Iterator[Skipped]:
        waiting, self._waiting = self._waiting, {}
        return map(_unfinished, waiting.values())

    def _news(self, faults: list[Skipped]) -> Iterator[Skipped]:
        """A station's habit is told once, and damage each time."""
        for fault in faults:
            if fault is not PARTLY_CHECKED or not self._is_partly_checked:
                yield fault
            self._is_partly_checked |= fault is PARTLY_CHECKED

    def _add(self, part: _Part) -> Iterator[StaticData | Skipped]:
        parts = [part]
        if part.sentence.frag_num == 1:
            # Only a group shows that a second part has overtaken its first, and is not left over.
            ahead = self._waiting.get(part.thread) if part.tags.group else None
            if ahead and _follows(parts, ahead[0]):
                parts += self._waiting.pop(part.thread)
        elif earlier := self._start_of(part):
            parts = [*self._waiting.pop(earlier[0].thread), part]
        elif not part.tags.group:
            yield Skipped("fragment", "it is a later part of a message whose start did not come")
            return
        if len(parts) == part.sentence.frag_cnt:
            yield _report(parts)
            return
        if overtaken := self._waiting.pop(parts[0].thread, None):
            yield _unfinished(overtaken)
        self._waiting[parts[0].thread] = parts
        if len(self._waiting) > MOST_WAITING:
            yield _unfinished(self._waiting.pop(next(iter(self._waiting))))

    def _start_of(self, part: _Part) -> list[_Part] | None:
        """Any tag may be on one part only. The likeliest start wins, and then the latest."""
        if (parts := self._waiting.get(part.thread)) and _follows(parts, part):
            return parts
        recent = islice(reversed(self._waiting.values()), _MOST_BETWEEN)
        starts = [parts for parts in recent if _follows(parts, part)]
        return max(starts, key=lambda parts: _likeness(parts[0], part), default=None)


def _sentence(raw: bytes) -> AISSentence:
    try:
        sentence = AISSentence(raw)
    except AISBaseException:
        raise ValueError(f"{_shown(raw)} has malformed fields; check the receiver") from None
    if not sentence.is_valid:
        raise ValueError(f"{_shown(raw)} fails its checksum; it was damaged on the way")
    return sentence


def _logged_at(head: str | None, tail: str | None) -> datetime | None:
    """Some providers put the time before the sentence, or last after its checksum."""
    for text in filter(None, (head, tail and tail.rpartition(",")[2])):
        if time := time_in(text.strip(_AROUND_A_TIME)):
            return time
    return None


def _follows(parts: list[_Part], part: _Part) -> bool:
    first = parts[0]
    ours, theirs = first.tags, part.tags
    is_elsewhere = ours.station and theirs.station and ours.station != theirs.station
    if is_elsewhere or first.sentence.frag_num > 1:
        return False
    if ours.group and theirs.group:
        # Satellite feeds do not always give a group's parts one sequence number.
        is_one = ours.group == theirs.group and first.sentence.frag_cnt == part.sentence.frag_cnt
    else:
        is_one = first.sequence == part.sequence
    if ours.heard_at and theirs.heard_at:
        apart = theirs.heard_at - ours.heard_at
    else:
        apart = part.received_at - first.received_at
    return is_one and part.sentence.frag_num == len(parts) + 1 and abs(apart) <= MOST_APART


def _likeness(first: _Part, part: _Part) -> tuple[bool, ...]:
    return (
        first.tags.group == part.tags.group,
        first.sequence == part.sequence,
        first.tags.station == part.tags.station,
    )


def _report(parts: list[_Part]) -> StaticData | Skipped:
    if (kind := parts[0].sentence.ais_id) != 5:
        return Skipped("other_message", f"AIS message {kind} has no ETA")
    sentence = AISSentence.assemble_from_iterable([part.sentence for part in parts])
    bits = 6 * len(sentence.payload) - parts[-1].sentence.fill_bits
    if bits not in _BITS:
        raise ValueError(
            f"an AIS message 5 has {bits} bits and not 424, so a part is lost or belongs to "
            "another message; have the receiver add tag blocks with groups"
        )
    said = sentence.decode()
    assert isinstance(said, MessageType5)
    heard = (part.tags.heard_at for part in parts if part.tags.heard_at)
    return StaticData(
        mmsi=said.mmsi,
        imo=said.imo,
        call_sign=said.callsign or "",
        name=said.shipname or "",
        destination=said.destination or "",
        eta=Eta(said.month, said.day, said.hour, said.minute),
        heard_at=next(heard, parts[0].received_at),
    )


def _unfinished(parts: list[_Part]) -> Skipped:
    return Skipped("fragment", f"the rest of {_shown(parts[0].sentence.raw)} did not come")


def _shown(line: bytes) -> str:
    return repr(line[:120].decode(errors="replace"))
