"""The size of the noise: additive or proportional, and with one level or one for each column."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import POOLED_VALUES, SHORT
from lorenz_core.inference.likelihood.integration import predictions
from lorenz_core.inference.likelihood.model import Model, Noise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal
from lorenz_core.support.jit import Array, Floats

_KNEES = 16  # tried between a column's least value and its greatest


class _Shape(NamedTuple):
    """Column j has noise in proportion to √(1 + (y/knee)²): additive below its knee, and
    proportional above."""

    knees: Floats
    levels: Floats | None
    """Of each column's noise at y = 0, up to one common factor. None if they are estimated."""
    estimated: int = 0
    """How many numbers were estimated for the knees."""


class _Residuals:
    """Of a fit whose trajectory is held as it is."""

    def __init__(self, optimum: Optimum) -> None:
        model, observations = optimum.model, optimum.model.observations
        self.model = model
        self.values = observations.values
        self.errors = observations.errors_or_ones
        self.predicted = predictions(model, optimum.constants, optimum.nodes)
        self.freedoms = observations.counts * optimum.solution.freedom / observations.count

    def squares(self, knees: Floats) -> tuple[Floats, Floats]:
        """For each column, the sum of squares at a level of 1, and Σ ln(variance)."""
        if np.isinf(knees).all():
            residuals = (self.values - self.predicted) / self.errors
            variances = np.where(np.isnan(self.values), np.nan, self.errors**2)
        else:
            knees = np.minimum(knees, 1e100)
            transformed = np.arcsinh(self.values / knees) - np.arcsinh(self.predicted / knees)
            residuals = knees * transformed / self.errors
            variances = self.errors**2 * (1 + (self.values / knees) ** 2)
        return np.nansum(residuals**2, axis=0) + 1e-300, np.nansum(np.log(variances), axis=0)

    def deviance(self, noise: Noise) -> float:
        """But for a constant."""
        counts = self.model.observations.counts
        squares, logarithms = self.squares(noise.additive / noise.proportional)
        total = np.sum(squares / noise.additive**2)
        of_variances = logarithms.sum() + counts @ np.log(noise.additive**2)
        if noise.is_given:
            return float(total + of_variances)
        return float(counts.sum() * (math.log(total / counts.sum()) + 1) + of_variances)

    def own_levels(self, knees: Floats) -> Floats:
        """Each column's level, drawn a little toward the others' so that none can vanish.

        This is the moderated variance of G. Smyth, "Linear models and empirical Bayes methods"
        (2004). The levels are pooled as shares of each column's signal.
        """
        squares, _ = self.squares(knees)
        signals = self.model.scales.columns / np.hypot(1, self.model.scales.columns / knees)
        shares = squares / signals**2 / np.maximum(self.freedoms, 1e-9)
        pooled = np.exp(np.average(np.log(shares), weights=self.freedoms))
        moderated = self.freedoms * shares + POOLED_VALUES * pooled
        moderated /= self.freedoms + POOLED_VALUES
        return signals * np.sqrt(moderated)  # type: ignore[no-any-return]

    def likeliest_knees(self, least: Floats) -> tuple[Floats, int]:
        """For each column by itself, and how many numbers that took."""
        counts = self.model.observations.counts
        greatest = np.maximum(np.nanmax(abs(self.values), axis=0, initial=0.0), least)
        grid = np.vstack([np.geomspace(least, greatest, _KNEES), np.full(len(least), np.inf)])
        numbers = np.full(len(grid), 2.0)  # a slope and a knee
        numbers[0] = 1  # purely proportional
        numbers[-1] = 0  # additive
        criteria = []
        for knees, number in zip(grid, numbers, strict=True):
            squares, logarithms = self.squares(knees)
            criteria.append(counts * np.log(squares) + logarithms + number * math.log(counts.sum()))
        best = np.argmin(criteria, axis=0)
        return grid[best, np.arange(len(least))], int(numbers[best].sum())


def _least_knees(model: Model) -> Floats:
    """Noise is purely proportional if its knee is below every value but 0."""
    sizes = abs(model.observations.values)
    least = np.where(sizes > 0, sizes, np.inf).min(axis=0)
    return np.minimum(least, model.scales.columns) / 2  # type: ignore[no-any-return]


