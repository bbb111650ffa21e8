"""Who is alongside now, who has gone, and who is still to be planned.

Reports are settled first, since they are facts. Assumptions are then made, kept or withdrawn
around them, in the order in which the ships were due.
"""

from dataclasses import dataclass, field

from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay, share_berth
from planner.explain.changes import eta_news, read_or_none
from planner.explain.reasons import Reason, Why
from planner.explain.words import local
from planner.live.replan.progress import Finish, finish_of, has_progress, next_step
from planner.live.replan.reasons import why_alongside
from planner.live.replan.reported import berthing_at, reported_stay
from planner.live.state.facts import MINUTE, CallRecord
from planner.live.state.port_state import State
from planner.model import Assignment, Berthing, Call, Problem, Unplaced, minute_of
from planner.model.errors import describe
from planner.model.values import FOREVER

_SLIP = 5
"""Minutes between the slips of an overdue ship, where nothing is assumed."""


@dataclass(slots=True)
class Occupancy:
    alongside: dict[str, Stay] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)
    coming: list[Call] = field(default_factory=list)
    just_left: list[Stay] = field(default_factory=list)
    """Gone, but within the safety time."""
    strays: dict[str, str] = field(default_factory=dict)
    """Why a call does not fit a changed port at all."""
    reasons: dict[str, Reason] = field(default_factory=dict)
    """What events alone know of why a call's assignment changes."""
    warnings: dict[str, list[str]] = field(default_factory=dict)
    timer: int = FOREVER
    lying: dict[str, Berthing] = field(default_factory=dict)
    """With `left_by`, what each call's record is to remember."""
    left_by: dict[str, int] = field(default_factory=dict)
    finished: list[str] = field(default_factory=list)


