"""Who may see the plans, and what a browser may do with them."""

import base64
import hmac
import ipaddress
from contextlib import suppress
from dataclasses import dataclass, field

from aiohttp import web

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
REMEDY = "set BERTHWISE_BOARD_TOKEN, or BERTHWISE_BOARD_PUBLIC=true to do without a token"


@dataclass(frozen=True)
class Guard:
    host: str
    """The host that the server binds."""
    token: str | None = field(repr=False)
    public: bool

    @property
    def admits_nobody(self) -> bool:
        return not (self.token or self.public or _is_loopback(self.host))

    def check(self, request: web.Request) -> None:
        """Raise the answer that refuses this request, if it must be refused."""
        if self.token:
            if not hmac.compare_digest(_token_of(request), _bytes(self.token)):
                raise web.HTTPUnauthorized(
                    text="Give the board's token, as a bearer token or as the password.\n",
                    headers={"WWW-Authenticate": 'Basic realm="Berthwise", charset="UTF-8"'},
                )
        elif self.admits_nobody:
            raise web.HTTPForbidden(text=f"The board is off beyond loopback; {REMEDY}.\n")
        elif not self.public and not _is_loopback(_host_asked_for(request)):
            # Any web page can point a name of its own at 127.0.0.1, and then read from it.
            raise web.HTTPForbidden(
                text=f"Open the board as localhost or 127.0.0.1. For other names, {REMEDY}.\n"
            )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_asked_for(request: web.Request) -> str:
    header = request.headers.get("Host", "")
    host, _, port = header.rpartition(":")
    return host if port.isdigit() else header


def _token_of(request: web.Request) -> bytes:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return _bytes(given.strip())
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(given).partition(b":")[2]
    return b""


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
