"""A synthetic port that plans in the test's own process, in place of the service and Kafka."""

import json
from functools import partial
from typing import NamedTuple

import planner
from consumer.board.worker import HttpRefusal
from planner.live import LivePort, parse_event
from tests.consumer.board.plans import HOSTILE, HOSTILE_ID, at

PORT = "ZZAAA"


def call(id, name, hours, position, **more):
    where = {"quay": "north", "position_m": position, "alternative_quays": ["south"]}
    work = {"moves": 500, "max_cranes": 2, "handling_min": 900, "etd": at(hours + 11)}
    return {"id": id, "name": name, "length_m": 200, "eta": at(hours)} | where | work | more


def problem():
    cranes = [{"id": f"C{n}", "moves_per_h": 25} for n in range(1, 5)]
    quays = [
        {"id": "north", "length_m": 600, "depth_m": 15, "cranes": cranes},
        {"id": "south", "length_m": 400, "depth_m": 10},
    ]
    calls = [
        call("A", "Aura", -2, 0),
        call("B", "Bora", 10, 350, draft_m=13),
        call("C", "Cers", 22, 350, draft_m=12),
        call("D", "Diablo", 12, 0, draft_m=8),
        call(HOSTILE_ID, HOSTILE, 36, 50),
    ]
    port = {"id": PORT, "timezone": "Asia/Nicosia", "quays": quays}
    return planner.Problem.model_validate({"port": port, "calls": calls})


class Stored(NamedTuple):
    problem: planner.Problem
    records: dict

    def read(self):
        return self


class Terminal:
    """Its clock is its events', and stands at midnight."""

    def __init__(self, show=lambda port, plan: None):
        self.problem, self.records, self.sent, self._show = problem(), {}, [], show
        self.live = LivePort(self.problem)
        self.is_planning = True
        place = {"quay": "north", "position_m": 0, "cranes": ["C1", "C2"]}
        self.hear({"type": "berthed", "call": "A", "at": at(-2)} | place)

    def hear(self, *events):
        usual = {"port": PORT, "issued_at": at(0)}
        self._plan([json.dumps(usual | event, default=str) for event in events])

    def source(self, port):
        if port != PORT:
            raise HttpRefusal(404, "no such port")
        return Stored(self.problem, dict(self.records))

    async def send(self, port, records):
        self.sent += [json.loads(record) for record in records]
        if self.is_planning:
            self._plan(records)

    def row(self, call):
        return next(row for row in self.plan.assignments if row.call == call)

    def _plan(self, records):
        for record in records:
            assert self.live.apply(parse_event(record, {PORT: self.live.port})).status != "rejected"
        solve = partial(planner.solve, iterations=3000, solver="csa")
        if revision := self.live.replan(None, solve):
            self.plan = revision.plan
            self._show(PORT, self.plan.to_json().encode())
        merged = self.records | self.live.take_changes()
        self.records = {key: value for key, value in merged.items() if value}
