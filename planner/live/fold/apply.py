"""The fold: one event and a port's state give the next state."""

from typing import Literal, NamedTuple

from planner.explain.words import local
from planner.live.events import shapes as events
from planner.live.events.shapes import AboutCall, BadEvent, CallEvent, EtaEvent, Event
from planner.live.fold.admission import admit, is_answered
from planner.live.fold.validation import check_event
from planner.live.fold.writes import write
from planner.live.matching.match import Moot, Unknown
from planner.live.matching.shifts import link
from planner.live.state.facts import FROM_FILE, MINUTE, CallRecord, Stamp
from planner.live.state.held import Held, Origin, digest_of, names_in, origin_to_keep
from planner.live.state.periods import last_minute
from planner.live.state.port_state import State
from planner.model.periods import AnyPeriod
from planner.model.values import Named

MOST_PERIODS = 1000

_MOST_VAIN_TRIES = 8


class Outcome(NamedTuple):
    status: Literal["applied", "held", "ignored", "rejected"]
    reason: str = ""
    calls: tuple[str, ...] = ()
    """The calls that the event was found to be about."""


def fold(
    state: State, event: Event, issued: Stamp | None, wall: Stamp | None, origin: Origin | None
) -> Outcome:
    """Apply one event. Without a `wall` clock, the newest `issued` is the port's time."""
    stamp = issued or wall or state.clock or FROM_FILE + 1
    try:
        check_event(state, event, issued, wall)
        clock = max(state.clock or 0, wall or issued or 0) or None
        if isinstance(event, AboutCall):
            try:
                outcome = _to_call(state, event, stamp, clock)
            except Unknown as unknown:
                outcome = _hold(state, event, stamp, clock, str(unknown), origin)
        else:
            outcome = _to_period(state, event, stamp)
    except BadEvent as error:
        return Outcome("rejected", str(error))
    _move_clock(state, clock)
    return outcome


def _move_clock(state: State, clock: Stamp | None) -> None:
    if clock is not None:
        state.set_clock(clock)
        if state.held and (deadline := state.expire_held()):
            state.timer = min(state.timer or deadline, deadline)


def _to_call(state: State, event: AboutCall, stamp: Stamp, clock: Stamp | None) -> Outcome:
    try:
        records, event = admit(state, event, stamp, clock)
    except Moot as moot:
        return Outcome("ignored", str(moot), moot.calls)
    outcomes = [_to_record(state, record, event, stamp, clock) for record in records]
    outcome = min(outcomes, key=lambda outcome: outcome.status != "applied")
    return Outcome(outcome.status, outcome.reason, tuple([record.id for record in records]))


def _to_record(
    state: State, record: CallRecord, event: AboutCall, stamp: Stamp, clock: Stamp | None
) -> Outcome:
    digest = digest_of(event) if event.id else None
    if digest in record.seen:
        return Outcome("ignored", "it repeats an earlier event")
    may_rename = isinstance(event, CallEvent) or event.references or event.visit
    names = record.names if may_rename else set()
    was_closed, had_releases = record.is_closed, bool(record.released and record.releases)
    is_changed, altered = write(state.port, record, event, stamp)
    if not is_changed:
        return Outcome("ignored", "it repeats what is known, or a newer event has overtaken it")
    if digest:
        record.note_seen(digest)
    if record.is_closed:
        state.live.discard(record.id)
    elif was_closed or not record.is_finished:
        state.live.add(record.id)
    state.touch(record)
    if may_rename:
        state.rename(record, names)
        if event.visit:
            link(state, record, stamp)
        if state.held and _release_held(state, record, clock):
            # On a tie the later record wins, and this one came after those that were held.
            write(state.port, record, event, stamp)
    if "berthed" in altered:
        _review_displaced(state, record)
    if reason := _contradiction(state, record, event) or _why_moot(
        state, record, event, stamp, was_closed
    ):
        return Outcome("ignored", reason)
    if altered or had_releases:
        state.pending.add_cause(event.id)
        state.pending.amended.setdefault(record.id, set()).update(altered)
    return Outcome("applied")


def _review_displaced(state: State, record: CallRecord) -> None:
    """A ship that was taken as gone on a report comes back if that report was wrong."""
    if len(record.log.get("berthed", ())) > 1 or "berthed.retracted" in record.log:
        for other in state.calls.values():
            if other.displaced_by == record.id:
                state.touch(other)


