import pytest

from planner.model.register import Register, RegisterEntry

PETREL = RegisterEntry(imo="1", mmsi="11", call_sign="AAA", name="Grey Pétrel", length_m=200)
NAMELESS = RegisterEntry(name="Barge 7", length_m=60)
TWINS = (
    RegisterEntry(imo="2", name="Auk", length_m=90),
    RegisterEntry(imo="3", name="Auk", length_m=120),
)
SHIPS = Register([PETREL, PETREL.model_copy(update={"name": "Old name"}), NAMELESS, *TWINS])


@pytest.mark.parametrize(
    ("facts", "ship"),
    [
        ({"imo": "1", "name": "Auk", "call_sign": "NEW"}, PETREL),
        ({"mmsi": "11"}, PETREL),
        ({"call_sign": "aaa"}, PETREL),
        ({"name": "M/V GREY-PETREL"}, PETREL),
        ({"imo": "9", "name": "barge 7"}, NAMELESS),
        ({"imo": "3", "name": "Auk"}, TWINS[1]),
        ({"name": "Auk"}, None),
        ({"imo": "9", "name": "Grey Petrel"}, None),
        ({"call_sign": "BBB", "name": "Grey Petrel"}, None),
        ({}, None),
    ],
)
def test_a_ship_is_found_unless_it_may_be_another(facts, ship):
    assert SHIPS.find(facts) == ship
