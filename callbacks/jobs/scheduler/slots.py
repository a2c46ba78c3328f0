"""The few places in which new jobs run, first come first served, for one time slice each.

Nobody estimates how long a job will take. One that outlasts its slice loses its place whether
or not it notices, and goes on among the long jobs, which share the cores by `turns`.
"""

import threading
import time
from collections import deque

PLACES = 2
"""More would only contend for Python's lock, and finish every job later."""

SLICE_SECONDS = 0.2
"""Several times as long as a run at a slider's usual settings takes on a busy server."""


class Places:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._line: deque[object] = deque()
        self._slice_ends: dict[object, float] = {}

    def _seconds_to_a_vacancy(self) -> float:
        now = time.monotonic()
        left = [end - now for end in self._slice_ends.values() if end > now]
        return min(left) if len(left) >= PLACES else 0.0

    def take(self, job: object) -> float:
        """Wait for a place. Returns when the job's slice ends, on the monotonic clock."""
        with self._changed:
            self._line.append(job)
            self._changed.wait_for(lambda: self._line[0] is job)
            while self._seconds_to_a_vacancy() > 0:
                self._changed.wait(self._seconds_to_a_vacancy())
            self._line.popleft()
            self._slice_ends[job] = time.monotonic() + SLICE_SECONDS
            self._changed.notify_all()
            return self._slice_ends[job]

    def leave(self, job: object) -> None:
        with self._changed:
            self._slice_ends.pop(job, None)
            self._changed.notify_all()
