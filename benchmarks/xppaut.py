"""The examples of Debian's `xppaut` package, read here and solved by both programs."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.systems.catalogue import resolve
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.scales import rounded, usual_scales
from lorenz_core.systems.system import System
from lorenz_core.systems.text.reader import read_system
from lorenz_core.systems.text.xppaut.saving import for_xppaut

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
_STEPS = 100


def solved(text: str, dt: float, steps: int) -> Floats:
    """Run RK4 steps in XPPAUT. Each row has the variables, then the `aux` quantities.

    The text's own options hold, but for those that choose the steps and what is written out.
    Raises `FileNotFoundError` if XPPAUT refuses the text.
    """
    body = re.split(r"(?im)^\s*d(?:one)?\s*(?:#.*)?$", text)[0]
    body = re.sub(r"(?im)^(only|set) (?:.*\\ *\n)*.*$", "", body)
    options = f"@ meth=rungekutta,dt={dt},total={steps * dt},nout=1,trans=-1e30,bound=1e30"
    options += f",maxstor={steps + 10},output=output.dat,range=0,poimap=off"
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "a.ode").write_text(f"{body}\n{options}\ndone\n", "utf-8")
        command = ["xppaut", "a.ode", "-silent"]
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=60)
        return np.loadtxt(Path(folder) / "output.dat", ndmin=2)[: steps + 1, 1:]


def apart(system: System, text: str, dt: float, steps: int = _STEPS) -> Floats:
    """Compare our steps of `system` with XPPAUT's of `text`, for each variable and output.

    The largest gap is given as a share of the values' size. XPPAUT prints 7 digits.
    """
    program = Program(system.field)
    ours = program.path(program.point(system.start, system.values, dt), steps + 1, 1)[:, :, 0]
    theirs = solved(text, dt, steps)
    if theirs.shape != ours.shape:
        return np.full(ours.shape[1], np.inf)
    shares: Floats = abs(ours - theirs).max(axis=0) / (abs(theirs).max(axis=0) + 1e-12)
    return shares


def disagreement(path: Path, saved: bool = False) -> float:
    """Return how far the variables are `apart` for a file, or for what Save .ode makes of it.

    Raises `SettingsError` for a file that is refused.
    """
    text = resolve(path)
    system = read_system(text)
    dt = rounded(usual_scales(system).step / 4)
    theirs = for_xppaut(text).text if saved else text
    return float(apart(system, theirs, dt)[: len(system.variables)].max())
