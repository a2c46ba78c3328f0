"""Process noise: the equations may err at random."""

import math
from functools import cache

from lorenz_core.inference.constants import PROCESS_NOISES
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.optimum import Optimum, lowest
from lorenz_core.inference.optimiser.refinement import by_continuation


def _likeliest(linear: Linearisation) -> float:
    """The one of `PROCESS_NOISES` whose criterion the linearisation predicts to be least.

    It goes downhill among those above 0, and then compares the best of them with none.
    """

    @cache
    def criterion(number: int) -> float:
        if number == len(PROCESS_NOISES):
            return math.inf
        model = linear.model.with_process_noise(PROCESS_NOISES[number])
        return solve(linear.regression(model)).deviance + model.price

    number = PROCESS_NOISES.index(linear.model.process_noise) or 1
    while True:
        best = min((number, max(1, number - 1), number + 1), key=criterion)
        if best == number:
            return PROCESS_NOISES[min((0, best), key=criterion)]
        number = best


def with_likeliest_process_noise(optimum: Optimum) -> Optimum:
    while optimum.found and (optimum.model.process_noise or not optimum.exact):
        process_noise = _likeliest(Linearisation(optimum.model, optimum.estimate))
        if process_noise == optimum.model.process_noise:
            break
        other = by_continuation(optimum.model.with_process_noise(process_noise), optimum.estimate)
        if lowest(optimum, other) is optimum:
            break
        optimum = other
        if not process_noise:  # none has just beaten the best of the others
            break
    return optimum
