import pytest

from planner.model import Port
from planner.model.intake import Defaults, Intake, missing
from planner.model.register import Register, RegisterEntry

DEFAULTS = Defaults(quay="A", alternative_quays=["B"], moves=500, handling_min=600, max_cranes=2)
FEEDS = Intake(defaults=DEFAULTS)


def test_a_bare_call_takes_every_default():
    assert FEEDS.fill({"length_m": 90, "quay": None}) == {
        "length_m": 90,
        "quay": "A",
        "alternative_quays": ("B",),
        "moves": 500,
        "handling_min": 600,
        "max_cranes": 2,
    }


@pytest.mark.parametrize(
    "workload",
    [{"handling_min": 60}, {"moves": 0}, {"tonnes": 9}, {"handling_min_by_quay": {"C": 60}}],
)
def test_what_a_call_states_is_never_overridden_or_contradicted(workload):
    stated = {"quay": "C", "min_cranes": 3} | workload
    assert FEEDS.fill(stated) == stated


def test_a_berth_stands_for_the_quay():
    stated = {
        "eta": "2027-03-01T00:00Z",
        "length_m": 90,
        "berth": "7",
        "tonnes": 9,
        "max_cranes": 1,
    }
    assert FEEDS.fill(stated) == stated
    assert missing(stated) is None


def test_the_register_comes_before_the_defaults_and_both_are_named():
    ships = Register([RegisterEntry(imo="1", name="Auk", length_m=90, draft_m=6.5)])
    feeds = Intake(ships=ships, defaults=Defaults(length_m=200, moves=500))
    assert feeds.fill({"imo": "1", "draft_m": 5}) == {
        "imo": "1",
        "name": "Auk",
        "length_m": 90,
        "draft_m": 5,
        "moves": 500,
    }
    assert feeds.assumed({"imo": "1"}) == (
        "length_m 90, draft_m 6.5 from the ship register; moves 500 from the port's defaults"
    )
    assert feeds.assumed({"length_m": 90, "moves": 1}) is None
    assert "Auk" not in feeds.to_json()


def test_missing_names_each_lack_and_the_remedy():
    whole = {"eta": "2027-03-01T00:00Z", "length_m": 90, "quay": "A", "moves": 0}
    assert missing(whole) is None
    assert missing(whole | {"eta": None}) == "it has no eta; send what is missing"
    assert missing(whole | {"quay": None, "length_m": None}) == (
        "it has no quay, no length_m; send what is missing, "
        "or state defaults under port.feeds.defaults"
    )


@pytest.mark.parametrize(
    ("feeds", "words"),
    [
        ({"defaults": {"quay": "Est"}}, "feeds.defaults.quay.*did you mean 'East'"),
        ({"defaults": {"alternative_quays": ["Est"]}}, "did you mean 'East'"),
        ({"defaults": {"handling_min_by_quay": {"Est": 60}}}, "did you mean 'East'"),
        ({"berths": {"7": "Est"}}, "feeds.berths.7.*did you mean 'East'"),
        ({"defaults": {"min_cranes": 3, "max_cranes": 2}}, "swap them"),
        ({"ais_after_h": True}, "not a number"),
    ],
)
def test_a_slip_in_the_settings_is_caught_on_loading(feeds, words):
    with pytest.raises(ValueError, match=words):
        Port(id="P", timezone="UTC", quays=[{"id": "East", "length_m": 100}], feeds=feeds)
