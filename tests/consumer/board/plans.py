"""Plans for the board's tests, laid out here so that no solver is needed."""

from datetime import UTC, datetime, timedelta

from planner import Problem
from planner.core.stay import Stay
from planner.explain.report import report
from planner.model import Berthing

HOSTILE = '<img src=x onerror="document.title=1"> & </svg>\x00\x1b[31m\u202e\uffff'
HOSTILE_ID = '"><script>/\x01'
NORTH = {"id": "north", "length_m": 800, "cranes": [{"id": f"C{n}"} for n in range(1, 6)]}
SOUTH = {"id": "south", "length_m": 400}


def at(hours):
    """Hours after local midnight on Monday 1 March 2027."""
    return datetime(2027, 2, 28, 22, tzinfo=UTC) + timedelta(hours=hours)


def berthing(quay, position, start, end, cranes=()):
    return {
        "quay": quay,
        "position_m": position,
        "start": at(start),
        "end": at(end),
        "cranes": cranes,
    }


def ship(call_id, lies, **more):
    """A call that came on time to its preferred quay, unless `more` says otherwise."""
    call = {"id": call_id, "length_m": 200, "eta": lies["start"], "quay": lies["quay"]}
    return call | {"handling_min": 600} | more, lies


def planned(ships, *, unplaced=(), revision=1, port=None, **more):
    problem = Problem.model_validate(
        {
            "port": {
                "id": "ZZAAA",
                "timezone": "Asia/Nicosia",
                "quays": [NORTH, SOUTH],
                "costs": {"handling_per_h": 10, "waiting_per_h": 100, "late_per_h": 200},
            }
            | (port or {}),
            "calls": [call for call, _ in ships] + list(unplaced),
            **more,
        }
    )
    stays = [
        Stay.read(problem.port, call, Berthing(**lies))
        for call, (_, lies) in zip(problem.calls, ships, strict=False)
    ]
    return problem, report(problem, stays).model_copy(update={"revision": revision})


def busy_day(*, delayed=False, port=None):
    """One of everything. When `delayed`, the next revision: Bora comes 14 h later."""
    working = berthing("north", 0, 2, 12, ["C1", "C2"])
    on_time = berthing("north", 500, 10, 20, ["C3", "C4", "C5"])
    bora = berthing("north", 500, 24, 34, ["C3", "C4", "C5"]) if delayed else on_time
    ships = [
        ship("A", working, name="Aura", fixed=working),
        ship("B", bora, name="Bóra", imo="9074729"),
        ship("C", berthing("north", 0, 12, 22, ["C1"]), name="Cers", eta=at(9), etd=at(20)),
        ship("D", berthing("south", 0, 14, 24), quay="north", alternative_quays=["south"]),
        ship("E", berthing("south", 100, 30, 40), name="Etesian", pin={"position_m": 100}),
        ship(HOSTILE_ID, berthing("north", 250, 36, 60), name=HOSTILE),
        ship("F", berthing("south", 0, 120, 130), name="Foehn"),
    ]
    previous = busy_day(port=port)[1].assignments if delayed else ()
    return planned(
        ships,
        unplaced=[ship("G", on_time, name="Gregale", length_m=900)[0]],
        revision=2 if delayed else 1,
        port=port,
        now=at(6),
        previous=previous,
        closures=[
            {"id": "dredging", "quay": "south", "from_m": 200, "start": at(44), "end": at(56)}
        ],
        outages=[{"id": "hoist", "crane": "C2", "start": at(13), "end": at(19)}],
    )


def month():
    """138 calls of 5 to 20 hours, on ships of 90 to 250 m, with ids and no names."""
    ships = []
    for n in range(138):
        quay, position = [("north", 0), ("north", 270), ("north", 540), ("south", 60)][n % 4]
        start = n // 4 * 21 + n % 3 * 0.25
        cranes = [f"C{n % 4 + 1}"] if quay == "north" else []
        lies = berthing(quay, position, start, start + 5 + n * 7 % 16, cranes)
        ships.append(ship(f"ZZAAA2027{7200 + n}", lies, length_m=90 + n * 37 % 161))
    return planned(ships)


def published(problem_and_plan):
    return problem_and_plan[1].to_json().encode()


def real_quay():
    """A deep ship between two low waters, and a long one at a short jetty."""
    berths = [
        {"id": "N1", "from_m": 0, "to_m": 300, "depth_m": 13},
        {"id": "N2", "from_m": 300, "to_m": 800, "kinds": ["container"]},
    ]
    jetty = {"id": "jetty", "length_m": 100, "overhang_m": 20, "one_ship": True}
    tide = {"stops": ["berthing", "sailing"], "min_draft_m": 12}
    lunch = {"id": "lunch", "stops": ["work"], "quay": "north", "every": "day"}
    deep = berthing("north", 200, 12, 24) | {"work_end": at(21)}
    return planned(
        [
            ship("deep", deep, draft_m=12, eta=at(9), promised_start=at(10)),
            ship("long", berthing("jetty", -10, 30, 40), length_m=120, promised_start=at(31)),
        ],
        port={"quays": [NORTH | {"berths": berths}, jetty]},
        restrictions=[
            tide | {"id": "low water 1", "start": at(8), "end": at(12)},
            tide | {"id": "low water 2", "start": at(20), "end": at(24)},
            lunch | {"start": at(12), "end": at(13)},
        ],
    )
