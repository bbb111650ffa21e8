"""A ship register serves lists and events alike."""

import json

import pytest

from consumer.errors import BadInput
from consumer.files import read_call_list, read_list_events, read_problem
from planner.live import LivePort
from tests.consumer.files.samples import PORT, workbook

SHIPS = [
    ["IMO", "Call sign", "Name", "LOA (ft)", "Draught", "Type"],
    [9074729, "5BXY2", "Grey Petrel", 1000, 12.5, "container"],
    [9074731, "", "Little Auk", 328, "", ""],
]
CSV = "".join(",".join(map(str, row)) + "\n" for row in SHIPS)
REGISTER = '[ship_register]\nfile = "ships"\n[port.feeds.defaults]\nlength_m = 150\n'
LIST = (
    "Vessel,Call sign,Draft,ETA,Quay,Moves\n"
    "Renamed,5bxy2,9,2027-03-01 06:00,container,100\n"
    "M/V LITTLE AUK,,,2027-03-01 07:00,container,100\n"
    "Stranger,,,2027-03-01 08:00,container,100\n"
)


@pytest.fixture(autouse=True)
def ships(tmp_path):
    (tmp_path / "ships").write_text(CSV)
    return tmp_path / "ships"


@pytest.mark.parametrize(
    "content", [CSV.encode("utf-16"), workbook(Fleet=SHIPS)], ids=["csv", "xlsx"]
)
def test_a_list_takes_what_it_lacks_from_the_register(read, ships, said, content):
    ships.write_bytes(content)
    assert [(c.imo, c.length_m, c.draft_m, c.kind) for c in read(LIST, REGISTER)] == [
        ("9074729", 305, 9, "container"),
        ("9074731", 100, None, None),
        (None, 150, None, None),
    ]
    assert said("rows 2-3: length_m is taken from the ship register")
    assert said("row 4: not in the ship register")


def test_a_list_read_alone_gives_whole_calls(save):
    _, calls = read_call_list(*save(LIST, REGISTER), print)
    assert [call.length_m for call in calls] == [305, 100, 150]


def test_a_running_port_is_not_sent_what_it_can_look_up(save):
    _, events = read_list_events(*save(LIST, REGISTER), print)
    assert [(event.imo, event.length_m, event.draft_m) for event in events] == [
        ("9074729", None, 9),
        ("9074731", None, None),
        (None, None, None),
    ]


EVENT = {"type": "call", "port": "ZZTST", "call": "V1", "imo": "9074729", "quay": "container"}
EVENT |= {"eta": "2027-03-01T06:00Z", "moves": 100, "issued_at": "2027-02-28T06:00Z"}


def test_an_event_takes_what_it_lacks_and_nothing_stored_holds_the_register(
    save, tmp_path, berthwise
):
    port, _ = save("", REGISTER)
    (tmp_path / "events").write_text(json.dumps(EVENT))
    options = "--iterations", 0, "--json", "--audit", tmp_path / "audit"
    plans = berthwise("replay", port, tmp_path / "events", *options).out
    assert json.loads(plans.splitlines()[-1])["assignments"][0]["length_m"] == 305
    audited = "".join(file.read_text() for file in (tmp_path / "audit").iterdir())
    assert "Grey Petrel" in audited
    assert "Little Auk" not in audited + plans


def test_a_changed_register_is_noticed_at_a_restart(save, ships):
    port, _ = save("", REGISTER)
    records = LivePort(read_problem(port)).take_changes()
    assert not any(b"Petrel" in record for record in records.values())
    assert LivePort.restore(read_problem(port), records).notes == []
    ships.write_text(CSV.replace("1000", "900"))
    assert "ship_register" in LivePort.restore(read_problem(port), records).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV + "9074729,,Grey Petrel,900,,\n", "rows 2, 4: IMO 9074729 has differing particulars"),
        (CSV + ",,,900,9,\n", "row 4: it names no ship"),
        (CSV.replace("328", "long"), r"(?s)ship_register\.skip_bad_rows.*row 3, column LOA \(ft\)"),
        ("Name,Pituus\nAuk,90\n", r"ship_register\.columns\.length_m"),
    ],
)
def test_a_bad_register_is_explained(save, ships, content, message):
    ships.write_text(content)
    with pytest.raises(BadInput, match=message):
        read_problem(save("", REGISTER)[0])


def test_the_register_may_be_named_in_one_line(save):
    port, _ = save("", port=f'ship_register = "ships"\n{PORT}')
    assert len(read_problem(port).port.feeds.ships) == 2
