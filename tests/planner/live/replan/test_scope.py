"""A long list is re-planned around the news alone, and the plan is still right as a whole."""

import json
from random import Random

import pytest

from planner.live import LivePort
from planner.live.replan.attempt import repair
from tests.planner.live.harbour import SEARCH, Harbour, at, boxship, problem, ship
from tests.planner.live.test_any_story import ACTIVITIES, MARGINS, published

CALLS = 60
NAMES = [f"V{number}" for number in range(CALLS)]


class Watched(Harbour):
    """Keeps the calls that the solver was free to move, in each solve since the last event."""

    def __init__(self, given, **options):
        self.free = []
        super().__init__(given, solve=self._solve, **options)

    def _solve(self, posed):
        self.free.append({call.id for call in posed.calls if not call.fixed})
        return SEARCH(posed)

    def send(self, kind, issued, **fields):
        self.free.clear()
        return super().send(kind, issued, **fields)


def spaced(gap=6, **calls):
    """V0, V1 and so on fill quay B for four hours each, from hour 100."""
    rows = [ship(name, 100 + gap * n, **calls.get(name, {})) for n, name in enumerate(NAMES)]
    return problem(*rows)


@pytest.fixture(params=[False, True], ids=["running", "restarting"])
def watched(request):
    return lambda given: Watched(given, restarts=request.param)


def test_only_the_calls_around_the_news_reach_the_solver(watched):
    port = watched(spaced())
    before = port.rows
    port.send("eta", 1, call="V30", eta=at(283))
    assert port.free == [{"V29", "V30", "V31", "V32"}]
    assert (port.stay("V30"), port.stay("V31")) == (("planned", 283, 287), ("planned", 287, 291))
    assert [name for name in NAMES if port.rows[name] != before[name]] == ["V30", "V31"]
    assert not port.plan.solver.optimal


def test_a_call_that_moves_far_frees_both_places_and_nothing_between(watched):
    port = watched(spaced())
    port.send("eta", 1, call="V10", eta=at(400))
    [free] = port.free
    assert {"V10", "V11", "V50", "V51"} <= free
    assert free.isdisjoint(NAMES[14:48])


def test_a_delay_that_runs_past_its_spell_is_planned_again_with_more_calls(watched):
    port = watched(
        spaced(gap=4, **{name: {"etd": at(104 + 4 * n)} for n, name in enumerate(NAMES)})
    )
    port.send("eta", 1, call="V10", eta=at(141))
    assert port.free[0] < port.free[1]
    assert not port.plan.unplaced


def test_the_calls_that_wait_during_a_spell_are_free_too(watched):
    port = watched(spaced(gap=3))
    port.send("eta", 1, call="V40", eta=at(221))
    queue = {name for name in NAMES if port.eta(name) < 221 < port.stay(name)[1]}
    assert len(queue) > 5
    assert queue <= port.free[0] < set(NAMES)


def test_a_follower_is_free_with_the_call_ahead_however_far_apart(watched):
    port = watched(spaced(V50={"after": "V5"}))
    port.send("eta", 1, call="V5", eta=at(440))
    assert "V50" in port.free[0]
    assert port.stay("V50")[1] >= port.stay("V5")[2]


def test_a_closure_frees_the_calls_in_its_time_when_it_comes_and_when_it_goes(watched):
    port = watched(spaced())
    closure = {"id": "dredging", "quay": "B", "start": at(279), "end": at(281)}
    port.send("closure", 1, closure=closure)
    assert (port.stay("V30")[1], len(port.free[0]) < 10) == (281, True)
    port.send("closure", 2, closure=closure, lifted=True)
    assert (port.stay("V30")[1], len(port.free[0]) < 10) == (280, True)


def test_a_ship_that_stays_on_puts_back_a_call_that_was_held(watched):
    calls = [*spaced().calls[10:], ship("long", 47, quay="D", handling_min=1200), ship("next", 55)]
    port = watched(problem(*calls, ship("A", 0)))
    port.send("berthed", 0, call="A", at=at(0))
    port.send("progress", 0.5, call="A", expected_end=at(56))
    assert "next" not in port.free[0]
    assert port.stay("next")[1] == 56


def among_others(*calls):
    return problem(*calls, *(ship(name, 1000 + 6 * n) for n, name in enumerate(NAMES)))


def test_a_call_still_follows_the_one_before_a_cancelled_one(watched):
    port = watched(
        among_others(ship("A", 200), ship("B", 230, after="A"), ship("C", 260, after="B"))
    )
    port.send("cancelled", 1, call="B")
    port.send("eta", 2, call="V20", eta=at(1121))
    port.send("eta", 3, call="C", eta=at(150))
    assert port.stay("C")[1] >= port.stay("A")[2]


def test_a_pin_does_not_give_way_to_a_call_that_was_only_held(watched):
    pinned = ship("P", 200, quay="A", pin={"position_m": 0, "start": at(200)})
    long = ship("long", 198, quay="D", handling_min=2400)
    port = watched(among_others(pinned, long, ship("next", 215, quay="A", position_m=0)))
    port.send("call", 1, call="P", handling_min=1200)
    assert (port.rows["P"].pinned, port.rows["P"].warnings) == (("position_m", "start"), None)


def test_a_whole_queue_moves_up_into_room_that_has_come_free(watched):
    queue = [ship(name, 100 + 4 * n) for n, name in enumerate(NAMES)]
    port = watched(problem(ship("X", 100, handling_min=180, pin={"start": at(100)}), *queue))
    port.send("cancelled", 1, call="X")
    assert port.plan.cost.waiting == 0


