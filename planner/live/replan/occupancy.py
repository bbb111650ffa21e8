"""Who is alongside now, who has gone, and who is still to be planned.

A berth is free only on evidence. Reports are settled first, since they are facts. Assumptions are
then made, kept or withdrawn around them, the surest first.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from planner.core.rules import sequence_fault
from planner.core.stay import Stay, is_same_ship
from planner.core.timeline import clash_at_quay
from planner.core.timing import Timing
from planner.explain.own_reasons import eta_news
from planner.explain.reasons import Reason, Why
from planner.explain.words import local
from planner.live.replan.claims import (
    Claim,
    Evidence,
    assumed_claim,
    during,
    ending,
    may_have_begun,
    reported_claim,
)
from planner.live.replan.guesses import all_reach, free_position, guess_cranes, make_room
from planner.live.replan.progress import Progress, next_step
from planner.live.replan.promises import no_show_at
from planner.live.state.facts import MINUTE, CallRecord, Gang
from planner.live.state.port_state import State
from planner.model import Call, Problem, Unplaced, minute_of
from planner.model.errors import describe
from planner.model.values import FOREVER

_SLACK_M = 10
"""Hulls that overlap by no more than this only show that a position is a little off."""


@dataclass(slots=True)
class Occupancy:
    alongside: dict[str, Claim] = field(default_factory=dict)
    held: dict[str, Stay] = field(default_factory=dict)
    """For these and for those that have just gone, the stay up to when it holds the berth."""
    given: dict[str, list[Gang]] = field(default_factory=dict)
    """For the same calls, the cranes that the plan has given them."""
    coming: dict[str, Call] = field(default_factory=dict)
    just_left: list[Stay] = field(default_factory=list)
    """Gone, but still in the way of others."""
    sailed: list[Stay] = field(default_factory=list)
    """Reported gone during a stay that is still going on."""
    finished: list[str] = field(default_factory=list)
    strays: dict[str, str] = field(default_factory=dict)
    """Why a call does not fit a changed port at all."""
    reasons: dict[str, Reason] = field(default_factory=dict)
    """What events alone know of why a call's assignment changes."""
    warnings: dict[str, list[str]] = field(default_factory=dict)
    timer: int = FOREVER


