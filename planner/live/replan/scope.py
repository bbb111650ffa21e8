"""Which calls a re-plan looks at, so that its work follows the news and not the length of the list.

Calls in the spell around a piece of news are free, and so are those due soon. Their neighbours are
held where they are. The rest are left out, and keep their rows.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from statistics import fmean

from planner.core.costs import price_stay
from planner.core.options import Range, start_windows
from planner.core.rules import broken_rules
from planner.core.stay import Stay, widest_margin
from planner.explain.report import assignment_of
from planner.live.matching.doubts import likely_duplicates
from planner.live.replan.promises import is_put_back_too_far
from planner.live.state.facts import CallRecord
from planner.live.state.periods import last_minute
from planner.live.state.port_state import State
from planner.live.state.standing import Standing
from planner.model import Assignment, Problem, Unplaced, minute_of
from planner.model.values import FOREVER

WHOLE = 0
"""The width of a scope that leaves nothing out. Others multiply the length of its spells."""
SOON = 48 * 60
_FEW = 40
"""A port with no more calls is always planned whole, which lets a plan be proved."""
_BEFORE, _AFTER = 0.5, 1.5
"""How far a spell runs either side of its news, in typical stays. Delay spreads forward."""


class Scope:
    def __init__(self, state: State, setting: Problem, width: int) -> None:
        self._state, self._setting = state, setting
        self.left_out: dict[str, Standing] = {}
        self.held: dict[str, Standing] = {}
        self._known: list[Range] = [(-FOREVER, FOREVER)]
        """The times in which every stay is free or held."""
        if state.standing and width != WHOLE and len(state.watched) > _FEW:
            self._narrow(width)
        self.records = [state.calls[name] for name in sorted(state.watched.keys() - self.left_out)]
        """The free calls and the held ones."""

    @property
    def is_whole(self) -> bool:
        return not (self.left_out or self.held)

    def covers(self, start: int, end: int) -> bool:
        """Whether all that a stay in this time could clash with was there for the solver to see."""
        return any(first <= start and end <= last for first, last in self._known)

    def waited_for(self, stays: list[Stay]) -> list[Stay]:
        """The stays left out that any of these may be waiting for."""
        margin = widest_margin(self._state.port)
        waits = ((minute_of(stay.call.eta), stay.start) for stay in stays if not stay.call.fixed)
        spans = _merged((eta - margin, start) for eta, start in waits if eta < start)
        unknown = (span for span in spans if not self.covers(*span))
        return [one.stay for one in _during(self.left_out, unknown).values()]

    def _narrow(self, width: int) -> None:
        state, rest = self._state, dict(self._state.standing)
        typical = width * round(fmean([one.stay.end - one.stay.start for one in rest.values()]))
        news = [state.calls[name] for name in state.watched.keys() - rest.keys()]
        spells = _merged(self._spells(news, typical))
        # A warning may lapse with no news of its own call, and a duplicate gains one.
        names = {name for name, one in rest.items() if one.row.warnings}
        names |= {other for record in news for other in likely_duplicates(state, record)}
        names |= _during(rest, spells).keys()
        free = [rest.pop(name) for name in names & rest.keys()]
        free += self._take_linked(rest)
        self._known = _merged([*spells, *((one.eta, one.stay.end + typical) for one in free)])
        margin = widest_margin(state.port)
        near = [(first - margin, last + margin) for first, last in self._known]
        self.held = _during(rest, near)
        self.left_out = {name: one for name, one in rest.items() if name not in self.held}

    def _spells(self, news: list[CallRecord], typical: int) -> Iterator[Range]:
        setting, policy = self._setting, self._state.port.live
        if setting.now:
            soon = max(SOON, round(policy.freeze_h * 60), policy.notice_min)
            yield -FOREVER, minute_of(setting.now) + soon
        spans = [span for record in news for span in self._spans_of(record, typical)]
        for key, before in self._state.pending.replaced.items():
            record = self._state.periods.get(key)
            periods = filter(None, (before, record.in_force if record else None))
            spans += [(period.span[0], last_minute(period)) for period in periods]
        for first, last in spans:
            yield first - round(_BEFORE * typical), last + round(_AFTER * typical)

    def _spans_of(self, record: CallRecord, typical: int) -> Iterator[Range]:
        """Where it was, and where it would now like to be."""
        minutes = typical
        if isinstance(row := record.row, Assignment):
            if row.status == "alongside" and record.id not in self._state.pending.amended:
                return
            yield (was := (minute_of(row.start), minute_of(row.end)))
            minutes = was[1] - was[0]
        with suppress(ValueError):
            call = record.call(self._state.port)
            windows = start_windows(self._setting, call)
            if windows:
                yield minute_of(call.eta), windows[0][0] + minutes
            if isinstance(row, Unplaced) and call.windows:
                # Or a window that is full would look empty.
                yield from ((opens, closes + minutes) for opens, closes in windows)

    def _take_linked(self, rest: dict[str, Standing]) -> Iterator[Standing]:
        """A call and the one that it is `after` are free together, however far apart."""
        state = self._state
        links = [(name, state.call_ahead(name)) for name in state.watched.keys() - rest]
        links += [(name, one.stay.call.after) for name, one in rest.items() if one.stay.call.after]
        while torn := [pair for pair in links if (pair[0] in rest) != (pair[1] in rest)]:
            yield from (rest.pop(name) for pair in torn for name in pair if name in rest)


def let_stand(state: State, one: Standing) -> None:
    """Unless it is alongside, or its call or its row is not yet all that it will be."""
    record = state.calls[one.row.call]
    lacks_warning = not one.row.warnings and is_put_back_too_far(state.port, record)
    if (
        one.row.status == "planned"
        and one.stay.call == record.call(state.port)
        and not lacks_warning
    ):
        state.standing[record.id] = one


def recall_standing(state: State, setting: Problem) -> None:
    """After a restore. Another release may have written the rows, so they are checked again."""
    found = []
    for record in state.watched.values():
        if isinstance(row := record.row, Assignment) and row.status == "planned":
            with suppress(ValueError):
                found.append((Stay.read(state.port, record.call(state.port), row), row))
    if broken_rules(setting.model_copy(update={"now": None}), (stay for stay, _ in found)):
        return
    for stay, row in found:
        cost = price_stay(setting, stay, None)
        words = {"waits_for": row.waits_for, "warnings": row.warnings}
        if vars(assignment_of(stay, cost, None)) | words == vars(row):
            let_stand(state, Standing(stay, row, cost, minute_of(stay.call.eta)))


def _during(calls: dict[str, Standing], spans: Iterable[Range]) -> dict[str, Standing]:
    """Those that wait or lie alongside in any of these times."""
    return {
        name: one
        for first, last in spans
        for name, one in calls.items()
        if one.eta <= last and first <= one.stay.end
    }


def _merged(spans: Iterable[Range]) -> list[Range]:
    merged: list[Range] = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], last)
        else:
            merged.append((first, last))
    return merged
