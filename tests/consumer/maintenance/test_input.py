"""What is wrong with a command's input is said before Kafka is asked."""

from pathlib import Path

import pytest

from consumer.maintenance.backup import Backup, to_bytes, to_value

FIRST_FORMAT = Path(__file__).with_name("export-format-1.json")


@pytest.mark.parametrize(
    "stored", [b'{"format":9,"name":"\\ud800\\u00e9","x":0.1}', b"\xff", b"[]", b""]
)
def test_any_stored_value_comes_through_the_file(stored, tmp_path):
    backup = Backup.read_file(FIRST_FORMAT)
    backup.ports["ONE"].records["some/key"] = to_value(stored)
    backup.write_file(tmp_path / "copy.json")
    assert (
        to_bytes(Backup.read_file(tmp_path / "copy.json").ports["ONE"].records["some/key"])
        == stored
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"ports"', '"calls"', "holds no state"),
        ('"format": 1', '"format": 2', "has format 2"),
        ('"format": 1,', '"format": 1', "line 3 column 2"),
        ('"records": {', '"records": {"call/X": "{oops}",', "'call/X' is not Base64"),
        ('"records": {', '"records": {"port": {},', "'port'"),
        ('"estimates"', '"guesses"', "record 'call/V0' of port ONE is damaged"),
        ('"port": {', '"call/port": {', "lacks its 'port' record; mend it in the file"),
        ('"revision": 2,', '"revision": 7,', "would not count on; set it to 7"),
        ('     "format": 1', '     "format": 99', "has format 99"),
        ('"read": {', '"read": {"events": 1,', "write TOPIC:NUMBER"),
        ('\\"assignments\\"', '\\"other\\"', "published.plan"),
    ],
)
def test_a_wrong_file_is_refused_with_the_place(berthwise, tmp_path, old, new, said):
    (file := tmp_path / "state.json").write_text(FIRST_FORMAT.read_text().replace(old, new, 1))
    outcome = berthwise("state", "import", file)
    assert outcome.code == 2
    assert said in outcome.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["state", "import", FIRST_FORMAT, "--port", "one"], "did you mean 'ONE'?"),
        (["state", "export", FIRST_FORMAT.parent], "name a file"),
        (["seek", "pcs", "--to", "2026-03-01T06:00"], "no time with an offset"),
        (["resend", "--since", "2999-01-01T00:00Z"], "in the future"),
    ],
)
def test_a_wrong_argument_is_refused(berthwise, words, said):
    outcome = berthwise(*words)
    assert outcome.code == 2
    assert said in outcome.err
