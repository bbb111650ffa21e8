"""Ports, berths, ships and sizes, as outside messages give them."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from consumer.feeds.decoder import Skipped, plain
from planner.live.events.visit import MOST_NEIGHBOURS, Neighbour
from planner.model import Port

_METRES_IN = {"MTR": 1, "DMT": 0.1, "CMT": 0.01, "MMT": 0.001, "FOT": 0.3048}


def given(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Without what a message leaves out, which as a null would clear what is known."""
    return {name: value for name, value in fields.items() if value not in (None, "", {}, [])}


def metres(size: float | None, unit: str | None, unit_field: str) -> float | None:
    """Senders write 0 for a size that they do not know."""
    if not size:
        return None
    if not unit:
        raise ValueError(f"the size {size:g} has no unit; set {unit_field} to MTR or FOT")
    if unit.upper() not in _METRES_IN:
        raise ValueError(f"{unit_field} {unit!r} is not a unit of length; use MTR or FOT")
    # Lengths are later rounded up, so a float's last digit must not add a metre.
    return round(size * _METRES_IN[unit.upper()], 4)


def ship_number(text: str | None) -> str | None:
    """An IMO number or MMSI without its label. All zeros means that there is none."""
    number = re.sub(r"(?i)^IMO\s*", "", text or "")
    return number if number.strip("0") else None


def only_port(ports: Sequence[Port]) -> Port:
    if len(ports) > 1:
        raise ValueError(
            f"it could be for {' or '.join(port.id for port in ports)}; name the terminal in the "
            "message, and list each port's own under port.feeds.terminals"
        )
    return ports[0]


def elsewhere(name: str, terminal: str | None = None) -> Skipped:
    place = f"terminal {terminal!r} of {name!r}" if terminal else repr(name)
    return Skipped("other_port", f"it is about {place}, which is not ours")


def passed_over(what: str, why: str) -> Skipped:
    return Skipped("passed_over", f"{what} is passed over: {why}")


def pilot_transit(port: Port) -> timedelta:
    if port.feeds.pilot_transit_min is None:
        raise ValueError(
            f"it is a time at the pilot station, and {port.id} does not say how far the berth is "
            "from there; set port.feeds.pilot_transit_min"
        )
    return timedelta(minutes=port.feeds.pilot_transit_min)


class ReportedPlace(NamedTuple):
    """Where a message would have the ship lie."""

    name: str | None = None
    quay: str | None = None
    berth: str | None = None
    """One of the quay's named berths."""

    @property
    def in_visit(self) -> dict[str, str | None]:
        is_whole_quay = plain(self.name or "") == plain(self.quay or "")
        return {"quay": self.quay, "berth": self.berth or (None if is_whole_quay else self.name)}

    @property
    def in_call(self) -> dict[str, str | None]:
        return {"quay": self.quay, "berth": self.berth}

    def in_report(self, port: Port) -> dict[str, object]:
        """A report has no berth, so that stands for its position."""
        position = port.berth(self.berth)[1].from_m if self.berth else None
        return {"quay": self.quay, "position_m": position}


def place_named(port: Port, *names: str) -> ReportedPlace:
    """By the first name that the port knows. An exact spelling wins: `1-1` need not be `11`."""
    places: dict[str, tuple[str, str | None]] = {quay.id: (quay.id, None) for quay in port.quays}
    places |= {name: (quay, None) for name, quay in port.feeds.berths.items()}
    places |= {berth.id: (quay.id, berth.id) for quay in port.quays for berth in quay.berths}
    for name in names:
        if name in places:
            return ReportedPlace(name, *places[name])
        alike = {place: known for known, place in places.items() if plain(known) == plain(name)}
        if len(alike) == 1 and plain(name):
            place, known = alike.popitem()
            return ReportedPlace(known, *place)
    return ReportedPlace(next(iter(names), None))


def unknown_berth(port: Port, place: ReportedPlace) -> list[Skipped]:
    if place.quay or not place.name:
        return []
    reason = (
        f"the berth name {place.name!r} is no quay of {port.id}, so only the rest of the message "
        "counts; add it under port.feeds.berths"
    )
    return [Skipped("unknown_berth", reason)]


def with_neighbours(visits: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """One ship's visits in one message, in order of time, each told of those around it."""
    stops = [given({name: visit.get(name) for name in Neighbour.model_fields}) for visit in visits]
    told = []
    for index, visit in enumerate(visits):
        earlier = stops[max(0, index - MOST_NEIGHBOURS) : index]
        later = stops[index + 1 : index + 1 + MOST_NEIGHBOURS]
        neighbours = {
            "earlier": [stop["near"] for stop in earlier if "near" in stop],
            "later": [stop for stop in later if "near" in stop],
        }
        told.append(given({**visit, **neighbours, "reference": None}))
    return told
