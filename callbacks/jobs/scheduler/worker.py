"""Running one job, and watching over those that this process holds."""

import contextlib
import ctypes
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator

from callbacks.config import Config
from callbacks.jobs.scheduler.compilers import Compilers
from callbacks.jobs.scheduler.context import Abandoned, Running
from callbacks.jobs.scheduler.fair_share import Share, Turns
from callbacks.jobs.scheduler.job import Deferred, Job
from callbacks.jobs.scheduler.slots import Places
from callbacks.jobs.scheduler.system_cache import KeptSystems
from callbacks.jobs.stores.job_store import GIVE_UP_SECONDS, Board
from callbacks.jobs.task import QUICK, SLOW, Json, Plan, Task
from layouts.shared.wording import on_screen_all
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.host import hosted_by

log = logging.getLogger("lorenz")

_TICK = 0.25
_PATIENCE = 4  # ticks that a job may go unwanted; a waiting page polls more often than that
_TIDY_EVERY = 240
_LIVES = 3
_SWITCH_SECONDS = 0.0005
"""How long a thread waits for the GIL before it asks for it. A slider's run waits some hundred
times, so Python's usual 5 ms would let one job of plain Python hold it up for a second."""

INTERNAL_ERROR = "The server hit an unexpected error; its log has the details. Try again."
OUT_OF_MEMORY = "The server ran out of memory for this. Use a smaller file or a shorter run."
GAVE_UP = (
    f"The server stopped {_LIVES} times while working on this, and has given up on it for "
    f"{GIVE_UP_SECONDS // 60} minutes. Try a smaller file or a shorter run."
)


def start_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.propagate = False


def _return_memory() -> None:
    """glibc keeps what a thread has freed, where no other process can use it."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _threads(plan: Plan) -> int:
    return usable_cores() if plan.parallel else 1


class Worker:
    def __init__(self, board: Board, config: Config) -> None:
        self.board, self.config = board, config
        self.places, self.turns = Places(), Turns(usable_cores())
        self.compilers, self.kept_systems = Compilers(), KeptSystems(board, config)
        self.megabytes: float = config.job_mb
        self.jobs: dict[str, Job] = {}
        self.recruit: Callable[[str, Json, str], bool] = lambda task, arguments, key: False
        self.readmit: Callable[[Job], None] = lambda job: None
        self._lock = threading.Lock()
        self._watcher: threading.Thread | None = None
        sys.setswitchinterval(_SWITCH_SECONDS)

    def hold(self, job: Job) -> None:
        """Keep a claimed job's note alive until `execute` has finished with it."""
        with self._lock:
            self.jobs[job.key] = job
        self.watch()

    def start(self, job: Job) -> threading.Thread:
        """A thread serves one job, as a priority that has been lowered cannot be raised again."""
        self.hold(job)
        thread = threading.Thread(target=self.execute, args=[job], name=job.task.name, daemon=False)
        try:
            thread.start()
        except RuntimeError:  # the system has no more threads, and the lease must not be renewed
            self.let_go(job, passed_on=False)
            raise
        return thread

    def watch(self) -> None:
        with self._lock:
            if self._watcher is None:  # not earlier: threads do not survive a server's fork
                self._watcher = threading.Thread(target=self._watch, name="watcher", daemon=True)
                self._watcher.start()

    def let_go(self, job: Job, passed_on: bool) -> None:
        with self._lock:
            if self.jobs.get(job.key) is job:
                del self.jobs[job.key]
                if not passed_on:
                    self.board.release(job.key)
        job.done.set()

    def _watch(self) -> None:
        tick = 0
        while threading.main_thread().is_alive():
            time.sleep(_TICK)
            tick += 1
            if tick % _TIDY_EVERY == 0:
                self.board.tidy()
            if tick % 4 == 0:
                self.kept_systems.settle()
            for job in list(self.jobs.values()):
                job.unwanted_ticks = 0 if self.board.wanted(job.key) else job.unwanted_ticks + 1
                with self._lock:
                    if tick % 4 == 0 and job.key in self.jobs:
                        self.board.renew(job.key)
        for job in list(self.jobs.values()):  # the process is on its way out
            job.unwanted_ticks = _PATIENCE

    @contextlib.contextmanager
    def _hosting(self, running: Running) -> Iterator[None]:
        try:
            with hosted_by(running):
                yield
        finally:
            running.close()
            if running.takes_turns:
                _return_memory()

    def _produce(self, job: Job, running: Running) -> str:
        """Store the job's result, and say where it came from."""
        results, task, plan = self.board.results, job.task, job.plan
        running(0.0)
        if self.board.has_result(job.key):  # another worker has just finished it
            return "cached"
        if plan.checked:
            results.put(job.key, task.compute(running, plan.arguments), plan.keep_seconds)
            return "done"
        plan = task.finish_checking(plan, self.config)
        running.share.threads = _threads(plan)
        spelling = f"spelling:{task.key(plan)}"  # the key of any request that came to the same
        earlier = results.get_bytes(str(results.get(spelling)))
        if earlier is not None:
            results.put_bytes(job.key, earlier, plan.keep_seconds)
            return "cached"
        results.put(job.key, task.compute(running, plan.arguments), plan.keep_seconds)
        results.put(spelling, job.key, plan.keep_seconds)
        return "done"

    def _compute(self, job: Job, running: Running) -> str:
        board = self.board
        try:
            with self._hosting(running):
                return self._produce(job, running)
        except Abandoned:
            return "abandoned"
        except Deferred as deferred:
            if deferred.message is None:
                return "passed-on"
            board.fail(job.key, {"retry": deferred.message})
            return "deferred"
        except SettingsError as error:
            board.fail(job.key, {"problems": on_screen_all(error.problems)})
            return "refused"
        except Exception as error:
            log.exception("job=%s key=%s raised", job.task.name, job.key[-12:])
            said = OUT_OF_MEMORY if isinstance(error, MemoryError) else INTERNAL_ERROR
            board.fail(job.key, {"error": said})
            return "error"

    def execute(self, job: Job) -> None:
        if job.plan.queue == QUICK:
            job.slice_end = self.places.take(job)
        started, outcome = time.monotonic(), "given-up"
        share = Share(job.visitor, _threads(job.plan))
        running = Running(self, job.key, share, lambda: job.unwanted_ticks < _PATIENCE)
        if job.plan.queue == QUICK:
            running.run_freely(job.slice_end, lambda: self.readmit(job))
        try:
            if self.board.begin(job.key, running.run) < _LIVES:
                outcome = self._compute(job, running)
            else:
                self.board.fail(job.key, {"error": GAVE_UP})
        finally:
            self.places.leave(job)
            self.board.end(job.key, running.run, forgive=outcome in ("done", "cached"))
            self.let_go(job, outcome == "passed-on")
        log.info(
            "job=%s key=%s queue=%s outcome=%s waited=%.3fs ran=%.3fs",
            job.task.name, job.key[-12:], SLOW if job.outlasted else job.plan.queue, outcome,
            started - job.created, time.monotonic() - started,
        )  # fmt: skip

    def assist(self, task: Task, arguments: Json, key: str) -> None:
        """Work for another process's job, for as long as that holds it."""
        share = Share(arguments["visitor"], usable_cores())
        running = Running(self, key, share, lambda: self.board.held(key), arguments["run"])
        self.watch()
        with contextlib.suppress(Abandoned, SettingsError), self._hosting(running):
            running.give_way()
            done = task.compute(running, arguments)
            log.info("job=%s key=%s parts=%d", task.name, key[-12:], done["parts"])
