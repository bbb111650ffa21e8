"""Hypothesis strategies for problems that use the whole model.

Hypothesis draws a seed and the set of features in use, and the rest follows from the seed. That is
quick, gives crowded ports where its own small values would give empty ones, and still shrinks to
the fewest calls and features that show a fault. Decorate a test with `@seeded(examples)`.
"""

import math
from datetime import timedelta
from itertools import pairwise
from random import Random
from typing import NamedTuple

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from planner.model import Costs, Problem, minute_of, time_of

DAY_ONE = minute_of(time_of(0).replace(year=2027, month=3))
FEATURES = (
    *("cranes", "reaches", "crane costs", "unrated cranes", "tables", "interference"),
    *("alternatives", "margins", "entrance", "drafts", "windows", "closures", "outages"),
    *("pins", "fixed", "fractions", "now", "previous", "call costs", "default costs"),
)
QUAY_FEATURES = (
    *("berths", "kinds", "one ship", "overhang", "tonnes", "mooring", "crane spacing"),
    *("restrictions", "repeats", "sailing windows", "same ship", "after", "promises"),
)
EVERY_FEATURE = FEATURES + QUAY_FEATURES


class Scale(NamedTuple):
    metre: int
    minute: int
    """The sizes of a step. Ships are a few steps long, and stay a few steps."""
    most_quays: int
    most_cranes: int


REAL = Scale(metre=70, minute=100, most_quays=3, most_cranes=6)
TINY = Scale(metre=1, minute=1, most_quays=2, most_cranes=3)


