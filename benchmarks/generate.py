"""Synthetic congested ports, and synthetic streams of ETA changes for them."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from planner.model import Problem

_DAY_ONE = datetime(2027, 3, 1, tzinfo=UTC)
_TIDE = timedelta(hours=12, minutes=25)
_TIDAL_DRAFT_M = 14
_QUAYS = {"north": (1350, 17.0, 12), "east": (1100, 15.0, 9), "inner": (850, 12.5, 6)}
"""Length, depth and number of cranes."""


class _ShipClass(NamedTuple):
    share: float
    length_m: tuple[int, int]
    draft_m: tuple[float, float]
    moves: tuple[int, int]
    cranes: tuple[int, int]
    waiting_per_h: int


_FLEET = (
    _ShipClass(0.45, (120, 190), (7.5, 10.5), (200, 700), (1, 2), 60),
    _ShipClass(0.37, (200, 295), (11.0, 14.0), (700, 1700), (2, 4), 120),
    _ShipClass(0.18, (300, 400), (14.0, 16.5), (1800, 3500), (3, 6), 180),
)


def congested_port(
    calls: int, seed: int = 0, *, port: str = "ZZGEN", gap_h: float = 2.8, rough: bool = False
) -> Problem:
    """A container hub of three quays, where a ship arrives every `gap_h` hours on average.

    At 2.8 h queues form and clear, and at 1.7 h they only grow. A `rough` port also has tidal
    windows for deep ships, closures and crane outages.
    """
    random = Random(seed)
    eta, rows = _DAY_ONE, []
    for number in range(1, calls + 1):
        eta += timedelta(minutes=5 * round(random.expovariate(1 / gap_h) * 12))
        rows.append(_call(random, f"V{number}", eta, tidal=rough))
    troubles = _troubles(random, eta - _DAY_ONE, 1 + calls // 50) if rough else {}
    return Problem.model_validate({"port": _port(port), "calls": rows, **troubles})


def real_quay(calls: int, seed: int = 0, *, repeats_days: int | None = None) -> Problem:
    """The same hub with every rule of a real quay, and a jetty for one bulk ship in ten calls.

    Its breaks and its daylight rule repeat without end, or for `repeats_days` around day one.
    """
    fields, random = congested_port(calls, seed, rough=True).model_dump(), Random(seed)
    port, rows = fields["port"], fields["calls"]
    for quay in port["quays"]:
        half, name = quay["length_m"] // 2, quay["id"]
        quay["kinds"], quay["overhang_m"] = ["container"], 10
        quay["berths"] = [
            {"id": f"{name}-1", "from_m": 0, "to_m": half},
            {"id": f"{name}-2", "from_m": half, "to_m": 2 * half, "depth_m": quay["depth_m"] - 1},
        ]
    jetty = {"id": "jetty", "length_m": 400, "one_ship": True, "tonnes_per_h": 1500}
    port |= {"quays": [*port["quays"], jetty], "mooring_min": 20, "shift_min": 60}
    port["costs"]["broken_promise_per_h"] = 300
    for number, call in enumerate(rows):
        call |= {"kind": "container", "imo": str(9_000_000 + number % max(1, calls * 9 // 10))}
        if number % 10 == 5:
            call |= {"kind": "bulk", "quay": "jetty", "alternative_quays": [], "position_m": None}
            call["tonnes"] = random.randint(5_000, 25_000)
        elif number % 10 == 9:
            call["after"] = rows[number - 6]["id"]
        elif random.random() < 0.3:
            call["promised_start"] = call["eta"] + timedelta(hours=2)
        call["sailing_windows"] = call["windows"]
    return Problem.model_validate(fields | {"restrictions": _restrictions(repeats_days)})


def _restrictions(days: int | None) -> list[dict[str, Any]]:
    first = _DAY_ONE - timedelta(weeks=(days or 0) // 14)
    until = first + timedelta(days=days) if days else None

    def repeat(every: str, hour: int, hours: float) -> dict[str, Any]:
        start = first + timedelta(hours=hour)
        end = start + timedelta(hours=hours)
        return {"start": start, "end": end, "every": every, "until": until}

    gale = {"start": _DAY_ONE + timedelta(hours=80), "end": _DAY_ONE + timedelta(hours=86)}
    return [
        {"id": "meal", "stops": ["work"], **repeat("day", 12, 0.5)},
        {"id": "sunday", "stops": ["work"], **repeat("week", 6 * 24, 4)},
        {"id": "night", "stops": ["berthing"], "min_length_m": 350, **repeat("day", 22, 6)},
        {"id": "gale", "stops": ["work", "berthing", "sailing"], **gale},
    ]


def long_list(calls: int, seed: int = 0) -> Problem:
    """Separate quays of 200 calls each, drawn from a plan in which nobody waits."""
    random, rows, quays = Random(seed), [], [f"Q{n + 1}" for n in range(math.ceil(calls / 200))]
    for quay in quays:
        stays, hour = [], 0
        while len(stays) < 200 and len(rows) < calls:
            hour += random.randint(1, 20)
            length, hours = random.randint(90, 260), random.randint(10, 90)
            low = random.randint(0, 500 - length)
            if all(end <= hour or low + length <= a or b <= low for a, b, end in stays):
                stays.append((low, low + length, hour + hours))
                times = {"eta": _DAY_ONE + timedelta(hours=hour), "handling_min": 60 * hours}
                rows.append({"id": f"V{len(rows) + 1}", "length_m": length, "quay": quay, **times})
    port = {"id": "ZZGEN", "timezone": "UTC", "costs": {"waiting_per_h": 1}}
    port["quays"] = [{"id": quay, "length_m": 500} for quay in quays]
    return Problem.model_validate({"port": port, "calls": rows})


def eta_stream(problem: Problem, events: int, seed: int = 0) -> list[dict[str, Any]]:
    """`eta` events in the order of their `issued_at`, each issued before its ship is due.

    Revisions are log-normal with a median of 3.5 h, and two in three are delays.
    """
    random = Random(seed)
    etas = {call.id: call.eta for call in problem.calls}
    first = min(etas.values()) - timedelta(days=1)
    span = (max(etas.values()) - first) / timedelta(minutes=1)
    stream = []
    for minute in sorted(random.randrange(int(span) - 60) for _ in range(events)):
        now = first + timedelta(minutes=minute)
        due = sorted((eta, call) for call, eta in etas.items() if eta > now)
        eta, call = random.choice(due[:25]) if due else (now, max(etas, key=etas.__getitem__))
        hours = min(48, random.lognormvariate(math.log(3.5), 1.4)) * random.choice([1, 1, -1])
        revised = eta + timedelta(minutes=5 * (round(hours * 12) or 1))
        etas[call] = max(revised, now + timedelta(hours=1))
        stream.append(
            {
                "id": f"e{len(stream) + 1}",
                "type": "eta",
                "port": problem.port.id,
                "issued_at": now.isoformat(),
                "call": call,
                "eta": etas[call].isoformat(),
            }
        )
    return stream


def delays(problems: Sequence[Problem], count: int) -> list[dict[str, Any]]:
    """Each sets a ship's ETA 3 to 15 h after its first one, to a time that it has not just had."""
    random, last, events = Random(0), {}, []
    start = min(problem.calls[0].eta for problem in problems) - timedelta(days=1)
    for number in range(count):
        problem = random.choice(problems)
        call = random.choice(problem.calls)
        # A stride that visits all 720 minutes before it repeats one.
        minutes = (last.get((problem.port.id, call.id), random.randrange(720)) + 277) % 720
        last[problem.port.id, call.id] = minutes
        events.append(
            {
                "id": f"e{number}",
                "type": "eta",
                "port": problem.port.id,
                "issued_at": (start + timedelta(milliseconds=number)).isoformat(),
                "call": call.id,
                "eta": f"{call.eta + timedelta(hours=3, minutes=minutes):%Y-%m-%dT%H:%M:%SZ}",
            }
        )
    return events


