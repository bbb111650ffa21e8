import json

import pytest

from consumer import Decoder, Skipped
from consumer.feeds import Reader, reader
from tests.consumer.feeds.messages import envelope, port

ETA = {"type": "eta", "port": "CYLMS", "call": "V1", "eta": "2027-03-02T08:00"}
FRAME = b"\x00" + (266).to_bytes(4)


def read(value):
    return Reader("native", [port()]).read(value, timestamp=18 * 10**11)


@pytest.mark.parametrize("body", [ETA, envelope(data=ETA), [envelope(data=ETA)]])
def test_json_reads_the_same_inside_a_frame(body):
    value = json.dumps(body, indent=1).encode()
    assert read(value).events
    assert read(FRAME + value) == read(value)


@pytest.mark.parametrize(
    "body", [b"\x06eta\x0aCYLMS", b"\x00\x0a\x03eta\x12\x05CYLMS"], ids=["Avro", "Protobuf"]
)
def test_a_binary_body_is_rejected_by_name(body):
    assert "Avro or Protobuf in Schema Registry framing (schema 266)" in read(FRAME + body).reason


def test_a_plug_in_gets_the_frame_since_it_may_read_avro(monkeypatch):
    class Avro(Decoder):
        def decode(self, message):
            yield Skipped("seen", message.value.hex())

    monkeypatch.setattr(reader, "find_decoder", lambda _: Avro)
    assert read(FRAME + b"\x06eta").skipped == [Skipped("seen", (FRAME + b"\x06eta").hex())]
