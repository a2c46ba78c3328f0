"""A job, and the ways in which it can end."""

import math
import threading
import time
from dataclasses import dataclass, field
from enum import StrEnum

from callbacks.jobs.task import QUICK, Plan, Task


@dataclass(eq=False)
class Job:
    """One plan, from the moment that a process takes it on."""

    task: Task
    plan: Plan
    key: str
    visitor: str = ""
    created: float = field(default_factory=time.monotonic)
    slice_end: float = math.inf
    """A quick job's time slice ends at this time, which is set when it gets a slot."""
    unwanted_ticks: int = 0
    """The worker has found the job unwanted this many times in a row."""
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def is_quick(self) -> bool:
        """Whether the job was planned as a quick one. It may have outlasted its slice since."""
        return self.plan.queue == QUICK

    @property
    def outlasted_slice(self) -> bool:
        return time.monotonic() > self.slice_end


class Outcome(StrEnum):
    """How a job ended, in the words of the log. `docs/server.md` explains each."""

    DONE = "done"
    CACHED = "cached"
    ABANDONED = "abandoned"
    REFUSED = "refused"
    DEFERRED = "deferred"
    PASSED_ON = "passed-on"
    GIVEN_UP = "given-up"
    ERROR = "error"


class Abandoned(Exception):
    """No page waits for the job any longer."""


class Deferred(Exception):
    """There is no room for the job now. Its page shows the message, and asks again later."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


class PassedOn(Exception):
    """The job has been sent to another worker, which takes over its lease."""


def short_key(key: str) -> str:
    """Return as much of a job's key as the log shows."""
    return key[-12:]
