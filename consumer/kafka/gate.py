"""Keeps our clients away from brokers that the cluster has dropped.

A frozen broker leaves requests hanging, and one cut off from its controller answers them from the
past. With its connections closed and refused it looks like a dead one, which aiokafka copes with.
"""

import asyncio
from collections.abc import Collection
from contextvars import ContextVar
from typing import Any
from weakref import WeakSet

from aiokafka.conn import AIOKafkaConnection, CloseReason, create_conn

Address = tuple[str, int]


class Gate:
    def __init__(self) -> None:
        self.brokers: Collection[Address] = ()
        """Those that clients may talk to. Until they are known, any."""
        self._open: WeakSet[AIOKafkaConnection] = WeakSet()
        self._opening: dict[asyncio.Timeout, Address] = {}

    def admit(self, brokers: Collection[Address]) -> None:
        self.brokers = brokers
        for connection in list(self._open):
            if (connection.host, connection.port) not in brokers:
                self._open.remove(connection)
                connection.close(CloseReason.CONNECTION_BROKEN)
        for patience, address in self._opening.items():
            if address not in brokers and not patience.expired():
                patience.reschedule(0)

    async def connect(self, host: str, port: int, **options: Any) -> AIOKafkaConnection:
        if self.brokers and (host, port) not in self.brokers:
            raise ConnectionRefusedError(f"the cluster does not list a broker at {host}:{port}")
        async with asyncio.timeout(None) as patience:
            self._opening[patience] = host, port
            try:
                connection = await create_conn(host, port, **options)
            finally:
                del self._opening[patience]
        self._open.add(connection)
        return connection


current: ContextVar[Gate | None] = ContextVar("gate", default=None)
"""A client's own tasks inherit it from the task that starts the client."""


async def connect(host: str, port: int, **options: Any) -> AIOKafkaConnection:
    gate = current.get()
    return await (gate.connect if gate else create_conn)(host, port, **options)
