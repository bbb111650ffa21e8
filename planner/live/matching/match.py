"""Which call an event is about, when it does not give the call's id.

A call fits only if nothing in the event points to another visit. Among those that fit, the most
exact bond decides, and then the berth and the time.
"""

from typing import NamedTuple

from planner.live.events.shapes import (
    SHIP_KEYS,
    AboutCall,
    BadEvent,
    CallEvent,
    DepartedEvent,
    EtaEvent,
)
from planner.live.fold.visit_facts import request_of
from planner.live.matching.evidence import MessageEvidence, is_same_place
from planner.live.matching.fits import Bond, Fit, fits_for
from planner.live.matching.next_call import Itinerary
from planner.live.matching.pairing import is_taken, nearest
from planner.live.matching.span import gap_to, span_of
from planner.live.state.facts import CallRecord, Stamp
from planner.live.state.identity import PORT_VISIT_KINDS, is_of_a_voyage
from planner.live.state.port_state import State

_MOST_NAMED = 4


class Unknown(Exception):
    """The event's call is not known yet. The message says what it waits for."""


class Moot(Exception):
    """The event is sound, but changes no call. The message says why."""

    def __init__(self, reason: str, *calls: str) -> None:
        super().__init__(reason)
        self.calls = calls


class Match(NamedTuple):
    records: list[CallRecord]
    """None, one, or each one of a cancelled visit."""
    is_sure: bool = True
    """If not, it is only the ship's one call, and must not take on the event's references."""
    passed: str = ""
    """If there is none, the calls that came near, and why each is not meant."""


def match(state: State, event: AboutCall, stamp: Stamp) -> Match:
    """Changes nothing. In doubt it raises Unknown if more news may tell, and else BadEvent."""
    if event.call:
        return Match([record] if (record := state.calls.get(event.call)) else [])
    evidence = MessageEvidence(state, event, stamp)
    fits = [fit for fit in fits_for(evidence) if not is_taken(evidence, fit.record)]
    sound = [fit for fit in fits if not fit.objection]
    while sound:
        rank = max(map(_rank, sound))
        best = [fit for fit in sound if _rank(fit) == rank]
        sound = [fit for fit in sound if _rank(fit) < rank]
        if records := _among(evidence, [fit.record for fit in best], best[0].bond):
            if best[0].is_swap:
                _check_swap(evidence, records[0], [fit.record for fit in sound])
            is_guess = best[0].bond is Bond.SHIP and evidence.time is None and event.visit
            return Match(records, is_sure=not is_guess)
    return Match([], passed=_passed(evidence, fits))


def _rank(fit: Fit) -> tuple[Bond, bool]:
    return fit.bond, not fit.is_swap


def _among(evidence: MessageEvidence, records: list[CallRecord], bond: Bond) -> list[CallRecord]:
    event = evidence.event
    if bond is Bond.SHIP:
        records = _of_one_ship(evidence, records)
    records = _by_request(evidence, records)
    if evidence.is_cancellation and _is_whole(evidence, records, bond):
        return [record for record in records if record.departed is None] or records
    if len(records) == 1 and bond > Bond.SHIP and not evidence.visit.later:
        return records
    is_leaving = isinstance(event, DepartedEvent) and evidence.arrival is None
    names_a_visit = isinstance(event, CallEvent) and event.visit is not None
    if evidence.time is None and (evidence.is_cancellation or names_a_visit):
        return _the_only(evidence, records, bond)
    if evidence.time is None or is_leaving or (isinstance(event, EtaEvent) and bond is Bond.SHIP):
        chosen = Itinerary(evidence, records).meant() or (records[-1] if bond > Bond.SHIP else None)
    else:
        if bond is Bond.SHIP and not (evidence.announces or evidence.is_cancellation):
            records = [record for record in records if not evidence.was_cancelled(record)]
        chosen = nearest(evidence, records, bond)
    return [chosen] if chosen else []


def _of_one_ship(evidence: MessageEvidence, records: list[CallRecord]) -> list[CallRecord]:
    """Of two calls at one time, the one that is known by the surer name of the ship."""
    standing = [record for record in records if not (record.is_closed or record.is_finished)]
    if len({record.identity.ship.get("imo") for record in standing} - {None}) > 1:
        name = next((f"{key} {value.upper()}" for key, value in evidence.ship.items()), "it")
        raise BadEvent(f"{name} fits different ships, in calls {_ids(standing)}; give call or imo")

    def rank(record: CallRecord) -> int:
        shared = (key in record.identity.ship and key in evidence.ship for key in SHIP_KEYS)
        return [*shared, True].index(True)

    surest: dict[int, int] = {}
    etas = [record.estimate(evidence.port).eta for record in records]
    for eta, record in zip(etas, records, strict=True):
        if not record.is_cancelled:
            surest[eta] = min(rank(record), surest.get(eta, len(SHIP_KEYS)))
    pairs = zip(etas, records, strict=True)
    return [record for eta, record in pairs if rank(record) <= surest.get(eta, len(SHIP_KEYS))]


