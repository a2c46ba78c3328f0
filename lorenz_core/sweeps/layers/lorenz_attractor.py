"""Where the unforced truth of Lorenz-63 ends up: its attractor, period and Lyapunov exponent.

The period is the number of times that the orbit falls through the plane z = ρ − 1 before
it returns to the same point.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, log, pack_each, view, where, zeros
from lorenz_core.sweeps.layers.attractor import CHAOTIC_GROWTH, Attractor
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
from lorenz_core.systems.lorenz63.regime import LorenzRegime
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch

LONGEST_PERIOD = 32

# In steps, of which some seventy make an oscillation.
_TRANSIENT = 20_000
_ALIGNING = 2_000  # the end of the transient, in which the tangent vector finds its direction
_MEASURED = 100_000
_SECTIONED = 6_000
_RESCALE_EVERY = 20

_SAME_POINT = 1e-4


class _Orbit(NamedTuple):
    state: Array
    parameters: Array
    dt: Array


class _Findings(NamedTuple):
    growth: Array
    """The logarithm of the factor by which a tangent vector grew."""
    period: Array
    switches: Array
    """How often the orbit changed wings."""


@inline
def _on_section(state: Triple, parameters: Triple, wanted: Real) -> Triple:
    """The nearby point of the orbit with z = ρ − 1, by Newton's method in time."""
    for _ in range(3):
        late = (state[2] - parameters[1] + 1.0) / lorenz(state, parameters)[2]
        state = rk4(state, parameters, where(wanted, -late, 0.0))
    return state


@inline
def _grow_tangent(state: Triple, parameters: Triple, dt: Real) -> tuple[Triple, Real]:
    """Benettin's method. Returns the last state, and the growth once the vector is aligned."""
    zero = like(dt, 0.0)
    tangent = zero + 1.0, zero, zero + 1.0
    growth = zero
    for k in range(-_ALIGNING // _RESCALE_EVERY, _MEASURED // _RESCALE_EVERY):
        for _ in range(_RESCALE_EVERY):
            stages = rk4_stages(state, parameters, dt)
            tangent = rk4_tangent(stages, parameters, tangent, (zero, zero, zero), dt)
            state = rk4(state, parameters, dt)
        u, v, w = tangent
        length = math.sqrt(u * u + v * v + w * w)
        tangent = u / length, v / length, w / length
        if k >= 0:
            growth += log(length)
    return state, growth


@kernel
def _follow(packed_orbit: _Orbit, packed_findings: _Findings) -> None:
    orbit = view(packed_orbit)
    state = read(orbit.state)
    parameters = read(orbit.parameters)
    dt = orbit.dt[0]
    for _ in range(_TRANSIENT - _ALIGNING):
        state = rk4(state, parameters, dt)
    state, growth = _grow_tangent(state, parameters, dt)

    level = parameters[1] - 1.0
    first_x = first_y = crossings = period = switches = like(dt, 0.0)
    for _ in range(_SECTIONED):
        before = state
        state = rk4(state, parameters, dt)
        switches += where(before[0] * state[0] < 0.0, 1.0, 0.0)
        falls = (before[2] > level) & (state[2] <= level)
        if any_lane(falls):
            x, y, _z = _on_section(state, parameters, falls)
            is_back = abs(x - first_x) + abs(y - first_y) < _SAME_POINT * (abs(x) + abs(y))
            period = where(falls & is_back & (period == 0.0), crossings, period)
            is_first = falls & (crossings == 0.0)
            first_x = where(is_first, x, first_x)
            first_y = where(is_first, y, first_y)
            crossings += where(falls, 1.0, 0.0)

    write(orbit.state, state)
    findings = view(packed_findings)
    findings.growth[0] = growth
    findings.period[0] = period
    findings.switches[0] = switches


def _step(e: Experiment) -> float:
    sigma, rho, beta = e.true_at()
    frequency = math.sqrt(beta * (sigma + rho))  # of the motion around P±
    x, y, z = e.start
    distance = abs(x) + abs(y) + abs(z)
    return float(min(0.01, 0.1 / frequency, 1 / max(sigma, beta, 0.75 * distance)))


def _decay_rate(point: Sequence[float], e: Experiment) -> float:
    """At a fixed point the exponent is known exactly, free of any chaotic transient."""
    respond = linearised.py_func  # type: ignore[attr-defined]
    no_shift = 0.0, 0.0, 0.0
    columns = [respond(point, e.true_at(), change, no_shift) for change in np.eye(3).tolist()]
    return float(np.linalg.eigvals(columns).real.max())


def _classify(e: Experiment, state: list[float], findings: list[float]) -> Attractor | None:
    growth, period, switches = findings
    regime = LorenzRegime(*e.true_at())
    if not math.isfinite(sum(state)):
        return None
    if not regime.fixed_points or state[0] == state[1] == 0:
        return Attractor("origin", None, _decay_rate((0.0, 0.0, 0.0), e))
    if regime.stable and not switches:
        return Attractor("fixed point", None, _decay_rate(regime.fixed_points[0], e))
    exponent = growth / (_MEASURED * _step(e))
    if growth > CHAOTIC_GROWTH:
        return Attractor("chaotic", None, exponent)
    return Attractor("periodic", int(period) if 0 < period <= LONGEST_PERIOD else None, exponent)


def lorenz_attractors(batch: Batch) -> list[Attractor | None]:
    """From each experiment's own start. None where the orbit cannot be followed."""
    orbit = _Orbit(
        state=batch.gather(lambda e: e.start),
        parameters=batch.gather(lambda e: e.true_at()),
        dt=batch.gather(lambda e: [_step(e)]),
    )
    findings = _Findings(*zeros(3, 1, batch.lanes))
    _follow(pack_each(orbit), pack_each(findings))
    by_lane = orbit.state.T.tolist(), np.concatenate(findings).T.tolist()
    return list(map(_classify, batch.experiments, *by_lane))
