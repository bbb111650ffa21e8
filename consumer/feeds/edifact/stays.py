"""The stays that a ship's LOC and DTM segments give it at one port."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from consumer.feeds.edifact.syntax import time_in
from consumer.feeds.edifact.voyages import SegmentGroup, Voyage
from consumer.feeds.particulars import ReportedPlace, pilot_transit, place_named
from planner.model import Port
from planner.model.values import in_zone

# Qualifiers of LOC.
CALLED_AT = {"BERMAN": ("153",), "IFTSAI": ("153", "9", "11", "5", "12", "60")}
ON_THE_WAY = {"BERMAN": (), "IFTSAI": ("94", "61", "152", "92", "125")}
_BERTHS = ("164", "234")
# Qualifiers of DTM, the best first: a time at the berth, at the pilot station, in the schedule.
_AT_THE_PILOT = ("821", "820")
_TIMES = {
    "eta": ("132", *_AT_THE_PILOT, "232"),
    "etd": ("133", "189"),
    "ata": ("178",),
    "atd": ("186", "136", "790"),
}

Times = dict[str, datetime]


class Listed(NamedTuple):
    """One stay, as a message lists it."""

    ports: tuple[SegmentGroup, ...]
    """One call is often listed twice: to discharge, and to load."""
    berth: SegmentGroup | None
    times: Times

    @property
    def arrival(self) -> datetime | None:
        return self.times.get("eta") or self.times.get("ata")

    @property
    def groups(self) -> list[SegmentGroup]:
        """The most exact first."""
        return [*filter(None, [self.berth]), *self.ports]

    def place(self, port: Port) -> ReportedPlace:
        """A berth may be given by code or by name, alone or as a part of the port."""
        if not self.berth:
            return ReportedPlace()
        names = (self.berth.head.at(element, part) for element in (2, 3, 4) for part in (3, 0))
        return place_named(port, *filter(None, names))


@dataclass
class Stays:
    kind: str
    voyage: Voyage
    port: Port

    def is_called_at(self, place: SegmentGroup) -> bool:
        return place.head.at(1) in CALLED_AT[self.kind]

    def announced(self, places: list[SegmentGroup]) -> list[Listed]:
        """In order of time."""
        stays = [stay for place in places for stay in self._at(place)]
        if not stays and any(map(self.is_called_at, places)):
            raise ValueError(
                f"no arrival or departure time follows {places[0].head}; add DTM+132 after it"
            )
        return self._distinct(stays)

    def withdrawn(self, places: list[SegmentGroup]) -> Iterator[Listed]:
        """A time only helps to find the call here, so one that cannot be read is passed over."""
        for place in filter(self.is_called_at, places):
            berths: list[SegmentGroup | None] = [*self.berths(place)]
            for berth in berths or [None]:
                times: Times = {}
                for group in filter(None, (place, berth)):
                    with suppress(ValueError):
                        times |= self._times(group)
                yield Listed((place,), berth, times)

    def berths(self, place: SegmentGroup) -> Iterator[SegmentGroup]:
        """A request is for one port; in a schedule, a port's berths come right after it."""
        places = self.voyage.places
        for other in places[places.index(place) + 1 :]:
            if other.head.at(1) in _BERTHS:
                yield other
            elif self.kind == "IFTSAI" or self.is_called_at(other):
                break

    def _at(self, place: SegmentGroup) -> list[Listed]:
        """A berth's own times are better than the port's, and each timed berth is a stay."""
        berths = [Listed((place,), berth, self._times(berth)) for berth in self.berths(place)]
        timed = [stay for stay in berths if stay.arrival]
        if timed and self._comes_first(berths[0], timed[0]):
            timed.insert(0, berths[0])
        first, *others = timed or berths[:1] or [Listed((place,), None, {})]
        if others:
            # The port's arrival is at the first berth, and its departure from the last.
            *between, last = others
            return [self._filled(first, "eta", "ata"), *between, self._filled(last, "etd", "atd")]
        stay = self._filled(first, *_TIMES)
        # With no reference to go by, only its arrival tells which call a port on the way is.
        return [stay] if (stay.times if self.is_called_at(place) else stay.arrival) else []

    def _comes_first(self, stay: Listed, timed: Listed) -> bool:
        """Whether a berth with no arrival is left for the next one, and not another name for it."""
        leaves = stay.times.get("atd") or stay.times.get("etd")
        return bool(not stay.arrival and leaves and timed.arrival and leaves <= timed.arrival)

    def _filled(self, stay: Listed, *names: str) -> Listed:
        lacking = [name for name in names if name not in stay.times]
        return stay._replace(times=stay.times | self._times(stay.ports[0], lacking))

    def _times(self, group: SegmentGroup, names: list[str] | None = None) -> Times:
        times, used = {}, []
        for name in _TIMES if names is None else names:
            segments = group.all("DTM", *_TIMES[name])
            stated = {self._utc(time_in(dtm)) for dtm in segments}
            if len(stated) > 1:
                raise ValueError(
                    f"{group.head} has {len(stated)} different {name.upper()}s; keep one"
                )
            if stated:
                times[name] = stated.pop()
                if segments[0].at(1) in _AT_THE_PILOT:
                    times[name] += pilot_transit(self.port)
            used += segments
        group.used.update(used)
        return times

    def _utc(self, time: datetime) -> datetime:
        if not 1970 < time.year < 2200:
            raise ValueError(f"{time:%Y-%m-%d %H:%M} is too far off; check the year")
        return (time if time.tzinfo else in_zone(time, self.port.zone)).astimezone(UTC)

    def _distinct(self, stays: list[Listed]) -> list[Listed]:
        arrivals = {stay.arrival.timestamp() for stay in stays if stay.arrival}
        merged: dict[float, Listed] = {}
        for stay in sorted(stays, key=lambda stay: not self.is_called_at(stay.ports[0])):
            if not stay.arrival and len(arrivals) > 1:
                raise ValueError(
                    f"{stay.ports[0].head} fits several arrivals; add DTM+132 after it"
                )
            at = stay.arrival.timestamp() if stay.arrival else min(arrivals, default=0)
            if first := merged.get(at):
                ports = (*first.ports, *stay.ports)
                stay = Listed(ports, first.berth or stay.berth, stay.times | first.times)
            merged[at] = stay
        return [merged[at] for at in sorted(merged)]
