"""The HTTP server: probes, metrics and the board."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import structlog
from aiohttp import web
from prometheus_client.aiohttp import make_aiohttp_handler

from consumer import metrics
from consumer.board.server import Board
from consumer.errors import BadInput
from consumer.kafka.subscribe import follow_records
from consumer.service.context import Context
from consumer.service.health import Health
from consumer.service.planner_access import KafkaPorts
from consumer.service.tasks import persist
from consumer.settings import Settings, host_and_port, join_address, read_secret
from consumer.what_if.routes import PlannerRoutes

log = structlog.get_logger()


class Site:
    def __init__(
        self, address: str, settings: Settings, health: Health, ready: asyncio.Event
    ) -> None:
        self._settings = settings
        self._health = health
        self._ready = ready
        self._host, self._port = host_and_port(address)
        token = read_secret(settings.board_token, settings.board_token_file)
        planner_token, wall_clock = settings.planner_secret, settings.clock == "wall"
        if token and token == planner_token:
            raise BadInput(
                "BERTHWISE_BOARD_TOKEN and BERTHWISE_PLANNER_TOKEN are the same, so every reader "
                "could change the plan; give planners a token of their own"
            )
        self._board = Board(
            host=self._host,
            token=token or None,
            planner_token=planner_token or None,
            public=settings.board_public,
            wall_clock=wall_clock,
        )
        self._can_plan = bool(planner_token)
        self._ports = KafkaPorts()
        self._routes = PlannerRoutes(self._ports, wall_clock=wall_clock, seconds=settings.seconds)

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Gives the address that it is bound to."""
        metrics.healthy.set_function(lambda: not self._health.stuck())
        app = web.Application()
        app.router.add_get("/healthz", self._healthz)
        app.router.add_get("/readyz", self._readyz)
        app.router.add_get("/metrics", make_aiohttp_handler())
        self._board.mount(app, self._routes.handlers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            yield await self._bind(runner)
        finally:
            await runner.cleanup()
            await self._routes.close()

    async def serve(self, context: Context) -> None:
        """Keep the board up to date, and answer planners."""
        self._ports.context = context

        async def follow() -> None:
            async for records in follow_records(self._settings, on_answer=self._board.in_touch):
                for record in records:
                    self._board.show((record.key or b"").decode(errors="replace"), record.value)

        warming = [self._routes.warm_up()] if self._can_plan else []
        await asyncio.gather(persist("the board", follow), *warming)

    async def _bind(self, runner: web.AppRunner) -> str:
        try:
            await web.TCPSite(runner, self._host, self._port).start()
        except OSError as error:
            raise BadInput(
                f"cannot listen on {self._settings.http}: {error.strerror}; give another --http"
            ) from None
        host, port = runner.addresses[0][:2]
        address = join_address(host, port)
        log.info("serving http", address=address)
        return address

    async def _healthz(self, _: web.Request) -> web.Response:
        if stuck := self._health.stuck():
            return web.Response(status=503, text=f"no progress in {', '.join(stuck)}\n")
        return web.Response(text="ok\n")

    async def _readyz(self, _: web.Request) -> web.Response:
        if self._ready.is_set():
            return web.Response(text="ok\n")
        return web.Response(status=503, text="starting, restoring or out of touch with Kafka\n")
