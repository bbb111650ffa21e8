"""AIS that a provider has already decoded to JSON: Digitraffic and aisstream.io."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from consumer.feeds import jsontext
from consumer.feeds.ais.report import Eta, StaticData
from consumer.feeds.ais.tags import time_in
from consumer.feeds.decoder import Message, Rejected, Skipped
from consumer.feeds.forms import refuse_foreign
from consumer.feeds.paths import found_at, stated
from planner.model.errors import describe

_Number = Annotated[int, Field(ge=0, lt=2**30)]
_STATIC = "Message.ShipStaticData"


class _Said(BaseModel):
    mmsi: _Number = 0
    imo: _Number = 0
    call_sign: str = ""
    name: str = ""
    destination: str = ""
    time: str | None = None

    def report(self, eta: Eta, received_at: datetime) -> StaticData:
        # aisstream.io writes 2027-03-01 09:30:00.123456789 +0000 UTC.
        heard_at = time_in(self.time.removesuffix(" +0000 UTC")) if self.time else received_at
        if not heard_at:
            raise ValueError(f"{self.time!r:.60} is not a time; pass on the provider's own")
        return StaticData(
            self.mmsi, self.imo, self.call_sign, self.name, self.destination, eta, heard_at
        )


class _Digitraffic(_Said):
    """Its MQTT messages leave the MMSI to their topic."""

    model_config = found_at(
        mmsi="mmsi",
        imo="imo",
        call_sign="callSign",
        name="name",
        destination="destination",
        time="timestamp",
        packed="eta",
    )
    packed: Annotated[int, Field(ge=0, lt=2**20)] = 0

    @property
    def eta(self) -> Eta:
        """The 20 bits as they were broadcast."""
        bits = self.packed
        return Eta(month=bits >> 16, day=bits >> 11 & 31, hour=bits >> 6 & 31, minute=bits & 63)


class _Aisstream(_Said):
    model_config = found_at(
        mmsi=f"{_STATIC}.UserID MetaData.MMSI",
        imo=f"{_STATIC}.ImoNumber",
        call_sign=f"{_STATIC}.CallSign",
        name=f"{_STATIC}.Name",
        destination=f"{_STATIC}.Destination",
        time="MetaData.time_utc",
        month=f"{_STATIC}.Eta.Month",
        day=f"{_STATIC}.Eta.Day",
        hour=f"{_STATIC}.Eta.Hour",
        minute=f"{_STATIC}.Eta.Minute",
        is_valid=f"{_STATIC}.Valid",
    )
    mmsi: _Number
    month: _Number = 0
    day: _Number = 0
    hour: _Number = 24
    minute: _Number = 60
    is_valid: bool = True

    @property
    def eta(self) -> Eta:
        return Eta(self.month, self.day, self.hour, self.minute)


def reports_in(message: Message) -> Iterator[StaticData | Skipped | Rejected]:
    """From one object, or a list of them."""
    body = jsontext.load(message.value)
    if body == []:
        yield Skipped("empty", "it holds no messages")
    for index, item in enumerate(body if isinstance(body, list) else [body]):
        try:
            yield _report(stated(item), message.received_at)
        except ValueError as error:
            yield Rejected((f"[{index}]: " if isinstance(body, list) else "") + describe(error))


def _report(item: Any, received_at: datetime) -> StaticData | Skipped:
    refuse_foreign(item, "ais")
    keys = item.keys() if isinstance(item, dict) else set()
    if "MessageType" in keys:
        if item["MessageType"] != "ShipStaticData":
            return Skipped("other_message", f"a {item['MessageType']!r:.60} has no ETA")
        streamed = _Aisstream.model_validate(item)
        if not streamed.is_valid:
            raise ValueError(f"aisstream.io marks the message of MMSI {streamed.mmsi} as not valid")
        return streamed.report(streamed.eta, received_at)
    if "eta" in keys and keys & {"mmsi", "imo", "callSign"}:
        said = _Digitraffic.model_validate(item)
        return said.report(said.eta, received_at)
    if keys >= {"lat", "lon", "sog"} or keys & {"features", "geometry"}:
        return Skipped("other_message", "a position has no ETA")
    raise ValueError(
        "it is AIS neither from Digitraffic (with eta and imo) nor from aisstream.io "
        "(with MessageType); check the feed's format"
    )
