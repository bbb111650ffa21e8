"""Poses the problem that follows from a port's state at some time. It changes nothing."""

from collections.abc import Iterator
from functools import cached_property

from planner.core.costs import price_stay
from planner.core.stay import Stay
from planner.core.timeline import Timeline
from planner.explain.reasons import Reason, Why, Wording
from planner.explain.words import duration, local
from planner.live.replan import steering
from planner.live.replan.attempt import Attempt, close_behind, repair
from planner.live.replan.claims import berthing_at
from planner.live.replan.occupancy import Survey
from planner.live.replan.pins import loosen, parts_of, starting, why_released
from planner.live.replan.progress import Progress, next_step
from planner.live.replan.promises import (
    is_put_back_too_far,
    no_show_at,
    promise_to,
    turn_of,
)
from planner.live.replan.scope import SOON, WHOLE, Scope
from planner.live.replan.spares import Spares
from planner.live.state.facts import Stamp, minute_at
from planner.live.state.port_state import State
from planner.model import (
    Assignment,
    Call,
    Closure,
    Outage,
    Plan,
    Problem,
    Restriction,
    Unplaced,
    minute_of,
    time_of,
)
from planner.model.call import loop_from
from planner.model.values import FOREVER

Row = Assignment | Unplaced
_UNPLACED_COST = 1e12


def setting_of(state: State, now: int | None) -> Problem:
    """The port as it truly is, without its calls."""
    periods = list(state.in_force(now))
    return Problem.model_construct(
        port=state.port,
        now=None if now is None else time_of(now),
        closures=tuple(period for period in periods if isinstance(period, Closure)),
        outages=tuple(period for period in periods if isinstance(period, Outage)),
        restrictions=tuple(period for period in periods if isinstance(period, Restriction)),
    )


