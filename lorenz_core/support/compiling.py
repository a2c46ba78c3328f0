"""Watching the compiler: the time that it takes, and telling whoever waits for it."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from lorenz_core.support.host import HOST

NOTICE = "Lorenz Lab is compiling its kernels. This can take half a minute, and the result is kept."


class _Timer:
    """Adds up the time during which any thread compiles, or loads a kernel from disk."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._since = 0.0
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.perf_counter() - self._since


COMPILE_TIMER = _Timer()


class _LockListener(event.Listener):
    """numba takes its lock to load a kernel or to compile one, and again at each inner step."""

    def __init__(self) -> None:
        self._thread = threading.local()

    def on_start(self, _: Any) -> None:
        depth = getattr(self._thread, "depth", 0)
        self._thread.depth = depth + 1
        if depth == 0:
            COMPILE_TIMER.__enter__()
            HOST.get().wait_for_kernel(True)

    def on_end(self, _: Any) -> None:
        self._thread.depth -= 1
        if self._thread.depth == 0:
            HOST.get().wait_for_kernel(False)
            COMPILE_TIMER.__exit__()


def _somebody_watches() -> bool:
    """A log or a pipe gets no notice, since a program may be reading it."""
    in_notebook = "ipykernel" in sys.modules
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return in_notebook or on_terminal


class NotCompiled(Exception):
    """Within `only_loading`, a kernel was not on disk."""


class _CompileListener(event.Listener):
    """numba compiles a function only if it could not load it."""

    def __init__(self) -> None:
        self.announced = False
        self.allowed = True

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not module.startswith("lorenz_core."):
            return
        if not self.allowed:
            raise NotCompiled
        if not self.announced and _somebody_watches():
            self.announced = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


_COMPILATIONS = _CompileListener()
event.register("numba:compiler_lock", _LockListener())
event.register("numba:compile", _COMPILATIONS)


def announce_nothing() -> None:
    """For a program that says in its own words what it is waiting for."""
    _COMPILATIONS.announced = True


@contextmanager
def only_loading() -> Iterator[None]:
    """Raise `NotCompiled` where a kernel would have to be compiled."""
    _COMPILATIONS.allowed = False
    try:
        yield
    finally:
        _COMPILATIONS.allowed = True
