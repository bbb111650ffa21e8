import asyncio
import base64
import json

import pytest
from structlog.testing import CapturingLogger

from consumer.board import limits
from consumer.errors import BadInput
from consumer.service.health import Health
from consumer.service.web import Site
from consumer.settings import Settings
from consumer.what_if import routes
from tests.consumer.what_if.terminal import PORT

PLANNER = {"Authorization": "Bearer plans"}
LATE = {"type": "eta", "call": "B", "eta": "2027-03-01T15:00"}
PIN = {"type": "pin", "call": "D", "position_m": 20}


async def post(client, route, *events, headers=PLANNER, **more):
    body = {"events": events} | more
    answer = await client.post(f"/plans/{PORT}/{route}", json=body, headers=headers)
    text = await answer.text()
    return answer.status, json.loads(text) if answer.ok else text


def starts(plan):
    return {row["call"]: row["start"] for row in plan["assignments"]}


async def test_a_preview_is_the_plan_that_applying_gives_and_changes_nothing(served):
    terminal, client = await served()
    stored = dict(terminal.records)
    status, answer = await post(client, "what-if", LATE)
    assert (status, answer["base_revision"], answer["obstacles"]) == (200, 1, [])
    assert starts(answer["plan"])["B"] == "2027-03-01T13:00:00Z"
    assert "ETA moved 5 h later" in answer["plan"]["changes"][0]["reason"]
    # Bora sails 4 h late, and Cers, which follows it, 2 h.
    assert (answer["before"]["late_h"], answer["after"]["late_h"]) == (0, 6)
    assert "revision" not in answer["plan"]
    assert (terminal.records, terminal.sent) == (stored, [])

    status, applied = await post(client, "events", LATE, base_revision=1)
    assert (status, terminal.plan.revision) == (202, 2)
    assert list(terminal.plan.caused_by) == applied["events"]
    assert starts(json.loads(terminal.plan.to_json())) == starts(answer["plan"])


async def test_no_events_give_the_live_plan_and_steps_keep_their_order(served):
    terminal, client = await served()
    live = json.loads(terminal.plan.to_json())["assignments"]
    for events in [(), (PIN, {"type": "unpin", "call": "D"})]:
        _, answer = await post(client, "what-if", *events)
        assert (answer["plan"]["assignments"], answer["plan"]["changes"]) == (live, [])
        assert answer["before"] == answer["after"]


@pytest.mark.parametrize(
    ("pin", "obstacle"),
    [
        ({"call": "B", "quay": "south"}, "Bora cannot keep its pinned quay: draft 13 m exceeds"),
        (
            {"call": "B", "start": "2027-03-01T08:00"},
            "pinned start: its ETA, 1 Mar 10:00, is after",
        ),
        ({"call": "B", "position_m": 500}, "Bora cannot keep its pinned position"),
        ({"call": "A", "position_m": 20}, "Aura is alongside"),
    ],
)
async def test_an_impossible_place_names_its_rule(served, pin, obstacle):
    _, client = await served()
    _, answer = await post(client, "what-if", {"type": "pin"} | pin)
    [said] = answer["obstacles"]
    assert obstacle in said


@pytest.mark.parametrize("route", ["what-if", "events"])
async def test_a_bad_request_says_why_and_sends_nothing(served, route):
    terminal, client = await served()
    for events, more, reason in [
        ([PIN, LATE | {"eta": "soon"}], {}, "event 2: eta"),
        ([PIN | {"quay": "nort"}], {}, "north"),
        ([LATE | {"call": "Z"}], {}, "event 1: no open call"),
        ([LATE | {"port": "OTHER"}], {}, "unknown port 'OTHER'"),
        (["pin"], {}, "not an event"),
        ([PIN], {"base_revision": "1"}, "not a revision"),
        ([PIN], {"base": 1}, "unknown field 'base'"),
        ([PIN] * 101, {}, "up to 100"),
    ]:
        status, said = await post(client, route, *events, **more)
        assert (status, reason in said) == (400, True), said
    for body in (b"", b"[]", b"\xff", b"[" * 10_000, b'{"events": 1, "events": []}'):
        answer = await client.post(f"/plans/{PORT}/{route}", data=body, headers=PLANNER)
        assert answer.status == 400
    assert (await post(client, route, PIN | {"source": "x" * 70_000}))[0] == 413
    assert not terminal.sent


