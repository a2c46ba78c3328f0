"""Seeded problems of the ordinary kind: textbook models, measured as a laboratory would.

Each model is written twice, as text for the fit and as Python for SciPy, which makes the data.
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from lorenz_core.support.jit import Floats

Rates = Callable[..., Sequence[float]]
"""Of the state's variables, then any input, and then the parameters."""

_MOST_CALLS = 100_000


class Textbook(NamedTuple):
    equations: str
    rates: Rates
    usual: dict[str, float]
    """The parameters. A problem's are up to 30% off these."""
    start: dict[str, float]
    observed: tuple[str, ...]
    duration: float
    first_time: float = 0.0
    """If it is not 0, the times are spaced by factors from this one."""
    drive: str = ""
    """For a model with the input u: "steps" or "smooth"."""


DECAY = Textbook("c' = -k*c", lambda c, k: [-k * c], {"k": 0.3}, {"c": 12}, ("c",), 10)
LOGISTIC = Textbook(
    "n' = r*n*(1 - n/K)",
    lambda n, r, k: [r * n * (1 - n / k)],
    {"r": 0.8, "K": 500},
    {"n": 20},
    ("n",),
    10,
)
COOLING = Textbook(
    "T' = k*(Ta - T)",
    lambda temperature, k, ambient: [k * (ambient - temperature)],
    {"k": 0.07, "Ta": 22},
    {"T": 90},
    ("T",),
    50,
)
CHAIN = Textbook(
    "A' = -k1*A\nB' = k1*A - k2*B",
    lambda a, b, k1, k2: [-k1 * a, k1 * a - k2 * b],
    {"k1": 0.5, "k2": 0.1},
    {"A": 10, "B": 0},
    ("A", "B"),
    15,
)
MICHAELIS_MENTEN = Textbook(
    "S' = -Vmax*S/(Km + S)",
    lambda s, vmax, km: [-vmax * s / (km + s)],
    {"Vmax": 2, "Km": 4},
    {"S": 10},
    ("S",),
    12,
)
OUTBREAK = Textbook(
    "S' = -beta*S*I/1000\nI' = beta*S*I/1000 - gamma*I",
    lambda s, i, beta, gamma: [-beta * s * i / 1000, beta * s * i / 1000 - gamma * i],
    {"beta": 1.0, "gamma": 0.3},
    {"S": 995, "I": 5},
    ("I",),
    25,
)
ORAL_DOSE = Textbook(
    "gut' = -ka*gut\nconc' = ka*gut/V - ke*conc",
    lambda gut, conc, ka, ke, v: [-ka * gut, ka * gut / v - ke * conc],
    {"ka": 1.2, "ke": 0.12, "V": 30},
    {"gut": 250, "conc": 0},
    ("conc",),
    30,
    first_time=0.25,
)
TWO_COMPARTMENTS = Textbook(
    "c' = k21*p - (k12 + k10)*c\np' = k12*c - k21*p",
    lambda c, p, k10, k12, k21: [k21 * p - (k12 + k10) * c, k12 * c - k21 * p],
    {"k10": 0.8, "k12": 0.5, "k21": 0.2},
    {"c": 100, "p": 0},
    ("c",),
    40,
    first_time=0.2,
)
PENDULUM = Textbook(
    "th' = w\nw' = -9.81/l*sin(th) - b*w",
    lambda angle, w, length, b: [w, -9.81 / length * np.sin(angle) - b * w],
    {"l": 0.8, "b": 0.3},
    {"th": 1.0, "w": 0},
    ("th",),
    6,
)
PREDATORS = Textbook(
    "hare' = (a - b*lynx)*hare\nlynx' = (d*hare - c)*lynx",
    lambda hare, lynx, a, b, c, d: [(a - b * lynx) * hare, (d * hare - c) * lynx],
    {"a": 0.55, "b": 0.028, "c": 0.8, "d": 0.024},
    {"hare": 30, "lynx": 5},
    ("hare", "lynx"),
    20,
)
FAST_INTERMEDIATE = Textbook(
    "A' = -k1*A\nB' = k1*A - 50000*B\nC' = 50000*B - k2*C",
    lambda a, b, c, k1, k2: [-k1 * a, k1 * a - 5e4 * b, 5e4 * b - k2 * c],
    {"k1": 0.2, "k2": 0.05},
    {"A": 5, "B": 0, "C": 0},
    ("A", "C"),
    40,
)
ROBERTSON = Textbook(
    "A' = -k1*A + k3*B*C\nB' = k1*A - k3*B*C - 3e7*B^2\nC' = 3e7*B^2",
    lambda a, b, c, k1, k3: [k3 * b * c - k1 * a, k1 * a - k3 * b * c - 3e7 * b * b, 3e7 * b * b],
    {"k1": 0.04, "k3": 1e4},
    {"A": 1, "B": 0, "C": 0},
    ("A", "C"),
    1e5,
    first_time=0.1,
)
ENZYME = Textbook(
    "S' = 2000*C - kon*(0.1 - C)*S\nC' = kon*(0.1 - C)*S - (2000 + kcat)*C\nP' = kcat*C",
    lambda s, c, _, kon, kcat: [
        2000 * c - kon * (0.1 - c) * s,
        kon * (0.1 - c) * s - (2000 + kcat) * c,
        kcat * c,
    ],
    {"kon": 600, "kcat": 5},
    {"S": 10, "C": 0, "P": 0},
    ("S", "P"),
    50,
)
FAST_EQUILIBRIUM = Textbook(
    "A' = 1e5*(B - K*A)\nB' = 1e5*(K*A - B) - k*B",
    lambda a, b, ratio, k: [1e5 * (b - ratio * a), 1e5 * (ratio * a - b) - k * b],
    {"K": 2, "k": 0.03},
    {"A": 6, "B": 0},
    ("A", "B"),
    150,
    first_time=2,
)
HEATER = Textbook(
    "T' = (K*u - T)/tau",
    lambda temperature, u, gain, tau: [(gain * u - temperature) / tau],
    {"K": 2.5, "tau": 8},
    {"T": 0},
    ("T",),
    100,
    drive="steps",
)
SPRING = Textbook(
    "x' = v\nv' = u - k*x - c*v",
    lambda x, v, u, k, c: [v, u - k * x - c * v],
    {"k": 4, "c": 0.5},
    {"x": 0.3, "v": 0},
    ("x",),
    20,
    drive="smooth",
)
TANK = Textbook(
    "h' = u/A - k*sqrt(abs(h))",
    lambda h, u, area, k: [u / area - k * np.sqrt(abs(h))],
    {"A": 4, "k": 0.3},
    {"h": 1},
    ("h",),
    120,
    drive="steps",
)
CHEMOSTAT = Textbook(
    "X' = (mu*S/(2 + S) - u/10)*X\nS' = u/10*(10 - S) - mu*S/(2 + S)*X/Y",
    lambda x, s, u, mu, gain: [
        (mu * s / (2 + s) - u / 10) * x,
        u / 10 * (10 - s) - mu * s / (2 + s) * x / gain,
    ],
    {"mu": 0.5, "Y": 0.6},
    {"X": 1, "S": 8},
    ("X", "S"),
    50,
    drive="smooth",
)