def _contradiction(state: State, record: CallRecord, event: AboutCall) -> str | None:
    """Reports come in any order, so only a retraction undoes a departure. This asks for one."""
    if not isinstance(event, events.ProgressEvent | events.DepartedEvent):
        return None
    at, told, progress = record.departed, record.stamp("progress"), record.get("progress")
    if at is None or told <= max(at * MINUTE, record.stamp("departed")):
        return None
    if progress.get("end", at + progress.get("moves", 0)) <= at:
        return None
    warning = (
        f"it is reported gone at {local(state.port, at, state.now)}, but a newer progress report "
        'has it still at work; if it is there, send that departure again with "retracted": true'
    )
    state.pending.notes.append(f"{record.id}: {warning}")
    state.pending.must_publish = True
    if isinstance(event, events.DepartedEvent):
        return None
    state.pending.add_cause(event.id)
    return f"call {record.id} has departed: {warning}"


def _why_moot(
    state: State, record: CallRecord, event: AboutCall, stamp: Stamp, was_closed: bool
) -> str | None:
    """Why an event has no effect on the plan, though its facts are kept for any order's sake."""
    is_actual = isinstance(event, events.BerthedEvent | events.DepartedEvent)
    if was_closed and record.is_closed and (record.is_cancelled or not is_actual):
        return f"call {record.id} {'is cancelled' if record.is_cancelled else 'has departed'}"
    if isinstance(event, events.AnchoredEvent) and record.berthed is not None:
        return f"call {record.id} is reported alongside; retract that if it is at anchor"
    if not isinstance(event, EtaEvent) or record.estimate(state.port).issued == stamp:
        return None
    if event.etd and record.stamp("etd") == stamp:
        return None
    if (end := record.estimates_end) is not None and stamp >= end:
        return f"call {record.id} is reported alongside, so its ETA no longer matters"
    if event.is_from_ais and stamp > record.estimate(state.port).issued:
        return "AIS ranks below a recent estimate from another source"
    return "a newer event has overtaken it"


def _hold(
    state: State,
    event: AboutCall,
    stamp: Stamp,
    clock: Stamp | None,
    reason: str,
    origin: Origin | None,
) -> Outcome:
    digest = digest_of(event) + ("" if event.id or event.issued_at else f"@{stamp}")
    if digest in state.held:
        return Outcome("ignored", "it repeats an event that is held")
    most = state.port.live.max_held
    oldest = next(iter(state.held.values()), None)
    if len(state.held) >= most and (oldest is None or state.is_waiting(oldest, clock)):
        raise BadEvent(f"{reason} (not held: {most:,} events wait already, which is live.max_held)")
    state.held_so_far += 1
    kept = origin_to_keep(event, origin)
    held = Held(state.held_so_far, event, stamp, clock, reason, kept, digest, names_in(event))
    state.held[digest] = held
    state.changed.update(("port", held.key))
    return Outcome("held", reason)


def _release_held(state: State, record: CallRecord, clock: Stamp | None) -> bool:
    """Apply the held events that are about this call. True if there were any."""
    names = record.names
    ready = [held for held in state.held.values() if not names.isdisjoint(held.names)]
    ready = [held for held in ready if state.is_waiting(held, clock)]
    any_applied, vain_tries = False, 0
    for held in ready:
        # A ship with many visits must not have all that waits for them tried on each event.
        if vain_tries > _MOST_VAIN_TRIES and names & held.names <= record.identity.ship.items():
            continue
        try:
            if held.digest in state.held and is_answered(state, held):
                state.drop_held(held)
                any_applied = True
                _to_call(state, held.event, held.stamp, clock)
            else:
                vain_tries += 1
        except BadEvent as error:
            if held.digest in state.held:
                state.drop_held(held)
            state.rejected.append((held.origin, str(error)))
    return any_applied


def _to_period(state: State, event: events.AboutPeriod, stamp: Stamp) -> Outcome:
    given = event.period
    record = state.period(event.type, given.id)
    if not record.values:
        if stamp <= state.periods_forgotten:
            raise BadEvent(
                f"{event.type} {given.id} is too old to tell whether it was lifted since; "
                "if it still applies, send it again with a new issued_at"
            )
        if sum(one.newest != FROM_FILE for one in state.periods.values()) >= MOST_PERIODS:
            raise BadEvent(
                f"the port remembers {MOST_PERIODS:,} closures, outages and restrictions, its "
                "limit; reuse their ids, or lower live.forget_after_h"
            )
    digest = digest_of(event) if event.id else None
    before = record.in_force
    period = None if isinstance(given, Named) else given
    if digest in record.seen or not record.take(stamp, period, lifted=event.lifted):
        return Outcome("ignored", "it repeats what is known, or a newer event has overtaken it")
    if digest:
        record.note_seen(digest)
    state.periods[record.key] = record
    state.changed.update(("port", record.key))
    state.pending.is_due = True
    if record.in_force != before:
        state.pending.add_cause(event.id)
        state.pending.must_publish |= any(
            _is_ahead(state, one) for one in (before, record.in_force)
        )
        state.pending.replaced.setdefault(record.key, before)
    return Outcome("applied")


def _is_ahead(state: State, period: AnyPeriod | None) -> bool:
    return period is not None and (state.now is None or state.now < last_minute(period))
