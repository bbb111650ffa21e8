"""A port small enough to plan on paper."""

from planner import Plan, Problem

COSTS = {
    "handling_per_h": 10,
    "waiting_per_h": 100,
    "late_per_h": 1000,
    "off_position_per_m": 1,
    "other_quay": 500,
    "change_berth": 70,
    "change_cranes": 7,
    "change_start_per_h": 20,
}


def at(clock):
    return f"2027-03-01T{clock}:00Z"


def call(name, **fields):
    return {"id": name, "length_m": 100, "eta": at("06:00"), "quay": "A", "moves": 60} | fields


def harbour(*calls, port=(), **fields):
    """Quay A has three cranes of 30 moves an hour, and quay B has none."""
    cranes = [
        {"id": "C1", "moves_per_h": 30, "reach_m": [0, 200]},
        {"id": "C2", "moves_per_h": 30},
        {"id": "C3", "moves_per_h": 30, "reach_m": [200, 400]},
    ]
    quays = [
        {"id": "A", "length_m": 400, "depth_m": 12, "cranes": cranes},
        {"id": "B", "length_m": 150},
    ]
    margins = {"safety_distance_m": 10, "safety_time_min": 30, "entrance_gap_min": 15}
    base = {"id": "ZZTST", "timezone": "Asia/Nicosia", "quays": quays, "costs": COSTS, **margins}
    return Problem.model_validate({"port": base | dict(port), "calls": calls, **fields})


def berthing(position=0, start="06:00", end="08:00", cranes=("C1",), quay="A"):
    times = {"start": at(start), "end": at(end)}
    return {"quay": quay, "position_m": position, "cranes": cranes, **times}


def row(name, *args, **fields):
    return {"call": name, **berthing(*args, **fields)}


def plan_of(*rows, **fields):
    return Plan.model_validate({"assignments": rows, **fields})


def real_harbour(*calls, port=(), **fields):
    """Quay A has named berths, and jetty J takes one ship with bulk cargo at 500 t an hour."""
    berths = [
        {"id": "A1", "from_m": 0, "to_m": 100, "depth_m": 10},
        {"id": "A2", "from_m": 100, "to_m": 200},
        {"id": "A3", "from_m": 200, "to_m": 400, "kinds": ["container"]},
    ]
    jetty = {"id": "J", "length_m": 250, "overhang_m": 10, "one_ship": True, "tonnes_per_h": 500}
    quays = [harbour().port.quays[0].model_dump() | {"berths": berths}, jetty | {"kinds": ["bulk"]}]
    return harbour(*calls, port={"quays": quays} | dict(port), **fields)