class Family(NamedTuple):
    models: tuple[Textbook, ...]
    rows: tuple[int, int]
    """The fewest and the most."""
    knows_start: bool
    is_proportional: bool = False


FAMILIES = {
    "5–15 rows": Family((DECAY, LOGISTIC, COOLING, CHAIN, MICHAELIS_MENTEN), (5, 15), False),
    "a known start": Family((OUTBREAK, ORAL_DOSE, CHAIN, PENDULUM, PREDATORS), (14, 40), True),
    "proportional noise": Family(
        (DECAY, TWO_COMPARTMENTS, ORAL_DOSE, LOGISTIC, OUTBREAK), (12, 40), True, True
    ),
    "stiff": Family((FAST_INTERMEDIATE, ROBERTSON, ENZYME, FAST_EQUILIBRIUM), (12, 30), True),
    "a measured input": Family((HEATER, SPRING, TANK, CHEMOSTAT), (60, 200), False),
}


class Problem(NamedTuple):
    model: Textbook
    family: Family
    true: Floats
    guess: Floats
    t: Floats
    u: Floats | None
    values: Floats
    """A column for each observed variable."""

    def arguments(self) -> dict[str, Any]:
        """For `fit`. Where the start is not known, the text's is as far off as the guesses."""
        model = self.model
        table = {"t": self.t} | dict(zip(model.observed, self.values.T, strict=True))
        table |= {} if self.u is None else {"u": self.u}
        guesses = zip(model.usual, self.guess.tolist(), strict=True)
        factor = 1.0 if self.family.knows_start else self.guess[0] / self.true[0]
        lines = [
            model.equations,
            "par " + ", ".join(f"{name}={value!r}" for name, value in guesses),
            "init "
            + ", ".join(f"{name}={factor * value:g}" for name, value in model.start.items()),
        ]
        start = "init" if self.family.knows_start else None
        return {"source": table, "system": "\n".join(lines), "start": start}


