"""The few slots in which quick jobs start, first come first served, for one time slice each.

Nothing estimates how long a job will take. A job that outlasts its slice loses its slot, whether
or not it notices, and carries on among the long jobs.
"""

import threading
import time
from collections import deque

SLOTS = 2
"""More would only contend for the GIL, and every job would finish later."""

SLICE_SECONDS = 0.2
"""This is several times what a run at a slider's usual settings takes on a busy server."""


class Slots:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: deque[object] = deque()
        self._slice_ends: dict[object, float] = {}

    def acquire(self, job: object) -> float:
        """Wait for a slot, and return when the job's slice ends, on the monotonic clock."""
        with self._changed:
            self._waiting.append(job)
            self._changed.wait_for(lambda: self._waiting[0] is job)
            while self._seconds_until_free() > 0:
                self._changed.wait(self._seconds_until_free())
            self._waiting.popleft()
            slice_end = time.monotonic() + SLICE_SECONDS
            self._slice_ends[job] = slice_end
            self._changed.notify_all()
            return slice_end

    def release(self, job: object) -> None:
        """Free the job's slot, if it has one."""
        with self._changed:
            self._slice_ends.pop(job, None)
            self._changed.notify_all()

    def _seconds_until_free(self) -> float:
        now = time.monotonic()
        remaining = [end - now for end in self._slice_ends.values() if end > now]
        if len(remaining) < SLOTS:
            return 0.0
        return min(remaining)
