"""The state of every job, which all processes of a server share.

A lease is an entry that expires within seconds unless it is renewed. A job has two. Its worker
renews one, so a job whose worker was killed is soon no longer *held*. The pages that wait for it
renew the other, so a job whose pages were closed is soon no longer *wanted*.

An attempt is one execution of a job, and has a random name.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from callbacks.config import Config
from callbacks.jobs.stores.disk import DiskCache
from callbacks.jobs.stores.progress import ProgressStore
from callbacks.jobs.stores.store import Store
from callbacks.jobs.stores.stored_names import LEASES_NAMESPACE
from layouts.shared.arrays import Json
from lorenz_core import SettingsError

LEASE_SECONDS = 5
ATTEMPT_SECONDS = 600
"""An attempt that never ended counts against its job for this long."""

_LEASES_BYTES = 64_000_000


@dataclass(frozen=True, kw_only=True)
class JobStore:
    results: Store
    leases: Store
    """It also holds whatever else is short-lived: progress, failures, locks and quotas."""
    uploads: Store
    """It never evicts. The module `uploads` keeps it within bounds."""

    @classmethod
    def open(cls, config: Config) -> Self:
        """Open the stores in Redis if there is one, and on disk while there is none."""
        folder = Path(config.cache_dir).expanduser().absolute()
        results = DiskCache(folder / "results", config.cache_mb * 1_000_000)
        leases = DiskCache(folder / LEASES_NAMESPACE, _LEASES_BYTES)
        uploads = DiskCache(folder / "uploads")
        url = config.redis_url
        if not url:
            return cls(results=Store(results), leases=Store(leases), uploads=Store(uploads))
        try:
            from callbacks.jobs.stores.redis_cache import PinnedRedisBytes, RedisBytes

            return cls(
                results=Store(RedisBytes(url, "results"), results),
                leases=Store(RedisBytes(url, LEASES_NAMESPACE), leases),
                uploads=Store(PinnedRedisBytes(url, "uploads"), uploads),
            )
        except ImportError:
            advice = 'install the cluster extra, as with pip install ".[cluster]"'
            problem = f"REDIS_URL needs Celery and redis: {advice}."
        except ValueError:
            problem = "REDIS_URL must look like redis://redis:6379/0."
        raise SettingsError({"redis_url": problem})

    @property
    def progress(self) -> ProgressStore:
        return ProgressStore(self.leases)

    def delete_expired(self) -> None:
        """Delete expired uploads and fits, even when nothing is being written."""
        for store in (self.uploads, self.results, self.leases):
            store.delete_expired()

    # The worker's lease

    def acquire_lease(self, key: str) -> bool:
        """Return whether the caller got the lease, and so is the one to compute the job."""
        acquired = self.leases.put_if_absent(f"held:{key}", True, LEASE_SECONDS)
        if acquired:
            self.leases.delete(f"failure:{key}")
        return acquired

    def renew_lease(self, key: str) -> None:
        self.leases.put(f"held:{key}", True, LEASE_SECONDS)

    def release_lease(self, key: str) -> None:
        self.progress.delete(key)
        self.leases.delete(f"held:{key}")

    def is_held(self, key: str) -> bool:
        return bool(self.leases.get(f"held:{key}"))

    # The pages' lease

    def mark_wanted(self, key: str) -> None:
        self.leases.put(f"wanted:{key}", True, LEASE_SECONDS)

    def mark_unwanted(self, key: str) -> None:
        """Any other page that waits for the job marks it as wanted again with its next poll."""
        self.leases.delete(f"wanted:{key}")

    def is_wanted(self, key: str) -> bool:
        return bool(self.leases.get(f"wanted:{key}"))

    # Attempts

    def begin_attempt(self, key: str, attempt: str) -> int:
        """Return how many earlier attempts never ended, which means that their workers died."""
        earlier = self._open_attempts(key)
        self.leases.put(f"begun:{key}", [*earlier, attempt], ATTEMPT_SECONDS)
        return len(earlier)

    def end_attempt(self, key: str, attempt: str, *, succeeded: bool) -> None:
        """A success also clears the record of the attempts that never ended."""
        others = [other for other in self._open_attempts(key) if other != attempt]
        if others and not succeeded:
            self.leases.put(f"begun:{key}", others, ATTEMPT_SECONDS)
        else:
            self.leases.delete(f"begun:{key}")

    def is_running(self, key: str, attempt: str) -> bool:
        """Return whether the job is held, and no later attempt has taken it over."""
        attempts = self._open_attempts(key)
        is_latest = not attempts or attempts[-1] == attempt
        return is_latest and self.is_held(key)

    def _open_attempts(self, key: str) -> list[str]:
        return self.leases.get(f"begun:{key}") or []

    # Replies

    def has_result(self, key: str) -> bool:
        return self.results.get_bytes(key) is not None

    def put_failure(self, key: str, reply: Json) -> None:
        """Tell the pages that are waiting now. The next request computes the job again."""
        self.leases.put(f"failure:{key}", reply, LEASE_SECONDS)

    def reply(self, key: str) -> Json | None:
        """Return the job's result or its failure, if any. A result stays JSON in bytes."""
        result = self.results.get_bytes(key)
        if result is not None:
            return {"result": result}
        failure: Json | None = self.leases.get(f"failure:{key}")
        return failure
