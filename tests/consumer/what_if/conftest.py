import pickle
from contextlib import AsyncExitStack

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from consumer.board import server
from consumer.board.worker import Worker
from consumer.what_if.routes import PlannerRoutes
from tests.consumer.what_if.terminal import Terminal


@pytest.fixture
async def served(monkeypatch):
    """Makes a port, its board and a client. The jobs run here, which saves starting children."""

    async def run(_, job):
        return pickle.loads(pickle.dumps(job))()

    monkeypatch.setattr(Worker, "run", run)
    monkeypatch.setattr(server, "STALE_SECONDS", 3600)
    async with AsyncExitStack() as stack:

        async def serve(terminal=None, **options):
            usual = {"host": "127.0.0.1", "planner_token": "plans", "wall_clock": False}
            board, app = server.Board(**usual | options), web.Application()
            terminal = terminal or Terminal(board.show)
            board.in_touch()
            board.mount(app, PlannerRoutes(terminal, wall_clock=False, seconds=0.02).handlers)
            return terminal, await stack.enter_async_context(TestClient(TestServer(app)))

        yield serve