class _StalledError(Exception):
    """LSODA creeps toward a singularity for ever, and has no limit of its own."""


def _solved(rates: Callable[..., Sequence[float]], t: Floats, start: Floats, rtol: float) -> Floats:
    """The states at the times `t`, from `start` at the first. They are 1e6 if the solver fails."""
    calls = itertools.count()

    def counted(time: float, x: Floats) -> Sequence[float]:
        if next(calls) > _MOST_CALLS:
            raise _StalledError
        return rates(time, x)

    with contextlib.suppress(_StalledError):
        found = solve_ivp(counted, t[[0, -1]], start, "LSODA", t, rtol=rtol, atol=1e-4 * rtol)
        if found.success:
            return np.asarray(found.y.T)
    return np.full((len(t), len(start)), 1e6)


def solution(
    model: Textbook, parameters: Floats, start: Floats, t: Floats, u: Floats | None, rtol: float
) -> Floats:
    """The observed variables at the times `t`, from the state `start` at 0."""
    columns = [list(model.start).index(name) for name in model.observed]
    if u is None:
        states = _solved(lambda _, x: model.rates(*x, *parameters), np.union1d(0, t), start, rtol)
        return states[-len(t) :, columns]

    def rates(time: float, x: Floats, held: float) -> Sequence[float]:
        level = held if model.drive == "steps" else np.interp(time, t, u)
        return model.rates(*x, level, *parameters)

    jumps: list[int] = []
    if model.drive == "steps":
        jumps = (np.flatnonzero(np.diff(u)) + 1).tolist()
    states = np.tile(np.asarray(start, float), (len(t), 1))
    for first, last in itertools.pairwise(sorted({0, *jumps, len(t) - 1})):
        rows = slice(first, last + 1)
        states[rows] = _solved(partial(rates, held=u[first]), t[rows], states[first], rtol)
    return states[:, columns]


def _input(model: Textbook, t: Floats, random: np.random.Generator) -> Floats | None:
    if model.drive == "steps":
        return random.uniform(0.5, 3, 8)[np.arange(len(t)) * 8 // len(t)]
    if model.drive == "smooth":
        turns = np.outer(t / t[-1], random.uniform(5, 40, 4)) + random.uniform(0, 6, 4)
        return 2 + 0.4 * np.sin(turns).sum(axis=1)  # type: ignore[no-any-return]
    return None


def problem(name: str, seed: int) -> Problem:
    """Additive noise is 1–5% of the signal's range, and proportional noise 5–20% of each value.
    Each guess is up to three times too large or too small."""
    family, random = FAMILIES[name], np.random.default_rng([seed, list(FAMILIES).index(name), 19])
    model = family.models[seed % len(family.models)]
    true = np.array([*model.usual.values()]) * 1.3 ** random.uniform(-1, 1, len(model.usual))
    guess = true * 3 ** random.uniform(-1, 1, len(true))
    rows = int(random.integers(family.rows[0], family.rows[1] + 1))
    if model.first_time:
        t = np.geomspace(model.first_time, model.duration, rows)
    else:
        t = np.linspace(0, model.duration, rows)
    u = _input(model, t, random)
    clean = solution(model, true, np.array([*model.start.values()]), t, u, 1e-10)
    noise = random.normal(size=clean.shape)
    if family.is_proportional:
        values = clean * (1 + random.uniform(0.05, 0.2) * noise)
    else:
        values = clean + random.uniform(0.01, 0.05) * np.ptp(clean) * noise
    return Problem(model, family, true, guess, t, u, values)
