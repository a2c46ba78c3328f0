"""The estimates window by window, in which a parameter that changes can be seen."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from lorenz_core.inference.assessment.adequacy import systematic_error
from lorenz_core.inference.constants import (
    EVIDENCE,
    FAIR,
    LINEAR,
    REFITTED_ROWS,
    UNDETERMINED,
    WINDOW_VALUES,
    WINDOWS,
)
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Array, Floats


class Windows(NamedTuple):
    rows: Array
    """Shape (windows, 2): the first and the last of each."""
    estimates: Floats
    """Shape (windows, learned parameters)."""
    stderrs: Floats
    """Infinite where a window does not determine a parameter."""


def refit(optimum: Optimum, start: int, stop: int) -> Optimum:
    """The system's parameters from some rows alone. All else is held as the whole fit found it."""
    whole = optimum.model
    free = tuple((place,) for place in whole.equations.learned)
    model = whole.changed(pattern=None, free=free).window(start, stop)
    return optimise(model, optimum.estimate._replace(nodes=optimum.nodes[start:stop]), FAIR)


def windows_of(optimum: Optimum) -> Windows | None:
    """None if the record is too short for two."""
    model, observations = optimum.model, optimum.model.observations
    periods = len(observations) * observations.time_a_row / model.scales.period
    unknowns = len(model.equations.learned) + model.equations.variables
    count = int(min(WINDOWS, periods / 2, observations.count / WINDOW_VALUES / unknowns))
    if count < 2:
        return None
    edges = np.linspace(0, len(observations), count + 1).astype(int)
    spans = [(start, min(stop, start + REFITTED_ROWS)) for start, stop in pairwise(edges)]
    estimates, stderrs = [], []
    for start, stop in spans:
        window = refit(optimum, start, stop)
        stderr = np.hypot(window.solution.stderr, systematic_error(window))
        is_determined = window.found & (stderr < UNDETERMINED * window.sizes)
        estimates.append(window.constants[window.model.leaders])
        stderrs.append(np.where(is_determined, stderr, np.inf))
    return Windows(np.array(spans) - [0, 1], np.array(estimates), np.array(stderrs))


def disagreement(windows: Windows) -> tuple[int, float, float] | None:
    """The parameter on which the windows differ most, with its least and greatest estimates.

    None if they differ by no more than chance, or too little to matter.
    """
    slight = LINEAR * np.median(abs(windows.estimates), axis=0)
    weights = 1 / (windows.stderrs**2 + slight**2 + 1e-200) + 1e-300
    means = np.average(windows.estimates, axis=0, weights=weights)
    squares = np.sum(weights * (windows.estimates - means) ** 2, axis=0)
    worst = int(np.argmax(squares))
    if chdtrc(len(windows.rows) - 1, squares[worst]) > chdtrc(1, EVIDENCE):
        return None
    values = windows.estimates[np.isfinite(windows.stderrs[:, worst]), worst]
    return worst, float(values.min()), float(values.max())
