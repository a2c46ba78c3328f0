"""A model that differs from the present one, with the criterion that it promises to reach."""

from typing import NamedTuple

from lorenz_core.inference.constants import MOST_ROWS
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Solution, solve
from lorenz_core.inference.optimiser.optimum import Optimum


class Proposal(NamedTuple):
    model: Model
    start: Estimate
    criterion: float


class Neighbourhood:
    """Predicts the criterion of other models by linearising them about an optimum."""

    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum
        self.model = optimum.model
        self._is_cut = len(optimum.nodes) > MOST_ROWS
        self._beyond = 0.0
        """What the rows that are not linearised add to the deviance."""
        if self._is_cut:
            own = solve(self.linearised(self.model).regression())
            self._beyond = optimum.solution.deviance - own.deviance

    def linearised(self, model: Model) -> Linearisation:
        estimate = self.optimum.estimate
        head = model.window(0, MOST_ROWS) if self._is_cut else model
        nodes = estimate.nodes[:MOST_ROWS]
        return Linearisation(head.by_multiple_shooting(), estimate._replace(nodes=nodes))

    def criterion(self, model: Model, solution: Solution) -> float:
        return solution.deviance + self._beyond + model.price

    def proposal(self, model: Model) -> Proposal:
        solution = solve(self.linearised(model).regression())
        return Proposal(model, self.optimum.estimate, self.criterion(model, solution))
