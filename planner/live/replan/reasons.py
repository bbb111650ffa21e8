"""Adds what events alone know to the reasons that the problem gives."""

from planner.core.rules import is_hit_by, lies_in
from planner.core.stay import Stay
from planner.explain.changes import GENERAL, GONE, NEW, berthing_of
from planner.explain.words import listed, local, shift
from planner.live.replan.progress import Finish, has_progress
from planner.live.state.facts import CallRecord
from planner.live.state.port_state import State
from planner.model import Assignment, Change, Closure, Outage, Plan, Unplaced, minute_of, time_of
from planner.model.values import FOREVER

Row = Assignment | Unplaced
_NO_CAUSE = {"name", "imo", "mmsi", "call_sign", "ref", "open", "progress"}


def releases(record: CallRecord) -> tuple[str, ...]:
    return tuple(
        f"its pin on {part.removesuffix('_m')} was released: {why}"
        for part, why in sorted(record.releases.items())
    )


def why_alongside(
    state: State, record: CallRecord, stay: Stay, finish: Finish, is_assumed: bool
) -> str | None:
    """Why the row of a ship alongside changes, if it does."""
    row, now = record.row, state.now
    amended = state.pending.amended.get(record.id, set())
    start = local(state.port, stay.start, now)
    if any(name.startswith("berthed") for name in amended):
        return f"it berthed at {start}, at quay {stay.quay.id}, {stay.position} m"
    if "progress" in amended and has_progress(record, stay.start):
        return f"its progress report puts its end at {local(state.port, stay.end, now)}"
    if not isinstance(row, Assignment):
        if is_assumed and "eta" in amended:
            return f"its ETA changed, so it is assumed alongside since {start}, and not yet gone"
        return None if record.fixed else f"it is alongside since {start}"
    if row.status == "planned" and is_assumed:
        return f"its planned start, {start}, has passed, so it is assumed alongside"
    if row.eta and stay.call.eta > row.start < time_of(stay.start):
        return f"its ETA moved {shift(minute_of(stay.call.eta) - minute_of(row.eta))}"
    more = stay.end - minute_of(row.end)
    if amended & {"moves", "handling_min", "handling_min_by_cranes"}:
        return f"its workload changed, so its stay ends {shift(more)}" if more else None
    if more > 0 and (outage := finish.stopped_by):
        back = outage.back_at
        until = "further notice" if back == FOREVER else local(state.port, back, now)
        tense = "was" if now is not None and back <= now else "is"
        return f"crane {outage.crane} {tense} out until {until}, so it ends {shift(more)}"
    for period in state.pending.eased.values() if more < 0 else ():
        if (crane := getattr(period, "crane", None)) in stay.crane_ids:
            return f"crane {crane} is back sooner, so it ends {shift(more)}"
    return None


class Teller:
    def __init__(
        self,
        state: State,
        known: dict[str, str],
        just_released: set[str],
        previous: tuple[Assignment, ...],
        plan: Plan,
    ) -> None:
        """`known` has the reasons of the calls that came alongside, left, or were taken back."""
        self._state, self._known, self._just_released = state, known, just_released
        self._previous = {row.call for row in previous}
        """The rows that the solver was shown: all but those whose quay or cranes are gone."""
        self._reported = {change.call: change.reason for change in plan.changes}

    def change(self, name: str, old: Row | None, row: Row | None) -> Change | None:
        """None unless the call's stay or status differs."""
        known = self._known.get(name)
        if not isinstance(old, Assignment):
            reason = known or ("it now has a place" if old else NEW)
            is_added = isinstance(row, Assignment)
            return Change(call=name, kind="added", reason=reason) if is_added else None
        before = berthing_of(old)
        if not isinstance(row, Assignment):
            why = f"it can no longer be placed: {row.reason}" if row else known
            reason = why or "it has left the plan"
            return Change(call=name, kind="removed", before=before, reason=reason, name=old.name)
        is_same_stay = name in self._previous and name not in self._reported
        if is_same_stay and (old.status, old.assumed) == (row.status, row.assumed):
            return None
        return Change(call=name, kind="changed", before=before, reason=known or self._why(old, row))

    def _why(self, old: Assignment, row: Assignment) -> str:
        why = self._reported.get(row.call)
        if row.call not in self._previous:
            why = f"quay {old.quay}, or one of its cranes there, is no longer in the port"
        if row.call in self._just_released:
            own = [why] if why and why.startswith("its ETA") else []
            return "; ".join([*own, *releases(self._state.calls[row.call])])
        if why and why not in GENERAL and not why.startswith("takes the"):
            return why
        if why and why.endswith(GONE):
            return self._with_fate(why)
        return self._eased(row) or self._amended(old, row) or why or "its call was amended"

    def _with_fate(self, why: str) -> str:
        """Say of the call that left the room whether it was cancelled or has departed."""
        stem = why.removesuffix(GONE)
        for name in self._known:
            record = self._state.calls[name]
            called = f" {name} ({record.get('name')})" if record.get("name") else f" {name}"
            if record.is_closed and stem.endswith(called):
                return f"{stem}, which {'was cancelled' if record.is_cancelled else 'has departed'}"
        return why

    def _eased(self, row: Assignment) -> str | None:
        """The closure or outage that would have ruled out its new stay, until just now."""
        if not (eased := self._state.pending.eased) or row.status == "alongside":
            return None
        port = self._state.port
        stay = Stay.read(port, self._state.calls[row.call].call(port), row)
        for period in eased.values():
            if isinstance(period, Closure) and lies_in(stay, period):
                return f"closure {period.id} is no longer in its way"
            if isinstance(period, Outage) and is_hit_by(stay, period):
                return f"crane {period.crane} is back in service for it"
        return None

    def _amended(self, old: Assignment, row: Assignment) -> str | None:
        facts = self._state.pending.amended.get(row.call, ())
        names = {fact.split(".")[0] for fact in facts} - _NO_CAUSE
        if names == {"eta"} and (moved := _eta_news(old, row)):
            return moved
        words = sorted(name.upper() if name in ("eta", "etd") else name for name in names)
        return f"its {listed(words)} changed" if words else None

    def aside(self, old: Row | None, row: Assignment) -> str:
        """Why a row is published again, though its stay is the same."""
        if row.call in self._just_released:
            return "; ".join(releases(self._state.calls[row.call]))
        return f"{_eta_news(old, row) or 'its details changed'}; its berth and start are unchanged"


def _eta_news(old: Row | None, row: Assignment) -> str | None:
    if old and old.eta and row.eta and old.eta != row.eta:
        return f"its ETA moved {shift(minute_of(row.eta) - minute_of(old.eta))}"
    return None
