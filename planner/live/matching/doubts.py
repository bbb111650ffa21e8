"""What a planner should check about who a call is: it may be a duplicate, or no longer ours."""

from itertools import islice

from planner.live.matching.span import calls_named, closest, span_of
from planner.live.state.facts import CallRecord
from planner.live.state.identity import is_like_name, is_same_ship, strangers_to
from planner.live.state.port_state import State
from planner.model import Port

_MOST_NAMED, _MOST_COMPARED, _MOST_SHARING = 3, 8, 16


def doubts_about(state: State, record: CallRecord) -> list[str]:
    if record.is_closed:
        return []
    duplicates = islice(likely_duplicates(state, record).items(), _MOST_NAMED)
    doubts = [f"may be a duplicate of {other}: {why}" for other, why in duplicates]
    # Word of its arrival since then has settled the matter.
    if record.get("visit.doubt") and record.stamp("visit.doubt") >= record.stamp("open"):
        doubts.append(record.get("visit.doubt"))
    if record.stamp("visit.swapped") > record.stamp("length_m"):
        doubts.append("its ship has changed, and its length is still that of the last one")
    return doubts


def likely_duplicates(state: State, record: CallRecord) -> dict[str, str]:
    """By the other call's id, why the two may be one."""
    found: dict[str, str] = {}
    if not (record.identity.ship or record.identity.voyages):
        return found
    eta, reach = record.estimate(state.port).eta, state.port.feeds.same_call_h * 60
    for other in _rivals(state, record, eta):
        is_near = abs(other.estimate(state.port).eta - eta) <= 2 * reach
        if other.is_cancelled or not is_near or (record.berthed and other.berthed):
            continue
        is_same = is_same_ship(record.identity.ship, other.identity.ship)
        if why := (_of_one_ship if is_same else _of_two_ships)(state.port, record, other):
            found[other.id] = why
    return found


def _rivals(state: State, record: CallRecord, eta: int) -> list[CallRecord]:
    """The calls near its time that share a name with it, or have none to compare."""
    ship = record.identity.ship
    ids = calls_named(state, ship.items())
    for number in record.identity.voyages:
        # A number that the whole port uses says nothing.
        if len(sharing := state.named.get(("voyage", number), ())) <= _MOST_SHARING:
            ids.update(sharing)
    rivals = closest(state, ids - {record.id}, eta, _MOST_COMPARED)
    if ship and _is_from_a_feed(record):
        strangers = state.live & calls_named(state, strangers_to(ship))
        rivals += closest(state, strangers - ids - {record.id}, eta, _MOST_COMPARED)
    return rivals


def _of_one_ship(port: Port, record: CallRecord, other: CallRecord) -> str | None:
    mine, theirs = span_of(port, record), span_of(port, other)
    is_linked = other.id == record.get("after") or record.id == other.get("after")
    if is_linked:
        is_one_place = record.get("visit.place") == other.get("visit.place")
        is_one = is_one_place and mine.starts_with(theirs)
        is_one = is_one and bool(record.references and other.references)
    elif _is_from_a_feed(record) or _is_from_a_feed(other):
        is_one = mine.overlaps(theirs)
    else:  # a list may give each of a ship's berths the end of its whole stay in port
        is_one = mine.starts_with(theirs)
    if is_one:
        return "the same ship, at the same time"
    # It may be late by days under one sender's number, or on its next visit under another's.
    fewer, more = sorted((record.identity.voyages, other.identity.voyages), key=len)
    is_due = not (other.is_closed or other.is_finished or other.berthed or record.berthed)
    if is_due and fewer and fewer < more and not (is_linked or _share_a_sender(record, other)):
        return "another sender's call of its voyage"
    return None


def _of_two_ships(port: Port, record: CallRecord, other: CallRecord) -> str | None:
    """Their numbers differ, or they have none of one kind."""
    mine, theirs = span_of(port, record), span_of(port, other)
    if not mine.overlaps(theirs):
        return None
    ships = record.identity.ship, other.identity.ship
    name, its_name = (ship.get("name") for ship in ships)
    is_untold = is_same_ship(*ships) is None
    if name and name == its_name:
        return "the same name, at the same time"
    if is_untold and name and its_name and is_like_name(name, its_name):
        return "nearly the same name, at the same time"
    is_untold = is_untold and not (name and its_name)
    if record.identity.voyages & other.identity.voyages:
        # Ships share voyage numbers, but seldom those of one sender and at one hour.
        if is_untold or (_share_a_sender(record, other) and mine.starts_with(theirs)):
            return "the same voyage, at the same time"
    elif is_untold and all(ships) and mine.start == theirs.start:
        return "the same ETA, and nothing tells the ships apart"
    return None


def _is_from_a_feed(record: CallRecord) -> bool:
    return bool(record.identity.all_heard or record.references)


def _share_a_sender(*records: CallRecord) -> bool:
    mine, theirs = ({one.sender for one in call.identity.heard("voyage")} for call in records)
    return bool(mine & theirs)
