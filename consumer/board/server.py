"""The board's routes. It shows what the plans topic says, so any instance shows every port."""

import asyncio
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from urllib.parse import quote

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from consumer.board.access import HEADERS, REMEDY, Guard
from consumer.board.export import static
from consumer.board.latest import Latest, updated
from consumer.board.limits import RateLimit, read_body
from consumer.board.view import ViewRequest, csv_of, view_of, view_of_preview
from consumer.board.worker import HttpRefusal, Worker, WorkFailed
from planner.model import minute_of

log = structlog.get_logger()

STALE_SECONDS = 15
_MOST_WAITING = 16
"""Jobs in the worker's queue. Browsers beyond that are told to come back."""
_LAST_MINUTE = 120_000_000
_LARGEST_PREVIEW = 8 * 2**20
_SCRIPTS = "board", "drag", "form", "page", "steps"
_FILES = {
    "/": ("index.html", "text/html"),
    **{f"/board/{name}.js": (f"{name}.js", "text/javascript") for name in _SCRIPTS},
    "/board/page.css": ("page.css", "text/css"),
    "/board/chart.css": ("chart.css", "text/css"),
    "/board/icon.svg": ("icon.svg", "image/svg+xml"),
}


class Board:
    """Browsers ask and are answered; nothing is pushed, so nothing queues up behind a slow one."""

    def __init__(
        self,
        *,
        host: str,
        token: str | None = None,
        planner_token: str | None = None,
        public: bool = False,
        wall_clock: bool = True,
    ) -> None:
        self._guard = Guard(host, token, public, planner_token)
        self._limit = RateLimit()
        self._wall_clock = wall_clock
        self._ports: dict[str, Latest] = {}
        self._last_in_touch: float | None = None
        self._worker = Worker()
        self._jobs: dict[object, asyncio.Task[bytes]] = {}

    def show(self, port: str, published: bytes | None) -> None:
        """Take a record of the plans topic."""
        if published is None:
            self._ports.pop(port, None)
            return
        try:
            self._ports[port] = updated(self._ports.get(port), published)
        except ValueError:
            log.warning("the board passed over a record that is not a plan", port=port)

    def in_touch(self) -> None:
        """Note that the broker has just answered, and that every plan it has is shown."""
        self._last_in_touch = time.monotonic()

    def mount(self, app: web.Application, for_planners: Mapping[str, Handler] = {}) -> None:
        """`for_planners` are further routes, which take a POST with the planner's token."""
        if self._guard.admits_nobody:
            log.warning("the board is off", host=self._guard.host, remedy=REMEDY)
        routes: dict[str, Handler] = {
            **{path: partial(_file, static(name), kind) for path, (name, kind) in _FILES.items()},
            "/board/status": self._status,
            "/board/view": self._view,
            "/plans": self._list,
            "/plans/{port:[^/]+}.json": self._json,
            "/plans/{port:[^/]+}.csv": self._csv,
        }
        for path, handler in routes.items():
            app.router.add_get(path, partial(_guarded, self._guard.check, handler))
        for path, handler in {"/board/preview": self._preview, **for_planners}.items():
            app.router.add_post(path, partial(_guarded, self._check_planner, handler))
        app.on_shutdown.append(self._close)

    async def _close(self, _: web.Application) -> None:
        jobs = list(self._jobs.values())
        for job in jobs:
            job.cancel()
        await asyncio.gather(*jobs, return_exceptions=True)
        await self._worker.close()

    def _check_planner(self, request: web.Request) -> None:
        self._guard.check_planner(request)
        # Second, so that a stranger cannot use up the planners' share.
        self._limit.check()

    @property
    def _is_stale(self) -> bool:
        last = self._last_in_touch
        return last is None or time.monotonic() - last > STALE_SECONDS

    async def _status(self, _: web.Request) -> web.Response:
        # The minute is in the stamp because the line for now moves.
        minute = _minute_now()
        ports = [(port, f"{self._ports[port].revision}/{minute}") for port in sorted(self._ports)]
        planning = bool(self._guard.planner_token)
        return web.json_response({"ports": ports, "stale": self._is_stale, "planning": planning})

    async def _list(self, _: web.Request) -> web.Response:
        revisions = {port: self._ports[port].revision for port in sorted(self._ports)}
        return web.json_response({"revisions": revisions, "stale": self._is_stale})

    async def _json(self, request: web.Request) -> web.Response:
        published = self._latest(request.match_info["port"]).published
        return web.Response(body=published, content_type="application/json")

    async def _csv(self, request: web.Request) -> web.Response:
        port = request.match_info["port"]
        latest = self._latest(port)
        body = await self._work((port, latest.revision), partial(csv_of, latest.published))
        name = quote(f"{port}-{latest.revision}.csv", safe="")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=headers)

    async def _view(self, request: web.Request) -> web.Response:
        asked = self._asked(request)
        latest = self._latest(asked.port)
        return _gzipped(await self._work((asked, latest.revision), partial(view_of, latest, asked)))

    async def _preview(self, request: web.Request) -> web.Response:
        """Draws a what-if's answer. The browser keeps that, so any instance can draw it again."""
        asked, answer = self._asked(request), await read_body(request, _LARGEST_PREVIEW)
        return _gzipped(await self._work(object(), partial(view_of_preview, answer, asked)))

    def _asked(self, request: web.Request) -> ViewRequest:
        return ViewRequest(
            port=request.query.get("port", ""),
            width=min(max(_number(request, "width", 100_000), 280), 4000),
            days=_number(request, "days", 366),
            at=_number(request, "at", _LAST_MINUTE) or None,
            now=_minute_now() if self._wall_clock else None,
            cranes=bool(_number(request, "cranes", 1)),
        )

    def _latest(self, port: str) -> Latest:
        if port not in self._ports:
            raise web.HTTPNotFound(text=f"Port {port!r} has no plan; /plans lists those that do.\n")
        return self._ports[port]

    async def _work(self, key: object, job: Callable[[], bytes]) -> bytes:
        """Requests for the same thing share one job, which goes on if one of them hangs up."""
        if key not in self._jobs:
            if len(self._jobs) >= _MOST_WAITING:
                raise web.HTTPServiceUnavailable(
                    text="The board is busy; try again.\n", headers={"Retry-After": "1"}
                )
            self._jobs[key] = asyncio.create_task(self._worker.run(job))
            self._jobs[key].add_done_callback(partial(self._finished, key))
        try:
            return await asyncio.shield(self._jobs[key])
        except WorkFailed:
            raise web.HTTPInternalServerError(
                text="The newest plan cannot be shown; the service's log says why.\n"
            ) from None

    def _finished(self, key: object, job: asyncio.Task[bytes]) -> None:
        del self._jobs[key]
        if not job.cancelled() and isinstance(error := job.exception(), WorkFailed):
            log.error("the board cannot show a plan", error=str(error))


async def _guarded(
    check: Callable[[web.Request], None], handler: Handler, request: web.Request
) -> web.StreamResponse:
    try:
        check(request)
        response = await handler(request)
    except HttpRefusal as refusal:
        response = web.Response(status=refusal.status, text=f"{refusal.reason}\n")
    except web.HTTPException as refusal:
        refusal.headers.update(HEADERS)
        raise
    response.headers.update(HEADERS)
    return response


def _gzipped(body: bytes) -> web.Response:
    headers = {"Content-Encoding": "gzip"}
    return web.Response(body=body, content_type="application/json", headers=headers)


async def _file(text: str, kind: str, _: web.Request) -> web.Response:
    return web.Response(text=text, content_type=kind)


def _minute_now() -> int:
    return minute_of(datetime.now(UTC))


def _number(request: web.Request, name: str, most: int) -> int:
    given = request.query.get(name, "0")
    if not (given.isascii() and given.isdigit() and len(given) < 12 and int(given) <= most):
        raise web.HTTPBadRequest(text=f"{name} is {given!r}; give a whole number up to {most}.\n")
    return int(given)
