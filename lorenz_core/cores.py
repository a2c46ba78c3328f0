"""Sharing the processor."""

import contextlib
import os
import sys
import threading


def be_nice() -> None:
    """Let other threads go first. Only Linux gives each thread a priority of its own."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)
