"""AIS message 5, in which a crew gives its destination and ETA."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from pyais.messages import AISSentence, MessageType5

from consumer.feeds.ais.sentences import Joiner, Part, read_part
from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from planner.model import Port
from planner.model.intake import AIS

MOST_PAST = timedelta(days=1)
MOST_AHEAD = timedelta(days=60)

_BITS = range(420, 433)  # 424 by the standard; transponders cut or pad the end
_LEAP_YEAR = 2000


class _Eta(NamedTuple):
    month: int
    day: int
    hour: int
    minute: int

    @property
    def is_given(self) -> bool:
        return bool(self.month and self.day) and self.hour != 24 and self.minute != 60

    def nearest(self, heard_at: datetime) -> datetime | None:
        """It has no year. Taking a past date as next year's would hide a stale ETA."""
        for year in (heard_at.year, heard_at.year + 1, heard_at.year - 1):
            with suppress(ValueError):  # 29 February
                time = datetime(year, *self, tzinfo=UTC)
                if -MOST_PAST <= time - heard_at <= MOST_AHEAD:
                    return time
        return None

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02} {self.hour:02}:{self.minute:02}"


class Ais(Decoder):
    def __init__(self, ports: Iterable[Port]) -> None:
        super().__init__(ports)
        self._joiner = Joiner()

    def decode(self, message: Message) -> Iterator[Decoded]:
        for line in message.value.removeprefix(b"\xef\xbb\xbf").splitlines():
            try:
                if line.strip():
                    yield from self._hear(read_part(line.strip(), message.received_at))
            except ValueError as error:
                yield Rejected(str(error))

    def finish(self) -> Iterator[Decoded]:
        return self._joiner.give_up()

    def _hear(self, part: Part | Skipped) -> Iterator[Decoded]:
        for whole in [part] if isinstance(part, Skipped) else self._joiner.add(part):
            if isinstance(whole, Skipped):
                yield whole
            elif (kind := whole[0].sentence.ais_id) != 5:
                yield Skipped("other_message", f"AIS message {kind} has no ETA")
            else:
                heard = (part.heard_at for part in whole if part.heard_at)
                yield from self._estimates(_report(whole), next(heard, whole[0].received_at))

    def _estimates(self, report: MessageType5, heard_at: datetime) -> Iterator[Decoded]:
        ship = f"MMSI {report.mmsi:09}"
        destination = _text(report.destination)
        eta = _Eta(report.month, report.day, report.hour, report.minute)
        if not (ports := self.ports_named(_bound_for(destination))):
            yield Skipped("other_port", f"{ship} is bound for {destination!r}, which is not ours")
        elif not eta.is_given:
            yield Skipped("no_eta", f"{ship} gives no ETA")
        elif time := eta.nearest(heard_at):
            yield from (_event(report, port, time, heard_at) for port in ports)
        elif _exists(eta):
            yield Skipped("stale", f"{ship} gives the ETA {eta}, too far from {heard_at:%Y-%m-%d}")
        else:
            yield Rejected(f"{ship} gives the ETA {eta}, which is no time; its crew must retype it")


def _report(parts: list[Part]) -> MessageType5:
    sentence = AISSentence.assemble_from_iterable([part.sentence for part in parts])
    bits = 6 * len(sentence.payload) - parts[-1].sentence.fill_bits
    if bits not in _BITS:
        raise ValueError(
            f"an AIS message 5 has {bits} bits and not 424, so a part is lost or belongs to "
            "another message; have the receiver add tag blocks with groups"
        )
    report = sentence.decode()
    assert isinstance(report, MessageType5)
    return report


def _event(report: MessageType5, port: Port, eta: datetime, heard_at: datetime) -> Decoded:
    ship = {
        "imo": str(report.imo) if _is_imo(report.imo) else None,
        "mmsi": f"{report.mmsi:09}" if report.mmsi else None,
        "call_sign": _text(report.callsign),
    }
    if not any(ship.values()):
        return Rejected(
            "an AIS message 5 has no MMSI, IMO number or call sign; set the transponder's"
        )
    return {
        "type": "eta",
        "port": port.id,
        "id": f"ais/{report.mmsi:09}/{heard_at:%Y%m%dT%H%M%SZ}",
        "issued_at": heard_at,
        "source": AIS,
        # A crew's ETA is for the approaches, since it cannot know when it will get a berth.
        "eta": eta + timedelta(minutes=port.feeds.pilot_transit_min or 0),
    } | {name: value for name, value in ship.items() if value}


def _bound_for(destination: str) -> str:
    """`FROM>TO` is the recommended form. `A<>B` is a ferry that does not say which way it goes."""
    return "" if destination.find("<") > 0 else destination.split(">")[-1]


def _exists(eta: _Eta) -> bool:
    with suppress(ValueError):
        return bool(datetime(_LEAP_YEAR, *eta))
    return False


def _text(field: str | None) -> str:
    """`@` ends a text; what follows it is left over from an earlier one."""
    return (field or "").partition("@")[0].strip()


def _is_imo(number: int) -> bool:
    digits = [int(digit) for digit in str(number)]
    weighted = sum(digit * weight for digit, weight in zip(digits, range(7, 1, -1), strict=False))
    return len(digits) == 7 and weighted % 10 == digits[-1]
