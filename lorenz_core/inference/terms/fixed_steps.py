"""Coarse steps of Euler's method or RK4 that made a simulated series. They are taken again."""

import math
from collections.abc import Iterator

import numpy as np

from lorenz_core.inference.assessment.adequacy import leaves_noise
from lorenz_core.inference.constants import EXPLICIT_STEPS
from lorenz_core.inference.likelihood.accuracy import SPARE, implicit
from lorenz_core.inference.likelihood.model import Integrator
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal
from lorenz_core.systems.integrators import EULER, RK4


def _step_counts(cadence: float) -> list[int]:
    """Into how many steps a program may have cut this time: a few, or steps of a round length."""
    decade = 10.0 ** math.floor(math.log10(cadence))
    lengths = np.outer([1, 0.1, 0.01], [1, 2, 2.5, 5]).ravel() * decade
    whole = [round(count) for count in cadence / lengths if abs(count - round(count)) < 1e-3]
    return sorted({1, 2, 3, 4, 5, 10, *(count for count in whole if 0 < count <= EXPLICIT_STEPS)})


def _coarse_integrators(optimum: Optimum) -> Iterator[Integrator]:
    model = optimum.model
    cadence, gaps = model.observations.cadence, model.observations.gaps
    counts = _step_counts(cadence * optimum.constants[model.equations.time_scale])
    rows_a_gap = gaps[np.isfinite(gaps)].mean() / cadence
    has_misfit = not leaves_noise(optimum)
    for count in counts:
        if count * rows_a_gap <= EXPLICIT_STEPS:
            step = cadence / count * SPARE
            yield Integrator(EULER, step, made_the_data=True)
            if has_misfit:  # RK4 errs too little to hide
                yield Integrator(RK4, step, made_the_data=True)


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    model = near.model
    if model.integrator.made_the_data:
        yield near.proposal(model.changed(integrator=implicit(model, near.optimum.miss)))
    elif not (model.equations.system.inputs or model.pattern or model.noise.correlation):
        for integrator in _coarse_integrators(near.optimum):
            yield near.proposal(model.changed(integrator=integrator, process_noise=0.0))
