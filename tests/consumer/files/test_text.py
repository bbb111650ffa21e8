"""Encodings, and files of events."""

import json

import pytest

from consumer.errors import BadInput
from consumer.files import read_events, read_text

EVENTS = [{"type": "eta", "call": "Señora\N{LINE SEPARATOR}1"}, {"pin": {"quay": "A"}}]
ONE, TWO = (json.dumps(event, ensure_ascii=False) for event in EVENTS)


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / "file"

    return save


def test_a_western_code_page_is_read_with_a_note(saved, notes):
    assert read_text(saved("a\nConceição".encode("cp1252")), notes.append) == "a\nConceição"
    assert "Windows-1252, so line 2 has 'Conceição'" in notes[0]


def test_one_stray_byte_does_not_spoil_the_rest(saved, notes):
    assert read_text(saved("Ποσειδών Se".encode() + b"\xf1ora"), notes.append) == "Ποσειδών Señora"
    assert len(notes) == 1


@pytest.mark.parametrize(
    ("name", "page"),
    [("Капитан", "cp1251"), ("供班桨垫", "gbk"), ("サクラ", "cp932"), ("둥돋넓", "cp949")],
)
def test_another_code_page_is_not_guessed(saved, name, page):
    with pytest.raises(BadInput, match=f"line 2 .*save the file as UTF-8.*'{name}' in {page}"):
        read_text(saved(f"name\n{name}\n".encode(page)))


def test_a_cut_utf16_file_is_refused(saved):
    with pytest.raises(BadInput, match="is damaged"):
        read_text(saved(ONE.encode("utf-16")[:-1]))


@pytest.mark.parametrize(
    ("content", "numbers"),
    [
        (f"{ONE}\n{TWO}\n", [1, 2]),
        (f"\r\n{ONE}\r\n  \r\n{TWO}".encode("utf-16"), [2, 4]),
        (f"\ufeff{ONE}\n\ufeff{TWO}\n", [1, 2]),
        (f"{ONE}{TWO}", [1, 1]),
        (f"[{ONE}, {TWO}]", [1, 1]),
        (json.dumps(EVENTS, indent=2), [2, 6]),
        ("\n".join(json.dumps(event, indent=2) for event in EVENTS), [1, 5]),
    ],
)
def test_each_event_comes_with_its_line(saved, content, numbers):
    lines = list(read_events(saved(content)))
    assert [json.loads(line.text) for line in lines] == EVENTS
    assert [line.number for line in lines] == numbers


@pytest.mark.parametrize(
    "bad", ['{"type": "eta", "call":', "// note", "[1, 2]", f"{ONE} x", '{"a":' * 5000], ids=len
)
def test_a_broken_line_takes_no_other_with_it(saved, bad):
    lines = read_events(saved(f"{bad}\n{ONE}\n{bad}\n{TWO}"))
    assert list(lines) == list(enumerate([bad, ONE, bad, TWO], 1))


@pytest.mark.parametrize("indent", [None, 2])
def test_a_long_event_is_one_record(saved, indent):
    events = [EVENTS[0] | {"windows": [{"start": "2027-03-01T00:00Z"}] * n} for n in (30, 900, 0)]
    lines = read_events(saved(json.dumps(events, indent=indent)))
    assert [json.loads(line.text) for line in lines] == events
