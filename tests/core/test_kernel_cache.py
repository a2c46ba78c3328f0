import os
import subprocess
import sys

import pytest

from lorenz_core.support.compiling import NOTICE

KERNEL = """
from lorenz_core.support.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.sampled(1)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_kernel_is_compiled_again_and_cached(tmp_path, suffix):
    (script := tmp_path / "script.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def answer():
        return subprocess.check_output([sys.executable, script], env=environment).split()

    answer()
    next(tmp_path.rglob(f"*double*.{suffix}")).write_bytes(b"")
    assert [answer(), answer()] == [[b"42", b"0"], [b"42", b"1"]]


TWO_KERNELS = """
import numpy as np
from lorenz_core.support.thinning import Envelope
for kind in (np.float64, np.float32):
    Envelope(0, 1, 1).add(np.zeros(1, kind), np.zeros((1, 1)))
"""


def test_whoever_watches_is_told_once_that_kernels_are_compiling(tmp_path):
    def told(folder, preamble="", **streams):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        command = [sys.executable, "-c", preamble + TWO_KERNELS]
        return subprocess.run(command, env=environment, check=True, text=True, **streams).stderr

    screen, terminal = os.openpty()
    told("terminal", stderr=terminal)
    told("terminal", stderr=terminal)  # now they are on disk
    os.write(terminal, b"end\n")
    with open(screen, encoding="utf-8") as lines:
        assert [next(lines), next(lines)] == [f"{NOTICE}\n", "end\n"]
    os.close(terminal)
    in_notebook = "import sys; sys.modules['ipykernel'] = sys"
    assert told("notebook", in_notebook, stderr=subprocess.PIPE) == f"{NOTICE}\n"
    assert told("log", stderr=subprocess.PIPE) == ""
