"""Admission control: decides whether there is room for a job, and gives it to a worker."""

from callbacks.config import Config
from callbacks.jobs.scheduler.job import Deferred, Job
from callbacks.jobs.scheduler.worker import Hooks, Worker
from callbacks.jobs.stores.quota import Quota
from callbacks.jobs.stores.stored_names import VISITOR_QUOTA_PREFIX
from callbacks.jobs.task import QUICK

BUSY = "The server is busy. Your request will be sent again in a moment."
OWN_JOBS = "Your other long jobs are still running. This one will start when one ends."

_LONG_JOBS_PER_VISITOR = 2  # The limit applies to each kind of job separately.
_QUOTA_SECONDS = 3600


class LocalDispatcher:
    """Gives jobs to this process's own worker."""

    def __init__(self, worker: Worker, config: Config) -> None:
        self._worker = worker
        self._store = worker.store
        self._max_queue = config.max_queue

    def has_room(self, queue: str) -> bool:
        return self._count(queue, outlasted_slice=False) < self._capacity(queue)

    def reserve_visitor_quota(self, job: Job) -> bool:
        """Count a long job against its visitor's quota, and return whether it fits."""
        kind = job.task.name if job.is_quick else job.plan.queue
        quota = Quota(
            name=f"{VISITOR_QUOTA_PREFIX}:{job.visitor}:{kind}",
            store=self._store.leases,
            lock_store=self._store.leases,
            is_alive=lambda key, _age: self._store.is_held(key) and self._store.is_wanted(key),
            keep_seconds=_QUOTA_SECONDS,
        )
        return quota.reserve(job.key, 1, limit=_LONG_JOBS_PER_VISITOR)

    def dispatch(self, job: Job) -> None:
        """Start a job whose lease the caller has acquired."""
        self._worker.start(job, Hooks(readmit=self.readmit))

    def readmit(self, job: Job) -> None:
        """Hold a quick job that has outlasted its slice to the limits on long jobs."""
        if not self.reserve_visitor_quota(job):
            raise Deferred(OWN_JOBS)
        if self._count(QUICK, outlasted_slice=True) > self._capacity(QUICK):
            raise Deferred(BUSY)

    def renew_if_queued(self, key: str) -> None:
        """Renew the lease of a job that no worker holds yet. Here there is never such a job."""

    def _capacity(self, queue: str) -> int:
        if queue == QUICK:
            return self._max_queue
        return max(1, self._max_queue // 3)

    def _count(self, queue: str, *, outlasted_slice: bool) -> int:
        jobs = list(self._worker.jobs.values())
        in_queue = [job for job in jobs if job.plan.queue == queue]
        return sum(job.outlasted_slice == outlasted_slice for job in in_queue)
