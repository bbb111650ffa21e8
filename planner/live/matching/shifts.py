"""Links the berth visits of one stay in port by `after`, in the order that messages give them."""

from planner.live.matching.span import MOST_BERTHS, calls_named, closest, span_of
from planner.live.state.facts import CallRecord, Stamp
from planner.live.state.identity import PORT_VISIT_KINDS, is_same_ship
from planner.live.state.port_state import State


def link(state: State, record: CallRecord, stamp: Stamp) -> None:
    visits = _in_one_stay(state, record)
    follows = {one.id: one.get("after") for one in visits}
    # An order that reaches other calls is a planner's, and one more link might close a loop.
    is_ours = all(after in follows or after not in state.calls for after in follows.values())
    if not (1 < len(visits) <= MOST_BERTHS and is_ours):
        return
    before = None
    for one in _in_order(state, visits, follows):
        if one.is_cancelled:
            continue
        is_kept = before is None and follows[one.id] not in follows
        if follows[one.id] != before and not is_kept:
            one.put("after", max(stamp, one.stamp("after")), before)
            state.changed.add(f"call/{one.id}")
            if not (one.is_closed or one.is_finished):
                state.touch(one)
                state.pending.add_cause(None)
                state.pending.amended.setdefault(one.id, set()).add("after")
        before = one.id


def _in_one_stay(state: State, record: CallRecord) -> list[CallRecord]:
    references = {kind: value for kind in PORT_VISIT_KINDS if (value := record.get(f"ref.{kind}"))}
    voyages = record.identity.voyages if record.get("visit.place") else set()
    ids = calls_named(state, (("ref", value) for value in references.values()))
    if voyages:
        ids |= calls_named(state, record.identity.ship.items())
    span = span_of(state.port, record)

    def is_with(other: CallRecord) -> bool:
        is_same = is_same_ship(record.identity.ship, other.identity.ship)
        for kind, value in references.items():
            if known := other.get(f"ref.{kind}"):
                return known == value and is_same is not False
        is_elsewhere = other.get("visit.place") not in (None, record.get("visit.place"))
        if not (is_same and is_elsewhere and voyages & other.identity.voyages):
            return False
        return span.shifts_with(span_of(state.port, other))

    others = closest(state, ids - {record.id}, span.start, MOST_BERTHS)
    return [record, *filter(is_with, others)]


def _in_order(
    state: State, visits: list[CallRecord], follows: dict[str, str | None]
) -> list[CallRecord]:
    """News of a delay comes for one visit at a time, so times alone must not undo a known order."""
    numbers = [one.identity.heard("sequence")[-1:] for one in visits]
    if all(numbers) and len({number.sender for (number,) in numbers}) == 1:
        ranks = {one.id: int(number.value) for one, (number,) in zip(visits, numbers, strict=True)}
    else:
        standing = [one for one in visits if not one.is_cancelled]
        is_linked = sum(follows[one.id] not in follows for one in standing) <= 1
        is_told_together = len({_last_told(state, one) for one in standing}) == 1
        is_known = is_linked and not is_told_together
        ranks = {name: _depth(name, follows) if is_known else 0 for name in follows}
    return sorted(visits, key=lambda one: (ranks[one.id], span_of(state.port, one).start, one.id))


def _last_told(state: State, record: CallRecord) -> tuple[object, ...]:
    messages = record.identity.heard("message")[-1:]
    return record.estimate(state.port).issued, *(one.value for one in messages)


def _depth(name: str, follows: dict[str, str | None]) -> int:
    seen = {name}
    while (before := follows[name]) in follows and before not in seen:
        seen.add(name := str(before))
    return len(seen)
