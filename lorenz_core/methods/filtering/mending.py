"""Getting an orbit out of local minima, where it took the wrong wing or follows a glitch.

The rows around the trouble are left out, which frees the parameters. With those, the gap is
bridged, and the rows come back if the whole then fits better.
"""

import math

import numpy as np
from scipy.ndimage import binary_closing

from lorenz_core.methods.filtering.flow import Flow, flow_of, steps_in
from lorenz_core.methods.filtering.orbit import Descent, Estimate, Orbit, cheapest
from lorenz_core.methods.filtering.record import Record, Rows
from lorenz_core.support.jit import Array, Floats, inline, kernel
from lorenz_core.systems.compiler.program import advance
from lorenz_core.systems.integrators import BLOW_UP

_AROUND = 3
_SHORTEST = 8  # rows of a stretch worth keeping


def _trouble(orbit: Orbit) -> Array:
    """The rows around innovations far beyond the usual."""
    sizes = abs(orbit.innovations)
    usual = 1.48 * np.median(sizes[np.isfinite(orbit.record.values)])
    wild = sizes.max(axis=1) > max(5 * usual, 0.05 * sizes.max(), 1e-4 * orbit.record.size)
    near = np.convolve(wild, np.ones(2 * _AROUND + 1), "same") > 0
    closed: Array = binary_closing(
        np.pad(near, _SHORTEST, constant_values=True), np.ones(_SHORTEST)
    )
    return closed[_SHORTEST:-_SHORTEST]


@inline
def _forecast(flow: Flow, node: Floats, t: float, gap: float) -> bool:
    """Leaves the state after `gap` in the flow's point. False if it blows up."""
    point, count, extent = flow.packed_point, steps_in(abs(gap), flow.step), 0.0
    for i in range(len(node)):
        point[i] = node[i]
    point[flow.code.clock], point[flow.code.clock + 1] = t, gap / count
    advance(flow.code, point, count)
    for i in range(len(node)):
        extent += abs(point[i])
    return extent < BLOW_UP


@kernel
def _bridge(flow: Flow, rows: Rows, blank: Array, mirror: Floats, nodes: Floats) -> None:
    """Carry the orbit through the blank rows, and mirror what follows if that matches better."""
    ahead, gaps, n = flow.packed_point, rows.gaps, nodes.shape[1]
    first, mirrored = np.argmin(blank), False
    for k in range(first, 0, -1):
        if math.isfinite(gaps[k]):
            sound = _forecast(flow, nodes[k], rows.t[k], -gaps[k])
            for i in range(n):
                nodes[k - 1, i] = ahead[i] if sound else nodes[k, i]
    for k in range(first + 1, len(gaps)):
        if (blank[k] or blank[k - 1]) and math.isfinite(gaps[k]):
            if _forecast(flow, nodes[k - 1], rows.t[k - 1], gaps[k]) and blank[k]:
                for i in range(n):
                    nodes[k, i] = ahead[i]
                continue
            overlap = 0.0
            for i in range(n):
                overlap += ahead[i] * nodes[k, i] * (mirror[i] < 0)
            mirrored = overlap < 0
        for i in range(n if mirrored else 0):
            nodes[k, i] *= mirror[i]


def bridged(whole: Record, estimate: Estimate, blank: Array) -> Estimate:
    model, nodes = whole.model, estimate.nodes.copy()
    program = model.program(1, linear=False)
    flow = flow_of(model, program, estimate.parameters)
    _bridge(flow, whole.arrays, blank, model.mirror(whole.counts), nodes)
    return estimate._replace(nodes=nodes)


def refine(whole: Record, start: Estimate, blank: Array | None = None) -> Orbit:
    """The best orbit near an estimate. `blank` marks rows that were left out before."""
    record = whole if blank is None else whole.without(blank)
    orbit = Descent(record, start).settle()
    if orbit.unsettled > 1 or math.isinf(orbit.cost):  # approach it more gently
        gentle = Descent(record, start)
        for model_error in (1.0, 0.1, 0.01, 1e-3):
            gentle.assume(model_error=model_error)
            gentle.descend(3, 0.01)
        orbit = cheapest(orbit, gentle.settle())
        del gentle  # its arrays are large
    for _ in range(6):
        if orbit.exact or math.isinf(orbit.cost) or len(record) < 30:
            break
        rest = orbit.record.without(_trouble(orbit))
        if not orbit.record.left_out < rest.left_out <= 0.5 * rest.counts.sum():
            break
        if (orbit := cheapest(orbit, Descent(rest, orbit.estimate).settle())).record is not rest:
            break
    if orbit.record.left_out:
        again = bridged(whole, orbit.estimate, orbit.record.blank)
        orbit = cheapest(orbit, Descent(whole, again).settle())
    return orbit
