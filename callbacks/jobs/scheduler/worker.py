"""Runs the jobs that this process holds, each on a thread of its own, and renews their leases.

Kernels release the GIL, so no job needs a process of its own.
"""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from callbacks.config import Config
from callbacks.jobs.scheduler.context import HelpRequest, RunningJob, no_helpers
from callbacks.jobs.scheduler.execution import attempt_job, threads_for
from callbacks.jobs.scheduler.fair_share import Share
from callbacks.jobs.scheduler.job import Abandoned, Job, Outcome, short_key
from callbacks.jobs.scheduler.resources import Resources
from callbacks.jobs.scheduler.system_cache import SystemCacheLimiter
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.task import SLOW, Task
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.errors import SettingsError

log = logging.getLogger("lorenz")

_TICK_SECONDS = 0.25
_RENEW_EVERY_TICKS = 4
_CLEAN_EVERY_TICKS = 240
_MAX_UNWANTED_TICKS = 4  # A page that is waiting polls more often than this.

_SWITCH_SECONDS = 0.0005
"""A thread waits this long for the GIL before it asks for it. A slider's run waits some hundred
times, so Python's usual 5 ms would let one job of plain Python hold it up for a second."""


@dataclass(frozen=True, kw_only=True)
class Hooks:
    """The decisions that a running job refers back to whoever started it."""

    readmit: Callable[[Job], None] = lambda job: None
    """Is called when a quick job outlasts its slice, and may raise `Deferred` or `PassedOn`."""
    send_help_request: Callable[[HelpRequest], bool] = no_helpers
    """Passes a request for help to other workers, and returns whether there are any."""


_NO_HOOKS = Hooks()


class Worker:
    def __init__(self, store: JobStore, config: Config) -> None:
        self.store = store
        self.jobs: dict[str, Job] = {}
        """These are the jobs that this process holds, by key."""
        self._config = config
        self._resources = Resources(store, config)
        self._system_cache = SystemCacheLimiter(self._resources.memory, config)
        self._lock = threading.Lock()
        self._housekeeper: threading.Thread | None = None
        sys.setswitchinterval(_SWITCH_SECONDS)

    def start(self, job: Job, hooks: Hooks) -> threading.Thread:
        """Execute a job whose lease the caller has acquired, on a new thread.

        Threads are not reused, because a priority that has been lowered cannot be raised again.
        """
        self.hold(job)
        thread = threading.Thread(
            target=self.execute, args=(job, hooks), name=job.task.name, daemon=False
        )
        try:
            thread.start()
        except RuntimeError:  # The system has no more threads, and the lease must not be renewed.
            self._drop(job, release_lease=True)
            raise
        return thread

    def hold(self, job: Job) -> None:
        """Renew the job's lease until `execute` has finished with it."""
        with self._lock:
            self.jobs[job.key] = job
        self.start_housekeeping()

    def execute(self, job: Job, hooks: Hooks = _NO_HOOKS) -> None:
        """Run a job that this worker holds to its end, and log one line about it."""
        slots = self._resources.slots
        if job.is_quick:
            job.slice_end = slots.acquire(job)
        started = time.monotonic()
        context = self._context_for(job, hooks)
        outcome = None
        try:
            outcome = attempt_job(job, context, self._config)
        finally:
            slots.release(job)
            self._drop(job, release_lease=outcome != Outcome.PASSED_ON)
        _log_outcome(job, outcome, started)

    def help(self, task: Task, request: HelpRequest) -> None:
        """Work for another process's job, for as long as that process holds it."""
        context = RunningJob(
            self._resources,
            key=request.key,
            share=Share(request.visitor, threads=usable_cores()),
            is_wanted=lambda: self.store.is_held(request.key),
            helping=request.attempt,
        )
        self.start_housekeeping()
        with contextlib.suppress(Abandoned, SettingsError), context.hosting():
            context.give_way()
            result = task.compute(context, request.arguments)
            log.info("job=%s key=%s parts=%d", task.name, short_key(request.key), result["parts"])

    def start_housekeeping(self) -> None:
        """Start the housekeeping thread on first use, as it would not survive a server's fork."""
        with self._lock:
            if self._housekeeper is None:
                self._housekeeper = threading.Thread(
                    target=self._keep_house, name="housekeeper", daemon=True
                )
                self._housekeeper.start()

    def _context_for(self, job: Job, hooks: Hooks) -> RunningJob:
        context = RunningJob(
            self._resources,
            key=job.key,
            share=Share(job.visitor, threads=threads_for(job.plan)),
            is_wanted=lambda: job.unwanted_ticks < _MAX_UNWANTED_TICKS,
            send_help_request=hooks.send_help_request,
        )
        if job.is_quick:
            context.grant_slice(until=job.slice_end, on_end=lambda: hooks.readmit(job))
        return context

    def _drop(self, job: Job, *, release_lease: bool) -> None:
        with self._lock:
            if self.jobs.get(job.key) is job:
                del self.jobs[job.key]
                if release_lease:
                    self.store.release_lease(job.key)
        job.done.set()

    def _keep_house(self) -> None:
        tick = 0
        while threading.main_thread().is_alive():
            time.sleep(_TICK_SECONDS)
            tick += 1
            is_time_to_renew = tick % _RENEW_EVERY_TICKS == 0
            if tick % _CLEAN_EVERY_TICKS == 0:
                self.store.delete_expired()
            if is_time_to_renew:
                self._system_cache.enforce()
            for job in list(self.jobs.values()):
                self._count_unwanted_ticks(job)
                if is_time_to_renew:
                    self._renew_lease(job)
        # The process is exiting, so every job is to stop at its next checkpoint.
        for job in list(self.jobs.values()):
            job.unwanted_ticks = _MAX_UNWANTED_TICKS

    def _count_unwanted_ticks(self, job: Job) -> None:
        if self.store.is_wanted(job.key):
            job.unwanted_ticks = 0
        else:
            job.unwanted_ticks += 1

    def _renew_lease(self, job: Job) -> None:
        with self._lock:  # A lease that `_drop` has just released must not come back.
            if job.key in self.jobs:
                self.store.renew_lease(job.key)


def _log_outcome(job: Job, outcome: Outcome, started: float) -> None:
    queue = SLOW if job.outlasted_slice else job.plan.queue
    waited = started - job.created
    ran = time.monotonic() - started
    log.info(
        "job=%s key=%s queue=%s outcome=%s waited=%.3fs ran=%.3fs",
        job.task.name,
        short_key(job.key),
        queue,
        outcome,
        waited,
        ran,
    )
