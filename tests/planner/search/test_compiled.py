"""How the search is compiled and cached."""

import pytest

from planner.search.encoding.encode import encode
from planner.search.kernel import entries, noise, slots
from planner.search.tuning import Tuning
from tests.planner.ports import call, harbour


@pytest.mark.parametrize(("module", "name"), [(slots, "FOREVER"), (noise, "MOST_CRANES")])
def test_an_imported_constant_is_part_of_the_digest(monkeypatch, module, name):
    before = entries.digest()
    monkeypatch.setattr(module, name, getattr(module, name) - 1)
    assert entries.digest() != before


def test_a_tuning_value_needs_no_new_compile(monkeypatch):
    before = entries.digest()
    monkeypatch.setattr(Tuning, "push_time", 2)
    assert entries.digest() == before


def test_compiled_code_is_never_left_with_a_wrong_address():
    port = encode(harbour(call("V"))).port
    with pytest.raises(AttributeError, match="write into it"):
        port.calls = port.calls.copy()
    with pytest.raises(AssertionError):
        type(port)(**vars(port) | {"calls": port.modes})