def given_up_at(state: State, record: CallRecord) -> int:
    """When a call with no stay that could end is dropped. One with an old ETA shows for a while."""
    if record.anchored is not None:
        return FOREVER
    return max(record.newest // MINUTE + 1, record.unplaced_at or 0) + state.forget_after


def takes_berth(one: Stay, other: Stay) -> bool:
    """Whether, whatever the times, the two cannot both be where they are said to be."""
    if is_same_ship(one.call, other.call):
        return True
    overlap = min(one.top, other.top) - max(one.position, other.position)
    slack = min(_SLACK_M, one.call.length_m // 2, other.call.length_m // 2)
    return one.quay is other.quay and (one.quay.one_ship or overlap > slack)


class Survey:
    """Reads the state, and changes nothing in it."""

    def __init__(self, state: State, setting: Problem, progress: Progress) -> None:
        """`setting` is the problem without its calls."""
        self._state, self._setting, self._port = state, setting, state.port
        self._progress = progress
        self._now = minute_of(setting.now) if setting.now else -FOREVER
        self._found = Occupancy()

    def settle(self, records: list[CallRecord]) -> Occupancy:
        claims = [claim for record in records if (claim := self._claim_of(record))]
        for claim in claims:
            claim.time(self._port, self._progress)
        claims.sort(key=lambda claim: (claim.evidence, claim.stay.start))
        sure = [claim for claim in claims if claim.evidence <= Evidence.BORNE_OUT]
        doubtful = claims[len(sure) :]
        past = list(self._past(min((claim.stay.start for claim in claims), default=FOREVER)))
        self._found.sailed = [c.stay for c in (*past, *sure) if c.record.departed is not None]
        self._place(sure, past, doubtful)
        for claim in sure:
            # Actuals that come in after the event do not turn out today's ship.
            since = (
                [] if claim.record.row else [c for c in doubtful if c.stay.start >= claim.stay.end]
            )
            assumed = [one for one in since if one.evidence is Evidence.ASSUMED]
            self._commit(claim, *self._hold(claim, [*sure, *past, *assumed]))
        held = self._found.held
        taken = [(c, held[c.record.id]._replace(start=c.hull.start)) for c in sure]
        taken += [(claim, claim.hull) for claim in past]
        for claim in doubtful:
            if self._settle_assumed(claim, taken):
                taken.append((claim, held[claim.record.id]))
        self._found.coming = dict(sorted(self._found.coming.items()))
        return self._found

    def _claim_of(self, record: CallRecord) -> Claim | None:
        """A call that has none is expected, or let go."""
        call, claim, fault = None, None, "its quay is no longer in the port; report where it lies"
        try:
            call = record.call(self._port)
        except ValueError as error:
            fault = describe(error)
        if call and (record.berthed is not None or record.fixed):
            with suppress(ValueError):
                return reported_claim(self._port, record, call)
            call = None
        elif call:
            claim = assumed_claim(self._progress.history(), record, call, self._now)
        if claim and not (record.is_cancelled and claim.evidence is not Evidence.BORNE_OUT):
            return claim
        self._unclaimed(record, call, fault)
        return None

    def _unclaimed(self, record: CallRecord, call: Call | None, fault: str) -> None:
        is_no_show = no_show_at(self._port, record, record.missed) <= self._now
        is_idle = is_no_show or isinstance(record.row, Unplaced)
        if record.is_cancelled:
            self._leave(record, Reason(Why.CANCELLED))
        elif record.departed is not None:
            self._leave(record, Reason(Why.DEPARTED, at=record.departed))
        elif is_idle and given_up_at(self._state, record) <= self._now:
            kind = Why.DROPPED if isinstance(record.row, Unplaced) else Why.NEVER_CAME
            self._leave(record, Reason(kind, minutes=self._state.forget_after))
        elif call:
            self._expect(record, call)
        elif record.lying and not record.row:
            self._leave(record, Reason(Why.ENDED))
        else:
            self._found.strays[record.id] = fault

    def _past(self, since: int) -> Iterator[Claim]:
        """The reported stays that are over, but were not at that time."""
        since -= self._port.safety_time_min
        for name, end in self._state.ended_at.items():
            if end > since and (record := self._state.calls[name]).lying:
                with suppress(ValueError):
                    call = record.call(self._port)
                    if claim := reported_claim(self._port, record, call):
                        claim.stay = Stay.read(self._port, call, record.lying)
                        yield claim

    def _place(self, sure: list[Claim], past: list[Claim], doubtful: list[Claim]) -> None:
        """Fill in the positions and cranes that reports left out."""
        firm = [claim for claim in (*sure, *past) if claim.said.position is not None]
        hulls, guessed = {c.record.id: c.hull for c in past}, dict[str, Claim]()
        order = sorted(sure, key=lambda one: (one.said.position is None, one.said.since))
        for claim in order:
            name = claim.record.id
            if claim.said.position is None:
                guessed[name] = claim
                for moved, at in self._guess(claim, [*hulls.values()], doubtful, guessed).items():
                    guessed[moved].stay = guessed[moved].stay._replace(position=at)
                    hulls[moved] = hulls.get(moved, claim.hull)._replace(position=at)
            hulls[name] = self._hold(claim, firm)[0]._replace(start=claim.hull.start)
        working = [claim.hull for claim in past]
        for claim in order:
            self._give_cranes(claim, during([*working, *_ahead(doubtful, claim)], claim.hull))
            working.append(hulls[claim.record.id]._replace(rails=claim.stay.rails))

    def _guess(
        self, claim: Claim, hulls: list[Stay], doubtful: list[Claim], guessed: dict[str, Claim]
    ) -> dict[str, int]:
        """Its position, and those of other guesses that must move for it.

        It is as planned or else as guessed before, if that is free. With no room at all, it takes
        the place of a ship that is only assumed there, or that is overdue.
        """
        stay, assumed = claim.hull, _ahead(doubtful, claim)
        usual = [claim.planned.position_m, stay.position] if claim.planned else [stay.position]
        ever = during([*hulls, *assumed], stay)
        now = [one for one in ever if one.end > min(self._now, stay.end - 1)]
        reported = [one for one in now if one not in assumed]
        on_time = [one for one in reported if one.call.id not in self._found.warnings]
        for others in (ever, now, reported, on_time):
            if (at := free_position(self._setting, stay, usual, others)) is not None:
                return {stay.call.id: at}
            wished = stay._replace(position=usual[-1])
            if others is not ever and (places := make_room(self._port, wished, others, guessed)):
                return {name: at for name, at in places.items() if name in guessed}
            usual = [stay.position, *usual]
        return {}

    def _give_cranes(self, claim: Claim, neighbours: list[Stay]) -> None:
        since, last = claim.said.since * MINUTE, next(reversed(claim.gangs), None)
        if last and last.since >= since:
            if last in claim.said.gangs or all_reach(claim.stay):
                return
            since = max(last.since, self._now * MINUTE)
        rails = guess_cranes(self._setting, claim.hull, neighbours)
        claim.given.append(Gang(since, claim.stay._replace(rails=rails).crane_ids))
        claim.time(self._port, self._progress)

    def _hold(self, claim: Claim, reported: list[Claim]) -> tuple[Stay, Reason | None]:
        """For how long it holds its berth and, if that is over, why."""
        stay, record, finish, now = claim.stay, claim.record, claim.finish, self._now
        if record.departed is not None:
            return stay, Reason(Why.DEPARTED, at=record.departed)
        is_due = max(stay.end, finish.etd) <= now
        for other in sorted(reported, key=lambda other: other.said.since):
            came = other.said.since
            # A fixed stay that is still to begin says nothing of who is here now.
            has_come = came > claim.last_seen and (came <= now or other.record.berthed is not None)
            if other is not claim and has_come and takes_berth(stay, other.stay):
                if is_same_ship(stay.call, other.stay.call):
                    why = Reason(Why.SHIFTED, other.stay.call)
                elif is_due or (_is_late_in(stay, came) and finish.etd <= now):
                    why = _taken_by(other)
                else:
                    continue
                return ending(stay, min(stay.end, came, now)), Reason(Why.GONE, cause=why)
        if now < stay.end:
            return stay, None
        must_be_reported = record.berthed is not None or not self._port.live.assume_on_plan
        grace = round(self._port.live.overstay_limit_h * 60)
        grace = grace if must_be_reported or not finish.can_sail else 0
        if (limit := max(stay.end + grace, finish.etd)) <= now:
            return stay, Reason(Why.OVERSTAYED if grace else Why.ENDED, minutes=grace)
        due = local(self._port, stay.end)
        self._found.warnings[record.id] = [f"was due to leave at {due}, and is not reported gone"]
        end = min(next_step(stay.end, now), limit)
        sails = Timing(self._setting, stay.call, stay.quay).sails(end)
        is_done = stay.wait_to_sail > 0 or record.get("progress") == {"moves": 0}
        working = ending(stay, end, keeps_cranes=not is_done)
        return ending(working, end if sails == FOREVER else sails), None

    def _settle_assumed(self, claim: Claim, taken: list[tuple[Claim, Stay]]) -> bool:
        """False if it cannot have berthed as was assumed."""
        record, call, gone = claim.record, claim.stay.call, None
        # What is long over cannot be put right, and harms nobody.
        is_history = claim.stay.end <= self._now and (
            not record.row or claim.stay.start > _start_before(record)
        )
        ahead = self._found.coming.get(call.after or "")
        if ahead and not is_history and not isinstance(self._state.calls[ahead.id].row, Unplaced):
            return self._expect(record, call, Reason(Why.OUT_OF_TURN, ahead))
        for other, stay in [] if is_history else sorted(taken, key=lambda pair: pair[1].start):
            if not self._is_in_the_way(claim, stay):
                continue
            is_reported = other.evidence <= Evidence.BORNE_OUT
            why = _taken_by(other) if is_reported else Reason(Why.BERTH_HELD, stay.call)
            if stay.start > claim.stay.start:
                is_proof = other.said.position is not None or claim.finish.etd <= self._now
                is_left = _is_late_in(claim.stay, stay.start) or is_same_ship(call, stay.call)
                if not (is_reported and is_proof and is_left):
                    return self._expect(record, call, why)
                gone = Reason(Why.GONE, cause=why)
                claim.stay = ending(claim.stay, min(claim.stay.end, stay.start, self._now))
                break
            is_one_ship = sequence_fault(self._port, claim.stay, stay)
            clear = stay.ship_clear(self._port) if is_one_ship else stay.berth_clear(self._port)
            later = claim.stay._replace(start=clear)
            is_possible = may_have_begun(self._progress.history(), later, self._now)
            if not (record.lying and clear < self._now and is_possible):
                return self._expect(record, call, why)
            self._found.reasons[record.id] = Reason(Why.BERTH_LATE, stay.call)
            claim.stay, claim.said = later, claim.said._replace(start=clear, since=clear)
            claim.time(self._port, self._progress)
        self._commit(claim, *((claim.stay, gone) if gone else self._hold(claim, [])))
        return True

    def _is_in_the_way(self, claim: Claim, other: Stay) -> bool:
        """An assumption once made is not doubted for a crane, or for a few metres."""
        stay, port = claim.stay, self._port
        if sequence_fault(port, stay, other):
            return True
        if not clash_at_quay(port, stay, other):
            return False
        is_ahead = claim.evidence is Evidence.FRESH and other.start <= stay.start
        return takes_berth(stay, other) or is_ahead or claim.evidence is Evidence.MOVED

    def _expect(self, record: CallRecord, call: Call, why: Reason | None = None) -> bool:
        self._found.coming[call.id] = call
        if not record.lying:
            if why and why.kind in (Why.BERTH_TAKEN, Why.BERTH_GUESSED):
                self._found.reasons[call.id] = Reason(Why.NOT_STARTED, cause=why)
            return False
        if record.stamp("berthed.retracted") >= minute_of(record.lying.start) * MINUTE:
            self._found.reasons[call.id] = Reason(Why.RETRACTED)
            return False
        if record.anchored is not None:
            why = Reason(Why.ANCHORED, at=record.anchored)
        elif call.eta > record.lying.start:
            why = eta_news(call, record.row) or Reason(Why.ETA_IS, at=minute_of(call.eta))
        why = why or Reason(Why.NOT_ALLOWED, at=minute_of(record.lying.start))
        self._found.reasons[call.id] = Reason(Why.NOT_BERTHED, cause=why)
        return False

    def _commit(self, claim: Claim, stay: Stay, gone: Reason | None) -> None:
        found, name = self._found, claim.record.id
        found.held[name], found.given[name] = stay, claim.given
        if gone is None:
            found.alongside[name] = claim
            found.timer = min(found.timer, stay.end, claim.finish.review_at)
        elif self._now < (clear := stay.all_clear(self._port)):
            found.reasons[name], found.timer = gone, min(found.timer, clear)
            found.just_left.append(stay)
        else:
            self._leave(claim.record, gone)

    def _leave(self, record: CallRecord, reason: Reason) -> None:
        self._found.reasons[record.id] = reason
        self._found.finished.append(record.id)


def _ahead(doubtful: list[Claim], claim: Claim) -> list[Stay]:
    """The assumed stays that began before it. A later one has to yield to it."""
    return [one.stay for one in doubtful if one.stay.start < claim.said.since]


def _taken_by(claim: Claim) -> Reason:
    return Reason(Why.BERTH_GUESSED if claim.is_guessed else Why.BERTH_TAKEN, claim.stay.call)


def _is_late_in(stay: Stay, minute: int) -> bool:
    """A hull that comes in the first half of a ship's work more likely shows that one is wrong."""
    return 2 * minute >= stay.start + stay.work_end


def _start_before(record: CallRecord) -> int:
    stay = record.lying or record.row
    return minute_of(stay.start) if stay and not isinstance(stay, Unplaced) else FOREVER
