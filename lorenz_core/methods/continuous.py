"""Algorithm 1 of the paper: nudge all the time, and update when the error dips.

The nudge is implicit, which is stable for any μ. It spans the time between observations,
so that μ·u estimates the model's error at any cadence.
"""

from typing import Any

from lorenz_core.methods.base import (
    NUDGING_FORMULAS,
    KernelEstimator,
    Method,
    MethodSettings,
    Observations,
    packed,
)
from lorenz_core.methods.update_log import (
    LEVEL,
    SLOPE,
    denominators,
    if_divisible,
    if_usable,
    keep,
    rule,
    settle,
    watch,
)
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, log, view, where, zeros
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import Triple, read, steps, write

TEST_INTERVAL = 0.01
"""How often the errors are compared with their thresholds."""

_FLOOR = 1e-20  # stands in for an error of exactly 0 under the logarithm

# Running sums of the fit of ℓ = log|error| against τ, the time since the last update.
_LAST, _N, _T, _TT, _L, _TL = 0, 1, 2, 3, 4, 7
_SUMS = 10


@inline
def _nudge(value: Real, observations: Array, column: int, remain: Real) -> tuple[Real, Real]:
    """One variable after the nudge, and its error."""
    if column < 0:
        return value, like(value, 0.0)
    error = (value - observations[column]) * remain
    return observations[column] + error, error


@inline
def _line(sums: Array, i: int, tau: Real) -> tuple[Real, Real]:
    """The value at τ and the slope of the line fitted to variable i."""
    n, t = sums[_N], sums[_T]
    slope = (n * sums[_TL + i] - t * sums[_L + i]) / (n * sums[_TT] - t * t)
    return (sums[_L + i] + slope * (n * tau - t)) / n, slope


@inline
def _test(sums: Array, t: float, error: Triple, columns: Any, mu: Array, relax: Real) -> Real:
    """Whether T_R has passed and every nudged error is under its threshold."""
    tau = t - sums[_LAST]
    due = (tau >= relax - 1e-9) & (sums[_N] >= 2.0)
    for i in range(3):
        if columns[i] >= 0:
            size = abs(error[i])
            height = log(size + _FLOOR)
            if any_lane(due):
                low = (size > 0.0) & (height <= _line(sums, i, tau)[0])
                due = due & (low | (mu[i] == 0.0))
            sums[_SUMS + i] = height
    return due


@inline
def _remember(sums: Array, t: float, columns: Any) -> None:
    tau = t - sums[_LAST]
    sums[_N] += 1.0
    sums[_T] += tau
    sums[_TT] += tau * tau
    for i in range(3):
        if columns[i] >= 0:
            sums[_L + i] += sums[_SUMS + i]
            sums[_TL + i] += tau * sums[_SUMS + i]


@kernel
def _advance(
    scheme: int, dt: float, every: int, last: int, columns: Any, learned: Any, gaps: Array,
    first: int, values: Array, state: Array, estimates: Array, lifetimes: Array, traces: Array,
    logs: Array, gains: Array, intervals: Array, memory: Array,
) -> int:  # fmt: skip
    observed, estimate, lifetime = view(values), view(estimates), view(lifetimes)
    trace, updates, mu, sums = view(traces), view(logs), view(gains), view(memory)
    copy, relax, h = read(view(state)), view(intervals)[0], every * dt
    remain = 1.0 / (1.0 + mu[0] * h), 1.0 / (1.0 + mu[1] * h), 1.0 / (1.0 + mu[2] * h)
    period = max(1, round(TEST_INTERVAL / h))
    next_test, rows = -first % period, 0
    for k in range(len(observed)):
        x, u = _nudge(copy[0], observed[k], columns[0], remain[0])
        y, v = _nudge(copy[1], observed[k], columns[1], remain[1])
        z, w = _nudge(copy[2], observed[k], columns[2], remain[2])
        copy, error = (x, y, z), (u, v, w)
        if k == next_test or first + k == last:
            next_test += period
            t = (first + k) * every * dt
            due = watch(lifetime, t, copy) & _test(sums, t, error, columns, mu, relax)
            if any_lane(due):
                proposed, divisor = rule(read(estimate), read(mu), error, copy), denominators(copy)
                for i in range(3):
                    outcome = if_divisible(
                        if_usable(proposed[i], 0.0 if i == 1 else dt), divisor[i]
                    )
                    terms, entry = (proposed[i], error[i], divisor[i]), updates[rows, i]
                    estimate[i] = settle(entry, t, estimate[i], terms, outcome, due & learned[i])
                    entry[LEVEL], entry[SLOPE] = _line(sums, i, t - sums[_LAST])
                rows += 1
                for i in range(_SUMS):
                    sums[i] = where(due, t if i == _LAST else 0.0, sums[i])
            _remember(sums, t, columns)
        for j in range(len(gaps)):
            keep(trace, k, j, copy)
            copy = steps(scheme, copy, read(estimate), dt, gaps[j])
    write(view(state), copy)
    return rows


class Continuous(KernelEstimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._sums = zeros(_SUMS + 3, self.copy.shape[-1])  # and the three latest ℓ

    def advance(self, observations: Observations, shared: tuple[Any, ...]) -> int:
        return _advance(*shared, *packed(self.settings.mu, self.settings.interval, self._sums))


DEFAULTS: dict[str, Any] = {
    "observe": "x",
    "guess_factor": 1.0,
    "guess_offset": 10.0,
    "dt": 1e-3,
    "dt_obs": lambda settings: settings["dt"],
    "t_end": 30.0,
    "spin_up": 5.0,
    "mu": 500.0,
    "start": (60.0, 60.0, 10.0),
    "copy_start": (0.1, 0.1, 0.1),
}

METHOD = Method(
    title="Continuous nudging",
    summary="Nudges at every step and updates when the error dips (the paper's Algorithm 1).",
    estimator=Continuous,
    scheme=RK4,
    defaults=DEFAULTS,
    uses=frozenset({"mu1", "mu2", "mu3", "relax", "hold", "copy_x", "copy_y", "copy_z"}),
    formulas=NUDGING_FORMULAS,
)
