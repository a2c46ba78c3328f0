"""Seeded series with known truths, from SciPy's solvers, in the families that a fit must meet."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from lorenz_core.support.jit import Floats, kernel
from lorenz_core.systems.lorenz63.regime import LorenzRegime

STEP, ROWS = 0.01, 2000
SUBSETS = ("x", "y", "z", "xy", "xz", "yz", "xyz")
TIGHT: dict[str, Any] = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-10}


class Case(NamedTuple):
    true: Floats | None
    columns: dict[str, Floats]
    system: str | None = None


def _lorenz(_: float, u: Floats, sigma: float, rho: float, beta: float) -> list[float]:
    return [sigma * (u[1] - u[0]), u[0] * (rho - u[2]) - u[1], u[0] * u[1] - beta * u[2]]


def drawn(random: np.random.Generator, spirals: bool) -> tuple[Floats, Floats]:
    """Parameters and a start. One that spirals starts well away from P±, and ends on them."""
    while True:
        true = random.uniform((3, 5, 0.5), (30, 200, 8))
        regime = LorenzRegime(*true)
        if regime.stable != spirals or (spirals and true[1] > 0.8 * regime.rho_critical):
            continue
        rest = np.array(regime.fixed_points[random.integers(2)])
        start = rest * random.uniform(0.5, 1.5, 3)
        return true, start if spirals else solve_ivp(_lorenz, (0, 5), start, args=true).y[:, -1]


def orbit(true: Floats, start: Floats, rows: int = ROWS, **solver: Any) -> Floats:
    t = STEP * np.arange(rows)
    return solve_ivp(_lorenz, (0, t[-1]), start, t_eval=t, args=true, **solver).y.T  # type: ignore[no-any-return]


@kernel
def _forced(true: Floats, kicks: Floats, out: Floats) -> None:
    """Heun's method, with a kick after each step."""
    (s, r, b), (x, y, z), h = true, out[0], STEP / kicks.shape[1]
    for k in range(1, len(out)):
        for kick in kicks[k]:
            f, g, e = s * (y - x), x * (r - z) - y, x * y - b * z
            u, v, w = x + h * f, y + h * g, z + h * e
            x += h / 2 * (f + s * (v - u)) + kick[0]
            y += h / 2 * (g + u * (r - w) - v) + kick[1]
            z += h / 2 * (e + u * v - b * w) + kick[2]
        out[k, 0], out[k, 1], out[k, 2] = x, y, z


def _named(values: Floats, observed: str, timed: bool = True) -> dict[str, Floats]:
    times = {"t": STEP * np.arange(len(values))} if timed else {}
    return times | {name: values[:, "xyz".index(name)] for name in observed}


def _noisy(
    random: np.random.Generator, states: Floats, share: float = 0.0, phi: float = 0.0
) -> Floats:
    """With noise of a `share` of the spread; from 0.3% to 10% unless it is given."""
    white = random.normal(size=(len(states) + 200, 3))
    noise = lfilter([np.sqrt(1 - phi**2)], [1, -phi], white, axis=0)[200:]
    share = share or 10 ** random.uniform(-2.5, -1)
    return states + share * states.std(axis=0).mean() * noise  # type: ignore[no-any-return]


