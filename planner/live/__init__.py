"""A working port: events, the state they fold into, and the plans that follow from it."""

from planner.live.events.shapes import BadEvent, Event, parse_event
from planner.live.fold.apply import Outcome
from planner.live.port import LivePort
from planner.live.replan.revision import CallUpdate, Revision
from planner.live.state.held import Origin
from planner.live.state.store import NewerState, StateError

__all__ = [
    "BadEvent",
    "CallUpdate",
    "Event",
    "LivePort",
    "NewerState",
    "Origin",
    "Outcome",
    "Revision",
    "StateError",
    "parse_event",
]
