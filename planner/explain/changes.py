"""Why each call's assignment differs from the one last published.

A reason is found by putting the call back where it was, and seeing which rule that now breaks.
If none does, it moved for gain, and the reason names the call that left it the room.
"""

from collections.abc import Iterator
from functools import cached_property

from planner.core.costs import price_stay, undisturbed_start
from planner.core.rules import is_hit_by, lies_in, pair_faults, stay_faults
from planner.core.stay import Stay
from planner.core.timeline import Timeline, clash_at_quay
from planner.core.work import work_minutes
from planner.explain.waits import Waits
from planner.explain.words import duration, local, out_of_use, shift, ship
from planner.model import Assignment, Berthing, Call, Change, Problem, Unplaced, minute_of

CHEAPER = "it costs less this way"
REARRANGED = "the calls around it were rearranged"
GENERAL = (CHEAPER, REARRANGED)
"""The reasons given when the problem shows no cause. Events may know a better one."""
NEW = "it is new to the plan"
GONE = ", which has left the plan"


def berthing_of(row: Berthing) -> Berthing:
    return Berthing.model_construct(**{name: getattr(row, name) for name in Berthing.model_fields})


class Changes:
    def __init__(self, problem: Problem, stays: list[Stay], waits: Waits) -> None:
        self._problem, self._port, self._waits = problem, problem.port, waits
        self._now = minute_of(problem.now) if problem.now else None
        self._stays = {stay.call.id: stay for stay in stays}
        self._before = {row.call: row for row in problem.previous}
        self._moved = {
            name: before
            for name, stay in self._stays.items()
            if (before := self._before.get(name)) and not stay.is_at(before)
        }

    def all(self, unplaced: list[Unplaced]) -> Iterator[Change]:
        for call_id, stay in self._stays.items():
            if before := self._moved.get(call_id):
                reason = self._reason(stay, before)
                yield Change(
                    call=call_id, kind="changed", before=berthing_of(before), reason=reason
                )
            elif call_id not in self._before:
                yield Change(call=call_id, kind="added", reason=NEW)
        reasons = {row.call: f"it can no longer be placed: {row.reason}" for row in unplaced}
        for call_id, before in self._before.items():
            if call_id not in self._stays:
                yield Change(
                    call=call_id,
                    kind="removed",
                    before=berthing_of(before),
                    reason=reasons.get(call_id, "it is no longer among the calls"),
                    name=before.name,
                )

    def _reason(self, stay: Stay, before: Assignment) -> str:
        call = stay.call
        if call.fixed:
            return self._as_fixed(stay, before)
        if not (old := self._read(call, before)):
            return f"quay {before.quay}, or one of its cranes there, is no longer in the port"
        start = undisturbed_start(self._problem, call, before)
        minutes = work_minutes(self._port, call, old.quay, old.cranes)
        kept = old._replace(start=start, end=start + (minutes or old.end - old.start))
        pushes = [self._own_cause(stay, old, before), self._new_workload(old, minutes)]
        if stay[1:] != kept[1:]:
            pushes.append(self._broken_rule(kept))
            # A ship that moves up the queue is not making way for the one that follows it.
            if not pushes[-1] and stay.start >= kept.start:
                pushes.append(self._ship_in_the_way(stay, kept))
        return "; ".join(filter(None, pushes)) or self._gain(stay, kept, before)

    def _as_fixed(self, stay: Stay, before: Assignment) -> str:
        place = (stay.quay.id, stay.position, stay.start, set(stay.crane_ids))
        if place == (before.quay, before.position_m, minute_of(before.start), set(before.cranes)):
            return f"its stay now ends {shift(stay.end - minute_of(before.end))}"
        start = local(self._port, stay.start, self._now)
        return f"it is fixed at quay {stay.quay.id}, {stay.position} m, from {start}"

    def _own_cause(self, stay: Stay, old: Stay, before: Assignment) -> str | None:
        moved = _eta_shift(stay.call, before)
        if minute_of(stay.call.eta) > old.start:
            if moved:
                return f"its ETA moved {shift(moved)}"
            return f"its ETA is now {local(self._port, minute_of(stay.call.eta), self._now)}"
        if self._now is not None and self._now > old.start:
            due = local(self._port, old.start, self._now)
            return f"its planned start, {due}, passed without it berthing"
        if before.eta and moved < 0 and stay.start < minute_of(before.eta):
            return f"its ETA moved {shift(moved)}"
        return None

    def _new_workload(self, old: Stay, minutes: int | None) -> str | None:
        if minutes is None or not (more := minutes - (old.end - old.start)):
            return None
        return f"its work takes {duration(more)} {'longer' if more > 0 else 'less'} than planned"

    def _broken_rule(self, kept: Stay) -> str | None:
        for closure in self._problem.closures:
            if lies_in(kept, closure):
                return out_of_use(self._port, closure, self._now)
        for outage in self._problem.outages:
            if is_hit_by(kept, outage):
                return out_of_use(self._port, outage, self._now)
        if pin := self._unmet_pin(kept):
            return f"it is pinned to {pin}"
        fault = next(stay_faults(self._problem, kept), None)
        return fault and f"its place no longer suits it ({fault})"

    def _unmet_pin(self, stay: Stay) -> str | None:
        if not (pin := stay.call.pin):
            return None
        parts = []
        if pin.quay not in (None, stay.quay.id):
            parts.append(f"quay {pin.quay}")
        if pin.position_m not in (None, stay.position):
            parts.append(f"{pin.position_m} m")
        if pin.start and minute_of(pin.start) != stay.start:
            parts.append(local(self._port, minute_of(pin.start), self._now))
        return ", ".join(parts) or None

    def _ship_in_the_way(self, stay: Stay, kept: Stay) -> str | None:
        if not (rivals := list(self._planned.clashes(kept))):
            return None
        ahead = self._waits.of(stay).ship if stay.start > kept.start else None
        if ahead and any(rival is ahead for rival in rivals):
            verb, rival = "waits", ahead
        else:
            verb, rival = "makes way", min(rivals, key=lambda other: self._prominence(kept, other))
        where = "" if clash_at_quay(self._port, kept, rival) else " in the entrance"
        return f"{verb}{where} for {self._with_news(rival, kept)}"

    def _gain(self, stay: Stay, kept: Stay, before: Assignment) -> str:
        if left := list(self._vacated.clashes(stay)):
            other = min(left, key=lambda other: self._prominence(stay, other))
            was_pushed_out = not self._has_news(other) and not self._has_moved_up(other)
            verb = "takes the place of" if was_pushed_out else "takes the room left by"
            if not clash_at_quay(self._port, stay, other):
                verb = "takes the turn in the entrance of"
            return f"{verb} {self._with_news(other, stay)}"
        if pushed := self._ship_in_the_way(stay, kept):
            return pushed
        if stay.call.etd and before.etd and stay.call.etd != before.etd:
            return f"its ETD moved {shift(minute_of(stay.call.etd) - minute_of(before.etd))}"
        if (
            price_stay(self._problem, stay, None).total
            < price_stay(self._problem, kept, None).total
        ):
            return CHEAPER
        return REARRANGED

    def _prominence(self, stay: Stay, other: Stay) -> tuple[bool, bool, bool, int]:
        """Of several calls to blame, one with news of its own comes first."""
        is_at_quay = clash_at_quay(self._port, stay, other)
        return not self._has_news(other), not is_at_quay, not self._has_moved_up(other), other.start

    def _has_news(self, other: Stay) -> bool:
        before, stay = self._before.get(other.call.id), self._stays.get(other.call.id)
        if before is None or stay is None:
            return True
        return bool(stay.call.fixed or _eta_shift(stay.call, before) or self._broken_rule(other))

    def _has_moved_up(self, other: Stay) -> bool:
        before, stay = self._before.get(other.call.id), self._stays.get(other.call.id)
        return bool(before and stay and stay.end < minute_of(before.end))

    def _with_news(self, other: Stay, met: Stay) -> str:
        name, call_id = ship(other.call), other.call.id
        before, stay = self._before.get(call_id), self._stays.get(call_id)
        if before is None:
            return f"{name}, which is {'alongside' if other.call.fixed else 'new to the plan'}"
        if stay is None:
            return name + GONE
        if _eta_shift(stay.call, before):
            return f"{name}, whose ETA moved"
        if call_id not in self._moved or not (old := self._read(stay.call, before)):
            return name
        if stay.call.fixed and before.status == "planned" and stay[1:4] != old[1:4]:
            return f"{name}, which berthed off plan"
        if self._unmet_pin(old):
            return f"{name}, which is pinned"
        return f"{name}, {self._what_mattered(met, old, stay)}"

    def _what_mattered(self, met: Stay, old: Stay, new: Stay) -> str:
        """Which part of another call's change put it in the way of `met`, or out of it."""
        is_at_quay = clash_at_quay(self._port, met, old) or clash_at_quay(self._port, met, new)
        if new.start != old.start and not is_at_quay:
            return f"which starts {shift(new.start - old.start)}"
        retimed = old._replace(start=new.start, end=new.end)
        meets = [any(pair_faults(self._port, met, stay)) for stay in (old, retimed)]
        if meets[0] == meets[1] and (new.quay.id, new.position) != (old.quay.id, old.position):
            return "whose berth changed"
        if meets[0] == meets[1] and new.rails != old.rails:
            return "whose cranes changed"
        if new.start != old.start and (met.start <= old.start or new.end == old.end):
            return f"which starts {shift(new.start - old.start)}"
        if new.end != old.end:
            return f"which leaves {shift(new.end - old.end)}"
        return "whose berth changed" if new.rails == old.rails else "whose cranes changed"

    def _read(self, call: Call, before: Berthing) -> Stay | None:
        try:
            return Stay.read(self._port, call, before)
        except ValueError:
            return None

    @cached_property
    def _planned(self) -> Timeline:
        return Timeline(self._port, self._stays.values())

    @cached_property
    def _vacated(self) -> Timeline:
        """The published stays that are no longer there."""
        vacated = Timeline(self._port)
        for name, before in self._before.items():
            if name in self._moved:
                call = self._stays[name].call
            elif name not in self._stays and before.length_m:
                call = Call.model_construct(
                    id=name,
                    name=before.name,
                    length_m=before.length_m,
                    eta=before.start,
                    quay=before.quay,
                )
            else:
                continue
            if old := self._read(call, before):
                vacated.add(old)
        return vacated


def _eta_shift(call: Call, before: Assignment) -> int:
    return minute_of(call.eta) - minute_of(before.eta) if before.eta else 0
