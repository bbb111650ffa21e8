"""What a planner should check about who a call is: it may be a duplicate, or no longer ours."""

from collections.abc import Iterator
from itertools import islice

from planner.live.fold.span import calls_named, closest, span_of
from planner.live.state.facts import CallRecord
from planner.live.state.identity import is_other_ship, is_same_ship
from planner.live.state.port_state import State

_MOST_NAMED, _MOST_COMPARED, _MOST_SHARING = 3, 8, 16


def doubts_about(state: State, record: CallRecord) -> list[str]:
    if record.is_closed:
        return []
    doubts = list(islice(_duplicates(state, record), _MOST_NAMED))
    # Word of its arrival since then has settled the matter.
    if record.get("visit.doubt") and record.stamp("visit.doubt") >= record.stamp("open"):
        doubts.append(record.get("visit.doubt"))
    if record.stamp("visit.swapped") > record.stamp("length_m"):
        doubts.append("its ship has changed, and its length is still that of the last one")
    return doubts


def _duplicates(state: State, record: CallRecord) -> Iterator[str]:
    ids = calls_named(state, record.identity.ship.items())
    for number in record.identity.voyages:
        # A number that the whole port uses says nothing.
        if len(sharing := state.named.get(("voyage", number), ())) <= _MOST_SHARING:
            ids.update(sharing)
    eta, reach = record.estimate(state.port).eta, state.port.feeds.same_call_h * 60
    for other in closest(state, ids - {record.id}, eta, _MOST_COMPARED):
        if abs(other.estimate(state.port).eta - eta) > 2 * reach or other.is_cancelled:
            continue
        if (record.berthed is None or other.berthed is None) and (
            why := _why(state, record, other)
        ):
            yield f"may be a duplicate of {other.id}: {why}"


def _why(state: State, record: CallRecord, other: CallRecord) -> str | None:
    mine, theirs = span_of(state.port, record), span_of(state.port, other)
    is_same = is_same_ship(record.identity.ship, other.identity.ship)
    if not is_same:
        if "name" in record.identity.ship and record.identity.ship[
            "name"
        ] == other.identity.ship.get("name"):
            return "the same name, at the same time" if mine.overlaps(theirs) else None
        # Ships share voyage numbers, but seldom those of one sender and at one hour.
        is_rival = _senders(record) & _senders(other) or not is_other_ship(
            record.identity.ship, other.identity.ship
        )
        is_alike = (
            is_rival
            and record.identity.voyages & other.identity.voyages
            and abs(mine.start - theirs.start) < 60
        )
        return "the same voyage, at the same time" if is_alike else None
    if other.id == record.get("after") or record.id == other.get("after"):
        is_alike = mine.starts_with(theirs) and record.get("visit.place") == other.get(
            "visit.place"
        )
        is_alike = is_alike and bool(record.references and other.references)
        return "the same ship, at the same time" if is_alike else None
    # A list that gives a ship's berths the times of its whole stay in port means them.
    is_matched = any(one.references or _senders(one) for one in (record, other))
    if mine.starts_with(theirs) or (is_matched and mine.overlaps(theirs)):
        return "the same ship, at the same time"
    # It may be late by days under one sender's number, or on its next visit under another's.
    is_nested = (
        record.identity.voyages < other.identity.voyages
        or other.identity.voyages < record.identity.voyages
    )
    is_due = not (other.is_closed or other.is_finished or other.berthed or record.berthed)
    if is_due and is_nested and record.identity.voyages & other.identity.voyages:
        return None if _senders(record) & _senders(other) else "another sender's call of its voyage"
    return None


def _senders(record: CallRecord) -> set[str]:
    return {one.sender for one in record.identity.heard("voyage")}
