"""Shares the cores between long jobs: the visitor who has lately had least time goes first.

Every long job has threads of its own, which pause at their next checkpoint while the cores are
due to others. So a new job starts at once, and a short one ends before it is ever held up.
"""

import threading
import time
from collections import defaultdict
from dataclasses import dataclass

_HALF_LIFE_SECONDS = 10.0  # Past use decays, or else new jobs would starve a long one.
_REBALANCE_SECONDS = 0.05


@dataclass(eq=False)
class Share:
    """One job's claim on the cores."""

    visitor: str
    threads: int
    """The job has this many threads at work. It has none while it waits for something else."""
    usage: float = 0.0
    """These are the core-seconds that it has had, with the older ones decayed."""
    may_run: bool = True


class FairShareScheduler:
    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._shares: set[Share] = set()
        self._rebalanced_at = time.monotonic()
        self._lock = threading.Lock()

    def add(self, share: Share) -> None:
        with self._lock:
            self._rebalance()  # The new job must not be charged for the time before it came.
            self._shares.add(share)
            self._rebalance()

    def remove(self, share: Share) -> None:
        with self._lock:
            self._shares.discard(share)
            self._rebalance()

    def may_run(self, share: Share) -> bool:
        if time.monotonic() - self._rebalanced_at > _REBALANCE_SECONDS:
            with self._lock:
                self._rebalance()
        return share.may_run

    def _rebalance(self) -> None:
        now = time.monotonic()
        elapsed = now - self._rebalanced_at
        self._rebalanced_at = now
        self._charge(elapsed)
        free_cores = self._cores
        for share in self._least_served_first():
            share.may_run = free_cores > 0
            free_cores -= share.threads

    def _charge(self, seconds: float) -> None:
        decay = 0.5 ** (seconds / _HALF_LIFE_SECONDS)
        for share in self._shares:
            share.usage *= decay
            if share.may_run:
                share.usage += seconds * share.threads

    def _least_served_first(self) -> list[Share]:
        """Order the jobs by their visitor's usage, and one visitor's jobs by their own."""
        visitor_usage: defaultdict[str, float] = defaultdict(float)
        for share in self._shares:
            visitor_usage[share.visitor] += share.usage
        return sorted(self._shares, key=lambda share: (visitor_usage[share.visitor], share.usage))
