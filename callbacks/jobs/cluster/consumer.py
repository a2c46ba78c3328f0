"""Makes this process a Celery worker, which takes jobs from the broker."""

import contextlib
import threading
from collections.abc import Mapping
from typing import Any

from celery.signals import worker_ready, worker_shutting_down

from callbacks.config import Config
from callbacks.jobs.cluster.broker import HELP_MESSAGE, JOB_MESSAGE, queue_name
from callbacks.jobs.cluster.dispatcher import ClusterDispatcher
from callbacks.jobs.cluster.pools import QUICK_POOL
from callbacks.jobs.scheduler.context import HelpRequest
from callbacks.jobs.scheduler.job import Job
from callbacks.jobs.scheduler.worker import Hooks, Worker
from callbacks.jobs.task import Json, Plan, Task

_HEARTBEAT_SECONDS = 1


class Consumer:
    """Runs the jobs of one pool. `tasks` holds every task that a message may name."""

    def __init__(
        self, worker: Worker, config: Config, *, pool: str, tasks: Mapping[str, Task]
    ) -> None:
        self._worker = worker
        self._pool = pool
        self._tasks = tasks
        self._dispatcher = ClusterDispatcher(worker, config)
        self._stopping = threading.Event()
        self._threads = config.max_queue
        if pool == QUICK_POOL:  # As many jobs again may have outlasted their slices.
            self._threads *= 2

    def run(self) -> None:
        """Take jobs until the process is told to stop."""
        celery = self._dispatcher.broker.celery

        @celery.task(name=JOB_MESSAGE)
        def on_job(task_name: str, plan: Json, key: str, visitor: str) -> None:
            self._run_job(Job(self._tasks[task_name], Plan(**plan), key, visitor))

        @celery.task(name=HELP_MESSAGE)
        def on_help(**request: Any) -> None:
            self._help(HelpRequest(**request))

        worker_ready.connect(self._on_ready, weak=False)
        worker_shutting_down.connect(self._on_shutdown, weak=False)
        celery_worker = celery.Worker(
            queues=[queue_name(self._pool)],
            pool_cls="threads",
            concurrency=self._threads,
            prefetch_multiplier=1,
            loglevel="WARNING",
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        celery_worker.start()

    def _run_job(self, job: Job) -> None:
        store = self._worker.store
        self._dispatcher.mark_dequeued(job.key)
        if job.key in self._worker.jobs:
            return
        if not store.is_wanted(job.key):
            store.release_lease(job.key)
            return
        store.renew_lease(job.key)
        hooks = Hooks(
            readmit=self._dispatcher.readmit,
            send_help_request=self._dispatcher.send_help_request,
        )
        thread = self._worker.start(job, hooks)
        thread.join()

    def _help(self, request: HelpRequest) -> None:
        is_own_job = request.key in self._worker.jobs
        if not is_own_job:
            self._worker.help(self._tasks[request.task_name], request)

    def _on_ready(self, **_: object) -> None:
        threading.Thread(target=self._send_heartbeats, daemon=True).start()
        print(f"Working on {self._pool}.", flush=True)

    def _on_shutdown(self, **_: object) -> None:
        self._stopping.set()

    def _send_heartbeats(self) -> None:
        registry = self._dispatcher.registry
        while not self._stopping.is_set():
            with contextlib.suppress(Exception):  # Celery logs that Redis is away, and waits.
                registry.heartbeat(self._pool)
            self._stopping.wait(_HEARTBEAT_SECONDS)
        with contextlib.suppress(Exception):  # The worker finishes its jobs, but is sent no more.
            registry.deregister(self._pool)
