"""What binds an event to a call, and what in it points to another visit."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from planner.live.events.shapes import CallEvent, DepartedEvent, EtaEvent
from planner.live.matching.evidence import MessageEvidence, is_same_place
from planner.live.matching.span import calls_named, closest, span_of
from planner.live.state import identity
from planner.live.state.facts import CallRecord
from planner.live.state.identity import CARRIERS_KINDS, PORT_VISIT_KINDS, key_of

_ONE_SHIP_KINDS = {*PORT_VISIT_KINDS, "terminal_call"}
"""References that are never given to two ships at once."""
_MOST_CANDIDATES = 10
_LEEWAY = 12 * 60
"""How far outside a stay a time may be and still be a stale one for it."""


class Bond(IntEnum):
    """The most exact thing that a message and a call have in common."""

    SHIP = 1
    VOYAGE = 2
    PORT_VISIT = 3
    CALL = 4


class Fit(NamedTuple):
    record: CallRecord
    bond: Bond
    objection: str | None
    """What points to another visit, as it follows the call's id in a sentence."""
    is_swap: bool = False
    """The visit is the same, but the ship is another."""


def fits_for(evidence: MessageEvidence) -> list[Fit]:
    """The calls that the event could be about, each with what speaks against it."""
    state, fits, seen = evidence.state, [], set[str]()
    for ids in _candidates(evidence):
        records = closest(state, ids - seen, evidence.time or evidence.issued, _MOST_CANDIDATES)
        fits += [fit for record in records if (fit := _fit(evidence, record))]
        if any(fit.bond is Bond.CALL and not (fit.objection or fit.is_swap) for fit in fits):
            break
        seen.update(record.id for record in records)
    return fits


def _candidates(evidence: MessageEvidence) -> Iterator[set[str]]:
    for value in reversed(evidence.references.values()):
        yield calls_named(evidence.state, [("call", value), ("ref", value)])
    of_the_ship = calls_named(evidence.state, evidence.aliases.items())
    for number in sorted(identity.numbers_in(evidence.voyage)):
        yield of_the_ship.intersection(evidence.state.named.get(("voyage", number), ()))
    yield of_the_ship


def _fit(evidence: MessageEvidence, record: CallRecord) -> Fit | None:
    bond = _bond(evidence, record)
    is_same = evidence.is_same_ship(record)
    is_named = bond >= Bond.PORT_VISIT
    # A name alone, which may be spelled otherwise, outweighs an id only in an announcement,
    # or where the id may have passed on from a cancelled call.
    goes_by_name = evidence.announces or record.is_cancelled
    is_renamed = goes_by_name and identity.is_other_ship(evidence.ship, record.identity.ship)
    if is_same is False or is_renamed:
        if is_named and _is_swap(evidence, record):
            return Fit(record, bond, _other_reference(evidence, record, is_swap=True), is_swap=True)
        if not is_same:
            return None
    if not (is_same or is_named or evidence.shares_voyage(record)):
        return None
    objection = _other_time(evidence, record, bond) or next(
        _objections(evidence, record, bond), None
    )
    return Fit(record, bond, objection)


def _bond(evidence: MessageEvidence, record: CallRecord) -> Bond:
    kinds = [kind for kind in evidence.shared_kinds(record) if not identity.is_of_a_voyage(kind)]
    if any(kind not in PORT_VISIT_KINDS for kind in kinds):
        return Bond.CALL
    if not kinds and not _is_same_voyage(evidence, record):
        return Bond.SHIP
    if evidence.visit.sequence in record.identity.sequences and (
        kinds or evidence.is_same_ship(record)
    ):
        return Bond.CALL
    return Bond.PORT_VISIT if kinds else Bond.VOYAGE


def _is_same_voyage(evidence: MessageEvidence, record: CallRecord) -> bool:
    if evidence.voyage and (heard := record.identity.heard("voyage")):
        delay = (
            None if evidence.time is None else evidence.time - record.estimate(evidence.port).eta
        )
        delay = 0 if evidence.overlaps(record) else delay
        return any(identity.is_same_voyage(evidence.voyage, one.value, delay) for one in heard)
    return evidence.shares_voyage(record)


def _is_swap(evidence: MessageEvidence, record: CallRecord) -> bool:
    if record.is_closed or evidence.is_same_ship(record):
        return False
    kinds = set(evidence.shared_kinds(record))
    # Two lines may hit on one reference, but not for one voyage or one time as well.
    is_alike = _is_same_voyage(evidence, record) or evidence.overlaps(record)
    return bool(kinds & _ONE_SHIP_KINDS or (is_alike and kinds.intersection(CARRIERS_KINDS)))


def _other_time(evidence: MessageEvidence, record: CallRecord, bond: Bond) -> str | None:
    # An estimate that names only the ship is for its next call, however late that now is.
    is_bare = isinstance(evidence.event, EtaEvent) and not (evidence.references or evidence.voyage)
    if evidence.time is None or is_bare:
        return None
    # A wrong cancellation is the worst mistake, so with the ship alone it must be closer.
    reach = evidence.reach / 2 if evidence.is_cancellation and bond is Bond.SHIP else evidence.reach
    is_far = not evidence.is_within(record, reach)
    if _is_after(evidence, record, bond, is_far=is_far):
        return "is over by then"
    if _is_before(evidence, record, bond):
        return "is not due until later"
    if not is_far or bond > Bond.VOYAGE:
        return None
    if isinstance(evidence.event, DepartedEvent) and record.berthed and not record.departed:
        return None
    # A voyage may be delayed by any time, but one that has been here is on its second call.
    has_been = (
        isinstance(evidence.event, CallEvent) and evidence.is_past(record) and not record.berthed
    )
    return "is too far off" if bond is Bond.SHIP or evidence.is_cancellation or has_been else None


