"""A cache that all workers share, and that no fault of its back end can break."""

import json
import logging
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from flask_caching.backends.base import BaseCache

log = logging.getLogger("lorenz")

_MEMORY_BYTES = 64_000_000
_REST_SECONDS = 2.0
_FAILED = object()


class Store:
    """Entries carry a checksum, so a damaged one is a miss.

    While the back end fails, entries go to this process's memory instead.
    """

    def __init__(self, backend: BaseCache) -> None:
        self.backend = backend
        self._memory: OrderedDict[str, tuple[float, bytes]] = OrderedDict()
        self._lock = threading.Lock()
        self._failed_at: float | None = None

    @property
    def shared(self) -> bool:
        """Whether other processes can see what is written now."""
        return self._failed_at is None

    def _try(self, operation: Callable[..., Any], *arguments: Any, writes: bool = True) -> Any:
        if self._failed_at and time.monotonic() - self._failed_at < _REST_SECONDS:
            return _FAILED
        try:
            answer = operation(*arguments)
        except Exception as error:  # each back end has errors of its own
            if self.shared:
                log.warning("cache unavailable, working from memory: %s", error)
            self._failed_at = time.monotonic()
            return _FAILED
        if writes and not self.shared:
            log.info("cache available again")
            self._failed_at = None
        return answer

    def _remembered(self, key: str) -> bytes | None:
        expires, sealed = self._memory.get(key, (0.0, None))
        return sealed if expires > time.monotonic() else None

    def _remember(self, key: str, sealed: bytes, seconds: int) -> None:
        now = time.monotonic()
        self._memory[key] = now + seconds, sealed
        self._memory.move_to_end(key)
        room = _MEMORY_BYTES + len(sealed)
        for name, (expires, value) in reversed(list(self._memory.items())):
            room -= len(value)
            if room < 0 or expires < now:
                del self._memory[name]

    def get_bytes(self, key: str) -> bytes | None:
        sealed = self._remembered(key) or self._try(self.backend.get, key, writes=False)
        if isinstance(sealed, bytes) and sealed == _seal(key, sealed[4:]):
            return sealed[4:]
        return None

    def put_bytes(self, key: str, value: bytes, seconds: int) -> None:
        sealed = _seal(key, value)
        failed = self._try(self.backend.set, key, sealed, seconds) is _FAILED
        with self._lock:
            if failed:
                self._remember(key, sealed, seconds)
            else:
                self._memory.pop(key, None)

    def get(self, key: str) -> Any:
        value = self.get_bytes(key)
        return None if value is None else json.loads(value)

    def put(self, key: str, value: Any, seconds: int) -> None:
        self.put_bytes(key, json.dumps(value, allow_nan=False).encode(), seconds)

    def claim(self, key: str, seconds: int) -> bool:
        """Set the entry to true unless it exists, and say whether this call set it."""
        sealed = _seal(key, b"true")
        with self._lock:
            if self._remembered(key):
                return False
            won = self._try(self.backend.add, key, sealed, seconds)
            if won is False and self.get_bytes(key) is None:  # a damaged entry is in the way
                self._try(self.backend.delete, key)
                won = self._try(self.backend.add, key, sealed, seconds)
            if won is _FAILED:
                self._remember(key, sealed, seconds)
            return bool(won)

    def delete(self, key: str) -> None:
        self._try(self.backend.delete, key, writes=False)
        with self._lock:
            self._memory.pop(key, None)


def _seal(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4, "big") + value
