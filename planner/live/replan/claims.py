"""A ship's claim on a berth: the stay that reports, or the plan and the clock, say it has begun."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from planner.core.options import start_windows, within
from planner.core.stay import Stay
from planner.core.timing import Timing
from planner.explain.own_reasons import read_or_none
from planner.live.replan.progress import Finish, Progress, has_progress
from planner.live.state.berthings import Berthings, berthings_of
from planner.live.state.facts import MINUTE, CallRecord, Gang, minute_at
from planner.model import Assignment, Berthing, Call, Port, Problem, minute_of, time_of


class Evidence(IntEnum):
    """That it berthed at all, the surest first."""

    REPORTED = 0
    BORNE_OUT = 1
    """By a report of its progress or its departure."""
    ASSUMED = 2
    MOVED = 3
    """Assumed before, and now at another time."""
    FRESH = 4
    """Assumed for the first time."""


@dataclass(slots=True)
class Claim:
    record: CallRecord
    evidence: Evidence
    said: Berthings
    planned: Berthing | None
    """Where the plan had it, if that is at its quay."""
    stay: Stay
    """Up to its expected or reported end, with the cranes that it has now."""
    given: list[Gang]
    """The cranes that the plan has given it."""
    finish: Finish = Finish(0, 0)  # noqa: RUF009 (it is immutable)

    @property
    def gangs(self) -> list[Gang]:
        """The oldest first. On a tie, a report has the last word."""
        return sorted([*self.given, *self.said.gangs], key=lambda gang: gang.since)

    @property
    def hull(self) -> Stay:
        """Its stay in its present place."""
        return self.stay._replace(start=min(self.said.since, self.stay.end))

    @property
    def is_guessed(self) -> bool:
        """Whether its position is neither reported nor as planned."""
        is_as_planned = self.planned and self.planned.position_m == self.stay.position
        return self.said.position is None and not is_as_planned

    @property
    def last_seen(self) -> int:
        if has_progress(self.record, self.stay.start):
            return max(self.said.since, self.record.stamp("progress") // MINUTE)
        return self.said.since

    def time(self, port: Port, progress: Progress) -> None:
        """Work out its cranes and its end from all else."""
        first = Gang(0, planned.cranes if (planned := last_planned(self.record)) else ())
        legs: list[Stay] = []
        for since, cranes in (first, *self.gangs):
            start = max(self.stay.start, minute_at(since))
            quay = next((q for q in port.quays if any(c.id in cranes for c in q.cranes)), None)
            quay = quay or self.stay.quay
            rails = tuple(rail for rail, crane in enumerate(quay.cranes) if crane.id in cranes)
            leg = Stay(self.stay.call, quay, self.stay.position, start, start, rails)
            legs = [*(one for one in legs if one.start < start), leg]
        if legs[-1].quay is not self.stay.quay:
            legs = [
                *(one for one in legs if one.start < self.said.since),
                self.hull._replace(rails=()),
            ]
        if (departed := self.record.departed) is not None:
            self.finish = Finish(work_end=(end := max(self.stay.start, departed)), end=end)
        else:
            self.finish = progress.finish(self.record, _distinct(legs))
        end, work_end = self.finish.end, self.finish.work_end
        self.stay = self.stay._replace(rails=legs[-1].rails, end=end, wait_to_sail=end - work_end)


def _distinct(legs: list[Stay]) -> list[Stay]:
    pairs = zip([None, *legs], legs, strict=False)
    return [b for a, b in pairs if a is None or (a.quay.id, a.rails) != (b.quay.id, b.rails)]


def last_planned(record: CallRecord) -> Berthing | None:
    is_planned = isinstance(record.row, Assignment) and record.row.status == "planned"
    return record.row if is_planned and isinstance(record.row, Assignment) else record.planned


def reported_claim(port: Port, record: CallRecord, call: Call) -> Claim | None:
    """Raises ValueError if the port no longer has the quay."""
    planned = last_planned(record)
    if not (said := berthings_of(record, planned.quay if planned else call.quay)):
        return None
    quay = port.quay(said.quay)
    planned, before = (
        one if one and one.quay == quay.id else None for one in (planned, record.lying)
    )
    known = [said.position, *(one.position_m for one in (before, planned) if one)]
    wish = round(call.position_m or 0) if quay.id == call.quay else 0
    position = next((at for at in known if at is not None), wish)
    stay = Stay(call, quay, position, said.start, said.since, ())
    return Claim(record, Evidence.REPORTED, said, planned, stay, list(record.gangs))


def assumed_claim(past: Problem, record: CallRecord, call: Call, now: int) -> Claim | None:
    """The stay that it is taken to have begun, unless events say otherwise."""
    planned = last_planned(record)
    was = record.lying or (planned if planned is record.row else None)
    if not was or minute_of(was.start) >= now:
        return None
    if not (stay := read_or_none(past.port, call, was)):
        return None
    if record.departed is not None:
        evidence = Evidence.BORNE_OUT if stay.start <= record.departed else None
    elif has_progress(record, stay.start):
        evidence = Evidence.BORNE_OUT
    else:
        evidence = Evidence.ASSUMED if record.lying else Evidence.FRESH
    if evidence is None or (
        evidence is not Evidence.BORNE_OUT and _is_denied(past.port, record, stay)
    ):
        return None
    if record.departed is None and (eta := minute_of(call.eta)) > stay.start:
        # A forecast that was slow to reach us has come true meanwhile, for all that we know.
        is_forecast = record.estimate(past.port).issued <= eta * MINUTE
        if not (is_forecast and (eta if record.lying else eta + stay.end - stay.start) < now):
            return None
        stay = stay._replace(start=eta)
        evidence = Evidence.MOVED if evidence is Evidence.ASSUMED else evidence
    if evidence is not Evidence.BORNE_OUT and not may_have_begun(past, stay, now):
        return None
    said = Berthings(stay.start, stay.quay.id, None, stay.start, [])
    return Claim(record, evidence, said, planned, stay, list(record.gangs))


def _is_denied(port: Port, record: CallRecord, stay: Stay) -> bool:
    denied = max(
        record.stamp("berthed.retracted"), record.stamp("cancelled") if record.lying else 0
    )
    is_waiting = record.anchored is not None or not port.live.assume_on_plan
    return is_waiting or denied >= stay.start * MINUTE


def may_have_begun(past: Problem, stay: Stay, now: int) -> bool:
    """Nothing is assumed against a call's quays, windows or pin, or while berthing is stopped."""
    call, pin = stay.call, stay.call.pin
    unpinned = call.model_copy(update={"pin": None}) if pin else call
    if stay.quay.id not in call.quays or not within(
        start_windows(past, unpinned), *[stay.start] * 2
    ):
        return False
    if Timing(past, call, stay.quay).berthing.first_free(stay.start) != stay.start:
        return False
    return not pin or (
        pin.quay in (None, stay.quay.id)
        and pin.position_m in (None, stay.position)
        and (pin.start is None or minute_of(pin.start) < now)
    )


def berthing_at(stay: Stay) -> Berthing:
    return Berthing.model_construct(
        quay=stay.quay.id,
        position_m=stay.position,
        start=time_of(stay.start),
        end=time_of(stay.end),
        cranes=stay.crane_ids,
        work_end=time_of(stay.work_end) if stay.wait_to_sail else None,
    )


def ending(stay: Stay, end: int, *, keeps_cranes: bool = False) -> Stay:
    """The stay cut short or drawn out."""
    end = max(stay.start, end)
    return stay._replace(end=end, wait_to_sail=0 if keeps_cranes else max(0, end - stay.work_end))


def during(stays: Iterable[Stay], stay: Stay) -> list[Stay]:
    """The other stays at its quay at the same time."""
    return [
        one
        for one in stays
        if one.quay is stay.quay and one.start < stay.end and stay.start < one.end
        if one.call.id != stay.call.id
    ]
