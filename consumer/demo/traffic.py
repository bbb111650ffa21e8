"""Synthetic traffic without end, which keeps the demo's port working after the story."""

import random
from datetime import datetime, timedelta

from planner import Plan
from planner.live.events import shapes as events
from planner.live.events.shapes import Event
from planner.model import Assignment, Outage, Port

_CALLS_AHEAD = 18
_FIRST_NAMES = "Cedar", "Coral", "Olive", "Amber", "Citrus", "Mistral", "Juniper", "Saffron"
_LAST_NAMES = "Bay", "Express", "Trader", "Star", "Carrier", "Wind", "Passage"


def _hours(count: float) -> timedelta:
    return timedelta(minutes=round(count * 2) * 30)


class Traffic:
    def __init__(self, port: Port, seed: int | None = None) -> None:
        self._port = port
        self._random = random.Random(seed)
        self._announced: dict[str, datetime] = {}

    def next_event(self, plan: Plan, now: datetime) -> Event:
        for row in plan.assignments:
            # The end of an overdue ship is kept a little ahead of now, so it never passes.
            if row.status == "alongside" and not row.assumed and row.end <= now + _hours(1):
                return events.DepartedEvent(port=self._port.id, call=row.call, at=now)
        # Delays count from the first ETA, so that they do not add up and keep ships at sea.
        self._announced = {
            row.call: self._announced.get(row.call, row.eta) for row in plan.assignments if row.eta
        }
        ahead = [
            row
            for row in plan.assignments
            if row.status == "planned" and self._announced[row.call] > now + _hours(3)
        ]
        if len(ahead) < _CALLS_AHEAD:
            return self._new_call(now)
        if self._random.random() < 0.15:
            return self._crane_news(plan, now)
        return self._new_eta(self._random.choice(ahead))

    def _new_eta(self, row: Assignment) -> Event:
        etas = [self._announced[row.call] + _hours(hours) for hours in (-2, -1, 0, 0.5, 1, 2, 4, 7)]
        eta = self._random.choice([eta for eta in etas if eta != row.eta])
        return events.EtaEvent(port=self._port.id, call=row.call, eta=eta)

    def _crane_news(self, plan: Plan, now: datetime) -> Event:
        if plan.outages:
            return events.OutageEvent(port=self._port.id, outage=plan.outages[0], lifted=True)
        crane = self._random.choice([crane for quay in self._port.quays for crane in quay.cranes])
        end = now + _hours(self._random.uniform(8, 30))
        outage = Outage(id="breakdown", crane=crane.id, start=now, end=end)
        return events.OutageEvent(port=self._port.id, outage=outage)

    def _new_call(self, now: datetime) -> Event:
        draw = self._random
        quay = draw.choices(self._port.quays, [1 + len(q.cranes) for q in self._port.quays])[0]
        length = draw.randrange(120, 280, 10)
        eta = now.replace(minute=0, second=0, microsecond=0) + _hours(draw.uniform(48, 72))
        hours = draw.randint(6, 14 if quay.cranes else 30)
        work = {"moves": 40 * hours} if quay.cranes else {"handling_min": 60 * hours}
        return events.CallEvent.model_validate(
            {
                "port": self._port.id,
                "call": f"T{now:%y%m%d%H%M%S}",
                "name": f"{draw.choice(_FIRST_NAMES)} {draw.choice(_LAST_NAMES)}",
                "length_m": length,
                "eta": eta,
                "etd": eta + _hours(hours + 4),
                "quay": quay.id,
                "position_m": draw.randrange(0, int(quay.length_m) - length, 10),
                **work,
            }
        )
