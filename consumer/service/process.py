"""The service as a process of its own: port files, logs and signals."""

import asyncio
import faulthandler
import gc
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from aiokafka.errors import KafkaError

from consumer import logs
from consumer.service import serve
from consumer.service.port_files import PortFiles
from consumer.settings import Settings

_EXIT_S = 9.0


def run_process(paths: Sequence[Path], settings: Settings) -> None:
    logs.configure(settings.log_level)
    # The event loop gives up the GIL at each system call, and by default waits 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    # A batch makes thousands of objects, and few of them are in cycles.
    gc.set_threshold(20_000)
    # Not asyncio.run, which ends by waiting for aiokafka's abandoned tasks.
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    loop.set_exception_handler(_report)

    def on_signal(*_: object) -> None:
        loop.call_soon_threadsafe(stop.set)
        # Dying in mid-transaction is safe, so nothing may keep the process past its time.
        faulthandler.dump_traceback_later(_EXIT_S, exit=True)

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, on_signal)
    files = PortFiles(paths, settings)
    loop.run_until_complete(serve(files.read(), settings, stop=stop, changes=files.changes()))


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A failed Kafka client leaves its error in several futures. We have logged it once."""
    if not isinstance(context.get("exception"), KafkaError):
        loop.default_exception_handler(context)
