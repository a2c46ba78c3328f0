"""The compiled systems that this process keeps, as its share of the server's memory."""

import os

from callbacks.config import SMALL_MB, Config
from callbacks.jobs.stores.job_store import Board
from lorenz_core.systems.text.reader import SYSTEMS

_MOST_MB = 100  # so that a machine with much memory does not fill it with old edits
_SHARE_OF_JOBS = 0.25  # the most that all processes together keep, of the memory for jobs


class KeptSystems:
    """What is kept only saves time, so it makes way for any job that waits for memory."""

    def __init__(self, board: Board, config: Config) -> None:
        self._board = board
        self._room = config.job_mb
        self._most = min(_MOST_MB, SMALL_MB + _SHARE_OF_JOBS * config.job_mb / config.workers)
        self._in_ledger = False

    def _trim(self, megabytes: float) -> float:
        """Returns the megabytes that are kept beyond what each process is allowed anyway."""
        SYSTEMS.most_bytes = megabytes * 1e6
        return max(0.0, SYSTEMS.trim() / 1e6 - SMALL_MB)

    def settle(self) -> None:
        """To be called every second or so, since its entry in the ledger expires."""
        excess = self._trim(self._most)
        if excess and self._board.memory_is_wanted():
            excess = self._trim(SMALL_MB)
        if excess or self._in_ledger:
            self._in_ledger = self._board.keep_systems(os.getpid(), excess, self._room)
        if excess and not self._in_ledger:
            self._trim(SMALL_MB)
