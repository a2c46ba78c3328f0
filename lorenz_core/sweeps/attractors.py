"""Where the unforced truth of Lorenz-63 ends up: its attractor, period and Lyapunov exponent.

The period is the number of times that the orbit falls through the plane z = ρ − 1 before
it returns to the same point.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.base import packed
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import WIDTH, any_lane, like, log, view, where, zeros
from lorenz_core.systems.lorenz63.kernels import (
    Triple,
    linearised,
    lorenz,
    read,
    rk4,
    rk4_stages,
    rk4_tangent,
    write,
)
from lorenz_core.systems.regime import Regime
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch

LONGEST_PERIOD = 32

# In steps, of which some seventy make a loop.
_TRANSIENT, _MEASURED, _SECTIONED, _RESCALE_EVERY = 20_000, 100_000, 6_000, 20
_CHAOTIC = 15.0  # e-foldings while measured; a periodic orbit's tangent only breathes
_SAME_POINT = 1e-4


class Attractor(NamedTuple):
    kind: str
    """One of "origin", "fixed point", "periodic" and "chaotic"."""
    period: int | None
    """For a periodic orbit, unless it is longer than `LONGEST_PERIOD`."""
    lyapunov: float


@inline
def _on_section(state: Triple, parameters: Triple, wanted: Real) -> Triple:
    """The nearby point of the orbit with z = ρ − 1, by Newton's method in time."""
    for _ in range(3):
        late = (state[2] - parameters[1] + 1.0) / lorenz(state, parameters)[2]
        state = rk4(state, parameters, where(wanted, -late, 0.0))
    return state


@kernel
def _follow(states: Array, constants: Array, findings: Array) -> None:
    """Find the tangent's growth, the period, and whether the orbit still changes wings."""
    state, parameters, dt = read(view(states)), read(view(constants)), view(constants)[3]
    zero, level = like(dt, 0.0), parameters[1] - 1.0
    for _ in range(_TRANSIENT - 2_000):
        state = rk4(state, parameters, dt)

    tangent, growth = (zero + 1.0, zero, zero + 1.0), zero
    for k in range(-2_000 // _RESCALE_EVERY, _MEASURED // _RESCALE_EVERY):
        for _ in range(_RESCALE_EVERY):
            stages = rk4_stages(state, parameters, dt)
            tangent = rk4_tangent(stages, parameters, tangent, (zero, zero, zero), dt)
            state = rk4(state, parameters, dt)
        u, v, w = tangent
        length = math.sqrt(u * u + v * v + w * w)
        tangent, growth = (u / length, v / length, w / length), growth + log(length) * (k >= 0)

    first_x = first_y = crossings = period = switches = zero
    for _ in range(_SECTIONED):
        before, state = state, rk4(state, parameters, dt)
        switches += where(before[0] * state[0] < 0.0, 1.0, 0.0)
        falls = (before[2] > level) & (state[2] <= level)
        if any_lane(falls):
            x, y, _z = _on_section(state, parameters, falls)
            near = abs(x - first_x) + abs(y - first_y) < _SAME_POINT * (abs(x) + abs(y))
            period = where(falls & near & (period == 0.0), crossings, period)
            fresh = falls & (crossings == 0.0)
            first_x, first_y = where(fresh, x, first_x), where(fresh, y, first_y)
            crossings += where(falls, 1.0, 0.0)
    write(view(states), state)
    write(view(findings), (growth, period, switches))


def _step(e: Experiment) -> float:
    loop = math.sqrt(e.beta * (e.sigma + e.rho))  # the angular frequency around P±
    far = abs(e.start_x) + abs(e.start_y) + abs(e.start_z)
    return min(0.01, 0.1 / loop, 1 / max(e.sigma, e.beta, 0.75 * far))


def _decay_rate(point: Sequence[float], e: Experiment) -> float:
    """At a fixed point the exponent is known exactly, free of any chaotic transient."""
    respond, still = linearised.py_func, (0.0, 0.0, 0.0)  # type: ignore[attr-defined]
    columns = [respond(point, e.true, change, still) for change in np.eye(3).tolist()]
    return float(np.linalg.eigvals(columns).real.max())


def _classify(e: Experiment, state: list[float], findings: list[float]) -> Attractor | None:
    (growth, period, switches), regime = findings, Regime(*e.true)
    if not math.isfinite(sum(state)):
        return None
    if not regime.fixed_points or state[0] == state[1] == 0:
        return Attractor("origin", None, _decay_rate((0.0, 0.0, 0.0), e))
    if regime.stable and not switches:
        return Attractor("fixed point", None, _decay_rate(regime.fixed_points[0], e))
    exponent = growth / (_MEASURED * _step(e))
    if growth > _CHAOTIC:
        return Attractor("chaotic", None, exponent)
    return Attractor("periodic", int(period) if 0 < period <= LONGEST_PERIOD else None, exponent)


def attractors(experiments: Sequence[Experiment]) -> list[Attractor | None]:
    """From each experiment's own start. None where the orbit cannot be followed."""
    found = []
    for first in range(0, len(experiments), WIDTH):
        batch = Batch(experiments[first : first + WIDTH])
        states = batch.gather(lambda e: e.start)
        findings = zeros(3, batch.lanes)
        _follow(*packed(states, batch.gather(lambda e: (*e.true, _step(e))), findings))
        lanes = zip(batch.experiments, states.T.tolist(), findings.T.tolist(), strict=False)
        found += [_classify(*lane) for lane in lanes]
    return found
