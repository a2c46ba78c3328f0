"""Compiles users' equations in child processes.

LLVM cannot be interrupted, serves one thread of a process at a time, and needs hundreds of
megabytes for a large system. In a process of its own it holds up nobody, ends with its job, and
gives all its memory back.
"""

import contextlib
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from lorenz_core.support import machine_code
from lorenz_core.support.cores import be_nice

_PROCESS_MB = 30  # A compiler takes 13 MB at its start, and the rest covers a small system.
_PEAK_PER_BYTE = 70  # LLVM's peak was measured at 30 to 100 times the size of a large assembly.
_CHECKPOINT_SECONDS = 0.02


class CompilerPool:
    """Keeps one process idle, as starting one takes longer than compiling a small system."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: _Compiler | None = None
        self._busy_count = 0

    def megabytes(self, assembly: str) -> float:
        """Return the memory that compiling would take now. The first process is allowed for."""
        megabytes = _working_megabytes(assembly)
        if self._busy_count:
            megabytes += _PROCESS_MB
        return megabytes

    def compile(self, assembly: str, optimisation: int, checkpoint: Callable[[], None]) -> bytes:
        """Return the object code. `checkpoint` is called meanwhile, and may raise to stop it."""
        compiler = self._check_out()
        reusable = False
        try:
            if compiler is None or not compiler.is_alive():
                compiler = _Compiler()
            code = compiler.compile(assembly, optimisation, checkpoint)
            reusable = _working_megabytes(assembly) < _PROCESS_MB  # The process has hardly grown.
            return code
        finally:
            self._check_in(compiler, reusable=reusable)

    def _check_out(self) -> "_Compiler | None":
        with self._lock:
            self._busy_count += 1
            compiler = self._idle
            self._idle = None
            return compiler

    def _check_in(self, compiler: "_Compiler | None", *, reusable: bool) -> None:
        with self._lock:
            self._busy_count -= 1
            if reusable and self._idle is None:
                self._idle = compiler
                return
        if compiler is not None:
            compiler.close()


class _Compiler:
    """One child process, which compiles one assembly at a time."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", machine_code.__file__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        be_nice(self._process.pid)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def compile(self, assembly: str, optimisation: int, checkpoint: Callable[[], None]) -> bytes:
        """Return the object code. If `checkpoint` raises, the process is killed."""
        with ThreadPoolExecutor(max_workers=1, thread_name_prefix="compiler") as pool:
            answer = pool.submit(self._exchange, assembly, optimisation)
            try:
                while not wait([answer], timeout=_CHECKPOINT_SECONDS).done:
                    checkpoint()
            except BaseException:
                self._process.kill()
                raise
            return answer.result()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self._process.kill()

    def _exchange(self, assembly: str, optimisation: int) -> bytes:
        assert self._process.stdin
        assert self._process.stdout
        machine_code.send(self._process.stdin, str(optimisation).encode())
        machine_code.send(self._process.stdin, assembly.encode())
        return machine_code.receive(self._process.stdout)


def _working_megabytes(assembly: str) -> float:
    return _PEAK_PER_BYTE * len(assembly) / 1e6
