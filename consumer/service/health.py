"""The watchdog behind /healthz: every loop must keep showing progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from consumer import metrics

STUCK_S = 60.0


class Health:
    def __init__(self) -> None:
        self._last_progress: dict[object, tuple[str, float]] = {}

    @contextmanager
    def watch(self, name: str) -> Iterator[Callable[[], None]]:
        """Within this block, call what it gives at every sign of progress."""

        def beat() -> None:
            self._last_progress[beat] = name, time.monotonic()

        beat()
        try:
            yield beat
        finally:
            del self._last_progress[beat]

    def stuck(self) -> list[str]:
        since = time.monotonic() - STUCK_S
        return sorted(name for name, at in self._last_progress.values() if at < since)


class ShardProgress:
    """Of one shard, over all its takeovers. A shard in a loop is busy, but gets nowhere."""

    def __init__(self, shard: int, beat: Callable[[], None]) -> None:
        self._shard = shard
        self._beat = beat
        self._failures = 0

    def busy(self) -> None:
        """It is restoring or starting. That counts, unless it is doing so after a failure."""
        if not self._failures:
            self._beat()

    def made(self) -> None:
        """It has committed work since its takeover, or has none."""
        self._show(0)
        self._beat()

    def failed(self) -> None:
        self._show(self._failures + 1)

    def close(self) -> None:
        metrics.shard_failures.remove(self._shard)

    def _show(self, failures: int) -> None:
        self._failures = failures
        metrics.shard_failures.labels(self._shard).set(failures)
