"""Small ports that can be solved on paper, and plans to start from."""

from planner.milp.limit import Limit
from planner.milp.openings import Choices
from planner.model import Problem, time_of
from tests.planner.milp.brute import fixed_stays
from tests.strategies import DAY_ONE


def hour(hours):
    return time_of(DAY_ONE + round(60 * hours))


def ship(name, eta=0, **fields):
    return {"id": name, "length_m": 100, "eta": hour(eta), "quay": "Q", "handling_min": 60} | fields


def one_quay(calls, length_m=100, cranes=(), **fields):
    port = {
        "id": "ZZTST",
        "timezone": "UTC",
        "quays": [{"id": "Q", "length_m": length_m, "cranes": cranes}],
        "costs": {"waiting_per_h": 100, "handling_per_h": 60},
    }
    return Problem.model_validate({"port": port, "calls": calls, **fields})


def ids(problem):
    return {call.id for call in problem.calls}


def one_by_one(problem):
    """Each call in turn takes its cheapest berth."""
    stays = fixed_stays(problem)
    for call in problem.calls:
        if not call.fixed:
            held = sorted(stays, key=lambda stay: stay.start)
            choices = Choices(problem, call, None, held, Limit())
            if opening := choices.cheapest():
                mode = opening.mode
                start, position = choices.tariff.cheapest(mode, opening.box)
                stays.append(mode.stay(position, start))
    return stays
