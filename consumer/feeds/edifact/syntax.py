"""EDIFACT's outer layers: interchanges, messages, segments and times."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone

from pydifact.control.characters import Characters
from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from consumer.feeds.decoder import Rejected
from consumer.feeds.forms import refuse_foreign

_CHARACTER_SETS = {
    **dict.fromkeys(("", "UNOA", "UNOB", "UNOC"), "latin-1"),
    "UNOD": "iso8859-2",
    "UNOE": "iso8859-5",
    "UNOF": "iso8859-7",
    "UNOG": "iso8859-3",
    "UNOH": "iso8859-4",
    "UNOI": "iso8859-6",
    "UNOJ": "iso8859-8",
    "UNOK": "iso8859-9",
    "UNOL": "iso8859-15",
    **dict.fromkeys(("UNOW", "UNOY"), "utf-8"),
}
_USUAL_SEPARATORS = "UNA:+.? '"
_LEVEL_B_SEPARATORS = "UNA\x1f\x1d.  \x1c"
_MOST_INTERCHANGES = 50_000
_BETWEEN_MESSAGES = ("UNG", "UNE", "UNZ")
_CLOCK = r"([0-9]{2})([0-9]{2})([0-9]{2})([0-9]{2})"
_SHORT, _DIGITS = "([0-9]{2})" + _CLOCK, "([0-9]{4})" + _CLOCK
_SECONDS, _ZONE = r"(?P<second>[0-9]{2})", r"(?P<zone>UTC|GMT|Z|[+-][0-9]{2}(?:[0-5][0-9])?)"
_TIME_FORMATS = {
    "203": (_DIGITS, "202703010930"),
    "204": (_DIGITS + _SECONDS, "20270301093000"),
    "205": (_DIGITS + _ZONE, "202703010930?+0200"),
    "208": (_DIGITS + _SECONDS + _ZONE, "20270301093000?+0200"),
    "303": (_DIGITS + _ZONE, "202703010930UTC"),
    "304": (_DIGITS + _SECONDS + _ZONE, "20270301093000UTC"),
    "201": (_SHORT, "2703010930"),
    "202": (_SHORT + _SECONDS, "270301093000"),
    "301": (_SHORT + _ZONE, "2703010930UTC"),
    "302": (_SHORT + _SECONDS + _ZONE, "270301093000UTC"),
}


@dataclass(frozen=True, eq=False, slots=True)
class Segment:
    elements: list[list[str]]
    """The tag, and then the components of each element."""

    @property
    def tag(self) -> str:
        return self.at(0)

    def at(self, element: int, component: int = 0) -> str:
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""

    def __str__(self) -> str:
        return "+".join(":".join(element) for element in self.elements)[:80]


@dataclass(frozen=True)
class Document:
    """One message, from its UNH up to its UNT."""

    interchange: Segment
    segments: list[Segment]

    @property
    def number(self) -> str:
        return self.segments[0].at(1)

    @property
    def kind(self) -> str:
        return self.segments[0].at(2)

    @property
    def directory(self) -> tuple[int, str]:
        """Its year and issue: D.99B is (1999, "B"). (0, "") if it does not say."""
        found = re.fullmatch("([0-9]{2})([AB])", self.segments[0].at(2, 2))
        return ((int(found[1]) + 20) % 100 + 1980, found[2]) if found else (0, "")


def documents(value: bytes) -> Iterator[Document | Rejected]:
    # Latin-1 keeps each byte, until an interchange has said what its own mean.
    text = value.replace(b"\xef\xbb\xbf", b"").lstrip().removesuffix(b"\x1a").decode("latin-1")
    if not text.startswith(("UNA", "UNB", "UNH")):
        refuse_foreign(value, "edifact")
        raise ValueError(
            f"it starts with {text[:12]!r} and not UNA, UNB or UNH; check the feed's format"
        )
    for count, (body, characters) in enumerate(_interchanges(text)):
        if count == _MOST_INTERCHANGES:
            raise ValueError(f"it joins over {count:,} interchanges; send the rest apart")
        try:
            body = _in_its_character_set(body)
        except ValueError as error:
            yield Rejected(str(error))
        else:
            yield from _documents(_segments(body, characters))


def _in_its_character_set(body: str) -> str:
    """Much that is labelled otherwise is UTF-8, which is hard to be by accident."""
    data = body.encode("latin-1")
    declared = found[1] if (found := re.match(r"\s*UNB.([A-Z]{4})", body)) else ""
    if "\x1b" not in body:  # the escapes of ISO 2022, whose bytes would pass for ASCII
        with suppress(UnicodeDecodeError):
            return data.decode()
    if declared not in _CHARACTER_SETS:
        raise ValueError(f"the character set {declared} is not read; send UTF-8, as UNOW")
    try:
        return data.decode(_CHARACTER_SETS[declared])
    except UnicodeDecodeError as error:
        before = body[max(0, error.start - 20) : error.start]
        raise ValueError(
            f"byte 0x{data[error.start]:02x} after {before!r} is not in the character set "
            f"{declared}; correct the one that UNB names"
        ) from None


def _interchanges(text: str) -> Iterator[tuple[str, Characters]]:
    """Each may choose its own separators, and pydifact reads only one set at a time."""
    start = 0
    while start < len(text):
        is_level_b = text.startswith("UNB\x1d", start)
        characters = Characters.from_str(_LEVEL_B_SEPARATORS if is_level_b else _USUAL_SEPARATORS)
        if text.startswith("UNA", start) and len(text) >= start + 9:
            characters = Characters.from_str(text[start : start + 9])
            start += 9
        if characters.escape_character == " ":  # a space says that there is none
            characters.escape_character = "\0"
        release, end = map(re.escape, (characters.escape_character, characters.segment_terminator))
        border = re.compile(rf"(?<!{release})(?:{release}{release})*+{end}[ \t\r\n]*+(?=UN[AB])")
        found = border.search(text, start)
        stop = found.end() if found else len(text)
        yield text[start:stop], characters
        start = stop


def _segments(body: str, characters: Characters) -> Iterator[Segment]:
    # Line breaks mean nothing, and some senders put one after every 80 characters.
    for ending in {"\r", "\n"} - {characters.segment_terminator}:
        body = body.replace(ending, "")
    tokens = Tokenizer().get_tokens(body.replace("\t", " ").lstrip(), characters)
    try:
        # The raw form: pydifact's Segment warns of every directory that it does not ship.
        for raw in Parser().convert_tokens_to_raw_segments(tokens):
            yield Segment([[part] if isinstance(part, str) else part for part in raw])
    except EDISyntaxError:
        yield Segment([["an unfinished segment"]])


def _documents(segments: Iterator[Segment]) -> Iterator[Document | Rejected]:
    interchange = Segment([])
    body: list[Segment] = []
    stray: Segment | None = None
    for segment in segments:
        if body and segment.tag in ("UNH", *_BETWEEN_MESSAGES):
            yield _cut_short(body)
            body = []
        if body and segment.tag == "UNT":
            yield _counted(Document(interchange, body), segment)
            body = []
        elif body or segment.tag == "UNH":
            body.append(segment)
        elif segment.tag == "UNB":
            interchange = segment
        elif segment.tag not in _BETWEEN_MESSAGES:
            stray = stray or segment
    if body:
        yield _cut_short(body)
    if stray:
        yield Rejected(f"{str(stray)!r} lies outside any message; put it between UNH and UNT")


def _cut_short(body: list[Segment]) -> Rejected:
    return Rejected(f"message {body[0].at(1)}: it has no UNT, so it was cut short; send it again")


def _counted(document: Document, trailer: Segment) -> Document | Rejected:
    """A lost LOC would give its times to the port before it, so the count matters."""
    count = len(document.segments) + 1
    if trailer.at(1).lstrip("0") == str(count):
        return document
    return Rejected(
        f"message {document.number}: UNT counts {trailer.at(1)!r} segments, but there are {count}; "
        "send it again whole, or correct the count"
    )


def time_in(dtm: Segment) -> datetime:
    """The time of a DTM segment: with no zone if it gives none."""
    text, code = dtm.at(1, 1), dtm.at(1, 2) or "203"
    if dtm.at(2):
        raise ValueError(f"{dtm}: a bare + splits the time; write an offset as ?+0200")
    if code not in _TIME_FORMATS:
        fault = "has no time of day" if code in ("101", "102") else "is not read"
        raise ValueError(f"{dtm}: format {code} {fault}; use one of {', '.join(_TIME_FORMATS)}")
    pattern, example = _TIME_FORMATS[code]
    if not (found := re.fullmatch(pattern, text)):
        raise ValueError(f"{dtm}: {text!r} is not in format {code}; write it like {example}")
    year, month, day, hour, minute = map(int, found.groups()[:5])
    year += 2000 if len(found[1]) == 2 else 0
    second, zone = found.groupdict().get("second", 0), found.groupdict().get("zone")
    try:
        return datetime(year, month, day, hour, minute, int(second), tzinfo=_offset(zone))
    except ValueError:
        raise ValueError(f"{dtm}: there is no such time; write it like {example}") from None


def _offset(zone: str | None) -> timezone | None:
    if not zone:
        return None
    if zone.isalpha():
        return UTC
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:] or 0))
    return timezone(-offset if zone[0] == "-" else offset)