def _impostor(random: np.random.Generator, kind: int) -> Floats:
    t = np.linspace(0, 1, ROWS)
    if kind == 0:
        memory, white = random.choice([0, 0.9, 0.99]), random.normal(size=(ROWS, 3))
        return np.asarray(lfilter([1], [1, -memory], white, axis=0))
    if kind == 1:
        turns = 2 * np.pi * random.uniform(10, 40, (random.integers(1, 3), 1, 1))
        return np.sin(turns * t[:, None] + random.uniform(0, 6, (len(turns), 1, 3))).sum(axis=0)  # type: ignore[no-any-return]
    span, start, rates = [
        (150, (1, -6, 0), lambda x, y, z: (-y - z, x + 0.2 * y, 0.2 + z * (x - 5.7))),
        (
            60,
            (0.7, 0, 0),
            lambda x, y, z: (
                15.6 * (y - 2 * x / 7 + 3 * (abs(x + 1) - abs(x - 1)) / 14),
                x - y + z,
                -28 * y,
            ),
        ),
        (15, (-10, 0, 37), lambda x, y, z: (35 * (y - x), -7 * x - x * z + 28 * y, x * y - 3 * z)),
        (
            300,
            (1, 0, 0),
            lambda x, y, z: (np.sin(y) - 0.18 * x, np.sin(z) - 0.18 * y, np.sin(x) - 0.18 * z),
        ),
    ][kind - 2]
    moved = np.add(start, random.normal(0, 0.05, 3))
    solved = solve_ivp(lambda _, u: rates(*u), (0, span), moved, t_eval=span * t, **TIGHT)
    return np.asarray(solved.y.T)


def case(family: str, seed: int) -> Case:
    random = np.random.default_rng([seed, list(FAMILIES).index(family)])
    return FAMILIES[family](random, seed)


def _usual(make: Callable[[np.random.Generator, Floats, Floats], Floats]) -> Any:
    """A third of them spiral, and each subset of the variables takes its turn."""

    def family(random: np.random.Generator, seed: int) -> Case:
        true, start = drawn(random, seed % 3 == 0)
        return Case(true, _named(make(random, true, start), SUBSETS[seed % 7]))

    return family


def _with_forcing(random: np.random.Generator, true: Floats, start: Floats) -> Floats:
    states, each = np.tile(start, (ROWS, 1)), 100
    size = 10 ** random.uniform(-1.5, 0) * np.sqrt(STEP / each)
    _forced(true, size * random.normal(size=(ROWS, each, 3)), states)
    return _noisy(random, states)


def _with_fault(random: np.random.Generator, seed: int) -> Case:
    true, start = drawn(random, seed % 3 == 0)
    states, size = orbit(true, start, **TIGHT), random.uniform(0.02, 0.05) * random.choice([-1, 1])
    columns = _named(_noisy(random, states), "xyz")
    name = "txyzxyz"[seed % 7]
    columns[name] = columns[name] + size * (columns[name] if seed % 7 < 4 else true[1] ** 0.5 * 4)
    return Case(true, columns)


def _in_other_units(observed: str) -> Any:
    def family(random: np.random.Generator, seed: int) -> Case:
        true, start = drawn(random, seed % 3 == 0)
        states = orbit(true, start, **TIGHT)
        states += 0.01 * states.std(axis=0) * random.normal(size=states.shape)
        gains = 10 ** random.uniform(-2, 2, 3) * random.choice([-1, 1], 3)
        return Case(true, _named(gains * (states + random.normal(0, 20, 3)), observed, False))

    return family


def _z_near_rest(random: np.random.Generator, _: int) -> Case:
    true, start = drawn(random, True)
    rest = np.array(LorenzRegime(*true).fixed_points[0])
    near = rest * (1 + (abs(start) / rest - 1) * random.uniform(0.1, 0.6))
    return Case(true, _named(_noisy(random, orbit(true, near, 500, **TIGHT)), "z"))


def _miscalibrated(
    random: np.random.Generator, columns: dict[str, Floats], count: int
) -> dict[str, Floats]:
    """With `count` errors of 1–5%: of the clock, or of a gain or offset of one column or all."""
    names = [name for name in columns if name != "t"]
    spread = np.mean([columns[name].std() for name in names])
    kinds = ["clock", "gain", "gain", "common gain", "offset", "offset", "common offset"]
    for kind in random.choice(kinds, count, replace=False):
        size = random.uniform(0.01, 0.05) * random.choice([-1, 1])
        if kind == "clock":
            affected = ["t"]
        else:
            affected = names if "common" in kind else [random.choice(names)]
        for name in affected:
            unit = 2 * spread if "offset" in kind else columns[name]
            columns[name] = columns[name] + size * unit
    return columns


