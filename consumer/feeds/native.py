"""Berthwise's own events: one JSON object a record."""

from collections.abc import Iterator

from consumer.feeds.decoder import Decoded, Decoder, Message
from planner.live.events.shapes import load_json


class Native(Decoder):
    framing = "json"

    def decode(self, message: Message) -> Iterator[Decoded]:
        event = load_json(message.value)
        if not isinstance(event, dict):
            raise ValueError("it is not a JSON object; send one event a record, as an object")
        yield event
