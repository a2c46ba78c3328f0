"""A running job's link to the server: its progress, its turns, its memory and its compiler."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from typing import Protocol

from callbacks.config import SMALL_MB
from callbacks.jobs.scheduler.compilers import Compilers
from callbacks.jobs.scheduler.fair_share import Share, Turns
from callbacks.jobs.stores.job_store import Board
from callbacks.jobs.task import Json
from lorenz_core.support.cores import be_nice
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.host import Host

WAITING_FOR_MEMORY = "Waiting for memory, which other large jobs are using…"
WAITING_FOR_KERNEL = "Compiling the code for this, which the server does only once…"
COMPILING_EQUATIONS = "Compiling the equations…"

_QUICKEST, _SLOWEST = 0.12, 1.0  # seconds between reports, which thin out as a job ages


class Abandoned(Exception):
    """Nobody waits for the job any longer."""


class Place(Protocol):
    board: Board
    turns: Turns
    compilers: Compilers
    megabytes: float
    recruit: Callable[[str, Json, str], bool]


class Running(Host):
    """A `Report`. An assistant has the `run` of the job that it assists, and reports nothing."""

    def __init__(
        self, place: Place, key: str, share: Share, wanted: Callable[[], bool], run: str = ""
    ) -> None:
        self.board, self._place, self._key, self._wanted = place.board, place, key, wanted
        self.run, self.share, self._assists = run or secrets.token_hex(8), share, bool(run)
        self._started, self._pieces = time.monotonic(), 0
        self._due = self._started + _QUICKEST
        self._reserved: dict[str, float] = {}
        self._fraction = 0.0
        self._waits: dict[int, str] = {}
        """What each of the job's threads is waiting for, in the words of the page."""
        self._slice_end = -math.inf
        self._on_yielding: Callable[[], None] = lambda: None
        self.takes_turns = False

    def recruit(self, task: str, arguments: Json) -> bool:
        lead = {"run": self.run, "visitor": self.share.visitor}
        return self._place.recruit(task, arguments | lead, self._key)

    def run_freely(self, until: float, on_yielding: Callable[[], None]) -> None:
        """Take no turns before a time. `on_yielding` is called at the first checkpoint after it."""
        self._slice_end, self._on_yielding = until, on_yielding

    def _check(self) -> None:
        if not self._wanted():
            raise Abandoned

    def give_way(self) -> None:
        self._check()
        if time.monotonic() < self._slice_end:
            return
        if not self.takes_turns:
            self._on_yielding()
            self.takes_turns = True
            be_nice()
            self._place.turns.join(self.share)
            self._tell()
        while not self._place.turns.has_turn(self.share):
            time.sleep(0.02)
            self._check()

    def _tell(self) -> None:
        progress: Json = {"run": self.run, "pieces": self._pieces}
        if self._fraction:
            progress["fraction"] = self._fraction
        for waiting in list(self._waits.values()):
            progress["waiting"] = waiting
        if not self._assists:
            self.board.report(self._key, progress)

    def _wait_for(self, what: str | None) -> None:
        """Tell the page what the calling thread waits for, or that it waits no longer."""
        thread = threading.get_ident()
        if self._waits.get(thread) == what:
            return
        if what:
            self._waits[thread] = what
        else:
            del self._waits[thread]
        self._tell()

    def __call__(self, fraction: float, partial: Callable[[], Json | None] | None = None) -> None:
        self._fraction = max(self._fraction, fraction)
        now = time.monotonic()
        first_sight = partial and not self._pieces
        if now > self._due or first_sight:
            piece = partial() if partial else None
            if piece:
                self.show(piece)
            else:
                self._tell()
            self._due = now + min(max(_QUICKEST, (now - self._started) / 4), _SLOWEST)
        self.give_way()

    def show(self, piece: Json) -> None:
        self.board.add_piece(self.run, self._pieces, piece)
        self._pieces += 1
        self._tell()

    def wait_for_kernel(self, waiting: bool) -> None:
        self._wait_for(WAITING_FOR_KERNEL if waiting else None)

    def compile(self, assembly: str, optimisation: int) -> bytes:
        compilers, holder = self._place.compilers, self._holder()
        held = self._reserved.get(holder, 0.0)
        self._reserve(held + compilers.megabytes(assembly), True, "Use fewer or shorter equations.")
        self._wait_for(COMPILING_EQUATIONS)
        code = compilers.compile(assembly, optimisation, self.give_way)
        self._wait_for(None)
        if self._reserved.get(holder, 0.0) > held:
            self.board.memory.take(holder, held, math.inf)
            self._reserved[holder] = held
        return code

    def _holder(self) -> str:
        return f"{self._key} {self.run} {threading.get_ident()}"

    def reserve(self, megabytes: float, wait: bool = True) -> bool:  # type: ignore[override]
        return self._reserve(megabytes, wait, "Use fewer rows or observations.")

    def _reserve(self, megabytes: float, wait: bool, cure: str) -> bool:
        """A thread that must wait gives up what it held, so that no two wait for each other."""
        holder, room = self._holder(), self._place.megabytes
        if megabytes <= max(SMALL_MB, self._reserved.get(holder, 0.0)):
            return True
        if megabytes > room:
            need = f"about {math.ceil(megabytes):,} MB, and this server has {room:,.0f} MB for jobs"
            raise SettingsError({"memory": f"This needs {need}. {cure}"})
        self._reserved[holder], threads = 0.0, self.share.threads
        try:
            while not self.board.memory.take(holder, megabytes, room):
                if not wait:
                    return False
                self.share.threads = 0 if threads == 1 else threads
                self.board.want_memory()
                self._wait_for(WAITING_FOR_MEMORY)
                time.sleep(0.25)
                self.give_way()
        finally:
            self.share.threads = threads
            self._wait_for(None)
        self._reserved[holder] = megabytes
        return True

    def close(self) -> None:
        self._place.turns.leave(self.share)
        for holder in self._reserved:
            self.board.memory.take(holder, 0)
        self.board.drop_pieces(self.run, self._pieces)
