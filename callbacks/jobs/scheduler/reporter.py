"""Tells the waiting pages how a job is getting on."""

import threading
import time
from collections.abc import Callable

from callbacks.jobs.stores.progress import ProgressStore
from callbacks.jobs.task import Json

# Reports thin out as a job ages: the interval is a share of its age, within these bounds.
_INTERVAL_SHARE = 0.25
_MIN_INTERVAL_SECONDS = 0.12
_MAX_INTERVAL_SECONDS = 1.0


class ProgressReporter:
    """Publishes one attempt's progress. A helper's reporter is silent, as the job is another's."""

    def __init__(self, store: ProgressStore, key: str, attempt: str, *, silent: bool) -> None:
        self._store = store
        self._key = key
        self._attempt = attempt
        self._silent = silent
        self._started = time.monotonic()
        self._next_report = self._started + _MIN_INTERVAL_SECONDS
        self._fraction = 0.0
        self._piece_count = 0
        self._waits: dict[int, str] = {}
        """For each thread that is waiting, this holds the sentence that says for what."""

    def advance(self, fraction: float, partial: Callable[[], Json | None] | None) -> None:
        """Record the progress, and publish it if a report is due. A first piece is always due."""
        self._fraction = max(self._fraction, fraction)
        now = time.monotonic()
        awaits_first_piece = partial is not None and self._piece_count == 0
        if now <= self._next_report and not awaits_first_piece:
            return
        piece = partial() if partial else None
        if piece:
            self.add_piece(piece)
        else:
            self.publish()
        interval = _INTERVAL_SHARE * (now - self._started)
        self._next_report = now + min(max(interval, _MIN_INTERVAL_SECONDS), _MAX_INTERVAL_SECONDS)

    def add_piece(self, piece: Json) -> None:
        self._store.put_piece(self._attempt, self._piece_count, piece)
        self._piece_count += 1
        self.publish()

    def start_waiting(self, sentence: str) -> None:
        """Tell the pages what the calling thread is waiting for."""
        thread = threading.get_ident()
        if self._waits.get(thread) != sentence:
            self._waits[thread] = sentence
            self.publish()

    def stop_waiting(self) -> None:
        thread = threading.get_ident()
        if thread in self._waits:
            del self._waits[thread]
            self.publish()

    def publish(self) -> None:
        if self._silent:
            return
        progress: Json = {"run": self._attempt, "pieces": self._piece_count}
        if self._fraction:
            progress["fraction"] = self._fraction
        waits = list(self._waits.values())
        if waits:
            progress["waiting"] = waits[-1]
        self._store.put(self._key, progress)

    def close(self) -> None:
        self._store.delete_pieces(self._attempt, self._piece_count)
