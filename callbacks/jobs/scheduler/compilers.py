"""Users' equations are compiled in other processes.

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

_PROCESS_MB = 30  # of its own: 13 MB when it starts, and room for a small system's work
_MB_A_MEGABYTE = 70  # LLVM's peak was measured at 30 to 100 times the size of a large assembly
_LOOK_EVERY = 0.02  # seconds between checkpoints


def _working_megabytes(assembly: str) -> float:
    return _MB_A_MEGABYTE * len(assembly) / 1e6


class _Compiler:
    def __init__(self) -> None:
        command = [sys.executable, "-P", machine_code.__file__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        be_nice(self._process.pid)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _ask(self, assembly: str, optimisation: int) -> bytes:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        machine_code.send(requests, str(optimisation).encode())
        machine_code.send(requests, assembly.encode())
        return machine_code.receive(answers)

    def compile(self, assembly: str, optimisation: int, checkpoint: Callable[[], None]) -> bytes:
        """If `checkpoint` raises, the process is ended."""
        with ThreadPoolExecutor(1, "compiler") as pool:
            answer = pool.submit(self._ask, assembly, optimisation)
            try:
                while not wait([answer], _LOOK_EVERY).done:
                    checkpoint()
            except BaseException:
                self._process.kill()
                raise
            return answer.result()

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:
            self._process.kill()


class Compilers:
    """One process is kept idle, as starting it takes longer than a small system's compilation."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: _Compiler | None = None
        self._busy = 0

    def megabytes(self, assembly: str) -> float:
        """What compiling it takes now, beyond the one process that is allowed for anyway."""
        return _working_megabytes(assembly) + (_PROCESS_MB if self._busy else 0)

    def compile(self, assembly: str, optimisation: int, checkpoint: Callable[[], None]) -> bytes:
        with self._lock:
            compiler, self._idle = self._idle, None
            self._busy += 1
        reusable = False
        try:
            if compiler is None or not compiler.alive:
                compiler = _Compiler()
            code = compiler.compile(assembly, optimisation, checkpoint)
            reusable = _working_megabytes(assembly) < _PROCESS_MB  # it has hardly grown
            return code
        finally:
            with self._lock:
                self._busy -= 1
                if reusable and self._idle is None:
                    compiler, self._idle = None, compiler
            if compiler:
                compiler.close()
