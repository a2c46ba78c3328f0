"""Shares of something limited, agreed between processes: seats, memory, room for uploads."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from callbacks.jobs.stores.store import Store

_LEASE_SECONDS = 2
_MARGIN_SECONDS = 0.5  # for one write to land before the lease runs out


class _Lock:
    """It expires, so that a killed holder blocks nobody. A slow holder can therefore lose it."""

    def __init__(self, store: Store, name: str) -> None:
        self._store = store
        self._key = f"door:{name}"
        self._token = secrets.token_hex(8)
        self._safe_until = 0.0

    def acquire(self) -> None:
        while True:
            self._safe_until = time.monotonic() + _LEASE_SECONDS - _MARGIN_SECONDS
            if self._store.claim(self._key, _LEASE_SECONDS, self._token):
                return
            time.sleep(0.003)

    def still_held(self) -> bool:
        return self._store.get(self._key) == self._token and time.monotonic() < self._safe_until

    def release(self) -> None:
        if self.still_held():
            self._store.delete(self._key)


@dataclass(frozen=True)
class Ledger:
    name: str
    doors: Store
    store: Store
    alive: Callable[[str, float], bool]
    """From a holder and the seconds since it last asked. A dead holder's share is free."""
    seconds: int = 86400

    def _others(self, holder: str) -> dict[str, tuple[float, float]]:
        now = time.time()
        entries = self.store.get(self.name) or {}
        return {
            other: (share, since)
            for other, (share, since) in entries.items()
            if other != holder and self.alive(other, now - since)
        }

    def take(self, holder: str, size: float, room: float = 0.0) -> bool:
        """Make the holder's share `size`, or else nothing if that would pass `room`."""
        lock = _Lock(self.doors, self.name)
        while True:
            lock.acquire()
            try:
                shares = self._others(holder)
                granted = 0 < size <= room - sum(share for share, _ in shares.values())
                if granted:
                    shares[holder] = size, time.time()
                if lock.still_held():  # or else another may have written since, so read again
                    self.store.put(self.name, shares, self.seconds)
                    return granted
            finally:
                lock.release()
