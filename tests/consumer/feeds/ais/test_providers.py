"""AIS as JSON. The shapes are the providers', and the values are synthetic."""

import pytest

from tests.consumer.feeds.messages import CALL_SIGN, IMO, MMSI, ais, cause, only, read, skips

DIGITRAFFIC = {
    "timestamp": 1803895200000,
    "mmsi": int(MMSI),
    "imo": int(IMO),
    "callSign": CALL_SIGN,
    "name": "TEST CARRIER",
    "destination": "CY LMS",
    "eta": 201088,
    "draught": 105,
    "posType": 1,
}


def aisstream(**fields):
    static = {
        "UserID": int(MMSI),
        "ImoNumber": int(IMO),
        "CallSign": f"{CALL_SIGN}  ",
        "Name": "TEST CARRIER@@@@",
        "Destination": "GRPIR>CYLMS   ",
        "Eta": {"Month": 3, "Day": 2, "Hour": 6, "Minute": 0},
        "Valid": True,
    }
    return {
        "MessageType": "ShipStaticData",
        "MetaData": {"time_utc": "2027-03-01 10:00:00.000000000 +0000 UTC"},
        "Message": {"ShipStaticData": static | fields},
    }


@pytest.mark.parametrize("message", [DIGITRAFFIC, [DIGITRAFFIC], aisstream()])
def test_it_gives_what_the_sentences_give_and_has_its_own_time(message):
    assert only(read("ais", message, at="2027-03-01T11:00Z")) == only(read("ais", "\n".join(ais())))


def test_digitraffics_mqtt_messages_have_no_mmsi():
    event = only(read("ais", DIGITRAFFIC | {"mmsi": None}))
    assert (event["imo"], event.get("mmsi")) == (IMO, None)


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        (DIGITRAFFIC | {"eta": 1596}, "no_eta"),
        (DIGITRAFFIC | {"destination": None}, "other_port"),
        ({"time": 1803895200, "sog": 10.1, "lat": 34.5, "lon": 33.0}, "other_message"),
        (aisstream(Eta=None), "no_eta"),
        ({"MessageType": "PositionReport", "Message": {}}, "other_message"),
    ],
)
def test_what_gives_no_eta_for_us_is_skipped(message, kind):
    assert skips(read("ais", message)) == [kind]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (DIGITRAFFIC | {"eta": 1803967200}, "eta: 1803967200 is not accepted"),
        (DIGITRAFFIC | {"timestamp": "soon"}, "'soon' is not a time"),
        (aisstream(Valid=False), "not valid"),
        (aisstream(Eta={"Month": 15, "Day": 2, "Hour": 6, "Minute": 0}), "which is no time"),
        ([{"ship": 1}], "[0]: it is AIS neither from Digitraffic"),
    ],
)
def test_a_broken_message_is_rejected(message, words):
    assert words in cause(read("ais", message))