def _shapes(residuals: _Residuals, kind: str | None) -> Iterator[_Shape]:
    model = residuals.model
    columns = len(model.scales.columns)
    never, least = np.full(columns, np.inf), _least_knees(model)
    if kind != "proportional":
        yield _Shape(never, np.ones(columns))
        if np.ptp(model.scales.columns):
            yield _Shape(never, model.scales.columns)
        if columns > 1:
            yield _Shape(never, None)
    if kind != "additive":
        yield _Shape(least, least, 1)
        if columns > 1:
            yield _Shape(least, None, 1)
    if kind is None:
        knees, estimated = residuals.likeliest_knees(least)
        yield _Shape(knees, None, estimated)


def _noise_of(shape: _Shape, residuals: _Residuals) -> Noise:
    levels, estimated = shape.levels, shape.estimated
    if levels is None:
        levels = residuals.own_levels(shape.knees)
        estimated += len(levels) - 1
    return Noise(levels, levels / shape.knees, estimated, residuals.model.noise.correlation)


def _levels_from_innovations(optimum: Optimum) -> Noise:
    """Process noise makes the trajectory follow the noise, so its residuals would be too small."""
    model = optimum.model
    squares = np.sum(optimum.innovations**2, axis=0) / optimum.solution.variance
    factors = np.sqrt((squares + POOLED_VALUES) / (model.observations.counts + POOLED_VALUES))
    noise = model.noise
    estimated = max(noise.estimated, len(factors) - 1)
    return Noise(
        factors * noise.additive, factors * noise.proportional, estimated, noise.correlation
    )


def _with_given_errors(residuals: _Residuals, has_errors: Array) -> Iterator[Noise]:
    """As they are given, and also times a factor. Any other column has its own level."""
    no_knees = np.full(len(has_errors), np.inf)
    levels = residuals.own_levels(no_knees)
    squares, _ = residuals.squares(no_knees)
    factor = math.sqrt(squares[has_errors].sum() / residuals.freedoms[has_errors].sum())
    given = residuals.model.noise._replace(estimated=int(np.count_nonzero(~has_errors)))
    yield given._replace(additive=np.where(has_errors, 1.0, levels), is_given=True)
    if factor > 1:
        yield given._replace(additive=np.where(has_errors, factor, levels), is_given=False)


def _is_like(one: Noise, other: Noise) -> bool:
    """Whether they weigh the values alike, to a tenth."""
    if one.estimated != other.estimated or one.is_given != other.is_given:
        return False
    ratios = one.additive / other.additive
    knees = one.proportional / one.additive, other.proportional / other.additive
    return bool(np.ptp(np.log(ratios)) < 0.1 and np.allclose(*knees, rtol=0.1, atol=0))


def _candidates(residuals: _Residuals) -> list[Noise]:
    model = residuals.model
    if model.observations.has_errors.any():
        return list(_with_given_errors(residuals, model.observations.has_errors))
    shapes = _shapes(residuals, model.equations.noise_kind)
    return [_noise_of(shape, residuals) for shape in shapes]


def _is_as_told(model: Model, noise: Noise) -> bool:
    if model.observations.has_errors.any():
        return noise.is_given
    return model.equations.noise_kind != "proportional" or bool(noise.proportional.any())


def as_told(optimum: Optimum) -> Model:
    """With the noise that the user has stated. A search takes any noise as additive and unknown."""
    model = optimum.model
    if _is_as_told(model, model.noise):
        return model
    residuals = _Residuals(optimum)
    models = [model.changed(noise=noise) for noise in _candidates(residuals)]
    return min(models, key=lambda other: residuals.deviance(other.noise) + other.price)


def _under_process_noise(near: Neighbourhood) -> Iterator[Proposal]:
    """One level for all the columns, and one for each."""
    model, columns = near.model, len(near.model.noise.additive)
    same = Noise(np.ones(columns), np.zeros(columns), 0, model.noise.correlation)
    for noise in (same, _levels_from_innovations(near.optimum)):
        if _is_as_told(model, noise) and not _is_like(noise, model.noise):
            yield near.proposal(model.changed(noise=noise))


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    """Another noise moves the fit of a short record so much that every kind must be tried."""
    optimum, model = near.optimum, near.model
    has_errors, is_short = model.observations.has_errors, len(model.observations) <= SHORT
    if model.process_noise and not (is_short or has_errors.any()):
        yield from _under_process_noise(near)
        return
    residuals = _Residuals(optimum)
    present = residuals.deviance(model.noise) + model.price
    tried = [model.noise]
    for noise in _candidates(residuals):
        if any(_is_like(noise, other) for other in tried):
            continue
        tried.append(noise)
        other = model.changed(noise=noise)
        change = residuals.deviance(noise) + other.price - present
        if is_short:
            change = min(change, 0.0)
        yield Proposal(other, optimum.estimate, optimum.criterion + change)
