"""Section 2.3 of the paper: put the observed x into the copy, and read σ from ẋ = σ(y − x).

ẋ is a centred difference, and x is taken as linear between observations, so the error is
of second order in the cadence. Once T_R has passed, the update waits for the next peak of
|ỹ − x|, where the division is best conditioned.
"""

from typing import Any

import numpy as np

from lorenz_core.methods import continuous
from lorenz_core.methods.base import KernelEstimator, Method, MethodSettings, Observations, packed
from lorenz_core.methods.update_log import if_divisible, if_usable, keep, settle_sigma, watch
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, view, where
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import Triple, lorenz, moved, read, write

_LAST, _X1, _X2, _GAP1, _GAP2 = range(5)  # the last update; x and ỹ − x, 1 and 2 observations ago


@inline
def _driven(copy: Triple, parameters: Triple, slope: Real) -> Triple:
    _, dy, dz = lorenz(copy, parameters)
    return slope, dy, dz


@inline
def _heun(copy: Triple, parameters: Triple, slope: Real, dt: float) -> Triple:
    k1 = _driven(copy, parameters, slope)
    k2 = _driven(moved(copy, dt, k1), parameters, slope)
    return moved(copy, 0.5 * dt, moved(k1, 1.0, k2))


@kernel
def _advance(
    scheme: int, dt: float, every: int, last: int, columns: Any, learned: Any, gaps: Array,
    first: int, values: Array, state: Array, estimates: Array, lifetimes: Array, traces: Array,
    logs: Array, intervals: Array, memory: Array,
) -> int:  # fmt: skip
    observed, estimate, lifetime = view(values), view(estimates), view(lifetimes)
    trace, updates, past = view(traces), view(logs), view(memory)
    copy, relax, h, rows = read(view(state)), view(intervals)[0], every * dt, 0
    for k in range(len(observed)):
        x, t = observed[k, 0], (first + k) * every * dt
        if first + k > 0:  # only now is x known over the interval that has just ended
            for _ in range(every):
                copy = _heun(copy, read(estimate), (x - past[_X1]) / h, dt)
        copy = x, copy[1], copy[2]
        gap, peak = copy[1] - x, past[_GAP1]
        at_peak = (abs(peak) >= abs(gap)) & (abs(peak) >= abs(past[_GAP2])) & (first + k >= 2)
        due = watch(lifetime, t, copy) & at_peak & (t - past[_LAST] >= relax - 1e-9)
        if any_lane(due):
            x_dot = (x - past[_X2]) / (2.0 * h)
            sigma = x_dot / peak
            outcome = if_divisible(if_usable(sigma, 0.0), peak)
            settle_sigma(updates[rows], t, estimate, (sigma, x_dot, peak), outcome, due)
            past[_LAST] = where(due, t, past[_LAST])
            rows += 1
        past[_X2], past[_X1], past[_GAP2], past[_GAP1] = past[_X1], x, peak, gap
        shown = copy  # until the next observation, a forecast with x held
        for j in range(len(gaps) if len(trace) else 0):
            keep(trace, k, j, shown)
            shown = _heun(shown, read(estimate), like(x, 0.0), gaps[j] * dt)
    write(view(state), copy)
    return rows


class Replacement(KernelEstimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._past = np.zeros((5, self.copy.shape[-1]))

    def advance(self, observations: Observations, shared: tuple[Any, ...]) -> int:
        return _advance(*shared, *packed(self.settings.interval, self._past))


METHOD = Method(
    title="Direct replacement",
    summary="Puts the observed x into the copy and reads σ from its rate of change.",
    estimator=Replacement,
    scheme=RK4,
    defaults=continuous.DEFAULTS,
    uses=frozenset({"relax", "hold", "copy_y", "copy_z"}),
    formulas={"sigma": "ẋ/(ỹ − x) = {numerator} / {denominator}"},
    observes="x",
    cadence_limited=True,
)
