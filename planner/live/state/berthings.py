"""What a ship's berthing reports add up to: where it has lain, and with which cranes."""

from typing import NamedTuple

from planner.live.state.facts import MINUTE, CallRecord, Gang, Stamp
from planner.model import minute_of


class Berthings(NamedTuple):
    start: int
    quay: str
    position: int | None
    """None unless it was reported."""
    since: int
    """When it came to this place: after `start`, if it has shifted."""
    gangs: list[Gang]
    """The cranes that were reported, the oldest first."""


def berthings_of(record: CallRecord, quay: str) -> Berthings | None:
    """None unless it is, or was, reported alongside. It lies at `quay` unless a report differs.

    A later report with another place, or other cranes, tells of a change: at its own time if that
    is later, else when it was issued. With nothing else new, another time is a correction.
    """
    reports, departures = record.reports("berthed"), record.reports("departed")
    if fixed := record.fixed:
        given = {"at": minute_of(fixed.start), **fixed.model_dump(exclude={"start", "end"})}
        stamp = record.stamp("fixed")
        reports = [(stamp, given), *(report for report in reports if report[0] >= stamp)]
    known, last_at = None, 0
    for stamp, said in reports:
        at, position, cranes = said["at"], said.get("position_m"), said.get("cranes")
        if known is None or any(last_at <= left["at"] < at for _, left in departures):
            known = Berthings(at, said.get("quay", known.quay if known else quay), position, at, [])
            changed_at = at
        else:
            known, changed_at = _amended(known, said, stamp, last_at)
        if cranes is not None:
            # Whatever the plan gave it before this report no longer counts from then on.
            stamps = {changed_at * MINUTE, max(changed_at * MINUTE, stamp)}
            known.gangs.extend(Gang(one, tuple(cranes)) for one in sorted(stamps))
        last_at = at
    return known


def _amended(
    known: Berthings, said: dict[str, object], stamp: Stamp, last_at: int
) -> tuple[Berthings, int]:
    """What is known after a further report, and the minute from which that holds."""
    at, quay, position = said["at"], said.get("quay", known.quay), said.get("position_m")
    assert isinstance(at, int) and isinstance(quay, str) and isinstance(position, int | None)
    if position is None and quay == known.quay:
        position = known.position
    has_shifted = quay != known.quay or known.position not in (None, position)
    cranes = known.gangs[-1].cranes if known.gangs else None
    has_changed = has_shifted or (cranes is not None and said.get("cranes", [*cranes]) != [*cranes])
    if has_changed and at > last_at:
        changed_at = at
    else:
        changed_at = max(at, stamp // MINUTE)
        known = known._replace(
            start=at if known.start == last_at else min(at, known.start),
            since=at if known.since == last_at else known.since,
        )
    since = changed_at if has_shifted else known.since
    return known._replace(quay=quay, position=position, since=since), changed_at