def _port(port: str) -> dict[str, Any]:
    return {
        "id": port,
        "timezone": "UTC",
        "safety_distance_m": 20,
        "safety_time_min": 45,
        "entrance_gap_min": 15,
        "crane_interference": 0.04,
        "quays": [_quay(name, *sizes) for name, sizes in _QUAYS.items()],
        "costs": {
            "handling_per_h": 60,
            "off_position_per_m": 0.6,
            "other_quay": 400,
            "change_berth": 120,
            "change_cranes": 20,
            "change_start_per_h": 18,
        },
    }


def _quay(name: str, length: int, depth: float, cranes: int) -> dict[str, Any]:
    pitch = length // cranes
    return {
        "id": name,
        "length_m": length,
        "depth_m": depth,
        "cranes": [
            {
                "id": f"{name[0].upper()}{rail + 1}",
                "moves_per_h": 24 + rail * 4 % 9,
                "reach_m": (max(0, (rail - 2) * pitch), min(length, (rail + 3) * pitch)),
                "cost_per_h": 12,
            }
            for rail in range(cranes)
        ],
    }


def _call(random: Random, name: str, eta: datetime, *, tidal: bool) -> dict[str, Any]:
    (kind,) = random.choices(_FLEET, [kind.share for kind in _FLEET])
    length, moves = random.randint(*kind.length_m), random.randint(*kind.moves)
    draft = round(random.uniform(*kind.draft_m), 1)
    deep_enough = [quay for quay, (_, depth, _) in _QUAYS.items() if depth >= draft]
    quay = random.choice(deep_enough)
    hours = moves / (26 * sum(kind.cranes) / 2) + random.uniform(1, 5)
    return {
        "id": name,
        "length_m": length,
        "draft_m": draft,
        "eta": eta,
        "etd": eta + timedelta(minutes=round(hours * 60)),
        "quay": quay,
        "alternative_quays": [other for other in deep_enough if other != quay],
        "position_m": random.randint(0, _QUAYS[quay][0] - length),
        "moves": moves,
        "min_cranes": kind.cranes[0],
        "max_cranes": kind.cranes[1],
        "windows": _high_waters(eta) if tidal and draft >= _TIDAL_DRAFT_M else None,
        "costs": {"waiting_per_h": kind.waiting_per_h, "late_per_h": 3 * kind.waiting_per_h},
    }


def _high_waters(eta: datetime) -> list[dict[str, datetime]]:
    first = (eta - _DAY_ONE) // _TIDE
    opens = [_DAY_ONE + tide * _TIDE for tide in range(first, first + 20)]
    return [{"start": start, "end": start + timedelta(hours=4)} for start in opens]


def _troubles(random: Random, span: timedelta, count: int) -> dict[str, Any]:
    def period(hours: int) -> dict[str, datetime]:
        start = _DAY_ONE + random.random() * span
        return {"start": start, "end": start + timedelta(hours=hours)}

    def closure(name: str) -> dict[str, Any]:
        quay = random.choice(list(_QUAYS))
        low = random.randrange(_QUAYS[quay][0] - 250)
        return {"id": name, "quay": quay, "from_m": low, "to_m": low + 250, **period(24)}

    cranes = [crane["id"] for quay in _port("")["quays"] for crane in quay["cranes"]]
    return {
        "closures": [closure(f"works-{n + 1}") for n in range(count)],
        "outages": [
            {"id": f"service-{n + 1}", "crane": random.choice(cranes), **period(12)}
            for n in range(2 * count)
        ],
    }
