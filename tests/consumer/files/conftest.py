import pytest

from consumer.files import read_problem
from tests.consumer.files.samples import PORT


@pytest.fixture
def notes():
    return []


@pytest.fixture
def save(tmp_path):
    """The paths of a port file and of a list, given as text or bytes, with this mapping."""

    def save(content, mapping="", port=PORT):
        paths = tmp_path / "port.toml", tmp_path / "calls.csv"
        paths[0].write_text(f"{port}\n[call_list]\n{mapping}", encoding="utf-8")
        paths[1].write_bytes(content.encode() if isinstance(content, str) else content)
        return paths

    return save


@pytest.fixture
def read(save, notes):
    """The calls of such a list."""
    return lambda *given, **named: read_problem(*save(*given, **named), notes.append).calls


@pytest.fixture
def said(notes):
    return lambda words: any(words in note for note in notes)
