"""The error that an adaptive solver leaves in a series, and how far it moves the parameters.

SciPy's `solve_ivp` and MATLAB's `ode45` both default to Dormand and Prince's method with a
tolerance of 1e-3. Its error is no noise: it pulls the same way on every loop, and can move a
parameter by 1% under noise that hides it. But its pattern along an orbit can be worked out, and
fitted with a strength of its own, which is 1 for such a series and 0 for an exact one.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45
from scipy.special import expit

from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.methods.filtering.orbit import Linearisation
from lorenz_core.methods.filtering.solution import damped_inverse
from lorenz_core.support.jit import Floats
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import EULER

_RELATIVE, _ABSOLUTE = 1e-3, 1e-6
_SAFETY = 0.9  # of the step that would just meet the tolerance
_STRENGTH = 0.7, 0.35  # its mean and spread in such series: the pattern is not exact
_ODDS = 0.2  # for such a series, before looking
_MOST_ROWS = 10_000
_FINE_STEPS = 4  # of the same method, which then stand for the exact flow

Rates = Callable[[Floats, Floats], Floats]


def _step(rates: Rates, t: Floats, x: Floats, h: Floats) -> tuple[Floats, Floats]:
    """From each row of `x`: the next state, and the method's own estimate of its error."""
    slopes = [rates(t, x)]
    for weights, share in zip([*RK45.A[1:], RK45.B], [*RK45.C[1:], 1.0], strict=True):
        ahead = x + h[:, None] * sum(w * slope for w, slope in zip(weights, slopes, strict=False))
        slopes.append(rates(t + share * h, ahead))
    return ahead, h[:, None] * sum(w * slope for w, slope in zip(RK45.E, slopes, strict=True))


def _errors(rates: Rates, t: Floats, x: Floats, loop: float) -> tuple[Floats, Floats]:
    """The step that the solver would take from each state, and the error that it would make."""
    h = np.full(len(t), loop / 12)
    for _ in range(5):
        ahead, estimate = _step(rates, t, x, h)
        allowed = _ABSOLUTE + _RELATIVE * np.maximum(abs(x), abs(ahead))
        norm = np.sqrt(np.mean((estimate / allowed) ** 2, axis=1))
        h = np.minimum(h * np.nan_to_num(_SAFETY * norm**-0.2, nan=0.3).clip(0.3, 1.3), loop / 2)
    exact = x
    for i in range(_FINE_STEPS):
        exact = _step(rates, t + i * h / _FINE_STEPS, exact, h / _FINE_STEPS)[0]
    return h, np.nan_to_num(_step(rates, t, x, h)[0] - exact, nan=0.0, posinf=0.0, neginf=0.0)


def _pattern(found: Candidate, rows: int) -> Floats:
    """What such a solver adds to the state on the way to each row, in the filter's units."""
    record, model = found.orbit.record, found.model
    (pace, gains, _), n = model.units(), len(model.start)
    program = Program(model.system.field, 1, EULER)
    gaps, states = np.nan_to_num(record.gaps[:rows], posinf=0.0) * pace, found.states()[:rows, :n]

    def rates(t: Floats, x: Floats) -> Floats:
        return program.rates(np.ascontiguousarray(x), found.values, t)

    h, errors = _errors(rates, record.t[:rows] * pace, states, 2 * np.pi * pace / model.frequency)
    elapsed, pattern = np.cumsum(gaps), np.zeros((rows + 1, n))
    np.add.at(
        pattern, np.searchsorted(elapsed, elapsed + h - gaps / 2), errors * (gaps / h)[:, None]
    )
    return pattern[:rows] * gains[:n]


class SolverError(NamedTuple):
    strength: float
    stderr: float
    bias: Floats
    """By how much a strength of 1 moves the fitted parameters."""

    @property
    def chance(self) -> float:
        """That the series has such an error."""
        mean, spread = _STRENGTH[0], math.hypot(_STRENGTH[1], self.stderr)
        squares = (self.strength / self.stderr) ** 2 - ((self.strength - mean) / spread) ** 2
        odds = squares / 2 + math.log(_ODDS * self.stderr / spread)
        return (
            float(expit(odds))
            if self.strength > -2 * self.stderr and abs(self.strength) < 1e6
            else 0.0
        )


def solver_error(found: Candidate) -> SolverError:
    orbit, model = found.orbit, found.model
    rows, n = min(len(orbit.record), _MOST_ROWS), len(model.start)
    record, at = found.under(model)
    linear = Linearisation(record.rows(0, rows), at._replace(nodes=at.nodes[:rows]))
    pattern = np.zeros((rows, model.width))
    pattern[:, :n] = _pattern(found, rows)
    pattern[:, len(model.channels) :] = pattern[:, list(model.differenced)]
    normal = np.nan_to_num(linear.normal_with(pattern, orbit.solution.variance), False, 0, 0, 0)
    inverse = damped_inverse(
        normal[:-2, :-2], model.scale(orbit.parameters), orbit.solution.variance
    )
    bias = inverse @ normal[:-2, -2]
    information = max(normal[-2, -2] - bias @ normal[:-2, -2], 1e-300)
    strength = np.clip(-(normal[-2, -1] - bias @ normal[:-2, -1]) / information, -1e9, 1e9)
    return SolverError(
        strength, math.sqrt(orbit.solution.variance * orbit.memory / information) + 1e-100, bias
    )
