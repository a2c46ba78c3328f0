"""The front of the job system: submit a job, wait for it, follow its progress, or cancel it.

A job's reply holds one of these keys.

    result     The task computed this, now or earlier, for anybody. It is JSON in bytes.
    problems   The input was bad. There is a sentence for each setting at fault.
    error      The server is at fault. This is never cached.
    retry      The server is busy or has lost the job. The page asks again by itself.
"""

import time

from callbacks.jobs.scheduler.dispatcher import BUSY, OWN_JOBS, LocalDispatcher
from callbacks.jobs.scheduler.job import Deferred, Job
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.task import Json, Plan, Task


class Scheduler:
    def __init__(self, worker: Worker, dispatcher: LocalDispatcher) -> None:
        self.worker = worker
        self._store = worker.store
        self._dispatcher = dispatcher

    def submit(self, task: Task, plan: Plan, visitor: str) -> str:
        """Start a job unless its result is cached or it is already running, and return its key.

        This raises `Deferred` if the server, or the visitor's quota, has no room for the job.
        """
        store = self._store
        key = task.key(plan)
        if store.has_result(key):
            return key
        if not store.is_held(key) and not self._dispatcher.has_room(plan.queue):
            raise Deferred(BUSY)
        store.mark_wanted(key)
        acquired = store.acquire_lease(key)
        if not acquired or key in self.worker.jobs:
            return key
        job = Job(task, plan, key, visitor)
        if not job.is_quick and not self._dispatcher.reserve_visitor_quota(job):
            store.release_lease(key)
            raise Deferred(OWN_JOBS)
        self._dispatcher.dispatch(job)
        return key

    def wait(self, key: str, page: str, *, timeout: float, interval: float) -> Json | None:
        """Mark the job as wanted, and wait for its reply, looking every `interval` seconds.

        This returns None at the timeout, or as soon as there is a new piece for the page.
        """
        store = self._store
        deadline = time.monotonic() + timeout
        reply = store.reply(key)
        if reply:
            return reply
        store.mark_wanted(key)
        self._dispatcher.renew_if_queued(key)
        while True:
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                return None
            job = self.worker.jobs.get(key)
            if job is not None:
                is_in_slice = job.is_quick and not job.outlasted_slice
                job.done.wait(remaining if is_in_slice else interval)
            elif store.is_held(key):  # Another process has it.
                time.sleep(interval)
            else:  # It has just ended, or else its worker has died.
                return store.reply(key) or {"retry": ""}
            reply = store.reply(key)
            if reply:
                return reply
            if store.progress.has_unsent_pieces(store.progress.get(key), page):
                return None

    def progress(self, key: str, page: str) -> Json:
        """Return the job's progress, with the pieces that this page has not yet been sent."""
        progress = self._store.progress.get(key)
        pieces = self._store.progress.take_unsent_pieces(progress, page)
        return progress | {"partial": pieces or None}

    def cancel(self, key: str) -> None:
        """Let the job stop, unless another page is still waiting for it."""
        self._store.mark_unwanted(key)
