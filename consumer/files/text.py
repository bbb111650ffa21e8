"""The one place where a file's bytes become text."""

import codecs
import re
import sys
import unicodedata
from collections.abc import Callable
from contextlib import nullcontext, suppress
from itertools import islice
from pathlib import Path

from consumer.errors import BadInput
from consumer.terminal import say

Note = Callable[[str], None]
"""Hears what a reader assumed, so that nothing is guessed in silence."""

SAVE_AS_UTF8 = "save the file as UTF-8"
_MOST_BYTES = 64 * 2**20
"""As text, a file may take four times its size, and reading it makes copies."""

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "gbk", "cp950", "cp932", "cp949")
_STRAY = re.compile("[\udc80-\udcff]")
"""A byte that is not UTF-8, as `surrogateescape` keeps it."""
_NOT_ASCII = re.compile("[^\x00-\x7f]+")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_RUNS_JUDGED = 100_000
_NEVER_WESTERN = frozenset(b"\x81\x82\x83\x8d\x8f\x90\x9d")


def read_bytes(path: Path, most: int = _MOST_BYTES) -> bytes:
    """`-` is the standard input."""
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; give the path of a file to read") from None
    if len(data) > most:
        raise BadInput(
            f"{path} is over {most >> 20} MB; check that it is the right file, or split it"
        )
    return data


def read_text(path: Path, note: Note = say) -> str:
    return decode(read_bytes(path), path, note)


def decode(
    data: bytes, path: Path, note: Note, encoding: str | None = None, remedy: str = SAVE_AS_UTF8
) -> str:
    """Text with plain line ends and composed accents. `encoding` is for a file with no mark."""
    encoding = _evident_encoding(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _unmarked(data, path, note, remedy)
    except UnicodeError as error:
        raise BadInput(f"{path} is damaged, or is not {encoding} ({error}); {remedy}") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined with `cat` have a mark at the start of each part.
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def _unmarked(data: bytes, path: Path, note: Note, remedy: str) -> str:
    """Read the bytes that are not UTF-8 as Western letters, unless they clearly are none.

    A few ship names are too little text to tell other code pages apart, so none is guessed.
    """
    text = data.decode(errors="surrogateescape")
    if b"\0\0" in data[:400]:
        raise BadInput(f"{path} is not a text file; check the path, or {remedy}")
    strays = (run for run in _NOT_ASCII.finditer(text) if _STRAY.search(run[0]))
    runs = [*islice(strays, _RUNS_JUDGED)]
    if foreign := next((run for run in runs if not _is_western(run[0])), None):
        line, word = _word_at(text, foreign.start())
        readings = {page: _read(word, page) for page in _OTHER_SCRIPTS}
        likely = ", ".join(
            f"{reading!r} in {page}"
            for page, reading in readings.items()
            if all(letter.isascii() or letter.isalpha() for letter in reading)
        )
        raise BadInput(
            f"{path}, line {line} is not UTF-8, and its encoding is unclear; {remedy}"
            + (f". It has {likely}" if likely else "")
        )
    line, word = _word_at(text, runs[0].start())
    note(
        f"{path} is not UTF-8 and was read as Windows-1252, so line {line} has "
        f"{_western(word)!r}; if that is wrong, {remedy}"
    )
    return _western(text)


def _is_western(run: str) -> bool:
    """Western words have few accented letters in a row."""
    data = run.encode(errors="surrogateescape").replace(b"\xa0", b"")
    return len(data) < 4 and _NEVER_WESTERN.isdisjoint(data)


def _western(text: str) -> str:
    return text.translate(_AS_WESTERN)


def _read(raw: str, encoding: str) -> str:
    return raw.encode(errors="surrogateescape").decode(encoding, "replace")


def _word_at(text: str, index: int) -> tuple[int, str]:
    """The number of the line, and the word, at this place."""
    before = re.split(r'[\s",;]', text[max(0, index - 30) : index])[-1]
    after = re.split(r'[\s",;]', text[index : index + 30])[0]
    return text.count("\n", 0, index) + 1, before + after
