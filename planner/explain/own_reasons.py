"""Which calls have changed, and the reasons that each has of its own."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from planner.core.costs import undisturbed_start
from planner.core.rules import lies_in, stay_faults
from planner.core.stay import Stay
from planner.core.timing import Timing
from planner.core.work import work_minutes
from planner.explain.reasons import Reason, Why
from planner.explain.words import local, place
from planner.model import (
    Assignment,
    Berthing,
    Call,
    Outage,
    Port,
    Problem,
    Restriction,
    Unplaced,
    minute_of,
    time_of,
)
from planner.model.periods import AnyPeriod


class Background(NamedTuple):
    """What events know, and the problem does not show."""

    known: Mapping[str, Reason] = {}
    """Why a call came alongside, left, or was taken back. Each of these counts as changed."""
    amended: Mapping[str, Reason] = {}
    """What may have invited a call to move, though nothing forced it."""
    just_left: Iterable[Stay] = ()
    fresh: Sequence[AnyPeriod] = ()
    fresh_calls: Container[str] = ()
    """The periods and the calls that events have just changed."""


class Move(NamedTuple):
    call: Call
    before: Assignment | None
    old: Stay | None
    kept: Stay | None
    """Its old place, at the time at which it could now have it."""
    new: Stay | None


def berthing_of(row: Berthing) -> Berthing:
    return Berthing.model_construct(**{name: getattr(row, name) for name in Berthing.model_fields})


def read_or_none(port: Port, call: Call, berthing: Berthing) -> Stay | None:
    """None if the port no longer has its quay or cranes."""
    try:
        return Stay.read(port, call, berthing)
    except ValueError:
        return None


def eta_news(call: Call | Assignment, before: Assignment | Unplaced | None) -> Reason | None:
    if (
        before
        and before.eta
        and call.eta
        and (moved := minute_of(call.eta) - minute_of(before.eta))
    ):
        return Reason(Why.ETA_MOVED, minutes=moved)
    return None


class OwnReasons:
    """A call's own reason is its news, or the rule that it would break if put back where it was."""

    def __init__(
        self, problem: Problem, unplaced: Iterable[Unplaced], background: Background
    ) -> None:
        self._problem, self._port, self._background = problem, problem.port, background
        self._now = minute_of(problem.now) if problem.now else None
        self._unplaced = {row.call: row.reason for row in unplaced}

    def moves_in(self, stays: list[Stay]) -> Iterator[Move]:
        rows = {row.call: row for row in self._problem.previous}
        for stay in stays:
            call, before = stay.call, rows.pop(stay.call.id, None)
            if before is None:
                yield Move(call, None, None, None, stay)
            elif call.id in self._background.known or not stay.is_at(before):
                old = read_or_none(self._port, call, before)
                yield Move(call, before, old, old and self._kept(old, before), stay)
        calls = {call.id: call for call in self._problem.calls} if rows else {}
        for name, before in rows.items():
            if name in calls and (old := read_or_none(self._port, calls[name], before)):
                yield Move(old.call, before, old, self._kept(old, before), None)
                continue
            call = Call.model_construct(
                id=name,
                name=before.name,
                imo=before.imo,
                length_m=before.length_m or 0,
                eta=before.start,
                quay=before.quay,
            )
            old = read_or_none(self._port, call, before) if before.length_m else None
            yield Move(call, before, old, None, None)

    def _kept(self, old: Stay, before: Assignment) -> Stay:
        start = undisturbed_start(self._problem, old.call, before)
        minutes = work_minutes(self._port, old.call, old.quay, old.cranes)
        timing = Timing(self._problem, old.call, old.quay)
        kept = minutes and timing.stay(old.rails, minutes, old.position, start)
        return kept or old._replace(start=start, end=start + old.end - old.start)

    def of(self, move: Move) -> list[Reason]:
        call, before, old, kept, new = move
        if (why := self._unplaced.get(call.id)) is not None:
            broken = kept and self._broken_rule(kept)
            return [Reason(Why.UNPLACED, period=broken.period if broken else None, text=why)]
        if known := self._background.known.get(call.id):
            return [known]
        if before is None or new is None:
            return [Reason(Why.NEW if new else Why.NOT_LISTED)]
        if old is None or kept is None:
            return [Reason(Why.PLACE_GONE, text=before.quay)]
        if call.fixed and lies_as(new, old) and new.start == old.start:
            return [Reason(Why.ENDS, minutes=new.end - old.end)]
        if call.fixed:
            return [Reason(Why.FIXED, at=new.start, text=place(new))]
        forced = [
            self._arrival(before, old, new),
            None if new == kept else self._broken_rule(kept),
        ]
        if kept.start == old.start and not any(forced):
            forced.append(self._retiming(old, kept))
        invited = [self._background.amended.get(call.id), self._estimates(call, before)]
        return [*filter(None, forced)] or [*filter(None, invited)][:1]

    def _arrival(self, before: Assignment, old: Stay, new: Stay) -> Reason | None:
        eta = minute_of(new.call.eta)
        if eta > old.start:
            return eta_news(new.call, before) or Reason(Why.ETA_IS, at=eta)
        if self._now is not None and self._now > old.start:
            return Reason(Why.START_PASSED, at=old.start)
        is_sooner = before.eta and new.start < minute_of(before.eta)
        return eta_news(new.call, before) if is_sooner else None

    def _estimates(self, call: Call, before: Assignment) -> Reason | None:
        moved = minute_of(call.etd) - minute_of(before.etd) if call.etd and before.etd else 0
        return eta_news(call, before) or (Reason(Why.ETD_MOVED, minutes=moved) if moved else None)

    def _retiming(self, old: Stay, kept: Stay) -> Reason | None:
        """Why the same stay would now end at another time."""
        if not (more := kept.work_end - old.work_end or kept.end - old.end):
            return None
        pauses = self._pauses(kept)
        minutes = work_minutes(self._port, old.call, old.quay, old.cranes) or 0
        is_fresh = bool(pauses) and pauses[0] in self._background.fresh
        is_more_work = (
            minutes > old.work_end - old.start or old.call.id in self._background.fresh_calls
        )
        if more > 0 and pauses and (is_fresh or not is_more_work):
            return Reason(Why.OUT_OF_USE, period=pauses[0])
        amended = self._background.amended.get(old.call.id)
        if amended and (amended.period or kept.work_end == old.work_end):
            return amended
        if kept.work_end == old.work_end:
            return Reason(Why.ENDS, minutes=more)
        return Reason(Why.MORE_WORK if more > 0 else Why.LESS_WORK, minutes=more)

    def _pauses(self, stay: Stay) -> list[Outage | Restriction]:
        """What slows its work or keeps it from sailing, the freshest first."""
        timing = Timing(self._problem, stay.call, stay.quay)
        pauses = timing.pauses(stay.rails, stay.start, stay.work_end)
        pauses += [stop.restriction for stop in timing.sailing.during(stay.work_end, stay.end + 1)]
        return sorted(pauses, key=lambda one: one not in self._background.fresh)

    def _broken_rule(self, kept: Stay) -> Reason | None:
        for closure in self._problem.closures:
            if lies_in(kept, closure):
                return Reason(Why.OUT_OF_USE, period=closure)
        berthing = Timing(self._problem, kept.call, kept.quay).berthing
        for stop in berthing.during(kept.start, kept.start + 1):
            ends = {"end": time_of(stop.end), "every": None} if stop.restriction.every else {}
            return Reason(Why.OUT_OF_USE, period=stop.restriction.model_copy(update=ends))
        if pin := ", ".join(self._unmet_pin(kept)):
            return Reason(Why.PINNED, text=pin)
        if not (fault := next(stay_faults(self._problem, kept), None)):
            return None
        amended = self._background.amended.get(kept.call.id)
        if amended and not work_minutes(self._port, kept.call, kept.quay, kept.cranes):
            return amended
        is_amended, fresh = kept.call.id in self._background.fresh_calls, self._background.fresh
        pauses = [one for one in self._pauses(kept) if one in fresh or not is_amended]
        return (
            Reason(Why.OUT_OF_USE, period=pauses[0]) if pauses else Reason(Why.UNSUITED, text=fault)
        )

    def _unmet_pin(self, stay: Stay) -> Iterator[str]:
        if pin := stay.call.pin:
            if pin.quay not in (None, stay.quay.id):
                yield f"quay {pin.quay}"
            if pin.position_m not in (None, stay.position):
                yield f"{pin.position_m} m"
            if pin.start and minute_of(pin.start) != stay.start:
                yield local(self._port, minute_of(pin.start), self._now)


def lies_as(one: Stay, other: Stay) -> bool:
    return (one.quay.id, one.position, one.rails) == (other.quay.id, other.position, other.rails)
