"""How a message says which visit it is about, beside its ship and its references."""

from typing import Annotated, Literal

from pydantic import Field

from planner.model.values import Id, Record, Text, Time

MOST_NEIGHBOURS = 4


class ListedVisit(Record):
    """Enough to tell one visit from the others that a message lists."""

    near: Time | None = None
    """Its arrival, or else another time of its stay. A `call` event's `eta` stands for it."""
    import_voyage: Id | None = None
    export_voyage: Id | None = None
    """Give a voyage number as both if the message does not say which it is."""
    quay: Id | None = None
    berth: Id | None = None
    """As the message has it. It only tells visits apart, and need not be a berth of the port."""


class Neighbour(ListedVisit):
    """Another visit of the same ship in the same message."""

    near: Time
    reference: Id | None = None
    """Its reference of the kind `visit`."""


class Visit(ListedVisit):
    """Whatever a message has that tells one visit from another. None of it is planned with."""

    name: Text | None = None
    """The ship's."""
    service: Id | None = None
    """The liner service, which numbers its own voyages. The event's `source` stands for it."""
    sequence: Annotated[int, Field(ge=0, le=2**31)] | None = None
    """Its place among the calls of its voyage."""
    terminal: Id | None = None
    request: Id | None = None
    """The sender's id for its request of a berth. Cancelling a superseded one leaves the call."""
    earlier: Annotated[tuple[Time, ...], Field(max_length=MOST_NEIGHBOURS)] | None = None
    later: Annotated[tuple[Neighbour, ...], Field(max_length=MOST_NEIGHBOURS)] | None = None
    """The ship's other arrivals here in the same message, in order. Send the earlier ones first."""
    message: Id | None = None
    """The id by which a later message may replace this one."""
    replaces: Id | None = None
    listed: Annotated[int, Field(ge=0)] | None = None
    """With `replace`, how many visits to this port the message has. Leave it out if the message
    may be only a part of the schedule: a call that it lacks then stays, with a warning."""
    function: Literal["add", "shift", "update", "move", "replace"] | None = None
    """`add`: a further visit. `shift`: the berth that a ship shifts to. `update`: only for a call
    that is known. On a `cancelled` event, `move`: the visit is now at `terminal`, which is not
    ours; `replace`: drop what `message` no longer lists."""