class Survey:
    """Reads the state, and changes nothing in it."""

    def __init__(self, state: State, setting: Problem) -> None:
        """`setting` is the problem without its calls."""
        self._state, self._setting, self._port = state, setting, state.port
        self._now = minute_of(setting.now) if setting.now else -FOREVER
        self._stoppages = [s for record in state.periods.values() for s in record.stoppages]
        self._reported = Timeline(state.port)
        """Up to their expected or reported ends."""
        self._taken = Timeline(state.port)
        """Up to when they hold the berth, assumed stays included."""
        self._found = Occupancy()

    def settle(self) -> Occupancy:
        doubtful: list[tuple[CallRecord, Stay]] = []
        reported: list[tuple[CallRecord, Call]] = []
        for record in sorted(self._state.watched.values(), key=lambda record: record.id):
            if not (call := self._call_of(record)):
                continue
            if record.berthed is not None or record.fixed:
                reported.append((record, call))
            elif stay := self._presumed(record, call):
                doubtful.append((record, stay))
            elif record.departed is not None:
                self._leave(record, None, self._departure(record))
            elif not self._gives_up_on(record):
                self._expect(record, call)
        # Those whose berth is known come first, so that a guess at another's can avoid them.
        for record, call in sorted(reported, key=lambda pair: not (pair[0].lying or pair[0].row)):
            self._settle_reported(record, call, [stay for _, stay in doubtful])
        for record, stay in sorted(doubtful, key=lambda pair: self._doubt(*pair)):
            self._settle_assumed(record, stay)
        return self._found

    def _call_of(self, record: CallRecord) -> Call | None:
        if record.is_cancelled:
            self._leave(record, None, Reason(Why.CANCELLED))
            return None
        try:
            return record.built or record.call(self._port)
        except ValueError as error:
            self._stray(record, describe(error))
            return None

    def _gives_up_on(self, record: CallRecord) -> bool:
        """An unplaced call has no stay that could end, so it goes when it has long been silent."""
        if not isinstance(record.row, Unplaced) or self._now < given_up_at(self._state, record):
            return False
        self._leave(record, None, Reason(Why.DROPPED, minutes=self._state.forget_after))
        return True

    def _stray(self, record: CallRecord, reason: str) -> None:
        if record.lying:
            self._found.lying[record.id] = record.lying
        if record.departed is not None or (record.lying and not record.row):
            self._leave(record, None, self._departure(record))
        elif not self._gives_up_on(record):
            self._found.strays[record.id] = reason

    def _settle_reported(self, record: CallRecord, call: Call, assumed: list[Stay]) -> None:
        try:
            stay = reported_stay(self._setting, record, call, [*self._taken.stays, *assumed])
        except ValueError:
            self._stray(record, "its quay is no longer in the port; report where it lies")
            return
        finish = self._finish(record, stay)
        stay = stay._replace(end=finish.end)
        self._reported.add(stay)
        limit = round(self._port.live.overstay_limit_h * 60)
        is_held = record.berthed is not None or not self._port.live.assume_on_plan
        if record.departed is not None or (stay.end <= self._now and not is_held):
            self._leave(record, stay, self._departure(record))
        elif stay.end + limit <= self._now:
            self._leave(record, stay, Reason(Why.OVERSTAYED, minutes=limit))
        elif stay.end <= self._now:
            due = local(self._port, stay.end)
            warning = f"was due to leave at {due}, and is not reported gone"
            self._found.warnings[record.id] = [warning]
            held = stay._replace(end=min(next_step(stay.end, self._now), stay.end + limit))
            self._lie(record, held, finish)
            if isinstance(record.row, Assignment) and record.row.status == "alongside":
                self._found.reasons[record.id] = Reason(Why.OVERDUE)
        else:
            self._lie(record, stay, finish)

    def _presumed(self, record: CallRecord, call: Call) -> Stay | None:
        """The stay that it is assumed to have begun, unless events say otherwise."""
        was, row = record.lying, record.row
        if was is None and isinstance(row, Assignment) and row.status == "planned":
            was = row if self._setting.now and row.start < self._setting.now else None
        if was is None or not (stay := read_or_none(self._port, call, was)):
            return None
        if (departed := record.departed) is not None:
            return stay if stay.start <= departed else None
        if not (self._port.live.assume_on_plan or has_progress(record, stay.start)):
            return None
        if record.lying and record.stamp("cancelled") >= stay.start * MINUTE:
            return None
        if (eta := minute_of(call.eta)) > stay.start:
            # A forecast that was slow to reach us has come true meanwhile, for all that we know.
            is_forecast = record.estimate(self._port).issued <= eta * MINUTE
            stay = stay._replace(start=eta, end=stay.end + eta - stay.start)
            if not (is_forecast and (eta if record.lying else stay.end) < self._now):
                return None
        return stay if self._is_as_wished(stay) else None

    def _is_as_wished(self, stay: Stay) -> bool:
        call, pin = stay.call, stay.call.pin
        if stay.quay.id not in call.quays:
            return False
        return not pin or (
            pin.quay in (None, stay.quay.id)
            and pin.position_m in (None, stay.position)
            and (pin.start is None or minute_of(pin.start) < self._now)
        )

    def _doubt(self, record: CallRecord, stay: Stay) -> tuple[bool, bool, bool, int]:
        """The surer assumption has the first claim on a berth."""
        is_new, is_moved = record.lying is None, stay.start != _start(record)
        return not _is_borne_out(record, stay), is_new, is_moved and not is_new, stay.start

    def _settle_assumed(self, record: CallRecord, stay: Stay) -> None:
        finish = self._finish(record, stay)
        stay = stay._replace(end=finish.end)
        if _is_borne_out(record, stay):
            self._reported.add(stay)
        elif (yielded := self._yield_to_reports(record, stay)) and self._has_room(record, yielded):
            stay = yielded
        else:
            self._expect(record, stay.call)
            return
        if stay.end <= self._now or record.departed is not None:
            self._leave(record, stay, self._departure(record))
        else:
            self._found.assumed.add(record.id)
            self._lie(record, stay, finish)

    def _yield_to_reports(self, record: CallRecord, stay: Stay) -> Stay | None:
        """What is left of an assumed stay, once other ships are reported in its berth."""
        if record.left_by is not None:
            self._found.left_by[record.id] = record.left_by
            stay = stay._replace(end=max(stay.start, min(stay.end, record.left_by)))
        if record.lying and not record.row and stay.end <= self._now:
            return stay
        for other in sorted(self._reported.clashes(stay), key=lambda other: other.start):
            if not share_berth(self._port, stay, other):
                continue
            clear = other.berth_clear(self._port)
            if 2 * other.start >= stay.start + stay.end:
                left_by = self._found.left_by[record.id] = min(other.start, self._now)
                self._found.reasons[record.id] = Reason(Why.BERTH_TAKEN, other.call)
                return stay._replace(end=min(stay.end, left_by))
            if not record.lying or other.start > stay.start or clear >= self._now:
                self._found.reasons[record.id] = Reason(Why.BERTH_TAKEN, other.call)
                return None
            self._found.reasons[record.id] = Reason(Why.BERTH_LATE, other.call)
            stay = stay._replace(start=clear, end=stay.end + clear - stay.start)
        return stay

    def _has_room(self, record: CallRecord, stay: Stay) -> bool:
        """Whether it can have berthed: an assumption once made is not doubted for this."""
        if record.lying and minute_of(record.lying.start) == stay.start:
            return True
        if stay.end <= self._now and stay.start == minute_of(stay.call.eta) > _start(record):
            return True
        ahead = (other for other in self._taken.clashes(stay) if other.start <= stay.start)
        is_new = record.lying is None
        rivals = ahead if is_new else self._taken.clashes(stay)
        return not any(clash_at_quay(self._port, stay, other) for other in rivals)

    def _finish(self, record: CallRecord, stay: Stay) -> Finish:
        if (departed := record.departed) is not None:
            return Finish(max(stay.start, departed))
        return finish_of(self._port, record, stay, self._stoppages, self._now)

    def _expect(self, record: CallRecord, call: Call) -> None:
        self._found.coming.append(call)
        if not record.lying:
            return
        if call.eta > record.lying.start:
            cause = eta_news(call, record.row) or Reason(Why.ETA_IS, at=minute_of(call.eta))
        else:
            cause = self._found.reasons.get(call.id, Reason(Why.AMENDED, text="call or its pin"))
        self._found.reasons[call.id] = Reason(Why.NOT_BERTHED, cause=cause)
        self._found.left_by.pop(call.id, None)

    def _lie(self, record: CallRecord, stay: Stay, finish: Finish) -> None:
        lying = self._found.lying[record.id] = berthing_at(stay)
        fixed = stay.call.model_copy(update={"fixed": lying, "pin": None})
        self._found.alongside[record.id] = stay = stay._replace(call=fixed)
        self._taken.add(stay)
        self._found.timer = min(self._found.timer, stay.end, finish.review_at or FOREVER)
        is_assumed = record.id in self._found.assumed
        if reason := why_alongside(self._state.pending, record, stay, finish, is_assumed):
            self._found.reasons.setdefault(record.id, reason)

    def _departure(self, record: CallRecord) -> Reason:
        if (departed := record.departed) is not None:
            return Reason(Why.DEPARTED, at=departed)
        cause = self._found.reasons.get(record.id)
        return Reason(Why.GONE if cause else Why.ENDED, cause=cause)

    def _leave(self, record: CallRecord, stay: Stay | None, reason: Reason) -> None:
        self._found.reasons[record.id] = reason
        if stay:
            self._found.lying[record.id] = berthing_at(stay)
            self._taken.add(stay)
        if stay and self._now < (clear := stay.all_clear(self._port)):
            self._found.just_left.append(stay)
            self._found.timer = min(self._found.timer, clear)
        else:
            self._found.finished.append(record.id)


def overdue_at(state: State, row: Assignment) -> int:
    """The minute at which a planned start that has passed needs an answer."""
    return minute_of(row.start) + (1 if state.port.live.assume_on_plan else _SLIP)


def given_up_at(state: State, record: CallRecord) -> int:
    """The minute at which an unplaced call is dropped. One with an old ETA is shown for a while."""
    return max(record.newest // MINUTE + 1, record.unplaced_at or 0) + state.forget_after


def _is_borne_out(record: CallRecord, stay: Stay) -> bool:
    return record.departed is not None or has_progress(record, stay.start)


def _start(record: CallRecord) -> int:
    stay = record.lying or record.row
    return minute_of(stay.start) if isinstance(stay, Berthing) else FOREVER