class Posed:
    def __init__(self, state: State, clock: Stamp | None, width: int = WHOLE) -> None:
        self._state, self._port, self.clock = state, state.port, clock
        now = None if clock is None else minute_at(clock)
        self.now = -FOREVER if now is None else now
        self.words = Wording(state.port, now).of
        self.setting = setting_of(state, now)
        self.scope = Scope(state, self.setting, width)
        self.rows = {record.id: record.row for record in self.scope.records if record.row}
        cranes = {quay.id: {crane.id for crane in quay.cranes} for quay in state.port.quays}
        self.before = {
            name: row
            for name, row in self.rows.items()
            if isinstance(row, Assignment) and row.quay in cranes
            if cranes[row.quay].issuperset(row.cranes)
        }
        """The published stays whose quay and cranes still exist."""
        self.progress = Progress(state, self.now)
        self.occupancy = found = Survey(state, self.setting, self.progress).settle(
            self.scope.records
        )
        self._mend_sequences()
        if clock is not None and state.port.live.reassign_cranes:
            spares = Spares(state, self.setting, self.progress, found, clock)
            spares.reassign(self._published, self._cost_of_coming)
        self.alongside = Timeline(state.port, self._fixed())
        self.promised: dict[str, int] = {}
        self.kept_out: dict[str, Reason] = {}
        """Why a start that has passed was not the ship's own doing."""
        self._called_in: set[str] = set()
        """Told that their berth is ready. They may be in it already, with the report on its way."""
        self.missed = dict(self._missed_starts())
        self.holds: dict[str, Reason] = {}
        """Why the port itself keeps a call from starting sooner."""
        self.attempt = self._pose()

    def _fixed(self) -> list[Stay]:
        return [_as_fact(self.occupancy.held[name]) for name in sorted(self.occupancy.alongside)]

    def _published(self) -> list[Stay]:
        calls = self.occupancy.coming.values()
        rows = ((call, self.before[call.id]) for call in calls if call.id in self.before)
        return [Stay.read(self._port, call, row) for call, row in rows]

    def _cost_of_coming(self) -> float:
        calls = (*(stay.call for stay in self._fixed()), *self.occupancy.coming.values())
        plan = repair(self._problem(self.setting, calls))
        rows = (row for row in plan.assignments if row.status == "planned")
        cost = sum(sum((row.cost or {}).values()) for row in rows)
        return cost + (plan.cost.change if plan.cost else 0) + _UNPLACED_COST * len(plan.unplaced)

    def _problem(self, setting: Problem, calls: tuple[Call, ...]) -> Problem:
        return setting.model_copy(update={"calls": calls, "previous": tuple(self.before.values())})

    def _warn(self, call_id: str, warning: str) -> None:
        self.occupancy.warnings.setdefault(call_id, []).append(warning)

    def _mend_sequences(self) -> None:
        """Cancelled stays are passed over, and so is the newest link of a loop."""
        coming, records = self.occupancy.coming, self._state.calls
        follows = {
            name: self._state.call_ahead(name) or call.after
            for name, call in coming.items()
            if call.after
        }
        for name, ahead in follows.items():
            if ahead not in records:
                self._warn(name, f"is after {ahead}, which is not a known call")
        sound: set[str] = set()
        for name in list(follows):
            if loop := loop_from(name, follows, sound):
                last = max(loop, key=lambda one: (records[one].stamp("after"), one))
                words = f"after runs in a loop, {' after '.join(loop)}, so its own is passed over"
                self._warn(last, f"{words}; clear it on the call that comes first")
                del follows[last]
        for name, call in coming.items():
            if call.after != follows.get(name):
                coming[name] = call.model_copy(update={"after": follows.get(name)})

    def _missed_starts(self) -> Iterator[tuple[str, int]]:
        """For each ship that has let starts pass with its berth ready, the first of them."""
        held = Timeline(self._port, self.occupancy.held.values())
        for name, call in self.occupancy.coming.items():
            missed, row = self._state.calls[name].missed, self.before.get(name)
            start = minute_of(row.start) if row and row.status == "planned" else FOREVER
            if row and minute_of(call.eta) <= start and (start <= self.now or missed is not None):
                if not (rival := next(iter(held.clashes(Stay.read(self._port, call, row))), None)):
                    self._called_in.add(name)
                    missed = start if missed is None and start < self.now else missed
                elif rival.start <= start < self.now:
                    self.kept_out[name] = Reason(Why.KEPT_OUT, rival.call, at=start)
            if missed is not None and minute_of(call.eta) <= missed:
                yield name, missed

    def _pose(self) -> Attempt:
        found = self.occupancy
        taken = Timeline(self._port, [*self.alongside.stays, *found.just_left])
        released: dict[str, dict[str, str]] = {}
        own, pinned = dict(found.coming), []
        for name, call in found.coming.items():
            if call.pin and (stay := loosen(self.setting, call, taken, set(parts_of(call)))):
                if stay.call is not call:
                    released[name] = why_released(self.setting, call, stay.call, taken)
                own[name] = stay.call
                pinned += [stay] if _has_start_pin(stay.call) else []
        for stay in pinned:
            taken.add(stay)
        calls = {name: self._steered(call) for name, call in own.items()}
        turns = self._keep_turns(calls, taken)
        calls |= turns | {name: _as_fact(one.stay).call for name, one in self.scope.held.items()}
        for name, call in calls.items():
            if call.after and call.after not in calls and call.after not in found.alongside:
                calls[name] = call.model_copy(update={"after": None})
        fixed = (stay.call for stay in self.alongside.stays)
        setting = close_behind(self.setting, found.just_left)
        problem = self._problem(setting, (*fixed, *calls.values()))
        return Attempt(problem, own, found.just_left, released, turns.keys() - self.scope.held)

    def _steered(self, call: Call) -> Call:
        port, record, now = self._port, self._state.calls[call.id], self.now
        if not (row := self.before.get(call.id)):
            return call
        if (lost_at := no_show_at(port, record, self.missed.get(call.id))) <= now:
            since = local(port, self.missed[call.id])
            words = f"is overdue: its berth was ready at {since}, so it has lost its turn"
            self._warn(call.id, f"{words}; send an ETA, or report it anchored or berthed")
            self.occupancy.reasons.setdefault(call.id, Reason(Why.NO_SHOW))
            self.holds[call.id] = Reason(Why.FOR_NEWS, at=next_step(lost_at, now))
            return starting(steering.last_in_line(port, call), [(next_step(lost_at, now), FOREVER)])
        self.occupancy.timer = min(self.occupancy.timer, lost_at)
        if _has_start_pin(call):
            return call
        if (promise := promise_to(self.setting, record, call, row)) is not None:
            self.promised[call.id] = promise
        if is_put_back_too_far(port, record):
            hours = duration(round(port.live.max_delay_h * 60))
            self._warn(call.id, f"later arrivals have put it back by {hours}, so it keeps its turn")
        if port.live.notice_min:
            self.holds[call.id] = Reason(Why.FOR_NOTICE, at=now + port.live.notice_min)
        if port.live.notice_min or port.live.min_shift_min:
            return starting(call, steering.steady_starts(port.live, call, row, now))
        return call

    def _keep_turns(self, calls: dict[str, Call], taken: Timeline) -> dict[str, Call]:
        """Each promise slips with what is ahead of it, so that all of them can be kept."""
        rate = steering.promise_rate(self._port, calls.values()) if self.promised else 0
        freeze, turns = self._port.live.freeze_h * 60, {}

        def rank(name: str) -> tuple[bool, int, int]:
            """On a tie, the one that has just lost an earlier turn comes second."""
            return name not in self._called_in, self.promised[name], minute_of(calls[name].eta)

        for name in sorted(self.promised, key=rank):
            call, row = calls[name], self.before[name]
            promise = max(self.promised[name], minute_of(call.eta))
            promise = max(promise, self.now) if name in self._called_in else promise
            is_blocked = call.after in calls and all(s.call.id != call.after for s in taken.stays)
            if is_blocked or not (turn := turn_of(self.setting, call, row, promise, taken)):
                continue
            taken.add(turn)
            if freeze and promise <= self.now + freeze:
                call = call.model_copy(update={"pin": turn.call.pin})
            if (turn.quay.id, turn.position) != (row.quay, row.position_m):
                self.promised[name] = turn.start
            turns[name] = steering.promised(call, turn.start, rate)
        return turns

    @property
    def is_disturbed(self) -> bool:
        """Whether the published plan may no longer be valid, or no longer be the one to keep."""
        if self._state.pending.needs_search or self.attempt.released:
            return True
        for stay in self.alongside.stays:
            if stay.call.id not in self.before or not stay.is_at(self.before[stay.call.id]):
                return True
        rows, now = (self.rows.get(name) for name in self.occupancy.coming), self.setting.now
        return any(not row or (now and getattr(row, "start", now) < now) for row in rows)

    def whole_problem(self) -> Problem:
        """The one solved, with the held calls as they truly are, and those that were left out."""
        problem, held, rest = self.attempt.problem, self.scope.held, self.scope.left_out.values()
        calls = [held[call.id].stay.call if call.id in held else call for call in problem.calls]
        update = {
            "calls": (*calls, *[one.stay.call for one in rest]),
            "previous": (*problem.previous, *[one.row for one in rest]),
        }
        return problem.model_copy(update=update)

    def is_better(self, plan: Plan) -> bool:
        """Whether it places more calls than the published plan, or as many for enough less."""
        placed = sum(call.id in self.before for call in self.attempt.problem.calls)
        if len(plan.assignments) != placed:
            return len(plan.assignments) > placed
        stays = self.attempt.stays(plan)
        if any(stay.call.id not in self.before for stay in stays):
            return False
        return self.is_worth_it([s for s in stays if not s.is_at(self.before[s.call.id])])

    @cached_property
    def _due_soon(self) -> dict[str, float]:
        """What each costs as published, as the search weighs it."""
        return {
            name: sum((row.cost or {}).values()) * steering.weight_of(self._port, call, self.now)
            for name, call in self.occupancy.coming.items()
            if (row := self.before.get(name)) and minute_of(call.eta) <= self.now + SOON
        }

    def is_worth_it(self, changed: list[Stay]) -> bool:
        """Whether these stays save enough on their published ones, after change costs.

        That is a share of what they and the calls due soon cost, so a long list raises no bar.
        """
        problem, was, saving = self.attempt.problem, {}, 0.0
        for stay in changed:
            row, call = self.before[stay.call.id], self.attempt.weighed(stay.call)
            was[call.id] = price_stay(problem, Stay.read(self._port, call, row), row).total
            saving += was[call.id] - price_stay(problem, stay._replace(call=call), row).total
        at_stake = sum((self._due_soon | was).values())
        return saving > 0.01 and 100 * saving >= self._port.live.min_saving_percent * at_stake


def _has_start_pin(call: Call) -> bool:
    return call.pin is not None and call.pin.start is not None


def _as_fact(stay: Stay) -> Stay:
    update = {"fixed": berthing_at(stay), "pin": None, "after": None}
    return stay._replace(call=stay.call.model_copy(update=update))
