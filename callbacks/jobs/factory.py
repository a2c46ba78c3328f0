"""Assembles the job system of a web process."""

from callbacks.config import Config
from callbacks.jobs.scheduler.dispatcher import LocalDispatcher
from callbacks.jobs.scheduler.scheduler import Scheduler
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.stores.job_store import JobStore


def create_scheduler(config: Config) -> Scheduler:
    """Return a scheduler that computes here, or on Celery workers if `REDIS_URL` is set."""
    worker = Worker(JobStore.open(config), config)
    if not config.redis_url:
        return Scheduler(worker, LocalDispatcher(worker, config))

    from callbacks.jobs.cluster.dispatcher import ClusterDispatcher  # It is an optional extra.

    return Scheduler(worker, ClusterDispatcher(worker, config))
