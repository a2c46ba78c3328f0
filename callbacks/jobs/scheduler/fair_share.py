"""The processor, shared by time: whoever has lately had least of it goes first.

Every long job has threads of its own, which stop at their next checkpoint while the cores are
due to others. So a new job starts at once, and a short one ends before it is ever held up.
"""

import threading
import time
from dataclasses import dataclass

_HALF_LIFE = 10.0  # seconds; old use is forgiven, or new jobs would starve a long one
_SLICE = 0.05


@dataclass(eq=False)
class Share:
    visitor: str
    threads: int
    """That it has at work; none while it waits for something else."""
    used: float = 0.0
    due: bool = True


class Turns:
    def __init__(self, cores: int) -> None:
        self._cores, self._lock, self._dealt = cores, threading.Lock(), time.monotonic()
        self._shares: set[Share] = set()

    def join(self, share: Share) -> None:
        with self._lock:
            self._deal()
            self._shares.add(share)
            self._deal()

    def leave(self, share: Share) -> None:
        with self._lock:
            self._shares.discard(share)
            self._deal()

    def has_turn(self, share: Share) -> bool:
        if time.monotonic() - self._dealt > _SLICE:
            with self._lock:
                self._deal()
        return share.due

    def _deal(self) -> None:
        elapsed, self._dealt = time.monotonic() - self._dealt, time.monotonic()
        visitors: dict[str, float] = {}
        for share in self._shares:
            share.used = share.used * 0.5 ** (elapsed / _HALF_LIFE)
            share.used += elapsed * share.threads * share.due
            visitors[share.visitor] = visitors.get(share.visitor, 0.0) + share.used
        free = self._cores
        for share in sorted(self._shares, key=lambda s: (visitors[s.visitor], s.used)):
            share.due, free = free > 0, free - share.threads
