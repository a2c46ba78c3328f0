"""Keeps this process's cache of compiled systems within its share of the server's memory."""

from callbacks.config import SMALL_MB, Config
from callbacks.jobs.scheduler.memory import MemoryBudget
from lorenz_core.systems.text.reader import SYSTEMS

_MAX_MB = 100  # Without this bound, a machine with much memory would fill it with old edits.
_SHARE_OF_BUDGET = 0.25  # All processes together keep at most this share of the memory for jobs.


class SystemCacheLimiter:
    """The cache only saves time, so it gives way to any job that is waiting for memory."""

    def __init__(self, budget: MemoryBudget, config: Config) -> None:
        self._budget = budget
        share_mb = _SHARE_OF_BUDGET * config.job_mb / config.workers
        self._max_mb = min(_MAX_MB, SMALL_MB + share_mb)
        self._has_reservation = False

    def enforce(self) -> None:
        """Trim the cache and renew its reservation. Call this every second or so."""
        excess = _trim_to(self._max_mb)
        if excess and self._budget.is_under_pressure():
            excess = _trim_to(SMALL_MB)
        if excess or self._has_reservation:
            self._has_reservation = self._budget.reserve_for_systems(excess)
        if excess and not self._has_reservation:
            _trim_to(SMALL_MB)


def _trim_to(megabytes: float) -> float:
    """Trim the cache, and return the megabytes that it holds beyond the free allowance."""
    SYSTEMS.most_bytes = megabytes * 1e6
    kept_mb = SYSTEMS.trim() / 1e6
    return max(0.0, kept_mb - SMALL_MB)
