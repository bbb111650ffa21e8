"""Whatever happens to a port, in whatever order, its plans stay valid and its state sound."""

from random import Random

from hypothesis import given
from hypothesis import strategies as st

from planner.core.rules import near_pairs, pair_faults
from planner.live.tally import Tally
from tests.planner.live.harbour import Harbour, at, boxship, problem, ship, time
from tests.strategies import seeded

MARGINS = {"safety_time_min": 30, "safety_distance_m": 10, "entrance_gap_min": 15, "shift_min": 40}
ACTIVITIES = ["work", "berthing", "sailing"]
NAMES = [f"V{number}" for number in range(7)]


def crowded(random, **live):
    calls = [
        random.choice([ship, boxship, boxship])(name, random.randint(1, 16), imo=str(number % 5))
        for number, name in enumerate(NAMES[:-1])
    ]
    return problem(*calls, port=MARGINS, live=live)


def story(random, kinds):
    now = 0
    for _ in range(25):
        now += random.choice([0, 0.25, 0.5, 1, 3])
        soon, past = at(now + random.randint(-2, 8)), at(now - random.randint(0, 8) / 2)
        call = {"call": random.choice(NAMES)}
        position = {"position_m": random.choice([0, 40, 250, 400])}
        period = {"id": random.choice("xy"), **random.choice([{}, {"end": soon}])}
        lifted = {"lifted": random.random() < 0.3}
        events = {
            "eta": random.choice([call, call, {"imo": str(random.randrange(5))}]) | {"eta": soon},
            "call": call
            | {"length_m": random.choice([120, 200]), "eta": soon, "quay": "A", "moves": 90},
            "cancelled": call,
            "berthed": call | {"at": past} | random.choice([{}, position, {"cranes": ["C2"]}]),
            "progress": call | random.choice([{"expected_end": soon}, {"moves_left": 60}]),
            "departed": call | {"at": past},
            "pin": call | random.choice([position, {"start": soon}, position | {"start": soon}]),
            "unpin": call,
            "anchored": call | {"at": past},
            "restriction": {"restriction": period | {"stops": [random.choice(ACTIVITIES)]}}
            | lifted,
            "closure": {"closure": period | {"quay": random.choice("AB"), "to_m": 150}} | lifted,
            "outage": {"outage": period | {"crane": f"C{random.randint(1, 4)}"}} | lifted,
        }
        kind = random.choice(kinds or ["eta", *events])
        yield kind, now - random.choice([0, 0, 0, 2]), events[kind]


def published(port):
    return [revision.plan.model_copy(update={"solver": None}) for revision in port.revisions]


@seeded(12)
@given(st.integers(0, 2**32), st.booleans())
def test_every_plan_is_valid_and_a_restart_changes_none(seed, assume):
    random = Random(seed)
    steadying = random.choice([{}, {"notice_min": 60, "min_shift_min": 15}])
    given = crowded(random, assume_on_plan=assume, **steadying)
    steady, restarted = Harbour(given), Harbour(given, restarts=True)
    for kind, issued, fields in story(random, None):
        for port in (steady, restarted):
            port.send(kind, issued, **fields)
            assert port.live.solver_error is None
            assert not port.live.is_due()
        assert steady.live.live_calls == restarted.live.live_calls
    assert published(steady) == published(restarted)
    assert steady.stored == restarted.stored


@seeded(12)
@given(st.integers(0, 2**32))
def test_with_etas_alone_every_call_is_served_and_no_two_stays_clash(seed):
    random = Random(seed)
    port = Harbour(crowded(random))
    tally = Tally(port.live)
    tally.add(port.latest)
    for kind, issued, fields in story(random, ["eta"]):
        if port.live.clock <= time(issued):
            outcome = port.send(kind, issued, **fields)
            tally.add(port.latest, outcome.calls)
    stays = sorted(tally.stays.values(), key=lambda stay: stay.start)
    assert len(stays) == len(NAMES) - 1
    pairs = near_pairs(port.live.port, stays)
    assert [fault for pair in pairs for fault in pair_faults(port.live.port, *pair)] == []
