import xml.etree.ElementTree as ET
from contextlib import AsyncExitStack

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from consumer.board import write_chart
from consumer.board.server import Board
from tests.consumer.board.svg import having


@pytest.fixture
def draw(tmp_path):
    def draw(problem_and_plan):
        write_chart(*problem_and_plan, tmp_path / "plan.svg")
        chart = ET.parse(tmp_path / "plan.svg").getroot()
        for legend in having(chart, "legend"):
            legend.clear()
        return chart

    return draw


@pytest.fixture
async def mounted():
    """Makes a board and a client for it. It listens on loopback, whatever host it is told."""
    async with AsyncExitStack() as stack:

        async def mount(host="127.0.0.1", **options):
            board, app = Board(host=host, **{"wall_clock": False} | options), web.Application()
            board.mount(app)
            return board, await stack.enter_async_context(TestClient(TestServer(app)))

        yield mount
