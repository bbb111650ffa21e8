"""Says what has been sent, and what the service made of it."""

from zoneinfo import ZoneInfo

from consumer.board import words
from planner import Plan
from planner.explain.words import shift
from planner.live.events import shapes as events
from planner.live.events.shapes import Event
from planner.model import Closure, Outage, minute_of

_MOST_REASONS = 3


def tell_event(event: Event, plan: Plan, zone: ZoneInfo) -> str:
    """An event in a sentence, given the plan that it finds."""
    call = event.call if isinstance(event, events.AboutCall) else None
    row = next((row for row in plan.assignments if row.call == call), None)
    ship = words.name_of(row) if row else call
    match event:
        case events.EtaEvent(eta=eta) if row and row.eta:
            return f"{ship} will arrive {shift(minute_of(eta) - minute_of(row.eta))}."
        case events.CallEvent(eta=eta) if eta:
            return f"{event.name} is announced for {words.clock(eta, zone)}."
        case events.CancelledEvent():
            return f"{ship} cancels its call."
        case events.DepartedEvent():
            return f"{ship} has sailed."
        case events.PinEvent():
            return f"The planner pins {ship} to quay {event.quay} at {event.position_m} m."
        case events.OutageEvent(outage=Outage(crane=crane)) if event.lifted:
            return f"Crane {crane} is repaired."
        case events.OutageEvent(outage=Outage(crane=crane, end=end)) if end:
            return f"Crane {crane} breaks down, and is out until {words.clock(end, zone)}."
        case events.ClosureEvent(closure=Closure() as closure):
            when = words.during(closure, zone)
            return f"Part of quay {closure.quay} closes for {closure.id}, {when}."
    return event.to_json()


def tell_revision(plan: Plan, before: Plan | None = None) -> list[str]:
    """A revision in a line, and in a second the reasons for its changes since `before`."""
    facts = [f"{words.counted(len(plan.assignments), 'call')} placed"]
    if plan.unplaced:
        facts.append(f"{len(plan.unplaced)} unplaced")
    facts += [f"waiting {_waiting(plan)}", f"cost {_cost(plan)}"]
    if before:
        facts[-2:] = [
            "waiting " + _trend(_waiting(before), _waiting(plan)),
            "cost " + _trend(_cost(before), _cost(plan)),
        ]
    if plan.cost and plan.cost.change:
        facts[-1] += f" plus {plan.cost.change:,.0f} for the changes"
    lines = [f"Revision {plan.revision}: {', '.join(facts)}."]
    if before and plan.changes:
        names = words.names_in(before) | words.names_in(plan)
        shown = plan.changes[:_MOST_REASONS]
        reasons = [f"{names.get(one.call, one.call)}: {one.reason}." for one in shown]
        if more := len(plan.changes) - len(reasons):
            reasons.append(f"And {more} more.")
        lines.append(" ".join(reasons))
    return lines


def _waiting(plan: Plan) -> str:
    return words.hours(round(60 * sum(row.waiting_h or 0 for row in plan.assignments)))


def _cost(plan: Plan) -> str:
    """Without the change term, which is charged once, so that revisions can be compared."""
    return f"{plan.cost.total - plan.cost.change if plan.cost else 0:,.0f}"


def _trend(before: str, after: str) -> str:
    return after if before == after else f"{after} (was {before})"
