"""The back end of last resort: this process's memory, which no other process sees."""

import threading
import time
from collections import OrderedDict
from typing import NamedTuple

_CAPACITY_BYTES = 64_000_000


class _Entry(NamedTuple):
    value: bytes
    expires: float


class MemoryCache:
    """A `Backend` that cannot fail. When it is full, it evicts the oldest entries."""

    name = "memory"

    def __init__(self) -> None:
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, key: str) -> bytes | None:
        entry = self._entries.get(key)
        if entry is None or entry.expires <= time.monotonic():
            return None
        return entry.value

    def set(self, key: str, value: bytes, timeout: int) -> bool:
        with self._lock:
            self._entries[key] = _Entry(value, expires=time.monotonic() + timeout)
            self._entries.move_to_end(key)
            # The new entry does not count, so that it is kept however large it is.
            self._shrink_to(_CAPACITY_BYTES + len(value))
        return True

    def add(self, key: str, value: bytes, timeout: int) -> bool:
        with self._lock:
            if self.get(key) is not None:
                return False
            return self.set(key, value, timeout)

    def delete(self, key: str) -> None:
        with self._lock:
            self._entries.pop(key, None)

    def delete_expired(self) -> None:
        with self._lock:
            self._shrink_to(_CAPACITY_BYTES)

    def capacity(self) -> float:
        return _CAPACITY_BYTES

    def _shrink_to(self, max_bytes: int) -> None:
        """Delete what has expired, and the oldest entries beyond `max_bytes`."""
        now = time.monotonic()
        total_bytes = 0
        newest_first = list(reversed(self._entries.items()))
        for key, entry in newest_first:
            total_bytes += len(entry.value)
            if total_bytes > max_bytes or entry.expires < now:
                del self._entries[key]
