"""Admitting jobs, each to a thread of its own. Kernels release the GIL, so none needs a process."""

from callbacks.config import Config
from callbacks.jobs.scheduler.job import Deferred, Job
from callbacks.jobs.scheduler.worker import Worker
from callbacks.jobs.task import QUICK, SLOW, SWEEPS, TRIALS

BUSY = "The server is busy. Your request will be sent again in a moment."

OWN_JOBS = "Your other long jobs are still running. This one will start when one ends."

_SEATS = 2  # long jobs of one visitor, of each kind


class Pools:
    def __init__(self, worker: Worker, config: Config) -> None:
        self.worker = worker
        self.most = {QUICK: config.max_queue} | dict.fromkeys(
            (SLOW, SWEEPS, TRIALS), max(1, config.max_queue // 3)
        )
        worker.readmit = self.readmit

    def _count(self, queue: str, outlasted: bool) -> int:
        jobs = list(self.worker.jobs.values())
        return sum(job.plan.queue == queue and job.outlasted == outlasted for job in jobs)

    def has_room(self, queue: str) -> bool:
        return self._count(queue, outlasted=False) < self.most[queue]

    def take_seat(self, job: Job) -> bool:
        """Whether the visitor may have one more long job of this kind."""
        kind = job.task.name if job.plan.queue == QUICK else job.plan.queue
        return self.worker.board.seats(job.visitor, kind).take(job.key, 1, _SEATS)

    def submit(self, job: Job) -> None:
        self.worker.start(job)

    def readmit(self, job: Job) -> None:
        """A job that has outlasted its slice is held to the limits on long jobs."""
        if not self.take_seat(job):
            raise Deferred(OWN_JOBS)
        if self._count(QUICK, outlasted=True) > self.most[QUICK]:
            raise Deferred(BUSY)

    def tend(self, key: str) -> None:
        """Keep the note of a queued job alive. Here the worker that holds it does that."""
