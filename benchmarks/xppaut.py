"""The examples of Debian's `xppaut` package, read here and solved by both programs."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from lorenz_core.systems.catalogue import resolve
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.scales import rounded, usual_scales
from lorenz_core.systems.text.reader import read_system

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
_STEPS = 100


def disagreement(path: Path) -> float:
    """After the same RK4 steps, as a share of each variable's size. XPPAUT prints 7 digits.

    Raises `SettingsError` for a file that is refused.
    """
    system = read_system(text := resolve(path))
    dt, program = rounded(usual_scales(system).step / 4), Program(system.field)
    ours = program.path(program.point(system.start, system.values, dt), _STEPS + 1, 1)
    options = f"@ meth=rungekutta,dt={dt},total={_STEPS * dt},nout=1,bound=1e30"
    options += f",t0={system.hints.get('t0', 0)},trans=0\n"
    body = re.split(r"(?im)^\s*d(?:one)?\s*(?:#.*)?$", re.sub(r"\\ *\n", "", text))[0]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "a.ode").write_text(
            re.sub(r"(?m)^(@|only |set |\").*$", "", body) + options + "done\n"
        )
        command = ["xppaut", "a.ode", "-silent"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=60)
        theirs = np.loadtxt(Path(folder) / "output.dat")[
            : _STEPS + 1, 1 : 1 + len(system.variables)
        ]
    apart = abs(ours[: len(theirs), : theirs.shape[1], 0] - theirs)
    return float((apart / (abs(theirs).max(axis=0) + 1e-12)).max())