def test_a_call_days_ahead_moves_up_when_a_ship_alongside_will_leave_sooner(watched):
    port = watched(among_others(ship("L", 0, handling_min=2400), ship("W", 80)))
    port.send("berthed", 0, call="L", at=at(0))
    strike = {"id": "strike", "start": at(1), "end": at(61), "stops": ["work"]}
    port.send("restriction", 1, restriction=strike)
    assert port.stay("W")[1] == 100
    port.send("restriction", 2, restriction=strike, lifted=True)
    assert port.stay("W")[1] == 80


def tide(*hours):
    return [{"start": at(hour), "end": at(hour + 1)} for hour in hours]


def test_an_unplaced_call_that_now_fits_may_move_any_other(watched):
    deep = ship("U", 200, draft_m=12, handling_min=1200, windows=tide(200))
    port = watched(among_others(deep, ship("G", 198, quay="D", handling_min=720), ship("H", 213)))
    port.send("call", 1, call="U", draft_m=9)
    assert not port.plan.unplaced


def test_a_call_whose_windows_are_all_full_does_not_widen_each_replan(watched):
    port = watched(
        among_others(ship("A", 200, windows=tide(200)), ship("B", 250, windows=tide(250)))
    )
    late = {"length_m": 200, "quay": "B", "handling_min": 240, "windows": tide(200, 250)}
    port.send("call", 1, call="U", eta=at(200), **late)
    port.send("eta", 2, call="V20", eta=at(1121))
    assert ([row.call for row in port.plan.unplaced], len(port.free)) == (["U"], 1)


def test_a_solver_that_has_failed_is_not_asked_again_in_a_wider_scope():
    port, asked = Harbour(spaced()), []
    port.solve = lambda posed: asked.append(posed) or 1 / 0
    port.send("call", 1, call="V30", draft_m=12)
    assert (len(asked), [row.call for row in port.plan.unplaced]) == (1, ["V30"])
    assert "ZeroDivisionError" in port.live.solver_error


def test_a_stored_row_that_breaks_a_rule_is_not_taken_on_trust():
    port = Watched(spaced())
    record = json.loads(port.stored["call/V50"])
    record["assignment"]["position_m"] = 100
    port.stored["call/V50"] = json.dumps(record).encode()
    port.live = LivePort.restore(port.given, port.stored)
    port.send("eta", 1, call="V10", eta=at(161))
    assert port.rows["V50"].position_m <= 50


def busy(random, **live):
    calls, eta = [], 0
    for number, name in enumerate(NAMES):
        eta += random.choice([0, 1, 3, 8, 20])
        more = {"imo": str(number % 45), "etd": at(eta + 6)}
        more |= {"after": NAMES[number - 9]} if number % 20 == 19 else {}
        calls.append(random.choice([ship, boxship])(name, eta, **more))
    return problem(*calls, port=MARGINS, live=live)


def any_event(random, port, now):
    row = random.choice(port.plan.assignments)
    call, near = {"call": row.call}, port.stay(row.call)[1] + random.randint(-6, 12)
    when = random.choice([near, near, random.uniform(now, 380)])
    period = {"id": random.choice("xy"), "start": at(when), "end": at(when + 5)}
    lifted = {"lifted": random.random() < 0.3}
    new = {"call": f"N{now}", "length_m": 200, "quay": "B", "handling_min": 300, "imo": row.imo}
    stay = {"quay": "B", "position_m": 0, "start": at(when), "end": at(when + 9)}
    restriction = period | {"stops": [random.choice(ACTIVITIES)]}
    return random.choice(
        [
            *[("eta", call | {"eta": at(when)})] * 4,
            ("call", new | {"eta": at(when)}),
            ("call", call | {"after": random.choice(NAMES)}),
            ("call", call | {"windows": [{"start": at(when), "end": at(when + 1)}]}),
            ("call", new | {"eta": at(now), "fixed": stay}),
            ("cancelled", call),
            ("pin", call | random.choice([{"start": at(when)}, {"position_m": 20}])),
            ("berthed", call | {"at": at(now)}),
            ("progress", {"call": port.plan.assignments[0].call, "expected_end": at(when)}),
            ("closure", {"closure": period | {"quay": random.choice("AB")}} | lifted),
            ("outage", {"outage": period | {"crane": "C1"}} | lifted),
            ("restriction", {"restriction": restriction} | lifted),
        ]
    )


def shown_anew(port):
    """Every row as it is when the whole port is looked at, with nothing kept from before."""
    live = LivePort.restore(port.given, port.stored)
    state = live._state
    state.standing.clear()
    state.pending.is_due = state.pending.must_publish = True
    return live.replan(None, repair).plan


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_whatever_happens_the_rows_left_out_are_right_and_a_restart_changes_none(seed):
    random = Random(seed)
    start = busy(random, **random.choice([{}, {"notice_min": 60, "min_shift_min": 15}]))
    steady, restarted = Watched(start), Harbour(start, restarts=True)
    narrow = 0
    for now in range(1, 21):
        kind, fields = any_event(random, steady, now)
        for port in (steady, restarted):
            port.send(kind, now, **fields)
            assert port.live.solver_error is None
        narrow += bool(steady.free) and len(steady.free[-1]) < 0.75 * CALLS
        anew = {row.call: row for row in shown_anew(steady).assignments}
        for name in steady.live._state.standing:
            # One with a warning is never left out.
            assert steady.rows[name] == anew[name] or steady.rows[name].warnings
    assert narrow >= 5
    assert published(steady) == published(restarted)
