"""News that a call is no longer ours, from a message that does not cancel it by name.

Where that is likely but not sure, the call stays in the plan with a warning.
"""

from planner.live.events.shapes import AboutCall
from planner.live.fold.evidence import Evidence
from planner.live.fold.fits import Bond, fits_for
from planner.live.fold.matching import Moot
from planner.live.fold.span import calls_named, span_of
from planner.live.state.facts import CallRecord, Stamp
from planner.live.state.identity import PORT_VISIT_KINDS, numbers_in
from planner.live.state.port_state import State

Verdicts = list[tuple[CallRecord, bool]]
"""Calls, each with whether it is surely gone."""


def omitted(state: State, event: AboutCall, stamp: Stamp) -> list[CallRecord]:
    """The calls to cancel for a `move` or a `replace`. Moot if there are none."""
    evidence = Evidence(state, event, stamp)
    visit = evidence.visit
    if visit.function == "move":
        verdicts = _moved(evidence)
        news = f"has the ship at terminal {visit.terminal}"
        nothing = f"it is about terminal {visit.terminal!r}, which is not ours"
    else:
        verdicts = _unlisted(evidence)
        news = "no longer lists it" if visit.message else "is withdrawn"
        nothing = "it drops no call of ours"
    verdicts = [(record, is_sure) for record, is_sure in verdicts if _is_due(evidence, record)]
    doubt = f"may be cancelled: {event.id or 'a newer message'} {news}"
    for record, is_sure in verdicts:
        if not is_sure and record.put("visit.doubt", stamp, doubt):
            state.touch(record)
    if gone := [record for record, is_sure in verdicts if is_sure]:
        return gone
    calls = [record.id for record, _ in verdicts]
    raise Moot(f"call {', '.join(calls)} stays, with a warning" if calls else nothing, *calls)


def _is_due(evidence: Evidence, record: CallRecord) -> bool:
    """Schedules leave out the ports that a ship has been to."""
    if record.is_closed or record.is_finished or record.stamp("open") > evidence.stamp:
        return False
    is_ahead = span_of(evidence.port, record).start > evidence.issued
    return record.berthed is None and (is_ahead or evidence.visit.function == "move")


def _moved(evidence: Evidence) -> Verdicts:
    """A ship may well call at two terminals, but not with one id or at one time."""
    fits = [fit for fit in fits_for(evidence) if not fit.is_swap]
    if same := [fit.record for fit in fits if fit.bond is Bond.CALL and not fit.objection]:
        return [(record, len(same) == 1) for record in same]
    if any(fit.record.is_cancelled and evidence.starts_with(fit.record) for fit in fits):
        return []
    # A sender that tells its calls apart would have named ours, had it meant that.
    margin = 0 if evidence.names_one_call else evidence.reach / 2
    verdicts = []
    for record, bond, objection, _ in fits:
        is_bound = bond > Bond.SHIP and not objection
        is_near = evidence.overlaps(record) or (margin and evidence.is_within(record, margin))
        if (is_then := evidence.starts_with(record)) or (is_bound and is_near):
            verdicts.append((record, is_bound and is_then))
    return verdicts


def _unlisted(evidence: Evidence) -> Verdicts:
    visit, port = evidence.visit, evidence.port
    own = [fit.record for fit in fits_for(evidence)]
    listed = [record for record in own if _told_at(record, visit.message) == evidence.stamp]
    verdicts = {}
    for record in _replaced(evidence):
        # Numbers are used again, so the message's alone is not enough against the ship or voyage.
        is_its = not evidence.ship or (evidence.is_same_ship(record) and not evidence.voyage)
        is_succeeded = any(span_of(port, record).overlaps(span_of(port, new)) for new in listed)
        verdicts[record.id] = record, bool(is_its or is_succeeded)
    covers = [(record, _is_covered(evidence, record)) for record in own if record not in listed]
    verdicts |= {record.id: (record, True) for record, is_covered in covers if is_covered}
    if not (verdicts or listed):
        verdicts = {one.id: (one, False) for one, is_covered in covers if is_covered is False}
    # If a visit that it lists was refused, that one's call must not go as unlisted.
    is_whole = not verdicts or len(_listed_by(evidence, visit.message)) >= (visit.listed or 0)
    return [(record, is_sure and is_whole) for record, is_sure in verdicts.values()]


def _replaced(evidence: Evidence) -> list[CallRecord]:
    """The calls that the replaced message listed, and this one does not."""
    old, new = (
        calls_named(evidence.state, [("message", number or "")])
        for number in (evidence.visit.replaces, evidence.visit.message)
    )
    records = _listed_by(evidence, evidence.visit.replaces) if old - new else []
    return [record for record in records if record.id not in new]


def _listed_by(evidence: Evidence, message: str | None) -> list[CallRecord]:
    """By the last message of that number."""
    ids = sorted(calls_named(evidence.state, [("message", message or "")]))
    told = [(_told_at(evidence.state.calls[name], message), name) for name in ids]
    last = max(told, default=(-1, ""))[0]
    return [evidence.state.calls[name] for stamp, name in told if stamp == last]


def _told_at(record: CallRecord, message: str | None) -> Stamp:
    return max(
        (one.stamp for one in record.identity.heard("message") if one.value == message), default=-1
    )


def _is_covered(evidence: Evidence, record: CallRecord) -> bool | None:
    """Whether the message speaks for this call. False if only another sender gave it the voyage."""
    if any(kind in PORT_VISIT_KINDS for kind in evidence.shared_kinds(record)):
        return True
    if "visit" in evidence.references and record.get("ref.visit"):
        return None
    numbers = numbers_in(evidence.voyage)
    senders = {
        one.sender for one in record.identity.heard("voyage") if numbers & numbers_in(one.value)
    }
    if evidence.sender in senders or evidence.shares_voyage(record):
        return True
    return False if senders else None
