"""A running job's link to the server: its progress, its turns, its memory and its compiler."""

import contextlib
import ctypes
import math
import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from callbacks.jobs.scheduler.fair_share import Share
from callbacks.jobs.scheduler.job import Abandoned
from callbacks.jobs.scheduler.memory import JobMemory
from callbacks.jobs.scheduler.reporter import ProgressReporter
from callbacks.jobs.scheduler.resources import Resources
from callbacks.jobs.task import Json
from lorenz_core.support.cores import be_nice
from lorenz_core.support.host import Host, hosted_by

WAITING_FOR_MEMORY = "Waiting for memory, which other large jobs are using…"
WAITING_FOR_KERNEL = "Compiling the code for this, which the server does only once…"
COMPILING_EQUATIONS = "Compiling the equations…"

_USE_LESS_DATA = "Use fewer rows or observations."
_USE_FEWER_EQUATIONS = "Use fewer or shorter equations."

_TURN_POLL_SECONDS = 0.02
_MEMORY_POLL_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class HelpRequest:
    """A job's request that another worker run a task for it."""

    task_name: str
    arguments: Json
    key: str
    attempt: str
    visitor: str


def no_helpers(request: HelpRequest) -> bool:
    return False


class RunningJob(Host):
    """One attempt at a job. It is the `JobContext` of the task, and the `Host` of the core.

    A helper passes the name of the attempt that it helps as `helping`, and reports nothing.
    """

    def __init__(
        self,
        resources: Resources,
        *,
        key: str,
        share: Share,
        is_wanted: Callable[[], bool],
        send_help_request: Callable[[HelpRequest], bool] = no_helpers,
        helping: str | None = None,
    ) -> None:
        self.store = resources.store
        self.share = share
        self.attempt = helping or secrets.token_hex(8)
        self._resources = resources
        self._key = key
        self._is_wanted = is_wanted
        self._send_help_request = send_help_request
        self._memory = JobMemory(resources.memory, key, self.attempt)
        self._reporter = ProgressReporter(
            self.store.progress, key, self.attempt, silent=helping is not None
        )
        self._slice_end = -math.inf
        self._on_slice_end: Callable[[], None] | None = None
        self._is_long = False

    # What the worker calls

    def grant_slice(self, until: float, on_end: Callable[[], None]) -> None:
        """Let the job run without pauses until a time. Its next checkpoint then calls `on_end`."""
        self._slice_end = until
        self._on_slice_end = on_end

    @contextlib.contextmanager
    def hosting(self) -> Iterator[None]:
        """Be the core's host within the block, and give everything back after it."""
        try:
            with hosted_by(self):
                yield
        finally:
            self._resources.cores.remove(self.share)
            self._memory.release_all()
            self._reporter.close()
            if self._is_long:
                _return_freed_memory()

    # What the task calls

    def __call__(self, fraction: float, partial: Callable[[], Json | None] | None = None) -> None:
        self._reporter.advance(fraction, partial)
        self.give_way()

    def show(self, piece: Json) -> None:
        self._reporter.add_piece(piece)

    def reserve(self, megabytes: float) -> None:
        self._reserve(megabytes, _USE_LESS_DATA)

    def try_reserve(self, megabytes: float) -> bool:
        return self._memory.try_reserve(megabytes, _USE_LESS_DATA)

    def request_helpers(self, task_name: str, arguments: Json) -> bool:
        request = HelpRequest(
            task_name=task_name,
            arguments=arguments,
            key=self._key,
            attempt=self.attempt,
            visitor=self.share.visitor,
        )
        return self._send_help_request(request)

    # What the core calls, besides `reserve`

    def give_way(self) -> None:
        """This is the checkpoint. It pauses a long job while the cores are due to others."""
        self._stop_if_abandoned()
        if time.monotonic() < self._slice_end:
            return
        if not self._is_long:
            self._become_long()
        while not self._resources.cores.may_run(self.share):
            time.sleep(_TURN_POLL_SECONDS)
            self._stop_if_abandoned()

    def wait_for_kernel(self, waiting: bool) -> None:
        if waiting:
            self._reporter.start_waiting(WAITING_FOR_KERNEL)
        else:
            self._reporter.stop_waiting()

    def compile(self, assembly: str, optimisation: int) -> bytes:
        compilers = self._resources.compilers
        reserved_before = self._memory.reserved()
        self._reserve(reserved_before + compilers.megabytes(assembly), _USE_FEWER_EQUATIONS)
        self._reporter.start_waiting(COMPILING_EQUATIONS)
        code = compilers.compile(assembly, optimisation, checkpoint=self.give_way)
        self._reporter.stop_waiting()
        self._memory.shrink_to(reserved_before)
        return code

    def _stop_if_abandoned(self) -> None:
        if not self._is_wanted():
            raise Abandoned

    def _become_long(self) -> None:
        if self._on_slice_end:
            self._on_slice_end()
        self._is_long = True
        be_nice()
        self._resources.cores.add(self.share)
        self._reporter.publish()

    def _reserve(self, megabytes: float, advice: str) -> None:
        granted = self._memory.try_reserve(megabytes, advice)
        if granted:
            return
        with self._waiting_for_memory():
            while not granted:
                self._resources.memory.signal_pressure()
                time.sleep(_MEMORY_POLL_SECONDS)
                self.give_way()
                granted = self._memory.try_reserve(megabytes, advice)

    @contextlib.contextmanager
    def _waiting_for_memory(self) -> Iterator[None]:
        threads = self.share.threads
        if threads == 1:  # The job's only thread is waiting, so it needs no core.
            self.share.threads = 0
        self._reporter.start_waiting(WAITING_FOR_MEMORY)
        try:
            yield
        finally:
            self.share.threads = threads
            self._reporter.stop_waiting()


def _return_freed_memory() -> None:
    """glibc keeps what a thread has freed, where no other process can use it."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
