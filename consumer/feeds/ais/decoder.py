"""AIS message 5, in which a crew gives its destination and ETA."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from consumer.feeds.ais.providers import reports_in
from consumer.feeds.ais.report import StaticData, typed
from consumer.feeds.ais.sentences import Receiver
from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from consumer.feeds.forms import is_json
from planner.model import Port
from planner.model.intake import AIS


class Ais(Decoder):
    framing = "lines or json"

    def __init__(self, ports: Iterable[Port]) -> None:
        super().__init__(ports)
        self._receiver = Receiver()

    def decode(self, message: Message) -> Iterator[Decoded]:
        for heard in reports_in(message) if is_json(message.value) else self._sentences(message):
            yield from self._estimates(heard) if isinstance(heard, StaticData) else [heard]

    def finish(self) -> Iterator[Decoded]:
        return self._receiver.give_up()

    def _sentences(self, message: Message) -> Iterator[StaticData | Skipped | Rejected]:
        for line in message.value.removeprefix(b"\xef\xbb\xbf").splitlines():
            try:
                if line.strip():
                    yield from self._receiver.hear(line.strip(), message.received_at)
            except ValueError as error:
                yield Rejected(str(error))

    def _estimates(self, report: StaticData) -> Iterator[Decoded]:
        ship = f"MMSI {report.mmsi:09}" if report.mmsi else f"the ship {typed(report.name)!r}"
        destination, eta, heard_at = typed(report.destination), report.eta, report.heard_at
        if not (ports := self.ports_named(_bound_for(destination))):
            yield Skipped("other_port", f"{ship} is bound for {destination!r}, which is not ours")
        elif not eta.is_given:
            yield Skipped("no_eta", f"{ship} gives no ETA")
        elif time := eta.nearest(heard_at):
            yield from (_event(report, port, time) for port in ports)
        elif eta.exists:
            yield Skipped("stale", f"{ship} gives the ETA {eta}, too far from {heard_at:%Y-%m-%d}")
        else:
            yield Rejected(f"{ship} gives the ETA {eta}, which is no time; its crew must retype it")


def _event(report: StaticData, port: Port, eta: datetime) -> Decoded:
    if not (ship := report.ship):
        return Rejected(
            "an AIS message 5 has no MMSI, IMO number or call sign; set the transponder's"
        )
    sender = ship.get("mmsi") or next(iter(ship.values()))
    return {
        "type": "eta",
        "port": port.id,
        "id": f"ais/{sender}/{report.heard_at:%Y%m%dT%H%M%SZ}",
        "issued_at": report.heard_at,
        "source": AIS,
        # A crew's ETA is for the approaches, since it cannot know when it will get a berth.
        "eta": eta + timedelta(minutes=port.feeds.pilot_transit_min or 0),
        "visit": {"name": name} if (name := typed(report.name)) else None,
        **ship,
    }


def _bound_for(destination: str) -> str:
    """`FROM>TO` is the recommended form. `A<>B` is a ferry that does not say which way it goes."""
    return "" if destination.find("<") > 0 else destination.split(">")[-1]