def seeded(examples):
    """Settings that give the same examples on every run, however loaded the machine."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )


@st.composite
def problems(draw, most_calls=8, scale=REAL, among=EVERY_FEATURE):
    """Any valid problem. Some calls cannot be placed, and some problems set no costs."""
    seed = draw(st.integers(0, 2**32))
    calls = draw(st.sampled_from([*range(1, most_calls + 1), most_calls, most_calls, 0]))
    features = {name for name in among if draw(st.booleans())}
    return random_problem(seed, calls, features, scale)


def tiny_problems(most_calls=3, among=EVERY_FEATURE):
    """Quays of a few metres and stays of a few minutes, so that every plan can be tried.

    Every time that such a problem names lies within 20 minutes of DAY_ONE, repeats aside.
    """
    return problems(most_calls, TINY, among)


def random_problem(seed, calls, features=FEATURES, scale=REAL):
    return Problem.model_validate(_Dice(seed, calls, features, scale).problem())


class _Dice:
    def __init__(self, seed, calls, features, scale):
        self.random = Random(seed)
        self.calls = calls
        self.features = features
        self.scale = scale

    def uses(self, feature, chance=0.5):
        if feature in QUAY_FEATURES and feature not in self.features:
            return False  # With no draw, so that a seed's problem without them stays the same.
        return self.random.random() < chance and feature in self.features

    def maybe(self, value, chance=0.7):
        return value if self.random.random() < chance else None

    def steps(self, low, high, step):
        """Often a whole number of steps, so that ends meet exactly."""
        if self.random.random() < 0.5:
            return self.random.randint(low, high) * step
        return self.random.randint(low * step, high * step)

    def metres(self, low, high):
        return self.steps(low, high, self.scale.metre)

    def fractional(self, low, high):
        return self.metres(low, high) + (0.5 if self.uses("fractions") else 0)

    def minutes(self, low, high):
        return self.steps(low, high, self.scale.minute)

    def time(self):
        return DAY_ONE + self.minutes(0, self.calls + 2)

    def some(self, items, least=0):
        return self.random.sample(items, self.random.randint(min(least, len(items)), len(items)))

    def several(self, feature, make):
        count = self.random.randint(1, 3) if feature in self.features else 0
        return [make(f"{feature[0]}{number}") for number in range(count)]

    def problem(self):
        quays = [self.quay(name) for name in "ABC"[: self.random.randint(1, self.scale.most_quays)]]
        cranes = [crane["id"] for quay in quays for crane in quay["cranes"]]
        calls = [self.call(f"V{number + 1}", quays) for number in range(self.calls)]
        published = [*calls, {"id": "gone", "quay": "A"}]
        return {
            "port": self.port(quays),
            "calls": calls,
            "closures": self.several("closures", lambda name: self.closure(name, quays)),
            "outages": self.several("outages", lambda name: self.outage(name, cranes))
            if cranes
            else [],
            "restrictions": [
                self.restriction(f"r{number}", quays)
                for number in range(4)
                if self.uses("restrictions", 0.6)
            ],
            "now": time_of(self.time()) if "now" in self.features else None,
            "previous": [
                {"call": call["id"], **self.berthing(self.usual_quay(call, quays))}
                for call in published
                if self.uses("previous", 0.8)
            ],
        }

    def port(self, quays):
        return {
            "id": "ZZTST",
            "timezone": "America/Santiago" if self.uses("repeats") else "UTC",
            "quays": quays,
            "safety_distance_m": self.metres(0, 1) if self.uses("margins", 0.8) else 0,
            "safety_time_min": self.minutes(0, 2) if self.uses("margins", 0.8) else 0,
            "entrance_gap_min": self.minutes(0, 2) if self.uses("entrance", 1) else 0,
            "crane_interference": self.random.choice([0.04, 0.1, 0.3, 0.5])
            if "interference" in self.features
            else 0,
            "costs": None if self.uses("default costs", 0.3) else self.costs(0.8),
            "mooring_min": self.minutes(0, 1) if self.uses("mooring", 1) else 0,
            "shift_min": self.minutes(0, 2) if self.uses("same ship") or self.uses("after") else 0,
            "crane_spacing_m": self.metres(1, 2) if self.uses("crane spacing", 1) else 1,
        }

    def costs(self, chance):
        rates = [0, 0.5, 3, 20, 60, 150]
        names = [n for n in Costs.model_fields if "promise" not in n or "promises" in self.features]
        return {name: self.maybe(self.random.choice(rates), chance) for name in names}

    def quay(self, name):
        has_cranes = self.random.random() < (0.9 if "cranes" in self.features else 0.4)
        count = self.random.randint(1, self.scale.most_cranes) if has_cranes else 0
        length = self.fractional(3, 7)
        return {
            "id": name,
            "length_m": length,
            "depth_m": self.random.choice([10, 12.5, 15]) if self.uses("drafts", 0.8) else None,
            "cranes": [self.crane(f"{name}{number + 1}") for number in range(count)],
            "berths": self.berths(name, length) if self.uses("berths", 0.8) else [],
            "kinds": self.kinds(0.3),
            "one_ship": self.uses("one ship"),
            "overhang_m": self.fractional(0, 1) if self.uses("overhang", 0.7) else 0,
            "tonnes_per_h": self.random.choice([60, 450.5]) if self.uses("tonnes", 0.8) else None,
        }

    def berths(self, quay, length):
        cuts = sorted({0, length, *(min(length, self.fractional(1, 6)) for _ in range(2))})
        return [
            {
                "id": f"{quay}-{number}",
                "from_m": low,
                "to_m": high,
                "depth_m": self.maybe(self.random.choice([9, 11, 15]), 0.5),
                "kinds": self.kinds(0.5),
            }
            for number, (low, high) in enumerate(pairwise(cuts))
        ]

    def kinds(self, chance):
        return self.some(["bulk", "container"], least=1) if self.uses("kinds", chance) else None

    def restriction(self, name, quays):
        restriction = {
            "id": name,
            "stops": self.some(["work", "berthing", "sailing"], least=1),
            "quay": self.maybe(self.random.choice(quays)["id"], 0.3),
            "min_length_m": self.maybe(self.fractional(1, 3), 0.3),
            "min_draft_m": self.maybe(10, 0.2),
            **self.period(4),
        }
        if restriction["end"] is None and self.random.random() < 0.8:
            restriction["end"] = time_of(self.time() + self.minutes(0, 4))
            restriction["start"] = None
        if restriction["start"] and restriction["end"] and self.uses("repeats", 0.7):
            days = timedelta(days=self.random.choice([0, 1, 7, 7 * 30]))
            restriction["start"] -= days
            restriction["end"] -= days
            restriction["every"] = self.random.choice(["day", "day", "week"])
            restriction["until"] = self.maybe(time_of(self.time() + self.minutes(12, 40)), 0.3)
            if restriction["until"] and restriction["until"] <= restriction["start"]:
                restriction["until"] = None
        return restriction

    def crane(self, name):
        low = self.fractional(0, 4)
        rate = self.random.choice([8, 20, 25, 25, 32.5])
        return {
            "id": name,
            "moves_per_h": None if self.uses("unrated cranes", 0.25) else rate,
            "reach_m": (low, low + self.fractional(1, 5)) if self.uses("reaches", 0.7) else None,
            "cost_per_h": self.random.choice([0, 12, 12, 200])
            if self.uses("crane costs", 1)
            else 0,
        }

    def period(self, longest):
        start = self.time()
        end = start + self.minutes(0, longest)
        return {"start": self.maybe(time_of(start), 0.8), "end": self.maybe(time_of(end), 0.8)}

    def closure(self, name, quays):
        low = self.fractional(0, 5)
        return {
            "id": name,
            "quay": self.random.choice(quays)["id"],
            "from_m": self.maybe(low, 0.8),
            "to_m": self.maybe(low + self.fractional(1, 2), 0.8),
            **self.period(5),
        }

    def outage(self, name, cranes):
        return {"id": name, "crane": self.random.choice(cranes), **self.period(6)}

    def call(self, name, quays):
        quay, eta = self.random.choice(quays), self.time()
        others = self.some([other["id"] for other in quays], least=1)
        windows = [self.period(3) for _ in range(self.random.choice([0, 1, 2, 2, 3, 3, 4]))]
        call = {
            "id": name,
            "length_m": self.fractional(1, 3),
            "draft_m": self.random.choice([8, 10, 10, 12.6]) if self.uses("drafts") else None,
            "eta": time_of(eta),
            "etd": self.maybe(time_of(eta + self.minutes(-1, 6))),
            "quay": quay["id"],
            "alternative_quays": others if self.uses("alternatives", 0.8) else [],
            "position_m": self.maybe(self.fractional(-1, 6), 0.8),
            "windows": windows if self.uses("windows", 0.4) else None,
            "costs": self.costs(0.3) if self.uses("call costs") else None,
            **self.work(),
        }
        call |= self.real_quay(name, quays, quay, eta)
        if self.uses("pins", 0.3):
            call["pin"] = self.pin(self.usual_quay(call, quays), eta)
        if self.uses("fixed", 0.25):
            call["fixed"] = self.berthing(self.usual_quay(call, quays))
            if self.uses("sailing windows") or self.uses("restrictions"):
                start, end = (minute_of(call["fixed"][side]) for side in ("start", "end"))
                call["fixed"]["work_end"] = time_of(self.random.randint(start, end))
        return call

    def real_quay(self, name, quays, quay, eta):
        fields, number = {}, int(name.removeprefix("V"))
        if self.uses("berths", 0.8):
            fields["draft_m"] = self.random.choice([8, 10, 12])
        if quay["berths"] and self.uses("berths", 0.3):
            fields |= {"berth": self.random.choice(quay["berths"])["id"], "quay": quay["id"]}
        if self.uses("kinds", 0.7):
            fields["kind"] = self.random.choice(["bulk", "container"])
        if self.uses("tonnes"):
            fields |= {"tonnes": self.minutes(1, 4) + 0.5, "moves": None}
        if self.uses("tonnes", 0.3):
            fields["handling_min_by_quay"] = {
                one["id"]: self.minutes(1, 5) for one in self.some(quays)
            }
        if self.uses("sailing windows"):
            opens = [
                eta + self.minutes(1, 9) for _ in range(self.random.choice([0, 1, 2, 3, 3, 4]))
            ]
            fields["sailing_windows"] = [
                {"start": time_of(at), "end": self.maybe(time_of(at + self.minutes(0, 2)))}
                for at in opens
            ]
        if self.uses("same ship", 0.7):
            fields["imo"] = self.random.choice(["9000001", "9000001", "9000002"])
        if self.uses("after"):
            # Only ever a lower number, so that there is no loop. V0 is no call.
            fields["after"] = f"V{self.random.randrange(number)}"
        if self.uses("promises", 0.7):
            fields["promised_start"] = time_of(eta + self.minutes(-1, 3))
        return fields

    def work(self):
        least = self.random.choice([1, 1, 1, 2])
        counts = self.some([1, 2, 3, 4], least=2)
        return {
            "moves": self.maybe(math.ceil(self.minutes(1, 5) * 0.4), 0.8),
            "handling_min": self.maybe(self.minutes(1, 5), 0.9),
            "handling_min_by_cranes": {count: self.minutes(1, 5) for count in counts}
            if self.uses("tables")
            else None,
            "min_cranes": self.maybe(least, 0.5),
            "max_cranes": self.maybe(least + self.random.randint(0, 2), 0.5),
        }

    def usual_quay(self, call, quays):
        """Most often the call's preferred quay, but it may be one that the call does not list."""
        preferred = next(quay for quay in quays if quay["id"] == call["quay"])
        return self.maybe(preferred, 0.8) or self.random.choice(quays)

    def crane_set(self, quay):
        return self.some([crane["id"] for crane in quay["cranes"]], least=1)[:3]

    def pin(self, quay, eta):
        return {
            "quay": self.maybe(quay["id"], 0.4),
            "position_m": self.maybe(self.metres(0, 3), 0.4),
            "start": self.maybe(time_of(eta + self.minutes(0, 4)), 0.4),
            "cranes": self.maybe(self.crane_set(quay), 0.3),
        }

    def berthing(self, quay):
        start = self.time()
        return {
            "quay": quay["id"],
            "position_m": self.maybe(self.metres(0, 4), 0.9) or self.metres(-1, 0),
            "start": time_of(start),
            "end": time_of(start + self.minutes(0, 5)),
            "cranes": self.maybe(self.crane_set(quay), 0.8) or [],
        }