def _with_two_errors(random: np.random.Generator, seed: int) -> Case:
    true, start = drawn(random, seed % 3 == 0)
    columns = _named(_noisy(random, orbit(true, start, **TIGHT)), "xyz")
    return Case(true, _miscalibrated(random, columns, 2))


def _with_common_gain(random: np.random.Generator, seed: int) -> Case:
    true, start = drawn(random, seed % 3 == 0)
    gain = 1 + random.uniform(0.02, 0.05) * random.choice([-1, 1])
    return Case(true, _named(gain * _noisy(random, orbit(true, start, **TIGHT)), "xyz"))


def _z_after_spin_up(random: np.random.Generator, _: int) -> Case:
    """The classical σ and β, on the way into P±."""
    true = np.array([10, random.uniform(8, 23), 8 / 3])
    first = random.normal((0, 0, true[1]), 8)
    start = solve_ivp(_lorenz, (0, random.uniform(2, 8)), first, args=true, **TIGHT).y[:, -1]
    z = orbit(true, start, 1000, **TIGHT)[:, 2]
    z += 10 ** random.uniform(-3, -1) * random.normal(size=len(z))
    return Case(true, {"t": STEP * np.arange(len(z)), "z": z})


def _many_columns(random: np.random.Generator, seed: int) -> Case:
    """Lorenz-96 with 10 to 40 variables, and none, one or two errors of calibration."""
    count, forcing = int(random.integers(10, 41)), random.uniform(6, 10)

    def rates(_: float, x: Floats) -> Floats:
        return (np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing

    t = 0.05 * np.arange(300)
    states = solve_ivp(rates, (-5, t[-1]), random.normal(2, 3, count), t_eval=t, **TIGHT).y
    states += 10 ** random.uniform(-2.5, -1) * states.std() * random.normal(size=states.shape)
    columns = {"t": t} | {f"x{i + 1}": column for i, column in enumerate(states)}
    guess = forcing * random.uniform(0.7, 1.3)
    system = f"x[1..{count}]' = (x[j+1] - x[j-2])*x[j-1] - x[j] + F\npar F={guess:.2f}\ninit x1=1"
    return Case(np.array([forcing]), _miscalibrated(random, columns, seed % 3), system)


def _not_lorenz(random: np.random.Generator, seed: int) -> Case:
    values = _impostor(random, seed % 6)
    values = _noisy(random, (values - values.mean(axis=0)) / values.std(axis=0))
    return Case(None, _named(values, ("xyz", "x", "z", "xyz", "y")[seed % 5], False))


FAMILIES: dict[str, Callable[[np.random.Generator, int], Case]] = {
    "white noise": _usual(lambda r, true, start: _noisy(r, orbit(true, start, **TIGHT))),
    "AR(1) noise": _usual(
        lambda r, true, start: _noisy(r, orbit(true, start, **TIGHT), phi=r.uniform(0.1, 0.9))
    ),
    "forcing": _usual(_with_forcing),
    "default tolerance": _usual(lambda r, true, start: _noisy(r, orbit(true, start))),
    "z near P±": _z_near_rest,
    "1–10 time units": _usual(
        lambda r, true, start: _noisy(r, orbit(true, start, int(10 ** r.uniform(2, 3)), **TIGHT))
    ),
    "a gain, offset or clock 2–5% off": _with_fault,
    "unknown units, xyz": _in_other_units("xyz"),
    "unknown units, x": _in_other_units("x"),
    "not Lorenz": _not_lorenz,
    "two errors of gain, offset or clock": _with_two_errors,
    "one gain on all columns": _with_common_gain,
    "z after a spin-up": _z_after_spin_up,
    "10–40 columns": _many_columns,
}
