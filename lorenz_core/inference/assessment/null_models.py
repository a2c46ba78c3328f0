"""Curves that need no equations. A fit that does no better than one has learned nothing."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from lorenz_core.inference.constants import EVIDENCE, REFITTED_ROWS, ROUNDING
from lorenz_core.inference.likelihood.integration import predictions
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats

_PADDING = 8  # of the periodogram, whose peak is then within reach of a local search


def _weights(optimum: Optimum) -> Floats:
    """One over the standard deviation by which the fit misses each value; 0 where there is none."""
    model = optimum.model
    deviations = model.noise_deviations() * math.sqrt(1 + model.process_noise)
    deviations *= math.sqrt(optimum.solution.believed_variance)
    return np.nan_to_num(1 / deviations)


def never_changes(observations: Observations) -> bool:
    return bool((observations.deviations <= 10 * ROUNDING * abs(observations.means)).all())


def could_be_anything(model: Model) -> bool:
    """Whether the search was free of the user's guess, or of the file's units."""
    return model.equations.system.guesses_from_data or bool(model.calibration)


def is_like_a_constant(optimum: Optimum) -> bool:
    """Whether the criterion prefers a constant for each column. Every unknown costs ln N here.

    A model that could follow almost anything must also show `EVIDENCE`. A known start counts as one
    more value, since even values that are all alike then tell how far the state has come.
    """
    model, observations, weights = optimum.model, optimum.model.observations, _weights(optimum)
    values = np.nan_to_num(observations.values)
    if model.equations.known_start:
        origins = observations.is_origin
        values[origins] = predictions(model, optimum.constants, optimum.nodes)[origins]
        weights[origins] = weights.max(axis=0)
    elif never_changes(observations):
        return True
    means = np.sum(weights**2 * values, axis=0) / (np.sum(weights**2, axis=0) + 1e-300)
    left = optimum.solution.squares / optimum.solution.believed_variance
    gain = np.sum((weights * (values - means)) ** 2) - min(left, optimum.solution.freedom)
    unknowns = max(observations.count - optimum.solution.freedom - len(means), 1.0)
    is_pliant = could_be_anything(model) or not model.is_white
    return bool(gain < unknowns * math.log(observations.count) + (EVIDENCE if is_pliant else 0.0))


def _peak_frequency(t: Floats, columns: list[tuple[Floats, Floats]]) -> tuple[float, float]:
    """Of the periodogram of the weighted columns; and the spacing of its frequencies."""
    even = np.linspace(0, t[-1], len(t))
    power = np.zeros(_PADDING * len(t) // 2 + 1)
    for values, weights in columns:
        signal = np.interp(even, t[weights > 0], values[weights > 0]) * weights.mean()
        power += abs(np.fft.rfft(signal - signal.mean(), _PADDING * len(t))) ** 2
    spacing = 2 * math.pi / (_PADDING * len(t) * even[1])
    return spacing * int(np.argmax(power)), spacing


def is_like_a_sine(optimum: Optimum) -> bool:
    """Whether a constant plus a sine wave, of one frequency in all columns, fits as well."""
    observations = optimum.model.observations
    rows = slice(0, min([*observations.run_starts[1:], REFITTED_ROWS]))
    t = observations.t[rows] - observations.t[0]
    values, weights = np.nan_to_num(observations.values[rows]), _weights(optimum)[rows]
    columns = [(y, w) for y, w in zip(values.T, weights.T, strict=True) if w.any()]
    freedom = np.count_nonzero(weights) - 3 * len(columns) - 1
    if freedom < 1 or not t[-1]:
        return False

    def squares(frequency: float) -> float:
        waves = np.column_stack([np.sin(frequency * t), np.cos(frequency * t), np.ones(len(t))])
        total = 0.0
        for y, w in columns:
            design = waves * w[:, None]
            coefficients = np.linalg.lstsq(design.T @ design, design.T @ (w * y))[0]
            total += np.sum((w * y - design @ coefficients) ** 2)
        return total

    limit = freedom + EVIDENCE
    if len(t) < len(observations):  # the χ² of a part of the record scatters about its mean
        limit += 3 * math.sqrt(2 * freedom)
    peak, spacing = _peak_frequency(t, columns)
    if peak * t[-1] < math.tau:  # a part of one wave is just a smooth curve
        return False
    explained = squares(0.0) - squares(peak)
    if squares(peak) - explained > limit:  # no frequency near the peak explains twice as much
        return False
    found = minimize_scalar(
        lambda step: squares(peak + step * spacing),
        bounds=(-_PADDING / 2, _PADDING / 2),
        options={"xatol": ROUNDING},
    )
    return bool(found.fun < limit)
