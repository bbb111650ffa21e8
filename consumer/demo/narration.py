"""Says in a sentence what the demo has sent, and what that did to the ships."""

from zoneinfo import ZoneInfo

from consumer import words
from planner import Plan
from planner.explain.words import shift
from planner.live.events import shapes as events
from planner.live.events.shapes import Event
from planner.model import Closure, Outage, Restriction, minute_of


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
            return f"The planner wants {ship} at quay {event.quay}, at {event.position_m} m."
        case events.OutageEvent(outage=Outage(crane=crane)) if event.lifted:
            return f"Crane {crane} is repaired."
        case events.OutageEvent(outage=Outage(crane=crane, end=end)) if end:
            return f"Crane {crane} breaks down, and is out until {words.clock(end, zone)}."
        case events.ClosureEvent(closure=Closure() as closure):
            when = words.during(closure, zone)
            return f"Part of quay {closure.quay} closes for {closure.id}, {when}."
        case events.RestrictionEvent(restriction=Restriction(min_draft_m=float(draft)) as tide):
            when = words.during(tide, zone)
            return f"Ships of {draft:g} m draft or more cannot move at {tide.id}, {when}."
    return event.to_json()


def tell_waiting(plan: Plan, before: Plan | None) -> str:
    was = f" (was {_waiting(before)})" if before and _waiting(before) != _waiting(plan) else ""
    return f"Ships wait {_waiting(plan)} in all{was}."


def _waiting(plan: Plan) -> str:
    return words.hours(round(60 * sum(row.waiting_h or 0 for row in plan.assignments)))
