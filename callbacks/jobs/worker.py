"""Running one job, and watching over those that this process holds."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from callbacks.jobs.board import Board
from callbacks.jobs.task import Json, Plan, Task
from lorenz_core.settings import SettingsError

log = logging.getLogger("lorenz")

_TICK = 0.25
_PATIENCE = 4  # ticks that a job may go unwanted; a waiting page polls more often than that
_REPORT_EVERY = 0.12

INTERNAL_ERROR = "The server hit an unexpected error; its log has the details. Try again."


class Abandoned(Exception):
    """Nobody waits for the job any longer."""


@dataclass(eq=False)
class Job:
    task: Task
    plan: Plan
    key: str
    created: float = field(default_factory=time.monotonic)
    unwanted_ticks: int = 0
    done: threading.Event = field(default_factory=threading.Event)


class Worker:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._watcher: threading.Thread | None = None

    def hold(self, job: Job) -> None:
        """Keep a claimed job's note alive until `execute` has finished with it."""
        with self._lock:
            self.jobs[job.key] = job
            if self._watcher is None:  # not earlier: threads do not survive a server's fork
                self._watcher = threading.Thread(target=self._watch, name="watcher", daemon=True)
                self._watcher.start()

    def let_go(self, job: Job, release: bool = True) -> None:
        with self._lock:
            if self.jobs.get(job.key) is job:
                del self.jobs[job.key]
                if release:
                    self.board.release(job.key)
        job.done.set()

    def _watch(self) -> None:
        tick = 0
        while threading.main_thread().is_alive():
            time.sleep(_TICK)
            tick += 1
            for job in list(self.jobs.values()):
                job.unwanted_ticks = 0 if self.board.wanted(job.key) else job.unwanted_ticks + 1
                with self._lock:
                    if tick % 4 == 0 and job.key in self.jobs:
                        self.board.renew(job.key)
        for job in list(self.jobs.values()):  # the process is on its way out
            job.unwanted_ticks = _PATIENCE

    def execute(self, job: Job) -> None:
        board, started = self.board, time.monotonic()
        due = started + _REPORT_EVERY

        def report(fraction: float, partial: Callable[[], Json] | None = None) -> None:
            nonlocal due
            if job.unwanted_ticks >= _PATIENCE:
                raise Abandoned
            if (now := time.monotonic()) > due:
                board.report(job.key, {"fraction": fraction, "partial": partial and partial()})
                due = now + max(_REPORT_EVERY, 8 * (time.monotonic() - now))  # big ones less often

        outcome = "done"
        try:
            report(0.0)
            if board.results.get_bytes(job.key) is None:  # another worker may just have finished
                result = job.task.compute(report, job.plan.arguments)
                board.results.put(job.key, result, job.plan.keep_seconds)
            else:
                outcome = "cached"
        except Abandoned:
            outcome = "abandoned"
        except SettingsError as error:
            outcome = "refused"
            board.fail(job.key, {"problems": error.problems})
        except Exception:
            outcome = "error"
            log.exception("job=%s key=%s raised", job.task.name, job.key[:12])
            board.fail(job.key, {"error": INTERNAL_ERROR})
        finally:
            self.let_go(job)
        log.info(
            "job=%s key=%s queue=%s outcome=%s waited=%.3fs ran=%.3fs",
            job.task.name, job.key[:12], job.plan.queue, outcome,
            started - job.created, time.monotonic() - started,
        )  # fmt: skip
