"""Sharing the processor and the memory."""

import contextlib
import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from lorenz_core.support.host import HOST
from lorenz_core.support.progress import Progress


def be_nice(process: int | None = None) -> None:
    """Let others go before a process, or by default before the calling thread.

    Only Linux gives each thread a priority of its own.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process or threading.get_native_id(), 10)


def _limits(controller: str, *files: str, root: Path = Path("/")) -> Iterator[list[int]]:
    """The numbers in some files of each control group, v1 or v2, that this process is inside."""
    groups = root / "sys/fs/cgroup"
    folders = {groups, groups / controller}
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                within = Path(place.lstrip("/"))
                top = groups / controller if controllers else groups
                folders |= {top / part for part in (within, *within.parents)}
    for folder in folders:
        with contextlib.suppress(OSError, ValueError):  # "max" and -1 stand for no limit
            numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
            if numbers and min(numbers) > 0:
                yield numbers


@cache
def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or fewer under a container's CPU limit."""
    pinned = getattr(os, "sched_getaffinity", None)
    cores = len(pinned(0)) if pinned else os.cpu_count() or 1
    quotas = [*_limits("cpu", "cpu.max", root=root)]
    quotas += _limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us", root=root)
    return min([cores, *(math.ceil(quota / period) for quota, period in quotas)])


def usable_megabytes(root: Path = Path("/")) -> int:
    """The machine's memory, or less under a container's limit."""
    limits = [*_limits("memory", "memory.max", root=root)]
    limits += _limits("memory", "memory.limit_in_bytes", root=root)
    return int(min([psutil.virtual_memory().total, *(size for (size,) in limits)])) // 1_000_000


class _Stopped(Exception):
    pass


def spread(
    work: Callable[[Any, Progress], Any],
    items: Iterable[Any],
    threads: int | None,
    progress: Progress | None,
) -> Iterator[Any]:
    """`work` on each item, in order.

    `progress` is called often, in the caller's thread, with the mean of the items' own progress.
    """
    items = list(items)
    fractions = np.zeros(len(items))
    stop = threading.Event()

    def work_on(number: int) -> Any:
        def check(fraction: float) -> None:
            fractions[number] = max(fractions[number], fraction)
            HOST.get().give_way()
            if stop.is_set():
                raise _Stopped

        found = work(items[number], check)
        fractions[number] = 1.0
        return found

    pool = ThreadPoolExecutor(threads or usable_cores(), "sweep", be_nice)
    try:
        for future in [pool.submit(copy_context().run, work_on, n) for n in range(len(items))]:
            while True:
                if progress:
                    progress(float(fractions.mean()))
                try:
                    yield future.result(0.05)
                    break
                except TimeoutError:
                    continue
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
