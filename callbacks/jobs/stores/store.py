"""A key-value store that all processes share, and that no fault of a back end can break."""

import contextlib
import json
import logging
import zlib
from collections.abc import Callable, Iterable
from typing import Any

from callbacks.jobs.stores.backend import Backend
from callbacks.jobs.stores.memory_cache import MemoryCache

log = logging.getLogger("lorenz")

_CHECKSUM_BYTES = 4


class Store:
    """Writes to the first back end that works, and to memory if none does.

    Every entry expires. An entry that fails its checksum counts as missing.
    """

    def __init__(self, *backends: Backend) -> None:
        self._backends: list[Backend] = [*backends, MemoryCache()]
        self._active = self._backends[0]

    @property
    def uses_primary(self) -> bool:
        """Whether the latest write went to the first back end, and not to a fallback."""
        return self._active is self._backends[0]

    def get_bytes(self, key: str) -> bytes | None:
        # A write deletes the fallbacks' copies, so any copy that a fallback has is the newest.
        for backend in reversed(self._backends):
            with contextlib.suppress(Exception):
                value = _verified(key, backend.get(key))
                if value is not None:
                    return value
        return None

    def put_bytes(self, key: str, value: bytes, seconds: int) -> None:
        def put(backend: Backend) -> None:
            backend.set(key, _with_checksum(key, value), seconds)
            position = self._backends.index(backend)
            _delete_from(self._backends[position + 1 :], key)

        self._write(put)

    def get(self, key: str) -> Any:
        """Return a value that was stored as JSON, or None."""
        value = self.get_bytes(key)
        return None if value is None else json.loads(value)

    def put(self, key: str, value: Any, seconds: int) -> None:
        """Store a value as JSON."""
        self.put_bytes(key, json.dumps(value, allow_nan=False).encode(), seconds)

    def put_if_absent(self, key: str, value: Any, seconds: int) -> bool:
        """Store a value as JSON unless the key exists, and return whether this call stored it."""
        entry = _with_checksum(key, json.dumps(value).encode())

        def add(backend: Backend) -> bool:
            existing = backend.get(key)
            is_damaged = existing is not None and _verified(key, existing) is None
            if is_damaged:
                backend.delete(key)
            return bool(backend.add(key, entry, seconds))

        if self.get_bytes(key):
            return False
        return bool(self._write(add))

    def delete(self, key: str) -> None:
        _delete_from(self._backends, key)

    def delete_expired(self) -> None:
        for backend in self._backends:
            with contextlib.suppress(Exception):
                backend.delete_expired()

    def capacity(self) -> float:
        """Return the capacity, in bytes, of the back end that took the latest write."""
        with contextlib.suppress(Exception):
            return self._active.capacity()
        return self._backends[-1].capacity()

    def _write(self, operation: Callable[[Backend], Any]) -> Any:
        """Try the operation on each back end in turn, and return the first answer."""
        failure = None
        for backend in self._backends:
            try:
                answer = operation(backend)
            except Exception as error:  # Each back end has errors of its own.
                failure = error
                continue
            self._switch_to(backend, failure)
            return answer
        raise AssertionError("memory cannot fail")

    def _switch_to(self, backend: Backend, failure: Exception | None) -> None:
        """Log a change of back end once, and not at every write."""
        if backend is self._active:
            return
        if failure:
            log.warning("cache unavailable, working from %s: %s", backend.name, failure)
        else:
            log.info("cache available again")
        self._active = backend


def _delete_from(backends: Iterable[Backend], key: str) -> None:
    for backend in backends:
        with contextlib.suppress(Exception):
            backend.delete(key)


def _checksum(key: str, value: bytes) -> bytes:
    """The checksum covers the key too, so that a sound entry under the wrong key fails it."""
    crc = zlib.crc32(value, zlib.crc32(key.encode()))
    return crc.to_bytes(_CHECKSUM_BYTES, "big")


def _with_checksum(key: str, value: bytes) -> bytes:
    return _checksum(key, value) + value


def _verified(key: str, entry: object) -> bytes | None:
    """Return the entry's value, or None if there is no entry or it fails its checksum."""
    if not isinstance(entry, bytes):
        return None
    checksum = entry[:_CHECKSUM_BYTES]
    value = entry[_CHECKSUM_BYTES:]
    return value if checksum == _checksum(key, value) else None
