"""Sharing the processor."""

import contextlib
import math
import os
import sys
import threading
from pathlib import Path


def be_nice() -> None:
    """Let other threads go first. Only Linux gives each thread a priority of its own."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer under a container's CPU limit."""
    pinned = getattr(os, "sched_getaffinity", None)
    cores = len(pinned(0)) if pinned else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):  # "max" stands for no limit
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    return cores
