"""DCSA Port Call, JIT, Track & Trace and Operational Vessel Schedules, mixed freely."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from consumer.feeds import jsontext
from consumer.feeds.dcsa.moves import moves_in
from consumer.feeds.dcsa.news import call_of, event_of, one_of, time_of
from consumer.feeds.dcsa.schedules import is_schedule, read_schedule
from consumer.feeds.dcsa.shapes import (
    ANCHORAGE,
    BERTH,
    MOVES,
    PILOT_STATION,
    Stamp,
    Tracked,
    read_stamp,
)
from consumer.feeds.decoder import Decoded, Decoder, Message, Rejected, Skipped
from consumer.feeds.forms import refuse_foreign
from consumer.feeds.particulars import (
    ReportedPlace,
    elsewhere,
    given,
    only_port,
    passed_over,
    pilot_transit,
    place_named,
    unknown_berth,
)
from planner.model import Port
from planner.model.errors import describe
from planner.model.strict_json import refuse_repeats

_ANY_ZONE = timedelta(days=1)


class Dcsa(Decoder):
    framing = "json"

    def decode(self, message: Message) -> Iterator[Decoded]:
        events = []
        for decoded in self._batch(message):
            if isinstance(decoded, Mapping):
                events.append(decoded)
            else:
                yield decoded
        # `GET /events` gives the newest first, but each must meet the calls as they then were.
        yield from sorted(events, key=lambda event: event.get("issued_at", message.received_at))

    def _batch(self, message: Message) -> Iterator[Decoded]:
        refuse_foreign(message.value, "dcsa")
        body = jsontext.load(message.value)
        refuse_repeats(body)
        batch = body["events"] if isinstance(body, dict) and "events" in body else body
        if batch == []:
            yield Skipped("empty", "it holds no events")
        for index, item in enumerate(batch if isinstance(batch, list) else [batch]):
            place = f"[{index}]" if isinstance(batch, list) else ""
            try:
                if is_schedule(item):
                    yield from read_schedule(self, item, place and f"{place}.")
                else:
                    # Listed first, so that a fault late in an event leaves nothing of it behind.
                    yield from list(self._decode(read_stamp(item), message.received_at))
            except ValueError as error:
                yield Rejected((place and f"events{place}: ") + describe(error))

    def _decode(self, stamp: Stamp, received_at: datetime) -> Iterator[Decoded]:
        if skipped := _of_no_ship(stamp):
            yield skipped
            return
        name = stamp.need("port")
        harbour = self.ports_named(name)
        ours = harbour if stamp.port_omitted else self.ports_named(name, stamp.terminal)
        is_omitted = stamp.port_omitted or stamp.terminal_omitted or stamp.happening == "OMIT"
        others = [port for port in harbour if port not in ours]
        if moved := others if not is_omitted and _is_berth_arrival(stamp) else []:
            for port in moved:
                visit = {"function": "move", "near": time_of(stamp, "time", port)}
                yield event_of("cancelled", stamp, port, visit)
        if not ours:
            yield from [] if moved else [elsewhere(name, stamp.terminal)]
        elif is_omitted:
            ports = ours if stamp.port_omitted else [only_port(ours)]
            yield from (_omission(stamp, port, received_at) for port in ports)
        elif _has_anchored(stamp):
            # Ships also anchor for stores or shelter, so only a known call is meant.
            for port in ours:
                time = time_of(stamp, "time", port)
                yield event_of("anchored", stamp, port, {"function": "update"}, at=time)
        elif skipped := _of_no_use(stamp):
            yield skipped
        elif stamp.subject == PILOT_STATION:
            yield from (_at_the_pilot(stamp, port) for port in ours)
        else:
            yield from _news(stamp, only_port(ours), received_at)


def _of_no_ship(stamp: Stamp) -> Skipped | None:
    if stamp.retracted:
        raise ValueError(
            "it retracts a Track & Trace event, which is not read; send the right time as a new one"
        )
    if stamp.topic in ("SHIPMENT", "EQUIPMENT", "IOT", "REEFER"):
        return Skipped("other_message", f"it is a Track & Trace {stamp.topic} event, not a ship's")
    if stamp.mode in ("RAIL", "TRUCK", "BARGE"):
        return Skipped("other_message", f"it is about transport by {stamp.mode}, not a ship")
    return None


def _is_berth_arrival(stamp: Stamp) -> bool:
    is_news = stamp.time and stamp.classifier != "REQ" and not (stamp.cancelled or stamp.declined)
    is_arrival = stamp.happening == "ARRI" and stamp.phase != "SHIF"
    return bool(is_news and is_arrival and stamp.subject == BERTH)


def _has_anchored(stamp: Stamp) -> bool:
    is_made = stamp.classifier == "ACT" and not (stamp.cancelled or stamp.declined)
    is_arrival = stamp.happening == "ARRI" and stamp.phase != "OUTB"
    return is_made and is_arrival and stamp.subject == ANCHORAGE


def _of_no_use(stamp: Stamp) -> Skipped | None:
    if stamp.classifier == "REQ":
        return Skipped("echo", "it is a requested time, which is an answer and not news of a ship")
    if stamp.declined:
        return Skipped("echo", "it declines a service, which is an answer and not news of a ship")
    subject = stamp.subject
    if subject not in (BERTH, PILOT_STATION, MOVES):
        return Skipped("other_message", f"it is about {subject}, not a berth")
    if subject == PILOT_STATION and (stamp.happening == "DEPA" or stamp.phase == "OUTB"):
        return Skipped("other_message", "it is about leaving the pilot station or the port")
    if stamp.cancelled and (subject != BERTH or stamp.happening == "DEPA"):
        return Skipped("other_message", "it cancels a service other than the arrival at a berth")
    return None


def _omission(stamp: Stamp, port: Port, received_at: datetime, **visit: Any) -> Decoded:
    """Its time may be when it was decided. One that is still to come can only be the call's."""
    if stamp.happening == "OMIT":
        one_of(stamp, "classifier", "ACT")
    if stamp.time:
        time = time_of(stamp, "time", port)
        issued_at = time_of(stamp, "issued_at", port) if stamp.issued_at else received_at
        if stamp.classifier != "ACT" or time > issued_at + _ANY_ZONE:
            visit["near"] = time
    return event_of("cancelled", stamp, port, visit)


