"""The observation equation, y = gain·h(x) + offset + e, linearised about the nodes.

The noise e has the variance a² + (b·y)². The transformation T(y) = asinh(b·y/a)/b makes that
constant, so the residual is T(y) − T(ŷ). With b = 0 it is (y − ŷ)/a.

For each value, a row of the *design* has the form of a link's: the Jacobian of T(ŷ) by the node
and by the free constants, and last the residual. That is NaN where nothing was observed.
"""

import math
from typing import NamedTuple

from lorenz_core.support.jit import Array, Floats, inline, kernel


class Sensors(NamedTuple):
    """An entry of each array describes one column of the observations."""

    channels: Array
    """What it measures: a variable's number or, after those, an output's."""
    gains: Floats
    offsets: Floats
    gain_places: Array
    offset_places: Array
    """Where a row of the design has the derivative by its gain or offset; −1 if that is held."""
    additive: Floats
    """a. It has a row for each row of the observations, or one for them all."""
    proportional: Floats
    """b."""


@inline
def predict(sensors: Sensors, j: int, node: Floats, outputs: Floats, row: Floats) -> float:
    """Return ŷ for column j, and leave its Jacobian in `row`. See `evaluate_outputs`."""
    channel, gain, n = sensors.channels[j], sensors.gains[j], len(node)
    for c in range(len(row) - 1):
        row[c] = gain * (c == channel < n)
    if channel < n:
        value = node[channel]
    else:
        value = outputs[channel - n, -1]
        for c in range(outputs.shape[1] - 1):
            row[c] = gain * outputs[channel - n, c]
    if sensors.gain_places[j] >= 0:
        row[sensors.gain_places[j]] = value
    if sensors.offset_places[j] >= 0:
        row[sensors.offset_places[j]] = 1.0
    return float(gain * value + sensors.offsets[j])


@kernel
def observe(
    sensors: Sensors, values: Floats, nodes: Floats, outputs: Floats, design: Floats
) -> None:
    """Fill the design. `outputs` has one row, which is not read, if no output is observed."""
    for k in range(len(values)):
        for j in range(values.shape[1]):
            row = design[k, j]
            y = values[k, j]
            if math.isnan(y):
                row[-1] = math.nan
                continue
            predicted = predict(sensors, j, nodes[k], outputs[min(k, len(outputs) - 1)], row)
            a = sensors.additive[min(k, len(sensors.additive) - 1), j]
            b = sensors.proportional[j]
            if b:
                slope = 1.0 / math.hypot(a, b * predicted)
                residual = (math.asinh(b * y / a) - math.asinh(b * predicted / a)) / b
            else:
                slope = 1.0 / a
                residual = (y - predicted) * slope
            for c in range(len(row) - 1):
                row[c] *= slope
            row[-1] = math.inf if math.isnan(residual) else residual
