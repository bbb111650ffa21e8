import asyncio
import base64
import csv
import json
import os
from functools import partial
from urllib.parse import quote

import pytest
from yarl import URL

from consumer.board import server
from consumer.board.latest import updated
from consumer.board.worker import Worker, WorkFailed
from tests.consumer.board.plans import busy_day, planned, published

ROUTES = [
    "/",
    "/board/board.js",
    "/board/status",
    "/board/view?port=ZZAAA&days=3&width=900",
    "/plans",
    "/plans/ZZAAA.json",
    "/plans/ZZAAA.csv",
]
PLAN = published(busy_day())
NEXT_PLAN = published(busy_day(delayed=True))


async def statuses(client, **headers):
    return {(await client.get(route, headers=headers)).status for route in ROUTES}


async def test_the_newest_plan_is_served_as_published_and_as_csv(mounted):
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    board.show("ZZAAA", NEXT_PLAN)
    assert await (await client.get("/plans/ZZAAA.json")).read() == NEXT_PLAN
    answer = await client.get("/plans/ZZAAA.csv")
    assert answer.headers["Content-Disposition"] == "attachment; filename*=UTF-8''ZZAAA-2.csv"
    text = (await answer.read()).decode()
    assert text.startswith("\ufeff")
    [bora] = [row for row in csv.DictReader(text[1:].splitlines()) if row["call"] == "B"]
    assert bora["name"] == "Bóra"
    assert bora["start"].replace("T", " ").startswith("2027-03-02 00:00")


async def test_a_ship_that_has_left_the_plan_keeps_its_name_in_the_history(mounted):
    board, client = await mounted()
    board.show("ZZAAA", NEXT_PLAN)
    gone = planned([], revision=3, previous=busy_day(delayed=True)[1].assignments)
    board.show("ZZAAA", published(gone))
    view = await (await client.get("/board/view?port=ZZAAA")).json()
    assert "<b>Bóra</b>: its ETA moved 14 h later" in view["lists"]


async def test_any_port_id_makes_an_address_and_a_file_name(mounted):
    port = 'T/1 {ü}.csv"\r\nX: y'
    board, client = await mounted()
    board.show(port, PLAN)
    for kind in ("json", "csv"):
        answer = await client.get(URL(f"/plans/{quote(port, safe='')}.{kind}", encoded=True))
        assert answer.status == 200
        assert "X" not in answer.headers


async def test_a_bad_record_changes_nothing_and_a_tombstone_removes_the_port(mounted):
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    for junk in (b"", b"\xff", b"[]", b"{}", b"[" * 100_000):
        board.show("ZZAAA", junk)
    assert (await (await client.get("/plans")).json())["revisions"] == {"ZZAAA": 1}
    board.show("ZZAAA", None)
    answer = await client.get("/plans/ZZAAA.json")
    assert (answer.status, "/plans lists" in await answer.text()) == (404, True)


async def test_a_plan_that_cannot_be_drawn_does_not_stop_the_others(mounted):
    board, client = await mounted()
    board.show("ZZBAD", b'{"revision": 1, "schema": 2}')
    board.show("ZZAAA", PLAN)
    assert (await client.get("/board/view?port=ZZBAD")).status == 500
    assert (await client.get("/board/view?port=ZZAAA")).status == 200


async def test_it_is_stale_until_it_hears_from_the_broker_and_when_that_stops(mounted, monkeypatch):
    board, client = await mounted()

    async def is_stale():
        return (await (await client.get("/plans")).json())["stale"]

    assert await is_stale()
    board.in_touch()
    assert not await is_stale()
    monkeypatch.setattr(server, "STALE_SECONDS", -1)
    assert await is_stale()


@pytest.mark.parametrize("query", ["days=x", "days=-1", "days=999", "width=²", "at=" + "9" * 5000])
async def test_a_bad_number_is_named(mounted, query):
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    answer = await client.get(f"/board/view?port=ZZAAA&{query}")
    assert answer.status == 400
    assert (await answer.text()).startswith(query.partition("=")[0])


async def test_every_answer_has_the_security_policy(mounted):
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    for route in [*ROUTES, "/plans/none.json"]:
        policy = (await client.get(route)).headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy


async def test_beyond_loopback_it_is_off_until_told(mounted):
    board, client = await mounted("0.0.0.0")
    board.show("ZZAAA", PLAN)
    assert await statuses(client) == {403}
    assert "BERTHWISE_BOARD_TOKEN" in await (await client.get("/")).text()

    board, client = await mounted("0.0.0.0", public=True)
    board.show("ZZAAA", PLAN)
    assert await statuses(client, Host="board.example") == {200}


@pytest.mark.parametrize("host", ["0.0.0.0", "127.0.0.1"])
async def test_a_token_guards_every_route(mounted, host):
    board, client = await mounted(host, token="sé:cret", public=True)
    board.show("ZZAAA", PLAN)
    assert await statuses(client) == {401}
    for wrong in ("Bearer", "Bearer sé:cre", "Basic !", "Basic é", "sé:cret"):
        assert await statuses(client, Authorization=wrong) == {401}
    password = base64.b64encode("anyone:sé:cret".encode()).decode()
    for right in ("Bearer sé:cret", f"Basic {password}"):
        assert await statuses(client, Authorization=right, Host="board.example") == {200}


async def test_on_loopback_it_answers_to_loopback_names_only(mounted):
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    for host in ("localhost", "LOCALHOST:8080", "127.0.0.1:80", "[::1]", "[::1]:8080"):
        assert (await client.get("/plans", headers={"Host": host})).status == 200
    for host in ("board.example", "localhost.example:8080", "127.0.0.1.example", ""):
        assert await statuses(client, Host=host) == {403}


def test_history_is_bounded_and_a_repeated_revision_is_listed_once():
    def plan(revision):
        return json.dumps({"revision": revision, "changes": [{}] * 500}).encode()

    latest = None
    for revision in [*range(1, 101), 100]:
        latest = updated(latest, plan(revision))
    assert [news.revision for news in latest.history] == list(range(100, 80, -1))
    assert {(len(news.changes), news.total) for news in latest.history} == {(30, 500)}
    assert [news.revision for news in updated(latest, plan(1)).history] == [1]


async def test_while_drawing_is_stuck_plans_are_taken_and_the_queue_is_bounded(
    mounted, monkeypatch
):
    drawn, release = [], asyncio.Event()

    async def stuck(_, job):
        drawn.append(job)
        await release.wait()
        return job()

    monkeypatch.setattr(Worker, "run", stuck)
    board, client = await mounted()
    board.show("ZZAAA", PLAN)
    widths = [*range(500, 517), 500, 500]
    asking = [asyncio.create_task(client.get(f"/board/view?port=ZZAAA&width={w}")) for w in widths]
    assert (await next(asyncio.as_completed(asking))).status == 503
    board.show("ZZAAA", NEXT_PLAN)
    assert await (await client.get("/plans/ZZAAA.json")).read() == NEXT_PLAN
    assert len(drawn) == 16
    release.set()
    await asyncio.gather(*asking)


async def test_the_worker_is_another_process_and_is_replaced_if_it_dies():
    worker = Worker()
    try:
        first = await worker.run(os.getpid)
        assert first != os.getpid()
        if hasattr(os, "nice"):
            assert await worker.run(partial(os.nice, 0)) > os.nice(0) or os.nice(0) == 19
        with pytest.raises(WorkFailed, match="stopped"):
            await worker.run(partial(os._exit, 1))
        assert await worker.run(os.getpid) not in (first, os.getpid())
    finally:
        await worker.close()
