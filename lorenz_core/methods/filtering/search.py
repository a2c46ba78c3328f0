"""Finding the orbit in a short record, from a poor guess or from none.

The filter goes over the record again and again, from its last estimate, trusting the model
and the observations more each time. At first that acts like nudging, which is hard to throw.
"""

import dataclasses
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from lorenz_core.methods.filtering.kalman import Belief
from lorenz_core.methods.filtering.mending import refine
from lorenz_core.methods.filtering.orbit import Descent, Estimate, Orbit, cheapest
from lorenz_core.methods.filtering.record import Record
from lorenz_core.support.jit import Floats

_ASSUMED_NOISES = (0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.003)  # of the orbit's size
OPENINGS = (0, 2, 3)
"""Where in them attempts begin: with sparse rows, much assumed noise loses the phase."""

_OVERCONFIDENT = 3.0  # a mean squared innovation, in variances
_FIRST_ROWS, _FIRST_TIME = 48, 6.0
_SEARCH_CADENCE = 0.02  # denser rows are thinned for the search


def window(record: Record) -> int:
    """Rows enough for several loops of the attractor."""
    return max(_FIRST_ROWS, round(_FIRST_TIME / record.time_a_row))


def excerpt(record: Record, start: int, stop: int) -> Record:
    stride = min(
        int(_SEARCH_CADENCE / record.time_a_row), (min(stop, len(record)) - start) // _FIRST_ROWS
    )
    rows = record.rows(start, stop, max(1, stride))
    return dataclasses.replace(rows, gaps=np.concatenate([[np.inf], rows.gaps[1:]]))


def opening_belief(parameters: Floats, record: Record, assumed_noise: float, size: float) -> Belief:
    """Knows nothing of the state, and each parameter to within a third."""
    model, variance = record.model, (assumed_noise * size) ** 2
    mean = np.concatenate([model.opening_state(parameters, record.values[0]), parameters])
    widths = np.concatenate([np.full(model.width, size), model.scale(parameters) / 3])
    return Belief(mean, np.diag(widths**2), np.full(model.width, variance), 3 * variance)


def anneal(record: Record, parameters: Floats, assumed_noises: Sequence[float]) -> Estimate:
    """From the boldest pass whose innovations still fitted the noise that it assumed."""
    best, n = None, record.model.width
    for assumed_noise in assumed_noises:
        belief = opening_belief(parameters, record, assumed_noise, record.size)
        track, innovation = belief.follow(record, record.size)
        if best is not None and innovation > _OVERCONFIDENT:
            break
        best, parameters = track, belief.mean[n:]
    assert best is not None
    return Estimate(best[:, :n], parameters, 0.1, np.ones(n))


def following(
    record: Record, parameters: Floats, noise: float, forcing: float, model_error: float
) -> Estimate:
    """The nodes that the filter finds with these parameters held."""
    n = record.model.width
    assumed_noise = float(np.clip(noise / record.size, 1e-6, 0.3))
    belief = opening_belief(parameters, record, assumed_noise, record.size)
    belief.covariance[n:, n:] = 0.0
    belief.forcing = belief.forcing / 3 + forcing**2
    nodes = belief.follow(record, record.size, 3)[0][:, :n]
    return Estimate(nodes, parameters, model_error, np.ones(n))


def followed(found: Orbit, whole: Record) -> Estimate:
    """All of a record, with the parameters that were found in part of it."""
    levels = found.noise.max(), found.forcing, found.estimate.model_error
    return following(whole, found.parameters, *levels)


def blind_guess(record: Record) -> Floats:
    model = record.model
    return next(model.guesses(record.values, model.parameters, 0))


def attempt(record: Record, parameters: Floats, opening: int = 0) -> Orbit:
    start = anneal(record, parameters, _ASSUMED_NOISES[opening:])
    return Descent(record, start).descend(12).orbit()


def agree(a: Orbit, b: Orbit) -> bool:
    near = 0.5 * a.stderr + 1e-3 * a.record.model.scale(a.parameters)
    return bool((abs(a.parameters - b.parameters) <= near).all())


def search(record: Record, guess: Floats, first: int, most: int) -> Orbit:
    """The best orbit from the guess and from others, until one is exact or is found again."""
    best, others = attempt(record, guess), record.model.guesses(record.values, guess, first)
    for opening, parameters in zip(islice(cycle(OPENINGS), most), others, strict=False):
        if best.exact:
            break
        other = attempt(record, parameters, opening)
        confirmed = agree(best, other) and best.solution.variance < (0.4 * record.swing) ** 2
        best = cheapest(best, other)
        if confirmed:
            break
    return refine(record, best.estimate)
