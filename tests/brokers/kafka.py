"""One broker, which keeps its ports and its data from a stop to the next start."""

import atexit
import random
import shutil
import socket
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from tests.brokers import config
from tests.brokers.container import ContainerBroker
from tests.brokers.jvm import JvmBroker

_READY = "Kafka Server started"
_SECONDS_TO_START = 180


class NoBroker(Exception):
    """This machine has no way to run Apache Kafka."""


class Kafka:
    """Use it in a `with` block, or call `start` and `close`.

    `secure` adds listeners for TLS and SASL. `tuned` gives Java its full compiler, for benchmarks.
    """

    def __init__(
        self,
        properties: Mapping[str, object] | None = None,
        *,
        secure: bool = False,
        tuned: bool = False,
        port: int | None = None,
    ) -> None:
        runner = next((kind for kind in (ContainerBroker, JvmBroker) if kind.can_run()), None)
        if runner is None:
            raise NoBroker("no Apache Kafka: start Docker, or install Java 17+ and Maven")
        listeners = ["PLAINTEXT", "CONTROLLER", *(config.SECURE_PROTOCOLS if secure else ())]
        ports = dict(zip(listeners, free_ports(len(listeners)), strict=True))
        ports["PLAINTEXT"] = port or ports["PLAINTEXT"]
        self.addresses = {name: f"{config.HOST}:{number}" for name, number in ports.items()}
        self.bootstrap = self.addresses["PLAINTEXT"]
        self._folder = Path(tempfile.mkdtemp(prefix="berthwise-kafka-"))
        self.ca_file = self._folder / "ca.pem"
        self._broker = runner(self._folder, list(ports.values()), tuned)
        atexit.register(self.close)
        settings = {
            **config.server_properties(ports, self._broker.bind, self._broker.data),
            **(config.security_properties(self.ca_file) if secure else {}),
            **(properties or {}),
        }
        config.write(self._folder, settings)

    def start(self) -> Self:
        """Returns when it serves."""
        if not self._broker.is_running():
            self._broker.launch()
        wait_until_up(self._broker)
        return self

    def stop(self, *, kill: bool = False) -> None:
        self._broker.stop(kill)

    def close(self) -> None:
        """Stop it for good, and delete its data."""
        atexit.unregister(self.close)
        self._broker.remove()
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()


def wait_until_up(broker: ContainerBroker | JvmBroker) -> None:
    deadline = time.monotonic() + _SECONDS_TO_START
    while _READY not in broker.log():
        if not broker.is_running() or time.monotonic() > deadline:
            raise RuntimeError(f"Kafka did not start:\n{broker.log()[-4000:]}")
        time.sleep(0.05)


def free_ports(count: int) -> list[int]:
    """Below the range of outgoing connections, one of which might take a stopped broker's port."""
    free = filter(is_free, random.SystemRandom().sample(range(20_000, 32_000), 200))
    return [next(free) for _ in range(count)]


def is_free(port: int) -> bool:
    try:
        socket.create_server((config.HOST, port)).close()
    except OSError:
        return False
    return True
