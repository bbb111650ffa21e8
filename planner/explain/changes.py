"""Why each call's assignment differs from the one last published.

Some calls changed for reasons of their own. The rest are reached from those, link by link, through
the places that one took from another. So no two calls blame each other.
"""

from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count

from planner.core.costs import price_stay
from planner.core.rules import sequence_fault
from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay
from planner.explain.own_reasons import Background, Move, OwnReasons, berthing_of, eta_news, lies_as
from planner.explain.reasons import Reason, Why, Wording
from planner.model import (
    Change,
    Problem,
    Unplaced,
    minute_of,
)

_NO_CAUSE = Why.CHEAPER, Why.REARRANGED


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
        finder = OwnReasons(problem, unplaced, background)
        self._moves = {move.call.id: move for move in finder.moves_in(stays)}
        self.reasons = {name: own for name, move in self._moves.items() if (own := finder.of(move))}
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

    def _spread(self, explained: list[Move]) -> None:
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

    def _links_from(self, move: Move) -> Iterator[tuple[int, str, Reason]]:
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

    def _pushed(self, move: Move, rival: Stay) -> tuple[int, Reason]:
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

    def _add_obstacle(self, move: Move, standing: Timeline) -> None:
        """A call that had to move may then have found its old place taken."""
        assert move.kept
        links = [self._pushed(move, rival) for rival in standing.clashes(move.kept)]
        if links and (best := min(links, key=lambda link: link[0]))[0] < 3:
            self.reasons[move.call.id].append(best[1])

    def _news(self, move: Move, met: Stay) -> Reason | None:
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
        is_as_planned = lies_as(new, old) and new.start == old.start
        if call.fixed and before and before.status == "planned" and not is_as_planned:
            return Reason(Why.OFF_PLAN)
        retimed = old._replace(start=new.start, end=new.end)
        was, would, does = (clash_at_quay(self._port, met, stay) for stay in (old, retimed, new))
        if (was or does) and was == would and not lies_as(new, old):
            is_same_berth = (new.quay.id, new.position) == (old.quay.id, old.position)
            return Reason(Why.OTHER_CRANES if is_same_berth else Why.OTHER_BERTH)
        if new.start != old.start and (met.start <= old.start or not (was or does)):
            return Reason(Why.STARTS, minutes=new.start - old.start)
        return Reason(Why.LEAVES, minutes=new.end - old.end) if new.end != old.end else None

    def _saving(self, move: Move) -> float:
        kept, new = (price_stay(self._problem, s, None).total for s in (move.kept, move.new) if s)
        return kept - new
