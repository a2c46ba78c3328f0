"""Calibration: the time scale, and each column's gain and offset.

One linearisation, with all of them free, predicts the criterion for any set of them. Sets are
searched stepwise, both up from none and down from all.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lorenz_core.inference.assessment.identifiability import reference_covariance
from lorenz_core.inference.constants import EVIDENCE, SMALL_ERROR, UNDETERMINED
from lorenz_core.inference.likelihood.model import Estimate, Group, Model
from lorenz_core.inference.likelihood.regression import Solution, solve
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.optimiser.steps import moved
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal
from lorenz_core.support.jit import Floats


def _each_alone(model: Model) -> list[Group]:
    return [(place,) for place in model.equations.open_calibration]


def _shared(model: Model) -> list[Group]:
    """One gain for all the columns, and one offset."""
    equations = model.equations
    groups = [
        tuple(place for place in places.tolist() if place in equations.open_calibration)
        for places in (equations.gains, equations.offsets)
    ]
    return [group for group in groups if len(group) > 1]


class _Subsets:
    """The regression with all of the calibration free, and with any part of it."""

    def __init__(self, near: Neighbourhood) -> None:
        self._near = near
        self._model = model = near.model
        self.full = model.freeing(_each_alone(model))
        self.regression = near.linearised(self.full).regression()
        is_open = np.isin(self.full.leaders, model.equations.open_calibration)
        away = (model.equations.nominal - near.optimum.constants)[self.full.leaders]
        self._to_nominal = np.where(is_open, away, 0.0)
        self._is_open = is_open

    def basis(self, groups: Sequence[Group]) -> Floats:
        """The full model's (s, 1) is this matrix times that of the model with these groups.

        Those that are not free go to their nominal values. A group starts from its first member.
        """
        places, constants = self.full.places, self._near.optimum.constants
        others = np.flatnonzero(~self._is_open)
        basis = np.zeros((len(self._is_open) + 1, len(others) + len(groups) + 1))
        basis[others, np.arange(len(others))] = 1.0
        basis[:, -1] = np.append(self._to_nominal, 1.0)
        for column, group in enumerate(groups, len(others)):
            members = list(group)
            basis[places[members], column] = 1.0
            basis[places[members], -1] = constants[group[0]] - constants[members]
        return basis

    def solution(self, groups: Sequence[Group]) -> Solution:
        basis = self.basis(groups)
        widths = self.regression.widths[np.argmax(basis[:-1, :-1], axis=0)]
        normal = basis.T @ self.regression.normal @ basis
        return solve(self.regression._replace(normal=normal, widths=widths))

    def deviance(self, groups: Sequence[Group]) -> float:
        return self.solution(groups).deviance

    def _most_promising(self, groups: list[Group], candidates: list[Group]) -> Group:
        """By the score statistic."""
        basis, normal, solution = self.basis(groups), self.regression.normal, self.solution(groups)
        directions = np.zeros((len(candidates), len(normal)))
        for row, group in enumerate(candidates):
            directions[row, self.full.places[list(group)]] = 1.0
        coupling = directions @ normal @ basis
        scores = coupling @ np.append(solution.shift, 1.0)
        absorbed = np.sum(coupling[:, :-1] @ solution.covariance * coupling[:, :-1], axis=1)
        information = np.sum(directions @ normal * directions, axis=1)
        information -= absorbed / solution.believed_variance
        widths = self.regression.widths[np.argmax(directions, axis=1)]
        of_prior = solution.believed_variance / widths**2
        return candidates[int(np.argmax(scores**2 / (abs(information) + of_prior)))]

    def upward(self, groups: list[Group]) -> Iterator[list[Group]]:
        """Each set adds a term to the last, until that has made the deviance very much worse."""
        candidates = _each_alone(self._model) + _shared(self._model)
        least = np.inf
        while True:
            yield groups
            deviance = self.deviance(groups)
            least = min(least, deviance)
            taken = {place for group in groups for place in group}
            candidates = [group for group in candidates if taken.isdisjoint(group)]
            if not candidates or not deviance < least + 2 * EVIDENCE:
                return
            groups = [*groups, self._most_promising(groups, candidates)]

    def downward(self) -> Iterator[list[Group]]:
        """Each set drops the term that is the fewest standard errors from its nominal value."""
        groups = _each_alone(self._model)
        while groups:
            yield groups
            solution, count = self.solution(groups), len(groups)
            away = solution.shift[-count:] - self._to_nominal[self.full.places[np.ravel(groups)]]
            weakest = np.argmin(abs(away) / solution.stderr[-count:])
            groups = [group for number, group in enumerate(groups) if number != weakest]

    def proposal(self, groups: list[Group]) -> Proposal:
        model, solution = self._model.freeing(groups), self.solution(groups)
        shift = self.basis(groups) @ np.append(solution.shift, 1.0)
        return Proposal(
            model, self._start(model, shift[:-1]), self._near.criterion(model, solution)
        )

    def _start(self, model: Model, shift: Floats) -> Estimate:
        """The optimiser finds a better way to the new terms than this shift is. It is needed only
        to make up for those that are dropped."""
        estimate = self._near.optimum.estimate
        is_held = model.places[self.full.leaders] < 0
        if (is_held & (self._to_nominal != 0)).any():
            sizes = self.full.free_sizes(estimate.constants)
            estimate = moved(self.full, estimate, shift.clip(-sizes, sizes), np.zeros(1))
        of_leaders = estimate.constants[model.leaders][model.places]
        constants = np.where(model.places < 0, model.equations.nominal, of_leaders)
        return estimate._replace(constants=constants)


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    """The best set on each path, and the empty one."""
    if not near.model.equations.open_calibration:
        return
    subsets = _Subsets(near)
    paths = [subsets.downward(), subsets.upward([])]
    paths += [subsets.upward([group]) for group in _shared(near.model)]
    best = [min(filter(None, path), key=subsets.deviance, default=[]) for path in paths]
    distinct = {tuple(sorted(groups)) for groups in [*best, []]} - {tuple(near.model.calibration)}
    yield from (subsets.proposal(list(groups)) for groups in sorted(distinct))


def undetected_share(optimum: Optimum) -> float:
    """How far off the calibration that is not estimated may be: as far as any that is."""
    model, constants = optimum.model, optimum.constants
    shares = abs(constants - model.equations.nominal) / model.sizes_of(constants)
    largest = max(shares[group[0]] for group in model.calibration)
    return float(np.clip(largest, SMALL_ERROR, 1.0))


def with_undetected_errors(optimum: Optimum) -> tuple[Floats, Floats]:
    """The constants and their standard errors, if the rest of the calibration is off too.

    One calibration error is easily taken for another, and the data may not tell which it is. So
    once any is found, each other gets a prior of `undetected_share`. One that the parameters can
    absorb whole is left out, since it cannot be the cause of any misfit.
    """
    model, subsets = optimum.model, _Subsets(Neighbourhood(optimum))
    full, regression = subsets.full, subsets.regression
    sizes = full.free_sizes(optimum.constants)
    is_assumed = model.places[full.leaders] < 0
    is_kept = ~is_assumed
    for number in np.flatnonzero(is_assumed):
        with_it = subsets.solution([*model.calibration, full.free[number]])
        variance = reference_covariance(model, with_it)[-1, -1]
        is_kept[number] = variance < (UNDETERMINED * sizes[number]) ** 2

    rows = np.append(np.flatnonzero(is_kept), -1)
    normal = regression.normal[np.ix_(rows, rows)]
    widths = np.where(is_assumed, undetected_share(optimum) * sizes, regression.widths)[is_kept]
    solution = solve(regression._replace(normal=normal, widths=widths))
    constants, stderr = optimum.constants.copy(), np.zeros(len(optimum.constants))
    constants[full.leaders[is_kept]] += solution.shift
    stderr[full.leaders[is_kept]] = solution.stderr
    return constants, stderr
