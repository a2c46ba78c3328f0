"""The nudge of `continuous` and `least-squares`: u ← u/(1 + μ·dt_obs).

It is implicit, which is stable for any μ. It spans the time between observations, so that μ·u
estimates the model's error at any cadence.
"""

from lorenz_core.methods.lorenz_copy import Schedule
from lorenz_core.support.jit import Array, Real, inline
from lorenz_core.support.lanes import like
from lorenz_core.systems.lorenz63.kernels import Triple


@inline
def remaining_shares(schedule: Schedule, mu: Triple) -> Triple:
    """The share of each variable's error that one nudge leaves."""
    dt_obs = schedule.every * schedule.dt
    return (
        1.0 / (1.0 + mu[0] * dt_obs),
        1.0 / (1.0 + mu[1] * dt_obs),
        1.0 / (1.0 + mu[2] * dt_obs),
    )


@inline
def _nudge(value: Real, observation: Array, column: int, remain: Real) -> tuple[Real, Real]:
    """One variable after the nudge, and its error."""
    if column < 0:
        return value, like(value, 0.0)
    error = (value - observation[column]) * remain
    return observation[column] + error, error


@inline
def nudged(
    schedule: Schedule, copy: Triple, observation: Array, remain: Triple
) -> tuple[Triple, Triple]:
    """The copy after the nudge, and the errors u, v, w that it then has."""
    x, u = _nudge(copy[0], observation, schedule.columns[0], remain[0])
    y, v = _nudge(copy[1], observation, schedule.columns[1], remain[1])
    z, w = _nudge(copy[2], observation, schedule.columns[2], remain[2])
    return (x, y, z), (u, v, w)
