"""Knows from their heartbeats which Celery workers are alive."""

import logging
import secrets
import time
from typing import NamedTuple

from callbacks.jobs.cluster.broker import queue_name
from callbacks.jobs.release import release
from callbacks.jobs.stores.job_store import LEASE_SECONDS
from callbacks.jobs.stores.redis_cache import connect, server_time
from callbacks.jobs.stores.store import Store

log = logging.getLogger("lorenz")

_RELEASES_KEY = "lorenz.releases"
_ALIVE_SECONDS = LEASE_SECONDS - 1  # Redis's clock is read in whole seconds.
_FORGET_SECONDS = 60
_RECOUNT_SECONDS = 0.5


class _Count(NamedTuple):
    workers: int
    counted_at: float


class WorkerRegistry:
    """Keeps a sorted set in Redis for each pool, with the time of each worker's last heartbeat."""

    def __init__(self, url: str, leases: Store) -> None:
        self._redis = connect(url)
        self._leases = leases
        self._worker_id = secrets.token_hex(8)
        self._counts: dict[str, _Count] = {}
        self._other_releases: set[str] = set()

    def heartbeat(self, pool: str) -> None:
        """Record that this process is a live worker of the pool."""
        key = _workers_key(pool)
        now = server_time(self._redis)
        self._redis.zadd(key, {self._worker_id: now})
        self._redis.zremrangebyscore(key, 0, now - _FORGET_SECONDS)
        self._redis.expire(key, _FORGET_SECONDS)
        self._compare_releases(now)

    def deregister(self, pool: str) -> None:
        self._redis.zrem(_workers_key(pool), self._worker_id)

    def live_workers(self, pool: str) -> int:
        """Count the pool's workers. None counts while the leases are not going through Redis."""
        count = self._counts.get(pool)
        if count is None or time.monotonic() - count.counted_at > _RECOUNT_SECONDS:
            workers = self._count_in_redis(pool)
            count = _Count(workers, counted_at=time.monotonic())
            self._counts[pool] = count
        return count.workers if self._leases.uses_primary else 0

    def _count_in_redis(self, pool: str) -> int:
        try:
            now = server_time(self._redis)
            self._compare_releases(now)
            return int(self._redis.zcount(_workers_key(pool), now - _ALIVE_SECONDS, "+inf"))
        except Exception:  # The store logs that Redis is away.
            return 0

    def _compare_releases(self, now: int) -> None:
        """Record which release this is, and log each other one that appears in the same Redis."""
        self._redis.zadd(_RELEASES_KEY, {release(): now})
        self._redis.zremrangebyscore(_RELEASES_KEY, 0, now - _FORGET_SECONDS)
        releases = {name.decode() for name in self._redis.zrange(_RELEASES_KEY, 0, -1)}
        others = releases - {release()}
        for other in others - self._other_releases:
            problem = "another release uses this Redis, and shares no jobs with this one"
            log.warning("%s: it has %s; here it is %s", problem, other, release())
        self._other_releases = others


def _workers_key(pool: str) -> str:
    return f"{queue_name(pool)}.workers"
