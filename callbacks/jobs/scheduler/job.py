"""One request's work, from when a process takes it on."""

import math
import threading
import time
from dataclasses import dataclass, field

from callbacks.jobs.task import Plan, Task


class Deferred(Exception):
    """A job cannot go on here. With a message its page asks again; with none it was passed on."""

    def __init__(self, message: str | None = None) -> None:
        self.message = message


@dataclass(eq=False)
class Job:
    task: Task
    plan: Plan
    key: str
    visitor: str = ""
    created: float = field(default_factory=time.monotonic)
    slice_end: float = math.inf
    unwanted_ticks: int = 0
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def outlasted(self) -> bool:
        """Whether it had a place, and has used up its time slice."""
        return time.monotonic() > self.slice_end
