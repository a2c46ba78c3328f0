"""Section 3.4 of the paper: observe z_τ = z − σ − ρ, which is −σ − 1 at rest on P±.

The copy's z is nudged toward z_τ + σ̃ + ρ, and σ̃ is read off every T_R.
"""

from typing import Any

import numpy as np

from lorenz_core.methods import continuous
from lorenz_core.methods.base import KernelEstimator, Method, MethodSettings, Observations, packed
from lorenz_core.methods.update_log import if_usable, keep, settle_sigma, watch
from lorenz_core.support.jit import Array, kernel
from lorenz_core.support.lanes import any_lane, like, view, where
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import read, steps, write


@kernel
def _advance(
    scheme: int, dt: float, every: int, last: int, columns: Any, learned: Any, gaps: Array,
    first: int, values: Array, state: Array, estimates: Array, lifetimes: Array, traces: Array,
    logs: Array, gains: Array, intervals: Array, memory: Array,
) -> int:  # fmt: skip
    observed, estimate, lifetime = view(values), view(estimates), view(lifetimes)
    trace, updates, last_update = view(traces), view(logs), view(memory)
    copy, relax, rows = read(view(state)), view(intervals)[0], 0
    remain = 1.0 / (1.0 + view(gains)[2] * every * dt)
    for k in range(len(observed)):
        z_tau, t = observed[k, 0], (first + k) * every * dt
        due = watch(lifetime, t, copy) & (t - last_update[0] >= relax - 1e-9)
        if any_lane(due):
            sigma = -z_tau - 1.0
            terms = sigma, z_tau, like(sigma, 1.0)
            settle_sigma(updates[rows], t, estimate, terms, if_usable(sigma, dt), due)
            last_update[0] = where(due, t, last_update[0])
            rows += 1
        z = z_tau + estimate[0] + estimate[1]
        copy = copy[0], copy[1], z + (copy[2] - z) * remain
        for j in range(len(gaps)):
            keep(trace, k, j, copy)
            copy = steps(scheme, copy, read(estimate), dt, gaps[j])
    write(view(state), copy)
    return rows


class Translated(KernelEstimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._last_update = np.zeros_like(self.lifetime)

    def advance(self, observations: Observations, shared: tuple[Any, ...]) -> int:
        own = packed(self.settings.mu, self.settings.interval, self._last_update)
        return _advance(*shared, *own)


METHOD = Method(
    title="Translated z",
    summary="Observes z − σ − ρ, which has σ built into it, and reads σ off at rest on P±.",
    estimator=Translated,
    scheme=RK4,
    defaults=continuous.DEFAULTS | {"observe": "z"},
    uses=frozenset({"mu3", "relax", "hold", "copy_x", "copy_y", "copy_z"}),
    formulas={"sigma": "−(z − σ − ρ) − 1 = −{numerator} − 1"},
    observes="z",
    learns={"z": "sigma"},
    translated=True,
)
