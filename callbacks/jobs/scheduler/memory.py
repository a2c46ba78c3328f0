"""The memory for large jobs, which all processes of one machine or container share."""

import math
import os
import socket
import threading

from callbacks.config import SMALL_MB
from callbacks.jobs.stores.job_store import LEASE_SECONDS, JobStore
from callbacks.jobs.stores.quota import Quota
from lorenz_core.support.errors import SettingsError

_SYSTEMS = "systems"


class MemoryBudget:
    """The machine's quota of memory, in megabytes.

    A holder is either a job's thread, named "KEY ATTEMPT THREAD", or a process's cache of
    compiled systems, named "systems PID".
    """

    def __init__(self, store: JobStore, megabytes: float) -> None:
        self._store = store
        self.megabytes = megabytes
        self.quota = Quota(
            name=f"memory:{socket.gethostname()}",
            store=store.leases,
            lock_store=store.leases,
            is_alive=self._is_alive,
        )

    def reserve(self, holder: str, megabytes: float) -> bool:
        """Replace the holder's reservation. If that is refused, it is left with nothing."""
        return self.quota.reserve(holder, megabytes, limit=self.megabytes)

    def reserve_for_systems(self, megabytes: float) -> bool:
        """Make or renew the reservation for this process's compiled systems."""
        return self.reserve(f"{_SYSTEMS} {os.getpid()}", megabytes)

    def signal_pressure(self) -> None:
        """Tell all processes that a job is waiting for memory."""
        self._store.mark_wanted(self.quota.name)

    def is_under_pressure(self) -> bool:
        return self._store.is_wanted(self.quota.name)

    def _is_alive(self, holder: str, age: float) -> bool:
        key, attempt, *_ = holder.split()
        if key == _SYSTEMS:
            return age < LEASE_SECONDS
        return self._store.is_running(key, attempt)


class JobMemory:
    """What the threads of one job have reserved. Each call concerns the calling thread."""

    def __init__(self, budget: MemoryBudget, key: str, attempt: str) -> None:
        self._budget = budget
        self._key = key
        self._attempt = attempt
        self._reserved: dict[str, float] = {}

    def reserved(self) -> float:
        return self._reserved.get(self._holder(), 0.0)

    def try_reserve(self, megabytes: float, advice: str) -> bool:
        """Raise the thread's reservation to `megabytes`, and return whether that was granted.

        A thread that is refused loses what it had, so that no two threads wait for each other.
        If there can never be so much, this raises a `SettingsError` that ends with `advice`.
        """
        if megabytes <= max(SMALL_MB, self.reserved()):
            return True
        total = self._budget.megabytes
        if megabytes > total:
            need = f"This needs about {math.ceil(megabytes):,} MB"
            problem = f"{need}, and this server has {total:,.0f} MB for jobs. {advice}"
            raise SettingsError({"memory": problem})
        holder = self._holder()
        granted = self._budget.reserve(holder, megabytes)
        self._reserved[holder] = megabytes if granted else 0.0
        return granted

    def shrink_to(self, megabytes: float) -> None:
        """Give back whatever the thread has reserved beyond `megabytes`."""
        if self.reserved() > megabytes:
            holder = self._holder()
            self._budget.quota.reserve(holder, megabytes, limit=math.inf)
            self._reserved[holder] = megabytes

    def release_all(self) -> None:
        """Give back what all the job's threads have reserved."""
        for holder in self._reserved:
            self._budget.quota.release(holder)

    def _holder(self) -> str:
        return f"{self._key} {self._attempt} {threading.get_ident()}"
