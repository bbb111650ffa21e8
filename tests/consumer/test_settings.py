import json
import logging
import re
from pathlib import Path

import pytest
import structlog
from prometheus_client.metrics import MetricWrapperBase

from consumer import logs, metrics
from consumer.errors import BadInput
from consumer.settings import Settings, read_secret

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


def test_an_option_beats_the_environment_which_beats_the_default(monkeypatch):
    monkeypatch.setenv("BERTHWISE_TOPIC_PREFIX", "north")
    monkeypatch.setenv("BERTHWISE_SECONDS", "2")
    monkeypatch.setenv("BERTHWISE_FEEDS", "pcs=dcsa, ships = ais")
    monkeypatch.setenv("BERTHWISE_GROUP", "")
    settings = Settings.load(seconds=3, topic_prefix=None)

    assert (settings.seconds, settings.group_id, settings.clock) == (3, "north", "wall")
    assert settings.inputs == {"north.events": "native", "pcs": "dcsa", "ships": "ais"}


@pytest.mark.parametrize(
    ("given", "address"),
    [("8080", "127.0.0.1:8080"), (":8080", "127.0.0.1:8080"), ("[::1]:80", "[::1]:80")],
)
def test_an_address_with_no_host_is_loopback(given, address):
    assert Settings.load(http=given).http == address


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bootstrap": "kafka"}, "bootstrap: 'kafka' is not an address; write HOST:PORT"),
        ({"bootstrap": "PLAINTEXT://kafka:9092"}, "write HOST:PORT"),
        ({"http": "localhost:99999"}, "http: 'localhost:99999'"),
        ({"topic_prefix": "a b"}, "'a b' is not a name in Kafka"),
        ({"clock": "sun"}, "'wall' or 'event'"),
        ({"seconds": float("nan")}, "seconds: nan"),
        ({"feeds": "pcs"}, "write TOPIC=DECODER"),
        ({"feeds": "pcs=dcsa,pcs=ais"}, "two decoders"),
        ({"feeds": "berthwise.plans=dcsa"}, "one the service writes"),
        ({"dcsa_topic": "berthwise.state"}, "has another use"),
        ({"security_protocol": "sasl_ssl"}, "set BERTHWISE_SASL_USERNAME"),
        ({"sasl_username": "me", "sasl_password": "hush"}, "would ignore the login"),
        ({"sasl_mechanism": "oauthbearer"}, "BERTHWISE_OAUTH_TOKEN_URL go together"),
        ({"oauth_token_url": "http://login.example.com/token"}, "http is for loopback only"),
        ({"oauth_token_url": "https://me:hush@login.example.com"}, "with no login in it"),
        ({"oauth_extensions": "cluster"}, "write NAME=VALUE"),
        ({"tls_ca_file": __file__}, "would not encrypt"),
        ({"sasl_password_file": "no/such/file"}, "sasl_password_file: 'no/such/file'"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(options, words):
    with pytest.raises(BadInput) as refusal:
        Settings.load(**options)
    assert words in str(refusal.value)
    assert "hush" not in str(refusal.value)


def test_a_secret_file_wins_and_loses_only_its_line_end(tmp_path):
    (tmp_path / "secret").write_bytes(b"\xef\xbb\xbf pass word \r\n")
    settings = Settings.load(board_token="hush", board_token_file=tmp_path / "secret")

    assert read_secret(settings.board_token, settings.board_token_file) == " pass word "
    assert "hush" not in repr(settings)


def test_the_manual_has_every_setting_and_metric_and_no_other():
    manual = MANUAL.read_text()
    names = {name.upper() for name in Settings.model_fields}
    assert all(re.search(rf"\b(BERTHWISE_)?{name}\b", manual) for name in names)
    assert set(re.findall(r"BERTHWISE_([A-Z_]+)", manual)) <= names

    collectors = [it for it in vars(metrics).values() if isinstance(it, MetricWrapperBase)]
    exposed = {it.describe()[0].name for it in collectors}
    assert set(re.findall(r"`(berthwise_[a-z_]+?)(?:_total)?[`{]", manual)) == exposed


@pytest.fixture
def _own_logging():
    handlers, config = logging.root.handlers[:], structlog.get_config()
    logging.root.handlers.clear()
    yield
    logging.root.handlers[:] = handlers
    logging.captureWarnings(False)
    structlog.configure(**config)


@pytest.mark.usefixtures("_own_logging")
@pytest.mark.parametrize("on_terminal", [False, True])
def test_logs_are_json_but_readable_on_a_terminal(capsys, monkeypatch, on_terminal):
    monkeypatch.setattr("sys.stderr.isatty", lambda: on_terminal)
    logs.configure()
    structlog.get_logger("consumer.test").info("rejected", reason="\x1b[2Jgone")
    line = capsys.readouterr().err

    assert "\x1b[2J" not in line
    if on_terminal:
        assert "rejected" in line
        assert not line.startswith("{")
    else:
        assert json.loads(line)["reason"] == "\x1b[2Jgone"
