"""Running one job, and watching over those that this process holds."""

import contextlib
import logging
import math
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
_TIDY_EVERY = 240
_REPORT_EVERY = 0.12

INTERNAL_ERROR = "The server hit an unexpected error; its log has the details. Try again."


def start_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.propagate = False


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
        self.recruit: Callable[[str, Json, str], bool] = lambda task, arguments, key: False
        self._lock = threading.Lock()
        self._watcher: threading.Thread | None = None

    def hold(self, job: Job) -> None:
        """Keep a claimed job's note alive until `execute` has finished with it."""
        with self._lock:
            self.jobs[job.key] = job
            if self._watcher is None:  # not earlier: threads do not survive a server's fork
                self._watcher = threading.Thread(target=self._watch, name="watcher", daemon=True)
                self._watcher.start()

    def let_go(self, job: Job) -> None:
        with self._lock:
            if self.jobs.get(job.key) is job:
                del self.jobs[job.key]
                self.board.release(job.key)
        job.done.set()

    def _watch(self) -> None:
        tick = 0
        while threading.main_thread().is_alive():
            time.sleep(_TICK)
            tick += 1
            if tick % _TIDY_EVERY == 0:
                self.board.tidy()
            for job in list(self.jobs.values()):
                job.unwanted_ticks = 0 if self.board.wanted(job.key) else job.unwanted_ticks + 1
                with self._lock:
                    if tick % 4 == 0 and job.key in self.jobs:
                        self.board.renew(job.key)
        for job in list(self.jobs.values()):  # the process is on its way out
            job.unwanted_ticks = _PATIENCE

    def execute(self, job: Job) -> None:
        board, started, outcome = self.board, time.monotonic(), "done"
        report = _Reporter(self, job.key, lambda: job.unwanted_ticks < _PATIENCE)
        try:
            report(0.0)
            if board.has_result(job.key):  # another worker has just finished it
                outcome = "cached"
            else:
                result = job.task.compute(report, job.plan.arguments)
                board.shelf(job.key).put(job.key, result, job.plan.keep_seconds)
        except Abandoned:
            outcome = "abandoned"
        except SettingsError as error:
            outcome = "refused"
            board.fail(job.key, {"problems": error.problems})
        except Exception:
            outcome = "error"
            log.exception("job=%s key=%s raised", job.task.name, job.key[-12:])
            board.fail(job.key, {"error": INTERNAL_ERROR})
        finally:
            self.let_go(job)
        log.info(
            "job=%s key=%s queue=%s outcome=%s waited=%.3fs ran=%.3fs",
            job.task.name, job.key[-12:], job.plan.queue, outcome,
            started - job.created, time.monotonic() - started,
        )  # fmt: skip

    def assist(self, task: Task, arguments: Json, key: str) -> None:
        """Work for another process's job, for as long as that holds it."""
        report = _Reporter(self, key, lambda: self.board.held(key), silent=True)
        with contextlib.suppress(Abandoned):
            done = task.compute(report, arguments)
            log.info("job=%s key=%s parts=%d", task.name, key[-12:], done["parts"])


class _Reporter:
    def __init__(
        self, worker: Worker, key: str, wanted: Callable[[], bool], silent: bool = False
    ) -> None:
        self.board, self._worker, self._key, self._wanted = worker.board, worker, key, wanted
        self._has_shown = False
        self._due = math.inf if silent else time.monotonic() + _REPORT_EVERY

    def recruit(self, task: str, arguments: Json) -> bool:
        return self._worker.recruit(task, arguments, self._key)

    def __call__(self, fraction: float, partial: Callable[[], Json] | None = None) -> None:
        if not self._wanted():
            raise Abandoned
        if partial and not self._has_shown:  # the first sight of a result does not wait
            self._has_shown, self._due = True, 0.0
        if (now := time.monotonic()) > self._due:
            self.board.report(self._key, {"fraction": fraction, "partial": partial and partial()})
            self._due = now + max(
                _REPORT_EVERY, 8 * (time.monotonic() - now)
            )  # big ones less often