def _by_request(evidence: MessageEvidence, records: list[CallRecord]) -> list[CallRecord]:
    if not (request := evidence.visit.request):
        return records
    own = [record for record in records if request_of(record) == request]
    if own or not evidence.is_cancellation:
        return own or records
    if unasked := [record for record in records if not request_of(record)]:
        return unasked
    raise Moot(f"it cancels the request {request}, but call {_ids(records)} stands by another")


def _is_whole(evidence: MessageEvidence, records: list[CallRecord], bond: Bond) -> bool:
    """Whether a cancellation is for a whole stay in port, or voyage, and not one call of it."""
    visit = evidence.visit
    if visit.sequence is not None or visit.request or visit.berth or visit.quay:
        return False
    if bond is Bond.VOYAGE:
        return evidence.time is None and all(map(evidence.shares_voyage, records))
    shared = {kind for record in records for kind in evidence.shared_kinds(record)}
    narrower = evidence.references.keys() - {*shared, *PORT_VISIT_KINDS}
    return bond > Bond.VOYAGE and all(map(is_of_a_voyage, narrower))


def _the_only(evidence: MessageEvidence, records: list[CallRecord], bond: Bond) -> list[CallRecord]:
    """With no time to go by, any second call that it could be about is a doubt."""
    records = [one for one in records if is_same_place(evidence.visit, one)] or records
    if evidence.is_cancellation and bond is Bond.SHIP and evidence.event.visit:
        meant = _not_made(evidence, records)
    else:
        meant = _under_way(evidence, records)
    if len(meant) > 1:
        doubt = f"it could be about call {_ids(meant, 'or')}; add the visit's reference or its time"
        raise (Unknown if evidence.references or evidence.voyage else BadEvent)(doubt)
    return meant or (records[-1:] if bond > Bond.SHIP else [])


def _not_made(evidence: MessageEvidence, records: list[CallRecord]) -> list[CallRecord]:
    """Word of an omission may come after its call's time, or after a planner has cancelled it."""
    spans = {one.id: span_of(evidence.port, one) for one in records}
    recent = [one for one in records if spans[one.id].end >= evidence.issued - evidence.reach]
    unreported = [one for one in recent if one.berthed is None and one.departed is None]
    standing = [spans[one.id] for one in records if not one.is_cancelled]
    # One that was cancelled beside another at the same time was only a duplicate.
    return [
        one
        for one in unreported
        if not (one.is_cancelled and any(map(spans[one.id].overlaps, standing)))
    ]


def _under_way(evidence: MessageEvidence, records: list[CallRecord]) -> list[CallRecord]:
    itinerary = Itinerary(evidence, records)
    coming = itinerary.coming
    due = [record for record in coming if record.row or not evidence.is_past(record)]
    if due and evidence.port.live.assume_on_plan:
        coming = due
    return (coming or itinerary.here) if evidence.is_cancellation else [*itinerary.here, *coming]


def _check_swap(evidence: MessageEvidence, record: CallRecord, own: list[CallRecord]) -> None:
    """Only a new arrival time hands a visit to another ship."""
    ship = record.get("name") or next(iter(record.identity.ship.values())).upper()
    clash = f"its reference is that of call {record.id}, which is of another ship, {ship}"
    if not evidence.announces:
        raise Unknown(f"{clash}; announce this ship's arrival first")
    if record.berthed is not None:
        raise BadEvent(f"{clash} and is alongside; correct the reference")
    if gap_to(evidence.port, record, evidence.time or 0) > evidence.reach:
        raise BadEvent(f"{clash} at another time; correct the reference, or cancel that call first")
    standing = (one for one in own if not one.is_cancelled and evidence.is_same_ship(one))
    if rivals := [one for one in standing if evidence.overlaps(one)]:
        raise BadEvent(f"{clash}, and this ship has call {_ids(rivals)}; cancel one of them")


def _passed(evidence: MessageEvidence, fits: list[Fit]) -> str:
    if evidence.announces:
        return ""
    near = [fit for fit in fits if fit.objection and not fit.record.is_closed]
    time = evidence.time or evidence.issued
    near.sort(key=lambda fit: abs(span_of(evidence.port, fit.record).start - time))
    return ", ".join(f"call {fit.record.id} {fit.objection}" for fit in near[:_MOST_NAMED])


def _ids(records: list[CallRecord], word: str = "and") -> str:
    *first, last = [record.id for record in records[:_MOST_NAMED]]
    if len(records) > _MOST_NAMED:
        first, last = [*first, last], f"{len(records) - _MOST_NAMED:,} more"
    return f"{', '.join(first)} {word} {last}" if first else last
