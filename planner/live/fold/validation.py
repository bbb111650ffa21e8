"""The checks that an event must pass before it may touch the state."""

from collections.abc import Iterator
from datetime import datetime

from planner.live.events.shapes import (
    AboutPeriod,
    BadEvent,
    BerthedEvent,
    CallEvent,
    Event,
    PinEvent,
)
from planner.live.state.facts import DAY, HOUR, MINUTE, Stamp, instant_of, stamp_of
from planner.live.state.port_state import State
from planner.model import Period, Port
from planner.model.values import Named, about

CLOCK_SKEW = HOUR
"""How far ahead of the wall clock an `issued_at` may be."""
_LONGEST_JUMP = 120 * DAY
"""The same, when events set the clock: beyond the clock and every ETA."""
_FARTHEST = 366 * DAY
_TIMES = ("eta", "etd", "at", "start", "expected_end", "promised_start")


def check_event(state: State, event: Event, stamp: Stamp | None, wall: Stamp | None) -> None:
    """Raise BadEvent unless the event makes sense for this port at this time."""
    if event.port != state.port.id:
        raise BadEvent(f"unknown port {event.port!r}; this is {state.port.id}")
    if stamp is not None:
        _check_stamp(state, event, stamp, wall)
    today = wall or max(stamp or 0, state.clock or 0) or _latest_eta(state)
    for name, time in _times(event) if today else ():
        if abs(stamp_of(time) - today) > _FARTHEST:
            raise BadEvent(
                f"{name} {time.isoformat()} is more than a year from {_show(today)}; check the year"
            )
        if name == "at" and stamp is not None and stamp_of(time) > stamp + DAY:
            raise BadEvent(
                f"at {time.isoformat()} is over a day after the event was issued, {_show(stamp)}; "
                "report only what has happened"
            )
    for name, time in _period_times(event) if today else ():
        if stamp_of(time) - today > 10 * _FARTHEST:
            raise BadEvent(
                f"{name} {time.isoformat()} is more than ten years from {_show(today)}; "
                "check the year, or leave out a side that is open"
            )
    try:
        _check_names(state.port, event)
    except ValueError as error:
        raise BadEvent(str(error)) from None


def _check_stamp(state: State, event: Event, stamp: Stamp, wall: Stamp | None) -> None:
    if wall is not None:
        today, is_too_far = wall, stamp > wall + CLOCK_SKEW
    elif state.clock is not None and stamp <= state.clock + DAY:
        return
    else:
        latest = max(state.clock or 0, _latest_eta(state))
        today = state.clock or latest
        eta = getattr(event, "eta", None)
        is_long_after_eta = eta is not None and stamp > stamp_of(eta) + 7 * DAY
        is_too_far = is_long_after_eta or 0 < latest < stamp - _LONGEST_JUMP
    if is_too_far:
        against = f" (the port's time is {_show(today)})" if today else ""
        raise BadEvent(
            f"issued_at {_show(stamp)} is too far in the future{against}, and would shadow "
            "later updates; check the sender's clock and time zone"
        )


def _latest_eta(state: State) -> Stamp:
    etas = (state.calls[name].estimate(state.port).eta for name in state.live)
    return max(etas, default=0) * MINUTE


def _show(stamp: Stamp) -> str:
    return f"{instant_of(stamp):%Y-%m-%dT%H:%M:%SZ}"


def _times(event: Event) -> Iterator[tuple[str, datetime]]:
    given = vars(event)
    for name in _TIMES:
        if isinstance(time := given.get(name), datetime):
            yield name, time
    if isinstance(event, CallEvent):
        if event.pin and event.pin.start:
            yield "pin.start", event.pin.start
        if event.fixed:
            yield "fixed.start", event.fixed.start
            yield "fixed.end", event.fixed.end


def _period_times(event: Event) -> Iterator[tuple[str, datetime]]:
    """The times until which a ship may have to wait."""
    if isinstance(event, CallEvent):
        for name in ("windows", "sailing_windows"):
            windows = getattr(event, name) or ()
            yield from ((f"{name}.start", one.start) for one in windows if one.start)
    elif isinstance(period := vars(event).get(event.type), Period) and period.end:
        yield f"{event.type}.end", period.end


def _check_names(port: Port, event: Event) -> None:
    match event:
        case CallEvent():
            for quay in (
                event.quay,
                *(event.alternative_quays or ()),
                *(event.handling_min_by_quay or ()),
            ):
                _check_berth(port, quay, ())
            if event.berth and event.quay not in (None, home := port.berth(event.berth)[0].id):
                raise ValueError(
                    f"berth {event.berth} is on quay {home}, not {event.quay}; give one of them"
                )
            if (least := event.min_cranes) and (most := event.max_cranes) and least > most:
                raise ValueError(f"min_cranes {least} is above max_cranes {most}; swap them")
            if event.after and event.after == event.call:
                raise ValueError(f"after names call {event.call} itself; name the stay before it")
            for berth in (event.pin, event.fixed):
                if berth:
                    _check_berth(port, berth.quay, berth.cranes or ())
        case BerthedEvent():
            _check_berth(port, event.quay, event.cranes or ())
        case PinEvent():
            _check_berth(port, event.quay, ())
        case AboutPeriod(period=period) if not isinstance(period, Named):
            with about(f"{event.type} {period.id}"):
                period.check_in(port)


def _check_berth(port: Port, quay_id: str | None, cranes: tuple[str, ...]) -> None:
    if quay_id or cranes:
        quay = port.quay(quay_id) if quay_id else port.quay_of_crane(cranes[0])
        for crane in cranes:
            quay.rail(crane)
