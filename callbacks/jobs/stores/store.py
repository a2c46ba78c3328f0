"""A cache that all workers share, and that no fault of its back ends can break."""

import contextlib
import json
import logging
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Protocol

log = logging.getLogger("lorenz")


class Backend(Protocol):
    """Bytes by key, for some seconds. Any method may raise, and must do so quickly."""

    name: str

    def get(self, key: str) -> Any: ...
    def set(self, key: str, value: bytes, timeout: int) -> Any: ...
    def add(self, key: str, value: bytes, timeout: int) -> Any: ...
    def delete(self, key: str) -> Any: ...
    def sweep(self) -> None:
        """Delete what has expired."""

    def room(self) -> float:
        """The bytes that it can hold without dropping any."""


class Memory:
    """The last resort, which no other process sees."""

    name, _BYTES = "memory", 64_000_000

    def __init__(self) -> None:
        self._entries: OrderedDict[str, tuple[float, bytes]] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, key: str) -> bytes | None:
        expires, value = self._entries.get(key, (0.0, None))
        return value if expires > time.monotonic() else None

    def set(self, key: str, value: bytes, timeout: int) -> bool:
        with self._lock:
            self._entries[key] = time.monotonic() + timeout, value
            self._entries.move_to_end(key)
            self.sweep(len(value))
        return True

    def add(self, key: str, value: bytes, timeout: int) -> bool:
        with self._lock:
            return self.get(key) is None and self.set(key, value, timeout)

    def delete(self, key: str) -> None:
        with self._lock:
            self._entries.pop(key, None)

    def sweep(self, spared: int = 0) -> None:
        with self._lock:
            room, now = self._BYTES + spared, time.monotonic()
            for key, (expires, value) in reversed(list(self._entries.items())):
                room -= len(value)
                if room < 0 or expires < now:
                    del self._entries[key]

    def room(self) -> float:
        return self._BYTES


class Store:
    """Writes to the first back end that works. An entry that fails its checksum is a miss."""

    def __init__(self, *backends: Backend) -> None:
        self._backends: list[Backend] = [*backends, Memory()]
        self._in_use = self._backends[0]

    @property
    def shared(self) -> bool:
        """Whether the latest write went to the first choice."""
        return self._in_use is self._backends[0]

    def _write(self, operation: Callable[[Backend], Any]) -> Any:
        cause = None
        for backend in self._backends:
            try:
                answer = operation(backend)
            except Exception as error:  # each back end has errors of its own
                cause = error
                continue
            if backend is not self._in_use and cause:
                log.warning("cache unavailable, working from %s: %s", backend.name, cause)
            elif backend is not self._in_use:
                log.info("cache available again")
            self._in_use = backend
            return answer
        raise AssertionError("memory cannot fail")

    def get_bytes(self, key: str) -> bytes | None:
        for backend in reversed(self._backends):  # what a stand-in holds is the newer
            with contextlib.suppress(Exception):
                value = _unsealed(key, backend.get(key))
                if value is not None:
                    return value
        return None

    def put_bytes(self, key: str, value: bytes, seconds: int) -> None:
        def put(backend: Backend) -> None:
            backend.set(key, _checksum(key, value) + value, seconds)
            self._delete(key, self._backends.index(backend) + 1)

        self._write(put)

    def get(self, key: str) -> Any:
        value = self.get_bytes(key)
        return None if value is None else json.loads(value)

    def put(self, key: str, value: Any, seconds: int) -> None:
        self.put_bytes(key, json.dumps(value, allow_nan=False).encode(), seconds)

    def claim(self, key: str, seconds: int, owner: Any = True) -> bool:
        """Set the entry to `owner` unless it exists, and say whether this call set it."""
        value = json.dumps(owner).encode()

        def add(backend: Backend) -> bool:
            present = backend.get(key)
            if present is not None and _unsealed(key, present) is None:  # a damaged entry
                backend.delete(key)
            return bool(backend.add(key, _checksum(key, value) + value, seconds))

        return not self.get_bytes(key) and bool(self._write(add))

    def _delete(self, key: str, first: int) -> None:
        for backend in self._backends[first:]:
            with contextlib.suppress(Exception):
                backend.delete(key)

    def delete(self, key: str) -> None:
        self._delete(key, 0)

    def sweep(self) -> None:
        for backend in self._backends:
            with contextlib.suppress(Exception):
                backend.sweep()

    def room(self) -> float:
        """Of the back end that took the latest write."""
        with contextlib.suppress(Exception):
            return self._in_use.room()
        return self._backends[-1].room()


def _unsealed(key: str, sealed: object) -> bytes | None:
    """The value, if there is one and it matches its checksum."""
    if not isinstance(sealed, bytes):
        return None
    value = sealed[4:]
    return value if sealed[:4] == _checksum(key, value) else None


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4, "big")
