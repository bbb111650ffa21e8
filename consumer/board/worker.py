"""Runs the board's heavy work in a child process of low priority.

A thread would not do: the work is plain Python, and would take turns with the service's event loop.
The child starts at the first request, and ends when its input closes, even if we are killed.
"""

import asyncio
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

T = TypeVar("T")

_SECONDS = 60
_SIZE_BYTES = 8


class WorkFailed(Exception):
    pass


class HttpRefusal(Exception):
    """A job's answer to a request that it cannot grant: an HTTP status, and why."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Worker:
    def __init__(self) -> None:
        self._child: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()

    async def run(self, job: Callable[[], T]) -> T:
        """The result of a job that can be pickled. Jobs run one at a time."""
        async with self._turn:
            try:
                async with asyncio.timeout(_SECONDS):
                    result = await self._exchange(pickle.dumps(job))
            except BaseException as error:
                # Half an exchange would put every later answer out of step.
                await self.close()
                if isinstance(error, OSError | EOFError):
                    raise WorkFailed(f"the board's worker stopped: {error!r}") from error
                raise
        if isinstance(result, WorkFailed | HttpRefusal):
            raise result
        return cast(T, result)

    async def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(ProcessLookupError):
                child.kill()
            await child.communicate()

    async def _exchange(self, job: bytes) -> Any:
        if self._child is None or self._child.returncode is not None:
            self._child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-c", f"from {__name__} import work; work()"),
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                # Ctrl-C must not reach it. A new session would undo its low priority, on Linux.
                process_group=0,
            )
        assert self._child.stdin and self._child.stdout
        self._child.stdin.write(_framed(job))
        await self._child.stdin.drain()
        size = int.from_bytes(await self._child.stdout.readexactly(_SIZE_BYTES))
        return pickle.loads(await self._child.stdout.readexactly(size))


def work() -> None:
    """The child's whole life."""
    if hasattr(os, "nice"):
        os.nice(10)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # So that no log line is taken for one.
    while size := int.from_bytes(sys.stdin.buffer.read(_SIZE_BYTES)):
        try:
            result = pickle.loads(sys.stdin.buffer.read(size))()
        except HttpRefusal as refusal:
            result = refusal
        except Exception:
            result = WorkFailed(traceback.format_exc())
        answers.write(_framed(pickle.dumps(result)))
        answers.flush()


def _framed(message: bytes) -> bytes:
    return len(message).to_bytes(_SIZE_BYTES) + message
