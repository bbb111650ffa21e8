"""Who may see the plans, who may change them, and what a browser may do with them."""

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
    planner_token: str | None = field(default=None, repr=False)

    @property
    def admits_nobody(self) -> bool:
        return not (self.token or self.planner_token or self.public or _is_loopback(self.host))

    def check_planner(self, request: web.Request) -> None:
        """Only a bearer token will do: a browser adds a login to any page's request by itself."""
        if not self.planner_token:
            raise web.HTTPForbidden(text="Planning is off; set BERTHWISE_PLANNER_TOKEN.\n")
        given = _token_of(request, as_password=False)
        if _is(given, self.token):
            raise web.HTTPForbidden(text="That token only reads; give the planner's token.\n")
        if not _is(given, self.planner_token):
            raise web.HTTPUnauthorized(
                text="Give the planner's token, as a bearer token.\n",
                headers={"WWW-Authenticate": 'Bearer realm="Berthwise"'},
            )

    def check(self, request: web.Request) -> None:
        """Raise the answer that refuses this request to read, if it must be refused."""
        given = _token_of(request, as_password=True)
        if _is(given, self.token) or _is(given, self.planner_token):
            return
        if self.token or (self.planner_token and not (self.public or _is_loopback(self.host))):
            raise web.HTTPUnauthorized(
                text="Give the board's token, as a bearer token or as the password.\n",
                headers={"WWW-Authenticate": 'Basic realm="Berthwise", charset="UTF-8"'},
            )
        if self.admits_nobody:
            raise web.HTTPForbidden(text=f"The board is off beyond loopback; {REMEDY}.\n")
        if not self.public and not _is_loopback(_host_asked_for(request)):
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


def _token_of(request: web.Request, *, as_password: bool) -> bytes:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return _bytes(given.strip())
    if scheme.lower() == "basic" and as_password:
        with suppress(ValueError):
            return base64.b64decode(given).partition(b":")[2]
    return b""


def _is(given: bytes, token: str | None) -> bool:
    return bool(token) and hmac.compare_digest(given, _bytes(token or ""))


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")
