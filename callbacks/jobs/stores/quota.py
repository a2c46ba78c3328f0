"""A limited amount that processes share, such as memory or space for uploads."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from callbacks.jobs.stores.lock import Lock
from callbacks.jobs.stores.store import Store


class _Reservation(NamedTuple):
    amount: float
    made_at: float


@dataclass(frozen=True, kw_only=True)
class Quota:
    """Records how much each holder has reserved, in one entry of a store."""

    name: str
    store: Store
    lock_store: Store
    is_alive: Callable[[str, float], bool]
    """Takes a holder and the age of its reservation in seconds. A dead holder's amount is free."""
    keep_seconds: int = 86400

    def reserve(self, holder: str, amount: float, *, limit: float) -> bool:
        """Replace the holder's reservation, and return whether the new one was granted.

        It is refused if the total would pass `limit`. The holder is then left with nothing.
        """
        while True:
            with Lock(self.lock_store, self.name) as lock:
                reservations = self._reservations_of_others(holder)
                in_use = sum(other.amount for other in reservations.values())
                granted = 0 < amount <= limit - in_use
                if granted:
                    reservations[holder] = _Reservation(amount, made_at=time.time())
                # If the lock was lost, another process may have written since, so start again.
                if lock.is_still_held():
                    self.store.put(self.name, reservations, self.keep_seconds)
                    return granted

    def release(self, holder: str) -> None:
        self.reserve(holder, 0, limit=0)

    def _reservations_of_others(self, holder: str) -> dict[str, _Reservation]:
        now = time.time()
        stored = self.store.get(self.name) or {}
        return {
            other: _Reservation(amount, made_at)
            for other, (amount, made_at) in stored.items()
            if other != holder and self.is_alive(other, now - made_at)
        }
