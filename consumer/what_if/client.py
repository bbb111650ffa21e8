"""Asks a running service's board, as `berthwise what-if` does."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote, urlsplit

import aiohttp
from pydantic import ValidationError

from consumer.errors import BadInput
from consumer.files import read_events
from planner.live import BadEvent
from planner.live.events.shapes import load_json
from planner.live.what_if import Preview

_TIMEOUT_S = 70
_LONGEST_REASON = 2000


def events_in(file: Path) -> list[object]:
    events = []
    for line in read_events(file):
        try:
            events.append(load_json(line.text))
        except BadEvent as error:
            raise BadInput(f"{file}, line {line.number}: {error}") from None
    return events


class Client:
    """Whatever goes wrong raises BadInput."""

    def __init__(self, board: str, port: str, token: str) -> None:
        self._headers = {"Authorization": f"Bearer {token}"}
        try:
            address = urlsplit(board if "://" in board else f"http://{board}")
        except ValueError:
            raise BadInput(f"--board {board} is not an address; write http://HOST:PORT") from None
        # A link may have a login, a view after its ?, and a token after its #.
        host = address.netloc.rpartition("@")[2]
        self._board = f"{address.scheme}://{host}{address.path.rstrip('/')}"
        self._port = quote(port, safe="")

    async def preview(self, events: Sequence[object]) -> Preview:
        try:
            return Preview.model_validate_json(await self._post("what-if", {"events": events}))
        except ValidationError:
            raise BadInput(f"{self._board} did not answer as a board does; check --board") from None

    async def apply(self, events: Sequence[object], base_revision: int) -> None:
        await self._post("events", {"events": events, "base_revision": base_revision})

    async def _post(self, route: str, body: object) -> str:
        url = f"{self._board}/plans/{self._port}/{route}"
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_TIMEOUT_S)) as session,
                session.post(
                    url, json=body, headers=self._headers, allow_redirects=False
                ) as answer,
            ):
                text = await answer.text(errors="replace")
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            raise BadInput(
                f"no answer from {self._board} ({str(error) or 'timed out'}); "
                "start `berthwise run` with --http, or check --board"
            ) from None
        if answer.status not in (200, 202):
            raise BadInput(f"{text.strip()[:_LONGEST_REASON]} (HTTP {answer.status})")
        return text
