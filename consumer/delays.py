"""What holds a ship up, in words, from the published plan alone."""

from collections.abc import Iterator

from consumer.words import port_of
from planner.core.restrictions import stops_for
from planner.explain.words import duration, listed
from planner.model import Assignment, Call, Plan, Problem, Quay, minute_of
from planner.model.periods import Activity


class Delays:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._problem = Problem.model_construct(port=port_of(plan), restrictions=plan.restrictions)

    def remarks(self, row: Assignment) -> Iterator[str]:
        """Each follows the call's name."""
        if row.waits_for:
            yield f"waits for {row.waits_for}"
        if row.promised_start and row.promised_start < row.start:
            late = minute_of(row.start) - minute_of(row.promised_start)
            yield f"starts {duration(late)} later than promised"
        if wait := self.to_sail(row):
            yield f"waits to sail {wait}"

    def to_sail(self, row: Assignment) -> str | None:
        """Such as "for 2 h, until restriction low water ends"."""
        if not row.work_end or row.work_end >= row.end:
            return None
        wait = f"for {duration(minute_of(row.end) - minute_of(row.work_end))}"
        last = minute_of(row.end) - 1
        if names := self._stopping(row, "sailing", last, last + 1):
            return f"{wait}, until restriction {names[0]} ends"
        # A ship that is reported alongside has the times that it was given, for whatever reason.
        return f"{wait}, until its sailing window opens" if row.status == "planned" else wait

    def pauses(self, row: Assignment) -> str:
        """The restrictions and outages that stop or slow its work."""
        start, end = minute_of(row.start), minute_of(row.work_end or row.end)
        out = [
            f"crane {one.crane} out"
            for one in self._plan.outages
            if one.crane in row.cranes and one.span[0] < end and start < one.span[1]
        ]
        return listed([*dict.fromkeys(self._stopping(row, "work", start, end) + out)])

    def _stopping(self, row: Assignment, activity: Activity, start: int, end: int) -> list[str]:
        if not self._plan.restrictions:
            return []
        ship = Call(
            id=row.call,
            quay=row.quay,
            eta=row.start,
            length_m=row.length_m or 1,
            draft_m=row.draft_m,
            handling_min=1,
        )
        stops = stops_for(self._problem, activity, ship, Quay(id=row.quay, length_m=1))
        return [stop.restriction.id for stop in stops.during(start, end)]
