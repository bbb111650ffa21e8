"""POST /plans/{port}/what-if and /events. The board has checked the token and the rate."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeVar

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from consumer.board.limits import read_body
from consumer.board.worker import HttpRefusal, Worker, WorkFailed
from consumer.startup import warm_up
from consumer.what_if import jobs
from consumer.what_if.request import LARGEST

T = TypeVar("T")
log = structlog.get_logger()

DOUBLE_CLICK_S = 5.0
_MOST_WAITING = 16
_MOST_REMEMBERED = 1000


class Ports(Protocol):
    def source(self, port: str) -> jobs.Source:
        """Raises HttpRefusal if this instance cannot speak for the port."""

    async def send(self, port: str, records: Sequence[bytes]) -> None:
        """To the events topic, all or none. Raises HttpRefusal unless Kafka confirms them."""


class PlannerRoutes:
    def __init__(self, ports: Ports, *, wall_clock: bool, seconds: float) -> None:
        self._ports = ports
        self._question = partial(jobs.Question, wall_clock=wall_clock, seconds=seconds)
        self._worker = Worker()
        self._waiting = 0
        self._applying = asyncio.Lock()
        self._applied: OrderedDict[str, tuple[float, list[str]]] = OrderedDict()
        """By the request's digest, the newest last: when it was sent, and its events' ids."""

    @property
    def handlers(self) -> dict[str, Handler]:
        return {
            "/plans/{port:[^/]+}/what-if": self._what_if,
            "/plans/{port:[^/]+}/events": self._events,
        }

    async def warm_up(self) -> None:
        """Start the child now, so that the first question does not wait for the solver to load."""
        try:
            await self._worker.run(warm_up)
        except WorkFailed as error:
            log.error("what-if cannot start", error=str(error))

    async def close(self) -> None:
        await self._worker.close()

    async def _what_if(self, request: web.Request) -> web.Response:
        answer = await self._run(jobs.preview, await self._read(request))
        return web.Response(body=answer, content_type="application/json")

    async def _events(self, request: web.Request) -> web.Response:
        port, question = request.match_info["port"], await self._read(request)
        checked = await self._run(jobs.check, question)
        # One at a time, so that the second click of two finds the first one done.
        async with self._applying:
            ids = self._sent_as(checked) or await self._apply(port, checked, request.remote)
        return web.json_response({"events": ids}, status=202)

    def _sent_as(self, checked: jobs.Checked) -> list[str] | None:
        """The ids under which this very request has been sent already."""
        if checked.digest not in self._applied:
            return None
        when, ids = self._applied[checked.digest]
        is_last = next(reversed(self._applied)) == checked.digest
        is_double_click = is_last and time.monotonic() - when < DOUBLE_CLICK_S
        return ids if checked.base_revision is not None or is_double_click else None

    async def _apply(self, port: str, checked: jobs.Checked, client: str | None) -> list[str]:
        if checked.conflict and not checked.has_news:
            return checked.ids  # It is so already: another instance was sent the same request.
        if checked.conflict:
            raise HttpRefusal(
                409,
                f"Nothing was sent: {checked.conflict}. "
                f"The newest is revision {checked.revision}; preview again.",
            )
        await self._ports.send(port, checked.records)
        self._applied.pop(checked.digest, None)
        self._applied[checked.digest] = time.monotonic(), checked.ids
        if len(self._applied) > _MOST_REMEMBERED:
            self._applied.popitem(last=False)
        for record in checked.records:
            log.info("planner's change applied", port=port, client=client, change=record.decode())
        return checked.ids

    async def _read(self, request: web.Request) -> jobs.Question:
        source = self._ports.source(request.match_info["port"])
        return self._question(source, await read_body(request, LARGEST))

    async def _run(self, job: Callable[[jobs.Question], T], question: jobs.Question) -> T:
        if self._waiting >= _MOST_WAITING:
            raise web.HTTPTooManyRequests(
                text="Too many questions wait; try again.\n", headers={"Retry-After": "1"}
            )
        self._waiting += 1
        try:
            return await self._worker.run(partial(job, question))
        except WorkFailed as error:
            log.error("what-if failed", error=str(error))
            raise HttpRefusal(
                500, "That could not be worked out; the service's log says why."
            ) from None
        finally:
            self._waiting -= 1
