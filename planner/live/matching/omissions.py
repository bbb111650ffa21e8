"""News that a call is no longer ours, from a message that does not give the call's id.

Where that is likely but not sure, the call stays in the plan with a warning.
"""

from planner.live.events.shapes import AboutCall
from planner.live.matching.evidence import MessageEvidence
from planner.live.matching.fits import Bond, fits_for
from planner.live.matching.match import Moot
from planner.live.matching.span import calls_named, span_of
from planner.live.state.facts import CallRecord, Stamp
from planner.live.state.identity import PORT_VISIT_KINDS, Heard, is_of_a_voyage, numbers_in
from planner.live.state.port_state import State

Verdicts = list[tuple[CallRecord, bool]]
"""Calls, each with whether it is surely gone."""


def omitted(state: State, event: AboutCall, stamp: Stamp) -> list[CallRecord]:
    """The calls to cancel for a `move` or a `replace`. Moot if there are none."""
    evidence = MessageEvidence(state, event, stamp)
    visit = evidence.visit
    if visit.function == "move":
        verdicts = _moved(evidence)
        news = f"has the ship at terminal {visit.terminal}"
        nothing = f"it is about terminal {visit.terminal!r}, which is not ours"
    else:
        verdicts = _unlisted(evidence)
        news = "is withdrawn" if visit.replaces and not visit.message else "no longer lists it"
        nothing = "it drops no call of ours"
    verdicts = [(record, is_sure) for record, is_sure in verdicts if _is_due(evidence, record)]
    if not verdicts:
        raise Moot(nothing)
    return _gone(evidence, verdicts, news)


def confirmed(
    state: State, event: AboutCall, stamp: Stamp, records: list[CallRecord]
) -> list[CallRecord]:
    """Of the calls that a cancellation fits, those that it surely ends. Moot if there are none."""
    evidence = MessageEvidence(state, event, stamp)
    verdicts = [(record, record.is_closed or _is_meant(evidence, record)) for record in records]
    return _gone(evidence, verdicts, "withdraws a call of this ship")


def _gone(evidence: MessageEvidence, verdicts: Verdicts, news: str) -> list[CallRecord]:
    """The others get a warning."""
    gone, doubt = [], f"may be cancelled: {evidence.event.id or 'a newer message'} {news}"
    for record, is_sure in verdicts:
        others = _other_voyages(evidence, record) if is_sure else []
        if is_sure and not others:
            gone.append(record)
            continue
        words = doubt
        if others:
            words += f", but voyage {' and '.join(others).upper()} stands"
            dropped = {*numbers_in(evidence.voyage), *(record.get("visit.dropped") or ())}
            record.put("visit.dropped", evidence.stamp, sorted(dropped & record.identity.voyages))
        if record.put("visit.doubt", evidence.stamp, words):
            evidence.state.touch(record)
    if not gone:
        calls = [record.id for record, _ in verdicts]
        raise Moot(f"call {', '.join(calls)} stays, with a warning", *calls)
    return gone


def _is_meant(evidence: MessageEvidence, record: CallRecord) -> bool:
    """A schedule repeats its omissions of many weeks, so the ship alone is not enough there."""
    if evidence.visit.function != "update" or evidence.shared_kinds(record):
        return True
    if evidence.time is None:
        return not numbers_in(evidence.voyage).isdisjoint(record.identity.voyages)
    return evidence.overlaps(record)


def _other_voyages(evidence: MessageEvidence, record: CallRecord) -> list[str]:
    """A ship still comes for a partner's cargo, or to discharge when it no longer loads."""
    by_voyage = evidence.references and all(map(is_of_a_voyage, evidence.references))
    if not by_voyage or evidence.visit.function == "move" or record.is_closed:
        return []
    heard, mine = record.identity.heard("voyage"), numbers_in(evidence.voyage)
    if not (own := [one for one in heard if mine & numbers_in(one.value)]):
        return []
    others: set[str] = set()
    for one in heard:
        numbers = numbers_in(one.value)
        is_dropped = one.stamp <= record.stamp("visit.dropped") and numbers.intersection(
            record.get("visit.dropped")
        )
        if not is_dropped and all(_is_beside(one, other) for other in own):
            others |= numbers
    return sorted(others)


def _is_beside(one: Heard, other: Heard) -> bool:
    """Whether it is a further voyage of the call, and not the same one under a new number."""
    if numbers_in(one.value) & numbers_in(other.value):
        return False
    directions = zip(one.value.split("/"), other.value.split("/"), strict=True)
    return one.sender != other.sender or not any(map(all, directions))


def _is_due(evidence: MessageEvidence, record: CallRecord) -> bool:
    """Schedules leave out the ports that a ship has been to."""
    if record.is_closed or record.is_finished or record.stamp("open") > evidence.stamp:
        return False
    is_ahead = span_of(evidence.port, record).start > evidence.issued
    return record.berthed is None and (is_ahead or evidence.visit.function == "move")


def _moved(evidence: MessageEvidence) -> Verdicts:
    """A ship may well call at two terminals, but not with one id or at one time."""
    fits = [fit for fit in fits_for(evidence) if not fit.is_swap]
    if same := [fit.record for fit in fits if fit.bond is Bond.CALL and not fit.objection]:
        same = [record for record in same if not record.is_cancelled]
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


def _unlisted(evidence: MessageEvidence) -> Verdicts:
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
    is_whole = visit.listed is not None and (
        not verdicts or len(_listed_by(evidence, visit.message)) >= visit.listed
    )
    return [(record, is_sure and is_whole) for record, is_sure in verdicts.values()]


def _replaced(evidence: MessageEvidence) -> list[CallRecord]:
    """The calls that the replaced message listed, and this one does not."""
    old, new = (
        calls_named(evidence.state, [("message", number or "")])
        for number in (evidence.visit.replaces, evidence.visit.message)
    )
    records = _listed_by(evidence, evidence.visit.replaces) if old - new else []
    return [record for record in records if record.id not in new]


def _listed_by(evidence: MessageEvidence, message: str | None) -> list[CallRecord]:
    """By the last message of that number."""
    ids = sorted(calls_named(evidence.state, [("message", message or "")]))
    told = [(_told_at(evidence.state.calls[name], message), name) for name in ids]
    last = max(told, default=(-1, ""))[0]
    return [evidence.state.calls[name] for stamp, name in told if stamp == last]


def _told_at(record: CallRecord, message: str | None) -> Stamp:
    return max(
        (one.stamp for one in record.identity.heard("message") if one.value == message), default=-1
    )


def _is_covered(evidence: MessageEvidence, record: CallRecord) -> bool | None:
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
