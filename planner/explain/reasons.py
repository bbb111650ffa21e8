"""A reason as data, and the one place where it is put into words."""

from enum import Enum
from typing import NamedTuple

from planner.explain.words import duration, local, out_of_use, shift, ship
from planner.model import Call, Closure, Outage, Port, Restriction


class Why(Enum):
    """Each kind's sentence and, after "|", the clause that says it of another ship."""

    # What happened to the call itself.
    NEW = "it is new to the plan|which is new to the plan"
    NOW_PLACED = "it now has a place|which now has a place"
    UNPLACED = "it can no longer be placed: {text}|which has left the plan"
    NOT_LISTED = "it is no longer among the calls|which has left the plan"
    ETA_MOVED = "its ETA moved {shift}|whose ETA moved"
    ETA_IS = "its ETA is now {time}|whose ETA moved"
    ETD_MOVED = "its ETD moved {shift}|whose ETD moved"
    START_PASSED = "its planned start, {time}, passed without it berthing|which is late"
    MORE_WORK = "its work takes {duration} longer than planned|whose workload changed"
    LESS_WORK = "its work takes {duration} less than planned|whose workload changed"
    AMENDED = "its {text} changed|whose {text} changed"
    PINNED = "it is pinned to {text}|which is pinned"
    UNSUITED = "its place no longer suits it ({text})"
    PLACE_GONE = "quay {text}, or one of its cranes there, is no longer in the port"
    FIXED = "it is fixed at {text}, from {time}"
    ENDS = "its stay now ends {shift}"
    OUT_OF_USE = "{out_of_use}{tag}"
    CLOSURE_EASED = "closure {period.id} is no longer in its way"
    OUTAGE_EASED = "crane {period.crane} is back in service for it{tag}"
    RESTRICTION_EASED = "restriction {period.id} is no longer in its way"
    CHEAPER = "it costs less this way"
    REARRANGED = "the calls around it were rearranged"

    # What another call did to it. The `cause` is what happened to that one.
    WAITS = "waits{text} for {other}{whose}"
    MAKES_WAY = "makes way{text} for {other}{whose}"
    TAKES_ROOM = "takes the room left by {other}{whose}"
    TAKES_PLACE = "takes the place of {other}{whose}"
    TAKES_TURN = "takes the turn in the entrance of {other}{whose}"
    FOLLOWS = "follows {other}{whose}"
    SET_OFF = "set off by {other}{whose}"
    SET_OFF_BY_PERIOD = "set off by {text} {period.id}"
    IS_ALONGSIDE = "|which is alongside"
    OFF_PLAN = "|which berthed off plan"
    STARTS = "|which starts {shift}"
    LEAVES = "|which leaves {shift}"
    OTHER_BERTH = "|whose berth changed"
    OTHER_CRANES = "|whose cranes changed"

    # What only a live port knows.
    CANCELLED = "it was cancelled|which was cancelled"
    DEPARTED = "it departed at {time}|which has departed"
    ENDED = "its stay has ended, so it is assumed gone|which has left the plan"
    GONE = "{cause}, so it is assumed gone|which has left the plan"
    OVERSTAYED = "it is taken as gone, {duration} after its expected end|which has left the plan"
    DROPPED = "it is dropped, still unplaced {duration} after its ETA and its last news"
    NEVER_CAME = "it is dropped, still not alongside {duration} after its ETA and its last news"
    NO_SHOW = "it is overdue, and has lost its turn|which is overdue"
    ANCHORED = "it is reported at anchor since {time}|which is at anchor"
    RETRACTED = "the report of its berthing was retracted|whose berthing was retracted"
    NOT_ALLOWED = "its call, its pin or a restriction rules out that start"
    OUT_OF_TURN = "it comes after {other}, which is still to berth"
    BERTHED = "it berthed at {time}, at {text}|which has berthed"
    MOVED_ALONG = "it has shifted to {text}|which has shifted"
    SHIFTED = "the ship is reported alongside as {other}"
    GUESSED_AGAIN = "its position is now guessed to be {text}|whose position is a guess"
    CRANES_REPORTED = "its cranes are reported as {text}, so it ends at {time}|whose cranes changed"
    SPARE = "{out_of_use}{tag}, so it goes on with {text}"
    HANDS_OVER = "{out_of_use}{tag}, so it hands a crane on to {other} and goes on with {text}"
    CRANES_FREED = "{other} has freed its cranes, so it goes on with {text}"
    CRANE_REPAIRED = "crane {period.crane} is back in service{tag}, so it goes on with {text}"
    ETD_LATER = "its ETD is now {time}, so it stays until then|whose ETD moved"
    ETD_RETURN = "its ETD is now {time}, so it has not gone as was assumed|whose ETD moved"
    KEPT_OUT = "{other} was still in its way at {time}, its planned start"
    BERTH_HELD = "{other} is still in its way"
    EASED_ENDS = "restriction {period.id} was eased, so it ends {shift}"
    ALONGSIDE = "it is alongside since {time}|which is alongside"
    ASSUMED = "its planned start, {time}, has passed, so it is assumed alongside|which is due"
    ASSUMED_AGAIN = (
        "its ETA changed, so it is assumed alongside since {time}, and not yet gone|whose ETA moved"
    )
    NOT_BERTHED = "{cause}, so it has not berthed as was assumed|which has not berthed"
    BERTH_TAKEN = "{other} is reported in its berth"
    BERTH_GUESSED = "{other} has berthed, and is guessed to lie in its berth"
    NOT_STARTED = "{cause}, so it has not berthed as planned|which has not berthed"
    BERTH_LATE = "{other} left its berth later than assumed"
    PROGRESS = "its progress report puts its end at {time}|whose progress was reported"
    WORKLOAD = "its workload changed, so its stay ends {shift}|whose workload changed"
    SLOWED = "{out_of_use}{tag}, so it ends {shift}"
    CRANE_BACK = "crane {period.crane} is back sooner{tag}, so it ends {shift}"
    OVERDUE = "it is past its end, and not reported gone|which is past its end"
    SAME_STAY = "{cause}; its berth and start are unchanged"
    PIN_RELEASED = "its pin on {text}"

    # What a ship waits for. These follow "waits for".
    FOR_BERTH = "{other} to leave {text}"
    FOR_STAY = "its earlier stay, {other}, to end"
    FOR_RESTRICTION = "restriction {period.id} to end at {time}"
    FOR_NOTICE = "the notice that an earlier start needs"
    FOR_NEWS = "news of the ship, which is overdue"
    FOR_CRANES = "{other} to free {text}"
    FOR_RAIL = "{other}, whose cranes its own would cross"
    FOR_ENTRANCE = "{other} to pass the entrance"
    FOR_SAFETY_TIME = "the safety time after {other}"
    FOR_CLOSURE = "closure {period.id} to end at {time}"
    FOR_OUTAGE = "crane {period.crane}, which is out until {time}"
    FOR_WINDOW = "its window to open at {time}"
    FOR_PIN = "its pinned start"
    FOR_NOTHING = "nothing: its berth is ready"
    FOR_PLAN = "its planned start, though its berth is free sooner"

    def __init__(self, words: str) -> None:
        self.sentence, _, self.clause = words.partition("|")


class Reason(NamedTuple):
    kind: Why
    other: Call | None = None
    cause: "Reason | None" = None
    period: Closure | Outage | Restriction | None = None
    at: int | None = None
    minutes: int = 0
    """A length of time, or by how much something moved."""
    text: str = ""
    """A name or a place, or what a rule says."""


class Wording(NamedTuple):
    port: Port
    now: int | None
    """A time on the same day is given without its date."""

    def of(self, *reasons: Reason) -> str:
        return "; ".join(self._filled(reason.kind.sentence, reason) for reason in reasons)

    def _filled(self, words: str, reason: Reason) -> str:
        other, cause, period, at = reason.other, reason.cause, reason.period, reason.at
        clause = self._filled(cause.kind.clause, cause) if cause else ""
        return words.format(
            other=other and ship(other),
            cause=cause and self.of(cause),
            clause=clause,
            whose=clause and f", {clause}",
            period=period,
            tag=f" (outage {period.id})" if isinstance(period, Outage) else "",
            out_of_use=period and out_of_use(self.port, period, self.now),
            time=at and local(self.port, at, self.now),
            shift=shift(reason.minutes),
            duration=duration(reason.minutes),
            text=reason.text,
        )