def _at_the_pilot(stamp: Stamp, port: Port) -> Decoded:
    one_of(stamp, "classifier", "EST", "PLN", "ACT")
    one_of(stamp, "happening", "ARRI")
    # Every terminal's ships pass the station.
    visit = {"function": "update"} if port.feeds.terminals and not stamp.terminal else {}
    return call_of(stamp, port, visit, eta=time_of(stamp, "time", port) + pilot_transit(port))


def _news(stamp: Stamp, port: Port, received_at: datetime) -> Iterator[Decoded]:
    if stamp.cancelled:
        yield _omission(stamp, port, received_at, request=stamp.service_id)
    elif stamp.subject == MOVES:
        yield call_of(stamp, port, {}, moves=moves_in(stamp.forecasts))
    else:
        classifier = one_of(stamp, "classifier", "EST", "PLN", "ACT")
        arrives = one_of(stamp, "happening", "ARRI", "DEPA") == "ARRI"
        time = time_of(stamp, "time", port)
        is_dated = classifier == "ACT" and isinstance(stamp, Tracked) and stamp.issued_at
        if is_dated and time_of(stamp, "issued_at", port) + _ANY_ZONE < time <= received_at:
            # A publisher may turn its estimate into the actual time, and keep the event's date.
            what = f"{stamp.place('issued_at')} {stamp.issued_at}"
            yield passed_over(what, "it is before the actual time that it reports")
            stamp = stamp.model_copy(update={"issued_at": None})
        if arrives:
            yield from _arrival(stamp, port, time)
        elif classifier == "ACT":
            yield event_of("departed", stamp, port, {}, at=time)
        else:
            yield call_of(stamp, port, {}, etd=time)


def _arrival(stamp: Stamp, port: Port, time: datetime) -> Iterator[Decoded]:
    # A planned time repeats the berth that we asked for; that must not become the ship's wish.
    place = (
        place_named(port, stamp.berth)
        if stamp.berth and stamp.classifier != "PLN"
        else ReportedPlace()
    )
    yield from unknown_berth(port, place)
    if stamp.classifier == "ACT":
        yield event_of("berthed", stamp, port, {}, at=time, **place.in_report(port))
        return
    visit = {"request": stamp.service_id, "function": "shift" if stamp.phase == "SHIF" else None}
    reply = {
        "event": stamp.id,
        "classifier": stamp.classifier,
        "service": stamp.service_id,
        "port": stamp.port,
        "terminal": stamp.terminal,
        "terminal_list": stamp.terminal_list,
    }
    answered = {} if isinstance(stamp, Tracked) else {"reply": given(reply)}
    yield call_of(stamp, port, visit | place.in_visit, eta=time, **place.in_call, **answered)
