"""Why each call's assignment differs from the one last published.

Some calls changed for reasons of their own, found by putting each back where it was and seeing
which rule that breaks. The rest are reached from those, link by link, through the places that one
took from another. So no two calls blame each other.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from planner.core.costs import price_stay, undisturbed_start
from planner.core.rules import lies_in, sequence_fault, stay_faults
from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay
from planner.core.timing import Timing
from planner.core.work import work_minutes
from planner.explain.reasons import Reason, Why, Wording
from planner.explain.words import local, place
from planner.model import (
    Assignment,
    Berthing,
    Call,
    Change,
    Outage,
    Port,
    Problem,
    Restriction,
    Unplaced,
    minute_of,
    time_of,
)
from planner.model.periods import AnyPeriod

_NO_CAUSE = Why.CHEAPER, Why.REARRANGED


class Background(NamedTuple):
    """What events know, and the problem does not show."""

    known: Mapping[str, Reason] = {}
    """Why a call came alongside, left, or was taken back. Each of these counts as changed."""
    amended: Mapping[str, Reason] = {}
    """What may have invited a call to move, though nothing forced it."""
    just_left: Iterable[Stay] = ()
    fresh: Sequence[AnyPeriod] = ()
    fresh_calls: Container[str] = ()
    """The periods and the calls that events have just changed."""


class _Move(NamedTuple):
    call: Call
    before: Assignment | None
    old: Stay | None
    kept: Stay | None
    """Its old place, at the time at which it could now have it."""
    new: Stay | None


def berthing_of(row: Berthing) -> Berthing:
    return Berthing.model_construct(**{name: getattr(row, name) for name in Berthing.model_fields})


def read_or_none(port: Port, call: Call, berthing: Berthing) -> Stay | None:
    """None if the port no longer has its quay or cranes."""
    try:
        return Stay.read(port, call, berthing)
    except ValueError:
        return None


def eta_news(call: Call | Assignment, before: Assignment | Unplaced | None) -> Reason | None:
    if (
        before
        and before.eta
        and call.eta
        and (moved := minute_of(call.eta) - minute_of(before.eta))
    ):
        return Reason(Why.ETA_MOVED, minutes=moved)
    return None


class Changes:
    def __init__(
        self,
        problem: Problem,
        stays: list[Stay],
        unplaced: Iterable[Unplaced],
        background: Background = Background(),  # noqa: B008 (it is immutable)
    ) -> None:
        self._problem, self._port, self._background = problem, problem.port, background
        self._now = minute_of(problem.now) if problem.now else None
        self._unplaced = {row.call: row.reason for row in unplaced}
        self._moves = {move.call.id: move for move in self._find_moves(stays)}
        self.reasons = {name: own for name, move in self._moves.items() if (own := self._own(move))}
        self._roots = {name: name for name in self.reasons}
        """For each call, the one whose own reason its chain of reasons leads to."""
        self._trace(stays)

    def all(self, instead: Mapping[str, list[Reason]] | None = None) -> Iterator[Change]:
        """`instead` has reasons that say more than any but a new ETA."""
        wording = Wording(self._port, self._now)
        for name, (_, before, _, _, new) in self._moves.items():
            reasons = self.reasons[name]
            cause, set_off = self._cause(name)
            if instead and name in instead:
                reasons = [*(one for one in reasons if one.kind is Why.ETA_MOVED), *instead[name]]
            yield Change(
                call=name,
                kind="added" if before is None else "changed" if new else "removed",
                before=before and berthing_of(before),
                reason=wording.of(*reasons, *set_off),
                name=before.name if before and not new else None,
                cause=cause,
            )

    def unprompted(self) -> list[list[str]]:
        """The groups of calls that changed for a saving alone, which nothing set off."""
        groups: dict[str, list[str]] = {}
        for name, root in self._roots.items():
            if self.reasons[root][0].kind in _NO_CAUSE:
                groups.setdefault(root, []).append(name)
        return list(groups.values())

    def _cause(self, name: str) -> tuple[str | None, list[Reason]]:
        """The id of what set its change off, and words for that if its own reason has none."""
        root = self._moves[self._roots[name]].call
        first, own = self.reasons[root.id][0], self.reasons[name][0]
        inner = first.cause if first.cause and not first.other else first
        if first.kind in _NO_CAUSE:
            return None, []
        if period := inner.period:
            kind = type(period).__name__.lower()
            return period.id, [Reason(Why.SET_OFF_BY_PERIOD, period=period, text=kind)] * (
                own != first
            )
        if inner.other:
            root, first = inner.other, self.reasons.get(inner.other.id, [first])[0]
        is_named = root.id == name or own == self.reasons[self._roots[name]][0]
        if is_named or (own.other and own.other.id == root.id):
            return root.id, []
        return root.id, [Reason(Why.SET_OFF, root, first)]

    def _find_moves(self, stays: list[Stay]) -> Iterator[_Move]:
        rows = {row.call: row for row in self._problem.previous}
        for stay in stays:
            call, before = stay.call, rows.pop(stay.call.id, None)
            if before is None:
                yield _Move(call, None, None, None, stay)
            elif call.id in self._background.known or not stay.is_at(before):
                old = read_or_none(self._port, call, before)
                yield _Move(call, before, old, old and self._kept(old, before), stay)
        calls = {call.id: call for call in self._problem.calls} if rows else {}
        for name, before in rows.items():
            if name in calls and (old := read_or_none(self._port, calls[name], before)):
                yield _Move(old.call, before, old, self._kept(old, before), None)
                continue
            call = Call.model_construct(
                id=name,
                name=before.name,
                imo=before.imo,
                length_m=before.length_m or 0,
                eta=before.start,
                quay=before.quay,
            )
            old = read_or_none(self._port, call, before) if before.length_m else None
            yield _Move(call, before, old, None, None)

    def _kept(self, old: Stay, before: Assignment) -> Stay:
        start = undisturbed_start(self._problem, old.call, before)
        minutes = work_minutes(self._port, old.call, old.quay, old.cranes)
        timing = Timing(self._problem, old.call, old.quay)
        kept = minutes and timing.stay(old.rails, minutes, old.position, start)
        return kept or old._replace(start=start, end=start + old.end - old.start)

    def _own(self, move: _Move) -> list[Reason]:
        call, before, old, kept, new = move
        if (why := self._unplaced.get(call.id)) is not None:
            broken = kept and self._broken_rule(kept)
            return [Reason(Why.UNPLACED, period=broken.period if broken else None, text=why)]
        if known := self._background.known.get(call.id):
            return [known]
        if before is None or new is None:
            return [Reason(Why.NEW if new else Why.NOT_LISTED)]
        if old is None or kept is None:
            return [Reason(Why.PLACE_GONE, text=before.quay)]
        if call.fixed and _lies_as(new, old) and new.start == old.start:
            return [Reason(Why.ENDS, minutes=new.end - old.end)]
        if call.fixed:
            return [Reason(Why.FIXED, at=new.start, text=place(new))]
        forced = [
            self._arrival(before, old, new),
            None if new == kept else self._broken_rule(kept),
        ]
        if kept.start == old.start and not any(forced):
            forced.append(self._retiming(old, kept))
        invited = [self._background.amended.get(call.id), self._estimates(call, before)]
        return [*filter(None, forced)] or [*filter(None, invited)][:1]

    def _arrival(self, before: Assignment, old: Stay, new: Stay) -> Reason | None:
        eta = minute_of(new.call.eta)
        if eta > old.start:
            return eta_news(new.call, before) or Reason(Why.ETA_IS, at=eta)
        if self._now is not None and self._now > old.start:
            return Reason(Why.START_PASSED, at=old.start)
        is_sooner = before.eta and new.start < minute_of(before.eta)
        return eta_news(new.call, before) if is_sooner else None

    def _estimates(self, call: Call, before: Assignment) -> Reason | None:
        moved = minute_of(call.etd) - minute_of(before.etd) if call.etd and before.etd else 0
        return eta_news(call, before) or (Reason(Why.ETD_MOVED, minutes=moved) if moved else None)

    def _retiming(self, old: Stay, kept: Stay) -> Reason | None:
        """Why the same stay would now end at another time."""
        if not (more := kept.work_end - old.work_end or kept.end - old.end):
            return None
        pauses = self._pauses(kept)
        minutes = work_minutes(self._port, old.call, old.quay, old.cranes) or 0
        is_fresh = bool(pauses) and pauses[0] in self._background.fresh
        is_more_work = (
            minutes > old.work_end - old.start or old.call.id in self._background.fresh_calls
        )
        if more > 0 and pauses and (is_fresh or not is_more_work):
            return Reason(Why.OUT_OF_USE, period=pauses[0])
        amended = self._background.amended.get(old.call.id)
        if amended and (amended.period or kept.work_end == old.work_end):
            return amended
        if kept.work_end == old.work_end:
            return Reason(Why.ENDS, minutes=more)
        return Reason(Why.MORE_WORK if more > 0 else Why.LESS_WORK, minutes=more)

    def _pauses(self, stay: Stay) -> list[Outage | Restriction]:
        """What slows its work or keeps it from sailing, the freshest first."""
        timing = Timing(self._problem, stay.call, stay.quay)
        pauses = timing.pauses(stay.rails, stay.start, stay.work_end)
        pauses += [stop.restriction for stop in timing.sailing.during(stay.work_end, stay.end + 1)]
        return sorted(pauses, key=lambda one: one not in self._background.fresh)

    def _broken_rule(self, kept: Stay) -> Reason | None:
        for closure in self._problem.closures:
            if lies_in(kept, closure):
                return Reason(Why.OUT_OF_USE, period=closure)
        berthing = Timing(self._problem, kept.call, kept.quay).berthing
        for stop in berthing.during(kept.start, kept.start + 1):
            ends = {"end": time_of(stop.end), "every": None} if stop.restriction.every else {}
            return Reason(Why.OUT_OF_USE, period=stop.restriction.model_copy(update=ends))
        if pin := ", ".join(self._unmet_pin(kept)):
            return Reason(Why.PINNED, text=pin)
        if not (fault := next(stay_faults(self._problem, kept), None)):
            return None
        amended = self._background.amended.get(kept.call.id)
        if amended and not work_minutes(self._port, kept.call, kept.quay, kept.cranes):
            return amended
        is_amended, fresh = kept.call.id in self._background.fresh_calls, self._background.fresh
        pauses = [one for one in self._pauses(kept) if one in fresh or not is_amended]
        return (
            Reason(Why.OUT_OF_USE, period=pauses[0]) if pauses else Reason(Why.UNSUITED, text=fault)
        )

    def _unmet_pin(self, stay: Stay) -> Iterator[str]:
        if pin := stay.call.pin:
            if pin.quay not in (None, stay.quay.id):
                yield f"quay {pin.quay}"
            if pin.position_m not in (None, stay.position):
                yield f"{pin.position_m} m"
            if pin.start and minute_of(pin.start) != stay.start:
                yield local(self._port, minute_of(pin.start), self._now)

    def _trace(self, stays: list[Stay]) -> None:
        """Give each of the other calls a reason that leads to one with a reason of its own."""
        rest = [move for name, move in self._moves.items() if name not in self.reasons]
        self._wanted = Timeline(self._port, [move.kept for move in rest if move.kept])
        self._taken = Timeline(self._port, [move.new for move in rest if move.new])
        own = [self._moves[name] for name in self.reasons]
        self._spread(own if rest else [])
        for move in sorted(rest, key=self._saving, reverse=True):
            if move.call.id not in self.reasons:
                kind = Why.CHEAPER if self._saving(move) > 0 else Why.REARRANGED
                self.reasons[move.call.id] = [Reason(kind)]
                self._roots[move.call.id] = move.call.id
                self._spread([move])
        pushed = [m for m in own if m.kept and m.new and m.new != m.kept and not m.call.fixed]
        if pushed := [move for move in pushed if move.call.id not in self._background.known]:
            unmoved = [s for s in stays if s.call.id not in self._moves or s.call.fixed]
            standing = Timeline(self._port, unmoved)
            for move in pushed:
                self._add_obstacle(move, standing)

    def _spread(self, explained: list[_Move]) -> None:
        """The plainest link is followed first."""
        links: list[tuple[int, int, str, Reason]] = []
        order = count()
        while explained or links:
            for move in explained:
                for rank, name, reason in self._links_from(move):
                    heappush(links, (rank, next(order), name, reason))
            explained = []
            if links:
                *_, name, reason = heappop(links)
                if name not in self.reasons:
                    assert reason.other
                    self.reasons[name] = [reason]
                    self._roots[name] = self._roots[reason.other.id]
                    explained = [self._moves[name]]

    def _links_from(self, move: _Move) -> Iterator[tuple[int, str, Reason]]:
        """The calls whose place it took, and those that took its own."""
        left = (stay for stay in self._background.just_left if stay.call.id == move.call.id)
        if now_at := move.new or next(left, None):
            for kept in self._wanted.clashes(now_at):
                rank, reason = self._pushed(self._moves[kept.call.id], now_at)
                yield rank, kept.call.id, reason._replace(cause=self._news(move, kept))
        if not move.old:
            return
        has_own = self.reasons[move.call.id][0].other is None
        is_freely = has_own or not move.new or move.new.end < move.old.end
        for new in self._taken.clashes(move.old):
            kind, rank = Why.TAKES_ROOM if is_freely else Why.TAKES_PLACE, 1
            if sequence_fault(self._port, new, move.old):
                kind = Why.FOLLOWS
            elif not clash_at_quay(self._port, new, move.old):
                kind, rank = Why.TAKES_TURN, 2
            yield rank, new.call.id, Reason(kind, move.call, self._news(move, new))

    def _pushed(self, move: _Move, rival: Stay) -> tuple[int, Reason]:
        kept, new, port = move.kept, move.new, self._port
        assert kept
        assert new
        if sequence_fault(port, kept, rival):
            return 0, Reason(Why.FOLLOWS if new.start > rival.start else Why.MAKES_WAY, rival.call)
        is_at_quay = clash_at_quay(port, kept, rival)
        clear = rival.berth_clear(port), rival.cranes_clear(port), rival.entrance_clear(port)
        waits = new.start > kept.start and new.start in clear
        # A ship that moves up the queue is hardly making way for the one that follows it.
        rank = 0 if waits else 3 if new.start < kept.start else 1 if is_at_quay else 2
        where = "" if is_at_quay else " in the entrance"
        return rank, Reason(Why.WAITS if waits else Why.MAKES_WAY, rival.call, text=where)

    def _add_obstacle(self, move: _Move, standing: Timeline) -> None:
        """A call that had to move may then have found its old place taken."""
        assert move.kept
        links = [self._pushed(move, rival) for rival in standing.clashes(move.kept)]
        if links and (best := min(links, key=lambda link: link[0]))[0] < 3:
            self.reasons[move.call.id].append(best[1])

    def _news(self, move: _Move, met: Stay) -> Reason | None:
        """Which part of a call's change put it in the way of `met`, or out of it."""
        call, before, old, _, new = move
        own = self.reasons[call.id][0]
        if new and call.fixed and before is None:
            return Reason(Why.IS_ALONGSIDE)
        if not old or not new or own.kind is Why.PINNED:
            return own
        if news := eta_news(call, before):
            return news
        if before and before.status == "alongside" and not call.fixed:
            return own
        is_as_planned = _lies_as(new, old) and new.start == old.start
        if call.fixed and before and before.status == "planned" and not is_as_planned:
            return Reason(Why.OFF_PLAN)
        retimed = old._replace(start=new.start, end=new.end)
        was, would, does = (clash_at_quay(self._port, met, stay) for stay in (old, retimed, new))
        if (was or does) and was == would and not _lies_as(new, old):
            is_same_berth = (new.quay.id, new.position) == (old.quay.id, old.position)
            return Reason(Why.OTHER_CRANES if is_same_berth else Why.OTHER_BERTH)
        if new.start != old.start and (met.start <= old.start or not (was or does)):
            return Reason(Why.STARTS, minutes=new.start - old.start)
        return Reason(Why.LEAVES, minutes=new.end - old.end) if new.end != old.end else None

    def _saving(self, move: _Move) -> float:
        kept, new = (price_stay(self._problem, s, None).total for s in (move.kept, move.new) if s)
        return kept - new


def _lies_as(one: Stay, other: Stay) -> bool:
    return (one.quay.id, one.position, one.rails) == (other.quay.id, other.position, other.rails)
