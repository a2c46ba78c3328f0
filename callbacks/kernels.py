"""Compiles the opening page's kernels before the server starts, and the rest while it serves.

Run as a module, this is the process that compiles the rest. It leaves them on disk, from where
the server loads each when a job first needs it. A job that comes too early compiles its own.
"""

import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

from lorenz_core import Experiment, run
from lorenz_core.cli.warm import warm_up
from lorenz_core.support.compiling import NotCompiled, announce_nothing, only_loading
from lorenz_core.support.cores import be_nice

log = logging.getLogger("lorenz")

_compilers: list[subprocess.Popen[bytes]] = []
"""A compiler ends when the pipe to it closes, so each is kept for as long as the server lives."""


def prepare_kernels() -> None:
    """If every kernel is on disk, load them all now, so that forked processes share them."""
    announce_nothing()
    try:
        with only_loading():
            run(Experiment())
            warm_up()
    except NotCompiled:
        log.info("compiling: the opening page first, and the other methods while it is served")
        run(Experiment())
        _compile_the_rest()


def _compile_the_rest() -> None:
    """The compiler has a process group of its own, so that Ctrl-C reaches the server alone."""
    search_path = str(Path(__file__).parents[1])
    if os.environ.get("PYTHONPATH"):
        search_path += os.pathsep + os.environ["PYTHONPATH"]
    environment = os.environ | {"PYTHONPATH": search_path}
    command = [sys.executable, "-P", "-m", __name__]
    compiler = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, process_group=0)
    be_nice(compiler.pid)
    _compilers.append(compiler)


def _end_with_the_server() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    announce_nothing()
    warm_up()
