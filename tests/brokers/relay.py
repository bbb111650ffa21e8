"""The brokers' way to their controller, which a test can cut for one of them."""

import re
import socket
import threading
from contextlib import suppress

from tests.brokers.config import HOST

_CLIENT_ID_AT = 14
"""In a request: its size, key, version, correlation id and the length of the client's id."""


class Relay:
    """Tells the brokers apart by their client ids, which end in the node's number."""

    def __init__(self, port: int, to: int) -> None:
        self._server = socket.create_server((HOST, port))
        self._to = to
        self._cut: set[int] = set()
        self._lines: dict[socket.socket, int] = {}
        threading.Thread(target=self._serve, daemon=True).start()

    def cut(self, node: int) -> None:
        self._cut.add(node)
        for line, owner in self._lines.copy().items():
            if owner == node:
                _hang_up(line)

    def mend(self, node: int) -> None:
        self._cut.discard(node)

    def close(self) -> None:
        _hang_up(self._server)
        self._server.close()

    def _serve(self) -> None:
        with suppress(OSError):
            while True:
                line, _ = self._server.accept()
                threading.Thread(target=self._relay, args=[line], daemon=True).start()

    def _relay(self, broker: socket.socket) -> None:
        with suppress(OSError), broker, socket.create_connection((HOST, self._to)) as controller:
            head = broker.recv(_CLIENT_ID_AT, socket.MSG_WAITALL)
            client = broker.recv(int.from_bytes(head[-2:]), socket.MSG_WAITALL)
            self._lines[broker] = node = int(re.search(rb"\d*$", client)[0] or 0)
            if node not in self._cut:
                controller.sendall(head + client)
                threading.Thread(target=_pump, args=[controller, broker], daemon=True).start()
                _pump(broker, controller)
        self._lines.pop(broker, None)


def _pump(source: socket.socket, sink: socket.socket) -> None:
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(2**16):
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)
