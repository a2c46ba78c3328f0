"""A classroom's network on the loopback address: a relay that delays and paces every byte."""

import contextlib
import queue
import socket
import threading
import time
from typing import Self

_PACKET_BYTES = 6000


class _Direction:
    """All connections share its bandwidth."""

    def __init__(self, megabits: float, delay: float) -> None:
        self._seconds_a_byte = 8 / (megabits * 1e6)
        self._delay = delay
        self._free_at = 0.0
        self._lock = threading.Lock()

    def _arrival(self, size: int) -> float:
        with self._lock:
            self._free_at = max(self._free_at, time.monotonic()) + size * self._seconds_a_byte
            return self._free_at + self._delay

    def carry(self, source: socket.socket, sink: socket.socket) -> None:
        packets: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()

        def take() -> None:
            with contextlib.suppress(OSError):
                while packet := source.recv(_PACKET_BYTES):
                    packets.put((self._arrival(len(packet)), packet))
            packets.put((0.0, b""))

        def deliver() -> None:
            with contextlib.suppress(OSError):
                for arrival, packet in iter(packets.get, (0.0, b"")):
                    time.sleep(max(0.0, arrival - time.monotonic()))
                    sink.sendall(packet)
                sink.shutdown(socket.SHUT_WR)

        for end in (take, deliver):
            threading.Thread(target=end, daemon=True).start()


class SlowLine:
    """Within a `with` block, `url` leads to a local port with this round trip, in seconds."""

    def __init__(self, port: int, megabits: float = 10, round_trip: float = 0.04) -> None:
        self._port = port
        self._up = _Direction(megabits, round_trip / 2)
        self._down = _Direction(megabits, round_trip / 2)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"

    def _relay(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                server = socket.create_connection(("127.0.0.1", self._port))
                for end in (browser, server):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._sockets.append(end)
                self._up.carry(browser, server)
                self._down.carry(server, browser)

    def __enter__(self) -> Self:
        threading.Thread(target=self._relay, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for end in self._sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
