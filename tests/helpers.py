import base64
import json
import os
import re
import shutil
import time

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lorenz_core import fit
from lorenz_core.cli import main
from lorenz_core.data.fitting.fit import interpret
from lorenz_core.data.fitting.subject import read_subject
from lorenz_core.data.reading.sources import table_of
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth

DUFFING = "# <b>Mine</b>\nx' = v\nv' = x - x^3 - d*v + g*cos(t)\npar d=0.25\ninit x=1\n"
"""With a parameter that has no value yet, and a title that must stay text."""


def truth_and_observations(experiment):
    """The true state and what is observed of it, at each observation."""
    states, values = [], []
    for stretch in simulate_truth(Batch([experiment]), sampled=True):
        states.append(stretch.samples[:, 0, :, 0].copy())
        values.append(stretch.observations.values[:, :, 0].copy())
    return np.concatenate(states), np.concatenate(values)


def lorenz(_, state, sigma=10, rho=28, beta=8 / 3):
    x, y, z = state
    return [sigma * (y - x), x * (rho - z) - y, x * y - beta * z]


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def non_numbers(text):
    """Each "nan" and "inf" in the text, whatever sign or punctuation stands beside it."""
    return re.findall(r"\b(?:nan|inf)\b", text, re.IGNORECASE)


def command_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return strict_json(capsys.readouterr().out)


def command_error(capsys, *words):
    assert main(list(map(str, words))) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    return err


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def decoded(array):
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"])


def series(t, true=(10, 28, 8 / 3), start=(-8, 7, 27), equations=lorenz, **solver):
    """x, y, z at the times t, from SciPy."""
    solver = solver or {"method": "DOP853", "rtol": 1e-11, "atol": 1e-11}
    return solve_ivp(equations, (t[0], t[-1]), start, t_eval=t, args=true, **solver).y.T


def _step_jacobians(t, states, true, equations):
    """The derivatives of each next state by the state, the parameters and the clock's pace.

    They come from RK4 steps with a small imaginary part in one unknown at a time.
    """
    count, n = states.shape
    points = np.column_stack([states, np.tile(true, (count, 1)), np.ones(count)])[:-1].T
    points = points[:, :, None] + 1e-20j * np.eye(len(points))[:, None, :]
    state, parameters, pace = points[:n], points[n:-1], points[-1]
    steps = int(np.ceil(np.diff(t).max() / min(0.01, np.ptp(t) / 100)))
    h = pace * np.diff(t)[:, None] / steps

    def move(u):
        return h * np.array(equations(0, u, *parameters))

    for _ in range(steps):
        a = move(state)
        b = move(state + a / 2)
        c = move(state + b / 2)
        state = state + (a + 2 * b + 2 * c + move(state + c)) / 6
    return state.imag.transpose(1, 0, 2) / 1e-20


def cramer_rao(t, states, noise, true=(10, 28, 8 / 3), seen="xyz", free=(), equations=lorenz):
    """The least standard errors that white noise allows, by name, with none of the product's code.

    The parameters are under "parameters". `states` is the true orbit, or several of them, and
    `seen` names its variables x, y and z in turn. `noise` is in the orbit's units, and may differ
    by row and variable: it is infinite where a value is missing. `free` lists further unknowns:
    "clock", "gain.x", "offset.x" and so on. The bound on a clock or a gain is a share of it.
    """
    runs = states.reshape(-1, *states.shape[-2:])
    n = runs.shape[2]
    pace = n + len(true)
    units = ["clock", *(name for name in free if name != "clock")]
    size = pace + len(units)
    noise = np.broadcast_to(noise, runs.shape[1:])
    wide = 1e6 * noise.min()

    # A Kalman filter along the true orbit gives the bound. This is Potter's square-root form.
    root = wide * np.eye(size)
    root[pace, pace] *= "clock" in free
    for run in runs:
        root[:n] = 0
        root = np.column_stack([root, wide * np.eye(size, n)])
        jacobians = _step_jacobians(t, run, true, equations)
        for k, state in enumerate(run):
            if k:
                root[:n] = jacobians[k - 1] @ root[: pace + 1]
            for name in seen:
                i = "xyz".index(name)
                slopes = {f"gain.{name}": state[i], f"offset.{name}": 1}
                row = root[i] + [slopes.get(unit, 0) for unit in units] @ root[pace:]
                row /= noise[k, i]
                total = row @ row + 1
                root -= np.outer(root @ row, row / (total + total**0.5))
    bounds = np.linalg.norm(root, axis=1)
    return {"parameters": bounds[n:pace], **dict(zip(units, bounds[pace:], strict=True))}


def assert_near_bound(stderr, bound, narrower=1.5, wider=1.5):
    """An efficient fit's standard errors are the Cramér–Rao bound.

    The default margin is for the fit's own estimates of the noise and of the orbit.
    """
    ratios = np.divide(stderr, bound)
    assert ratios.min() >= 1 / narrower, ratios
    assert ratios.max() <= wider, ratios


def as_text(rows, header="t,x,y,z", separator=",", form="{:.6f}"):
    lines = [separator.join(map(form.format, row)) for row in rows]
    return "\n".join([header.replace(",", separator)] * bool(header) + lines) + "\n"


def installed(program):
    """Its path. CI installs these programs, so there a missing one fails rather than skips."""
    path = shutil.which(program, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if not path and not os.environ.get("CI"):
        pytest.skip(f"{program} is not installed")
    assert path, f"{program} is not installed"
    return path


def nearby_starts(e, count=12):
    """The truth's own start, then starts 1e-12 or so away. A copy that starts on it follows."""
    yield {}
    for n in range(1, count):
        name, shift = "xyz"[n % 3], (-1) ** n * (1 + n // 6) * 1e-12
        if not e.equations.has_own_spelling:
            i = n % len(e.start)
            yield {f"start.{e.equations.variables[i]}": e.start[i] + shift}
            continue
        tied = abs(e.copy_x - e.start_x) < 1e-3
        names = [f"start_{name}", f"copy_{name}"][: 1 + tied]
        yield {setting: getattr(e, setting) + shift for setting in names}


def understood(source, system=None, array=None, **choices):
    """The observations that `fit` would take. It fits only if that must tell the columns apart."""
    source = source.encode() if isinstance(source, str) else source
    reading = interpret(table_of(source, array), read_subject(system), **choices)
    with np.errstate(all="ignore"):
        ways = reading.ways()
        if len(ways) == 1:
            return reading.measurements(ways[0])
    return fit(source, system=system, array=array, **choices).data