async def test_a_call_that_changed_meanwhile_is_a_conflict_and_another_is_not(served):
    terminal, client = await served()
    terminal.hear(LATE | {"eta": "2027-03-01T11:00"})
    status, said = await post(client, "events", PIN, LATE, base_revision=1)
    assert (status, terminal.sent) == (409, [])
    assert "B changed after revision 1" in said
    assert (await post(client, "events", PIN, base_revision=9))[0] == 409
    assert (await post(client, "events", PIN, base_revision=1))[0] == 202
    assert (await post(client, "events", LATE, base_revision=2))[0] == 202


@pytest.mark.parametrize("base", [{"base_revision": 1}, {}])
@pytest.mark.parametrize("is_planning", [True, False])
async def test_a_double_click_is_sent_and_logged_once(served, monkeypatch, base, is_planning):
    terminal, client = await served()
    terminal.is_planning = is_planning
    monkeypatch.setattr(routes, "log", log := CapturingLogger())
    answers = await asyncio.gather(*(post(client, "events", LATE, **base) for _ in range(2)))
    [sent] = terminal.sent
    assert answers == [(202, {"events": [sent["id"]]})] * 2
    assert [json.loads(line.kwargs["change"]) for line in log.calls] == [sent]


async def test_a_repeat_on_another_instance_is_no_conflict(served):
    terminal, client = await served()
    _, other = await served(terminal)
    first = await post(client, "events", LATE, base_revision=1)
    assert await post(other, "events", LATE, base_revision=1) == first
    assert (len(terminal.sent), terminal.plan.revision) == (1, 2)


async def test_a_change_that_is_made_again_on_purpose_is_not_lost(served, monkeypatch):
    terminal, client = await served()
    for event in (PIN, {"type": "unpin", "call": "D"}, PIN):
        await post(client, "events", event)
    assert terminal.row("D").pinned == ("position_m",)
    terminal.hear({"type": "unpin", "call": "D"})
    monkeypatch.setattr(routes, "DOUBLE_CLICK_S", 0)
    await post(client, "events", PIN)
    assert terminal.row("D").pinned == ("position_m",)


def login(password):
    return {"Authorization": f"Basic {base64.b64encode(f'me:{password}'.encode()).decode()}"}


@pytest.mark.parametrize(
    "route", [f"plans/{PORT}/events", f"plans/{PORT}/what-if", "board/preview"]
)
async def test_only_the_planners_bearer_token_writes(served, route):
    terminal, client = await served(token="reads")
    _, off = await served(terminal, planner_token=None)
    for server, headers, status in [
        (off, PLANNER, 403),
        (off, {"Authorization": "Bearer "}, 403),
        (client, {}, 401),
        (client, {"Authorization": "Bearer plan"}, 401),
        (client, {"Authorization": "Bearer reads"}, 403),
        # What another page can make a logged-in browser send.
        (client, login("plans") | {"Origin": "http://localhost:1"}, 401),
    ]:
        answer = await server.post(f"/{route}", json={"events": [PIN]}, headers=headers)
        assert answer.status == status
    preflight = await client.options(f"/{route}", headers={"Origin": "http://localhost:1"})
    assert "Access-Control-Allow-Origin" not in preflight.headers
    assert not terminal.sent


@pytest.mark.parametrize("options", [{"token": "reads"}, {"host": "0.0.0.0"}])
async def test_the_planners_token_also_reads(served, options):
    _, client = await served(**options)
    answers = [await client.get("/plans", headers=it) for it in (PLANNER, login("plans"), {})]
    assert [answer.status for answer in answers] == [200, 200, 401]


async def test_a_flood_is_refused_and_strangers_use_up_nothing(served, monkeypatch):
    monkeypatch.setattr(limits, "BURST", 2)
    monkeypatch.setattr(limits, "PER_SECOND", 0)
    _, client = await served()
    asked = [{}, {}, {}, PLANNER, PLANNER, PLANNER]
    statuses = [(await post(client, "what-if", headers=headers))[0] for headers in asked]
    assert statuses == [401, 401, 401, 200, 200, 429]


def test_one_token_for_readers_and_planners_is_refused():
    settings = Settings(board_token="same", planner_token="same")
    with pytest.raises(BadInput, match="every reader could change the plan"):
        Site("127.0.0.1:0", settings, Health(), asyncio.Event())