def _is_before(evidence: MessageEvidence, record: CallRecord, bond: Bond) -> bool:
    """Whether it is about an earlier visit, or another terminal's, of which we have not heard."""
    if evidence.time is None or evidence.time >= span_of(evidence.port, record).start - _LEEWAY:
        return False
    if evidence.arrival is None:
        return bond is Bond.SHIP
    return evidence.visit.function == "update" and bond < Bond.CALL and not evidence.is_cancellation


def _is_after(evidence: MessageEvidence, record: CallRecord, bond: Bond, *, is_far: bool) -> bool:
    """Whether the event's ship arrives after a stay that is known to have been made."""
    berthed, departed = record.berthed, record.departed
    if evidence.time is None or (reported := departed if berthed is None else berthed) is None:
        return False
    if evidence.arrival is None or bond is Bond.CALL:
        return departed is not None and evidence.time > departed and is_far
    if departed is not None and evidence.arrival >= departed and bond is Bond.SHIP:
        return True
    if evidence.issued < reported or evidence.arrival <= reported:
        return False
    last = max(span_of(evidence.port, record).end, record.estimate(evidence.port).eta)
    is_to_shift = evidence.announces and is_same_place(evidence.visit, record) is False
    return evidence.arrival > last + _LEEWAY or (is_to_shift and evidence.arrival > evidence.issued)


def _objections(evidence: MessageEvidence, record: CallRecord, bond: Bond) -> Iterator[str]:
    visit = evidence.visit
    if other := _other_reference(evidence, record):
        yield other
    is_same = is_same_place(visit, record)
    is_added = visit.function == "shift" or (visit.function == "add" and bond < Bond.CALL)
    if is_added and not _is_restated(evidence, record, bond, is_same):
        yield "is the visit that this one is added to"
    if bond is Bond.CALL:
        return
    if bond is Bond.SHIP and _is_other_voyage(evidence, record):
        yield "is of another voyage"
    # Calls are renumbered, and moved between our terminals, but the ship still comes then.
    is_then = evidence.starts_with(record) and not evidence.is_cancellation
    numbers = record.identity.sequences
    if visit.sequence is not None and numbers and visit.sequence not in numbers and not is_then:
        yield "has another sequence number"
    if visit.function == "move":
        return
    terminal = record.get("visit.terminal")
    if visit.terminal and terminal not in (None, key_of(visit.terminal)) and not is_then:
        yield "is at another terminal"
    is_asked_for = record.get("visit.place") or not evidence.overlaps(record)
    if evidence.is_cancellation and is_same is False and is_asked_for:
        yield "is at another berth"


def _is_restated(
    evidence: MessageEvidence, record: CallRecord, bond: Bond, is_same_place: bool | None
) -> bool:
    """Whether an added visit is this call after all."""
    if evidence.visit.function == "shift" and record.get("visit.shift"):
        return True
    if not (record.get("visit.place") or record.identity.heard("voyage")) and bond is Bond.SHIP:
        return evidence.overlaps(record)
    if is_same_place is False:
        return False
    is_first_berth = evidence.visit.function == "add" and not record.get("visit.place")
    return evidence.overlaps(record) if is_first_berth else evidence.starts_with(record)


def _other_reference(
    evidence: MessageEvidence, record: CallRecord, *, is_swap: bool = False
) -> str | None:
    shared = evidence.shared_kinds(record)
    for kind in evidence.references:
        known = record.get(f"ref.{kind}")
        if known in (None, evidence.references[kind]) or identity.is_of_a_voyage(kind):
            continue
        if kind in CARRIERS_KINDS:
            senders = {one.sender for one in record.identity.heard(kind)}
            is_partner = senders and evidence.sender not in senders and evidence.overlaps(record)
            # A line's reference may hold the ship's number, and then changes with it.
            if kind in shared or is_partner or (is_swap and evidence.overlaps(record)):
                continue
        return f"has the {kind} {known}"
    return None


def _is_other_voyage(evidence: MessageEvidence, record: CallRecord) -> bool:
    """The import and the export voyage of one visit differ, so the time has a say."""
    heard = record.identity.heard("voyage")
    if evidence.voyage and heard:
        mine = identity.numbers_in(evidence.voyage)
        own = [one for one in heard if one.sender == evidence.sender]
        theirs = (identity.numbers_in(one.value) for one in own or heard)
        if any(mine <= numbers or numbers <= mine for numbers in theirs):
            # It is this call, or the one at the other end of the voyage.
            return evidence.time is not None and not evidence.is_within(record, evidence.reach / 4)
        # Partners on a ship have their own numbers.
        if not (own or identity.are_of_one_series(mine, record.identity.voyages)):
            is_close = (
                evidence.is_within(record, evidence.reach / 2) and not evidence.is_cancellation
            )
            return not (is_close or evidence.overlaps(record))
    elif not any(
        identity.is_of_a_voyage(kind) and record.get(f"ref.{kind}") for kind in evidence.references
    ):
        return False
    return evidence.is_cancellation or record.is_cancelled or not evidence.overlaps(record)
