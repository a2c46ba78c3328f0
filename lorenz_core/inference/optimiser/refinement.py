"""Optimising with an integrator that is accurate enough, and by continuation in process noise."""

from lorenz_core.inference.constants import GLANCE, PROCESS_NOISES
from lorenz_core.inference.likelihood.accuracy import sufficient_integrator
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum, lowest


def accurate(optimum: Optimum) -> Optimum:
    """Optimised again for as long as its integrator proves too coarse for its noise."""
    while optimum.found and optimum.converged:
        own = optimum.model.integrator
        integrator = sufficient_integrator(optimum.model, optimum.estimate)
        if integrator == own:
            break
        finer = optimise(optimum.model.changed(integrator=integrator), optimum.estimate)
        if not finer.found:
            break
        optimum = finer
        if integrator.scheme != own.scheme:
            break
    return optimum


def by_continuation(model: Model, start: Estimate) -> Optimum:
    """The optimum near `start`.

    If the direct way fails, process noise as large as the noise first smooths the likelihood, and
    is then lowered a decade at a time.
    """
    direct = optimise(model, start)
    if direct.converged or model.single_shooting:
        return direct
    for process_noise in reversed(PROCESS_NOISES):
        if model.process_noise < process_noise <= 1:
            smoothed = optimise(model.with_process_noise(process_noise), start, GLANCE)
            if smoothed.found:
                start = smoothed.estimate
    return lowest(direct, optimise(model, start))
