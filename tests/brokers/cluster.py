"""Several brokers and a controller, as Java processes that can be killed, frozen and cut off."""

import asyncio
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from tests.brokers import config
from tests.brokers.config import HOST
from tests.brokers.jvm import JvmBroker
from tests.brokers.kafka import NoBroker, free_ports, wait_until_up
from tests.brokers.relay import Relay

_CONTROLLER = 9
_PATIENCE_S = 180


class Cluster(ExitStack):
    """Use it in a `with` block. Its brokers are 1, 2 and so on, and each has every partition."""

    def __init__(self, brokers: int = 3, properties: Mapping[str, object] | None = None) -> None:
        super().__init__()
        if not JvmBroker.can_run():
            raise NoBroker("no cluster of Apache Kafka: install Java 17+ and Maven")
        controller, relay, *ports = free_ports(brokers + 2)
        self.addresses = {node: f"{HOST}:{port}" for node, port in enumerate(ports, 1)}
        self.bootstrap = ",".join(self.addresses.values())
        self._folder = Path(tempfile.mkdtemp(prefix="berthwise-cluster-"))
        self.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self.relay = Relay(relay, controller)
        self.callback(self.relay.close)
        self._shared = {
            **config.cluster_properties(brokers),
            "controller.quorum.voters": f"{_CONTROLLER}@{HOST}:{relay}",
            **(properties or {}),
        }
        self._nodes: dict[int, JvmBroker] = {}
        self._add(_CONTROLLER, "controller", "CONTROLLER", controller, relay)
        for node, port in enumerate(ports, 1):
            self._add(node, "broker", "PLAINTEXT", port, port)

    def __enter__(self) -> Self:
        try:
            self.start(*self._nodes)
        except BaseException:
            self.close()
            raise
        return self

    def start(self, *nodes: int) -> None:
        """Returns when they serve."""
        for node in nodes:
            self._nodes[node].launch()
        for node in nodes:
            wait_until_up(self._nodes[node])

    def kill(self, node: int) -> None:
        self._nodes[node].stop(kill=True)

    def freeze(self, node: int) -> None:
        self._nodes[node].send_signal(signal.SIGSTOP)

    def thaw(self, node: int) -> None:
        self._nodes[node].send_signal(signal.SIGCONT)

    def wait_until_dropped(self, node: int) -> None:
        others = self.addresses.keys() - {node}
        self._wait(others, lambda metadata: node not in {it[0] for it in metadata.brokers})

    def wait_until_in_sync(self) -> None:
        def is_whole(metadata) -> bool:
            partitions = (
                it for topic in metadata.to_object()["topics"] for it in topic["partitions"]
            )
            in_sync = all(len(it["isr"]) == len(it["replicas"]) for it in partitions)
            return in_sync and len(metadata.brokers) == len(self.addresses)

        self._wait(self.addresses, is_whole)

    def _wait(self, nodes: Iterable[int], holds: Callable[..., bool]) -> None:
        """Until each of these brokers says so itself."""

        async def ask(node: int) -> None:
            host, port = self.addresses[node].split(":")
            with closing(await create_conn(host, int(port))) as line:
                while not holds(await line.send(MetadataRequest())):  # noqa: ASYNC110
                    await asyncio.sleep(0.2)

        for node in nodes:
            asyncio.run(asyncio.wait_for(ask(node), _PATIENCE_S))

    def _add(self, node: int, role: str, listener: str, port: int, advertised: int) -> None:
        (folder := self._folder / str(node)).mkdir()
        self._nodes[node] = process = JvmBroker(folder, [port], tuned=False, node=node)
        self.callback(process.stop, kill=True)
        own = {
            "node.id": node,
            "process.roles": role,
            "log.dirs": process.data,
            "listeners": f"{listener}://{HOST}:{port}",
            "advertised.listeners": f"{listener}://{HOST}:{advertised}",
        }
        config.write(folder, self._shared | own)
