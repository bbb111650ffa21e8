"""A port small enough to plan on paper, and a driver that checks every revision it publishes."""

import json
from datetime import UTC, datetime, timedelta
from functools import partial

import planner
from planner.live import BadEvent, LivePort, Origin, Outcome, parse_event
from planner.model import time_of

MIDNIGHT = datetime(2027, 2, 28, 23, tzinfo=UTC)
"""1 March in Amsterdam, so that hour 14 of a test is 14:00 in a reason."""
SEARCH = partial(planner.solve, iterations=100, solver="csa", threads=1)
COSTS = {
    "handling_per_h": 10,
    "waiting_per_h": 100,
    "late_per_h": 200,
    "off_position_per_m": 0.1,
    "other_quay": 150,
    "change_berth": 30,
    "change_cranes": 5,
    "change_start_per_h": 5,
}


def time(hour):
    return MIDNIGHT + timedelta(hours=hour)


def at(hour):
    return time(hour).isoformat()


def hour(moment):
    return (moment - MIDNIGHT) / timedelta(hours=1)


def ship(name, eta, /, **fields):
    """Fills quay B for four hours."""
    call = {"id": name, "length_m": 200, "eta": at(eta), "quay": "B", "handling_min": 240}
    return call | fields


def boxship(name, eta, /, **fields):
    """Takes four hours at quay A with two cranes."""
    call = {"id": name, "length_m": 200, "eta": at(eta), "quay": "A", "position_m": 0}
    return call | {"moves": 240, "max_cranes": 2} | fields


def problem(*calls, live=None, port=None, **rest):
    cranes = [{"id": f"C{number}", "moves_per_h": 30} for number in (1, 2, 3, 4)]
    quays = [
        {"id": "A", "length_m": 500, "depth_m": 15, "cranes": cranes},
        {"id": "B", "length_m": 250, "depth_m": 10},
        {"id": "D", "length_m": 250},
    ]
    given = {"id": "NLTST", "timezone": "Europe/Amsterdam", "quays": quays, "costs": COSTS}
    given |= {"live": live or {}} | (port or {})
    return planner.Problem.model_validate({"port": given, "calls": calls, "now": at(0)} | rest)


class Harbour:
    def __init__(self, given, *, restarts=False, solve=SEARCH):
        self.given, self.restarts, self.solve = given, restarts, solve
        self.live = LivePort(given)
        self.stored, self.topic, self.rejected, self.revisions = {}, {}, [], []
        self.replan()

    def apply(self, kind, issued, *, now=None, **fields):
        data = {"type": kind, "port": "NLTST"} | fields
        if issued is not None:
            data["issued_at"] = at(issued)
        return self.apply_record(json.dumps(data).encode(), now)

    def apply_record(self, record, now=None):
        try:
            event = parse_event(record, {self.live.port.id: self.live.port})
        except BadEvent as error:
            return Outcome("rejected", str(error))
        wall = None if now is None else time(now)
        return self.live.apply(event, now=wall, origin=Origin(record, b"key", "events", 3, 7))

    def send(self, kind, issued, **fields):
        """Apply and re-plan. The revision that followed, if any, is left in `latest`."""
        outcome = self.apply(kind, issued, **fields)
        self.replan()
        return outcome

    def tick(self, to):
        return self.replan(time(to))

    def replan(self, now=None):
        return self.publish(self.live.replan(now, self.solve))

    def publish(self, revision):
        self.latest = revision
        if revision:
            self._check(revision)
            self.revisions.append(revision)
        self.rejected += self.live.take_rejected()
        self.commit()
        if self.restarts:
            self.live = LivePort.restore(self.given, self.stored)
        return revision

    def commit(self):
        changes = self.live.take_changes()
        self.stored = {k: v for k, v in (self.stored | changes).items() if v is not None}
        return changes

    def restart_with(self, given):
        self.given, self.live = given, LivePort.restore(given, self.stored)
        return self.replan()

    def _check(self, revision):
        """What must hold of every revision, whatever the test is about."""
        plan = planner.Plan.model_validate_json(revision.plan.to_json())
        solved = planner.Problem.model_validate_json(revision.problem.to_json())
        strays = {row.call for row in plan.unplaced} - {call.id for call in solved.calls}
        faults = planner.check(solved, plan).faults
        assert faults == [f"{name}: is not a call of this problem" for name in sorted(strays)]
        assert plan.revision == len(self.revisions) + 1
        self.topic |= {name: update and update.row for name, update in revision.updates.items()}
        rows = {row.call: row for row in (*revision.plan.assignments, *revision.plan.unplaced)}
        assert {name: row for name, row in self.topic.items() if row} == rows
        for row in plan.assignments:
            assert row.status == "alongside" or not plan.as_of or row.start >= plan.as_of
            assert row.status == "alongside" or row.start == row.eta or row.waits_for

    @property
    def next_due(self):
        """The clock is rounded up, so a minute has come one second into the one before."""
        timer = self.live._state.timer
        return timer and time_of(timer) - timedelta(seconds=59)

    @property
    def plan(self):
        return self.revisions[-1].plan

    @property
    def rows(self):
        return {row.call: row for row in self.plan.assignments}

    @property
    def reasons(self):
        return {change.call: change.reason for change in self.plan.changes}

    def stay(self, name):
        row = self.rows[name]
        return row.status, hour(row.start), hour(row.end)

    def berth(self, name):
        row = self.rows[name]
        return row.quay, row.position_m, row.cranes

    def eta(self, name):
        return hour(self.live.call(name).eta)
