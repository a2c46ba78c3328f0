"""Sends jobs to Celery workers. While Redis or the workers are away, jobs run in this process."""

import contextlib
import dataclasses

from callbacks.config import Config
from callbacks.jobs.cluster.broker import HELP_MESSAGE, JOB_MESSAGE, Broker
from callbacks.jobs.cluster.pools import LONG_POOL, pool_for
from callbacks.jobs.cluster.registry import WorkerRegistry
from callbacks.jobs.scheduler.context import HelpRequest
from callbacks.jobs.scheduler.dispatcher import LocalDispatcher
from callbacks.jobs.scheduler.job import Job, PassedOn
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import LEASE_SECONDS
from callbacks.jobs.task import SLOW

_QUEUED_SECONDS = 4 * LEASE_SECONDS
"""A job that no worker has taken by then loses its lease, and its page submits it again."""


class ClusterDispatcher(LocalDispatcher):
    def __init__(self, worker: Worker, config: Config) -> None:
        super().__init__(worker, config)
        self.broker = Broker(config.redis_url)
        self.registry = WorkerRegistry(config.redis_url, worker.store.leases)

    def has_room(self, queue: str) -> bool:
        pool = pool_for(queue)
        if self.registry.live_workers(pool):
            with contextlib.suppress(Exception):  # If Redis has just gone, the job will run here.
                return self.broker.backlog(pool) < self._capacity(queue)
        return super().has_room(queue)

    def dispatch(self, job: Job) -> None:
        sent = self._send(job)
        if not sent:
            super().dispatch(job)

    def readmit(self, job: Job) -> None:
        """Restart the job on a worker for long jobs, if there is one. That loses one slice."""
        super().readmit(job)
        if not self.has_room(SLOW):
            return
        long_plan = dataclasses.replace(job.plan, queue=SLOW)
        sent = self._send(dataclasses.replace(job, plan=long_plan))
        if sent:
            raise PassedOn

    def renew_if_queued(self, key: str) -> None:
        """Renew the lease of a job that is in the broker's queue, while its pool has workers."""
        pool = self._store.leases.get(f"queued:{key}")
        if pool and self.registry.live_workers(pool):
            self._store.renew_lease(key)

    def mark_dequeued(self, key: str) -> None:
        self._store.leases.delete(f"queued:{key}")

    def send_help_request(self, request: HelpRequest) -> bool:
        """Ask the workers for long jobs to help, and return whether any others were asked."""
        workers = self.registry.live_workers(LONG_POOL)
        if workers <= 1:
            return False
        content = dataclasses.asdict(request)
        for _ in range(workers):  # This worker may take one of the messages itself.
            sent = self.broker.send(HELP_MESSAGE, LONG_POOL, content)
            if not sent:
                return False
        return True

    def _send(self, job: Job) -> bool:
        """Queue the job for its pool, and return whether that succeeded."""
        pool = pool_for(job.plan.queue)
        if not self.registry.live_workers(pool):
            return False
        self._store.leases.put(f"queued:{job.key}", pool, _QUEUED_SECONDS)
        content = {
            "task_name": job.task.name,
            "plan": dataclasses.asdict(job.plan),
            "key": job.key,
            "visitor": job.visitor,
        }
        sent = self.broker.send(JOB_MESSAGE, pool, content)
        if not sent:
            self.mark_dequeued(job.key)
        return sent
