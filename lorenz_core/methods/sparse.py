"""Sections 3.6 and 3.7 of the paper: nudge for one step at each observation.

An update reads the observation, before the nudge. As published, it reads the noise-free
truth one step earlier.
"""

from typing import Any

import numpy as np

from lorenz_core.methods.base import (
    NUDGING_FORMULAS,
    KernelEstimator,
    Method,
    MethodSettings,
    Observations,
    packed,
)
from lorenz_core.methods.update_log import (
    APPLIED,
    denominators,
    if_divisible,
    keep,
    rule,
    settle,
    watch,
)
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, view, where
from lorenz_core.systems.integrators import EULER, LITERAL_EULER
from lorenz_core.systems.lorenz63.kernels import Triple, lorenz, moved, read, step, steps, write


@inline
def _errors(copy: Triple, observation: Array, columns: Any) -> Triple:
    """u, v, w; zero for a variable that is not observed."""
    zero = like(copy[0], 0.0)
    return (
        copy[0] - observation[columns[0]] if columns[0] >= 0 else zero,
        copy[1] - observation[columns[1]] if columns[1] >= 0 else zero,
        copy[2] - observation[columns[2]] if columns[2] >= 0 else zero,
    )


@inline
def _update(
    row: Array, t: float, estimate: Array, gain: Real, error: Triple, copy: Triple,
    learned: Any, due: Real,
) -> None:  # fmt: skip
    proposed, divisor = rule(read(estimate), (gain, gain, gain), error, copy), denominators(copy)
    for i in range(3):
        terms, outcome = (proposed[i], error[i], divisor[i]), if_divisible(APPLIED, divisor[i])
        estimate[i] = settle(row[i], t, estimate[i], terms, outcome, due & learned[i])


@kernel
def _advance(
    scheme: int, dt: float, every: int, last: int, columns: Any, learned: Any, gaps: Array,
    first: int, values: Array, state: Array, estimates: Array, lifetimes: Array, traces: Array,
    logs: Array, gains: Array, update_gains: Array, timers: Array, leaks: Array,
) -> int:  # fmt: skip
    observed, estimate, lifetime = view(values), view(estimates), view(lifetimes)
    trace, updates, timer, leaked = view(traces), view(logs), view(timers), view(leaks)
    copy, mu, mu_param = read(view(state)), read(view(gains)), view(update_gains)[0]
    published, rows = len(leaked) > 0, 0
    for k in range(len(observed)):
        taken = (first + k) * every
        error = _errors(copy, observed[k], columns)
        alive = watch(lifetime, taken * dt, copy) & watch(lifetime, taken * dt, error)
        due = alive & (timer[1] <= first + k + published)
        if any_lane(due):
            timer[1] = where(due, timer[1] + timer[0], timer[1])
            if not published:
                _update(updates[rows], taken * dt, estimate, mu_param, error, copy, learned, due)
                rows += 1
        for j in range(len(gaps)):
            keep(trace, k, j, copy)
            if published and j == len(gaps) - 1 and first + k < last and any_lane(due):
                t, true_error = (taken + every - 1) * dt, moved(copy, -1.0, read(leaked[k]))
                _update(updates[rows], t, estimate, mu_param, true_error, copy, learned, due)
                rows += 1
            parameters = read(estimate)
            if j == 0:
                nudge = mu[0] * error[0], mu[1] * error[1], mu[2] * error[2]
                if published:
                    copy = moved(copy, dt, moved(lorenz(copy, parameters), -1.0, nudge))
                else:
                    copy = moved(step(scheme, copy, parameters, dt), -dt, nudge)
            copy = steps(
                LITERAL_EULER if published else scheme, copy, parameters, dt, gaps[j] - (j == 0)
            )
    write(view(state), copy)
    return rows


class Sparse(KernelEstimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        period = np.maximum(1.0, np.rint(settings.interval / settings.clock.dt_obs))
        self._timer = np.concatenate([period, period])
        """In observations: the time between updates, and the time of the next."""

    def advance(self, observations: Observations, shared: tuple[Any, ...]) -> int:
        leaked = observations.leaked_truth
        if leaked is None:
            leaked = np.empty((0, *self.copy.shape))
        own = packed(self.settings.mu, self.settings.mu_param, self._timer, leaked)
        return _advance(*shared, *own)


DEFAULTS: dict[str, Any] = {
    "observe": "xyz",
    "guess_factor": 0.8,
    "guess_offset": 0.0,
    "dt": 1e-4,
    "dt_obs": 0.05,
    "t_end": 150.0,
    "spin_up": 0.0,
    "mu": lambda settings: 1.8 / settings["dt"],
    "start": (8.15641407246436, 10.8938717856828, 22.3338694390332),
    "copy_start": (0.0, 0.0, 0.0),
}

METHOD = Method(
    title="Sparse observations",
    summary="Nudges for one step at each observation and updates at fixed times.",
    estimator=Sparse,
    scheme=EULER,
    defaults=DEFAULTS,
    uses=frozenset(
        {"mu1", "mu2", "mu3", "mu_param", "dt_param", "as_published", "hold"}
        | {"copy_x", "copy_y", "copy_z"}
    ),
    formulas={name: text.replace("μ", "μₚ") for name, text in NUDGING_FORMULAS.items()},
)
