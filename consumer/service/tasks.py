"""Running tasks side by side, and trying again when Kafka fails."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

import structlog
from aiokafka import errors

from consumer import metrics
from consumer.errors import BadInput
from consumer.kafka.writer import TooLarge

log = structlog.get_logger()

T = TypeVar("T")

_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 5.0
_KAFKA_FAILURES = errors.KafkaError, OSError, TooLarge
_DENIALS = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
    errors.ClusterAuthorizationFailedError,
)


async def first_to_end(*jobs: Coroutine[Any, Any, Any]) -> None:
    """Run jobs until one returns or raises; then cancel the others, and wait for them."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        await _cancel(tasks)


async def _cancel(tasks: list[asyncio.Task[Any]]) -> None:
    """Cancel tasks and wait until they have cleaned up, even if we are cancelled meanwhile."""
    for task in tasks:
        task.cancel()
    ended = asyncio.gather(*tasks, return_exceptions=True)
    try:
        await asyncio.shield(ended)
    except asyncio.CancelledError:
        await asyncio.shield(ended)
        raise


async def persist(what: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Try until it returns. Only what a person must put right ends the service."""
    pause = _FIRST_PAUSE_S
    while True:
        started = time.monotonic()
        try:
            return await attempt()
        except BadInput:
            raise
        except (Exception, asyncio.CancelledError) as error:
            # A cancellation that nobody asked of this task has escaped from aiokafka.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from None
            raise_if_denied(error)
            metrics.kafka_errors.inc()
            cause = f"{type(error).__name__}: {error}".removesuffix(": ")
            is_ours = not isinstance(error, _KAFKA_FAILURES)
            log.warning("starting again", what=what, cause=cause, exc_info=is_ours)
        if time.monotonic() - started > 2 * _LONGEST_PAUSE_S:
            pause = _FIRST_PAUSE_S
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE_S)


def raise_if_denied(error: BaseException | None) -> None:
    while error:
        if isinstance(error, _DENIALS):
            raise BadInput(
                f"Kafka denied access ({error}); grant the ACLs that docs/operations.md lists"
            ) from None
        error = error.__cause__
