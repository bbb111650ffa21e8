"""How large, and how frequent, a planner's requests may be."""

import asyncio
import time

from aiohttp import web

PER_SECOND = 10
BURST = 40
_READ_S = 20


class RateLimit:
    """A token bucket."""

    def __init__(self) -> None:
        self._tokens, self._at = float(BURST), time.monotonic()

    def check(self) -> None:
        before, self._at = self._at, time.monotonic()
        self._tokens = min(BURST, self._tokens + (self._at - before) * PER_SECOND)
        if self._tokens < 1:
            raise web.HTTPTooManyRequests(
                text=f"More than {PER_SECOND} requests a second; wait, and try again.\n",
                headers={"Retry-After": "1"},
            )
        self._tokens -= 1


async def read_body(request: web.Request, most: int) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_READ_S):
            while len(body) <= most and (more := await request.content.read(most + 1 - len(body))):
                body += more
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"The request took over {_READ_S} s to come.\n") from None
    if len(body) > most:
        raise web.HTTPRequestEntityTooLarge(
            most, len(body), text=f"The request is over {most:,} bytes; send less at a time.\n"
        )
    return bytes(body)
