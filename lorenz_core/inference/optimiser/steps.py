"""One step of the optimiser: how far it goes, where it leads, and how it is judged."""

import numpy as np

from lorenz_core.inference.kernels.smoother import Step
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Solution
from lorenz_core.support.jit import Floats

_DAMPINGS = 2.0 ** np.arange(160)[:, None]  # in units of the prior's; they span all of a float


def _misfit(model: Model, residuals: Floats) -> float:
    """The sum of squares of the residuals, once their correlation is taken out."""
    is_seen, correlation = model.observations.is_seen, model.noise.correlation
    if not correlation:
        seen = residuals[is_seen]
        return float(seen @ seen)
    trajectories = np.cumsum(np.isinf(model.observations.gaps))
    total = 0.0
    for column, is_known in zip(residuals.T, is_seen.T, strict=True):
        rows = np.flatnonzero(is_known)
        memory = correlation ** np.diff(rows) * (np.diff(trajectories[rows]) == 0)
        fresh = column[rows[1:]] - memory * column[rows[:-1]]
        total += np.sum(column[rows[:1]] ** 2) + np.sum(fresh**2 / (1 - memory**2))
    return total


class Merit:
    """The augmented Lagrangian that judges one step: ‖r‖² − 2λᵀc + ‖c‖².

    r are the residuals and λ the step's multipliers. c is what the defects hold beyond the process
    noise that the step expects; in the last term it is relative to the size of each variable.
    Single shooting has no defects, and then this is the plain sum of squares.
    """

    def __init__(self, linear: Linearisation, step: Step) -> None:
        self._model, self._step = linear.model, step
        self._sizes = linear.sizes
        self._residuals = linear.residuals.copy()
        self._misfit = _misfit(self._model, self._residuals)
        self._multiplied, self._squared = self._of_defects(linear)

    def _of_defects(self, linear: Linearisation) -> tuple[float, float]:
        if self._model.single_shooting:
            return 0.0, 0.0
        excess = linear.defects * (self._sizes / linear.sizes) - self._step.defects
        relative = excess / (self._sizes * self._model.miss_share)
        multiplied = -2 * np.vdot(self._step.multipliers, excess)
        return float(multiplied), float(np.vdot(relative, relative))

    def predicted_reduction(self, share: float) -> float:
        """For this share of the step."""
        residuals = self._step.residuals
        if share < 1:
            residuals = share * residuals + (1 - share) * self._residuals
        of_defects = share * self._multiplied + share * (2 - share) * self._squared
        return self._misfit - _misfit(self._model, residuals) + of_defects

    def actual_reduction(self, moved: Linearisation) -> float:
        before = self._misfit + self._multiplied + self._squared
        return before - _misfit(self._model, moved.residuals) - sum(self._of_defects(moved))


def _damped_shift(solution: Solution, sizes: Floats, radius: float) -> tuple[Floats, float]:
    """The shift with the least damping that moves no constant by more than `radius` sizes."""
    variance, regression = solution.believed_variance, solution.regression
    if (abs(solution.shift) <= radius * sizes).all():
        return solution.shift, variance
    pull = -(regression.normal[-1, :-1] * regression.widths) @ solution.axes
    shifts = (pull / (solution.strengths + variance * _DAMPINGS)) @ solution.axes.T
    shifts *= regression.widths
    least = int(np.argmax((abs(shifts) <= radius * sizes).all(axis=1)))
    return shifts[least], variance * float(_DAMPINGS[least, 0])


def _room(model: Model, constants: Floats) -> Floats:
    """Shape (2, free constants): the shifts that take each to its two bounds."""
    values, floors = constants[model.leaders], model.floors[model.leaders]
    bounds = model.equations.bounds[:, model.leaders]
    along_asinh = np.arcsinh(bounds / floors) - np.arcsinh(values / floors)
    return np.where(model.moves_linearly, bounds - values, np.hypot(values, floors) * along_asinh)


def shift_within(
    model: Model, constants: Floats, solution: Solution, radius: float
) -> tuple[Floats, bool]:
    """The best shift within the trust region and the bounds, and whether the region limits it."""
    shift, damping = _damped_shift(solution, model.free_sizes(constants), radius)
    is_limited = shift is not solution.shift
    normal, widths = solution.regression.normal, solution.regression.widths
    low, high = _room(model, constants)
    is_beyond = is_held = (shift < low) | (shift > high)
    while is_beyond.any():  # those are held on their bounds, and the rest solved for again
        shift = np.where(is_held, shift.clip(low, high), 0.0)
        rest = np.flatnonzero(~is_held)
        damped = normal[np.ix_(rest, rest)] + np.diag(damping / widths[rest] ** 2)
        shift[rest] = np.linalg.lstsq(damped, -normal[rest] @ np.append(shift, 1.0))[0]
        is_beyond = (shift < low) | (shift > high)
        is_held = is_held | is_beyond
    return shift, is_limited


def moved(model: Model, at: Estimate, shift: Floats, corrections: Floats) -> Estimate:
    """The estimate after a step. See `Model.moves_linearly`."""
    equations = model.equations
    values, sizes = at.constants[model.leaders], model.free_sizes(at.constants)
    by_factors = values * np.cosh(shift / sizes) + sizes * np.sinh(shift / sizes)
    values = np.where(model.moves_linearly, values + shift, by_factors)
    is_free = model.places >= 0
    constants = at.constants.copy()
    constants[is_free] = values[model.places[is_free]]
    constants = np.minimum(np.maximum(constants, equations.bounds[0]), equations.bounds[1])
    nodes = at.nodes + corrections
    if model.calibration:  # an observed node goes where its column changes as the step expects
        change = np.where(is_free, shift[model.places], 0.0)
        columns, variables = equations.direct
        gains, offsets = equations.gains[columns], equations.offsets[columns]
        expected = at.constants[gains] * nodes[:, variables] + at.constants[offsets]
        expected += change[gains] * at.nodes[:, variables] + change[offsets]
        nodes[:, variables] = (expected - constants[offsets]) / constants[gains]
    return Estimate(constants, nodes, at.miss)


def length_of(linear: Linearisation, shift: Floats, step: Step) -> float:
    """The largest change of any unknown, in its own size."""
    model = linear.model
    of_constants = abs(shift / model.free_sizes(linear.estimate.constants)).max(initial=0.0)
    corrections = step.corrections
    if model.single_shooting:
        corrections = corrections[model.observations.starts]
    elif model.calibration:  # the nodes then move mostly to make up for the gains
        return float(of_constants)
    return float(max(of_constants, abs(corrections / linear.sizes).max()))
