"""An example of a new method in plain NumPy: direct insertion, with a gradient step for σ.

The copy's x is set to each observation. If σ̃ is wrong, the next forecast misses by about
(σ − σ̃)(ỹ − x̃)·dt_obs, and that innovation corrects σ̃.

It reads a new setting, `learning_rate`. `architecture.md` says where the two are entered.
"""

import numpy as np

from lorenz_core.methods.base import Estimator, Method, MethodSettings, Observations
from lorenz_core.methods.update_log import (
    AFTER,
    APPLIED,
    BEFORE,
    FIELDS,
    NUMERATOR,
    OUTCOME,
    PROPOSED,
    TIME,
)
from lorenz_core.support.jit import Floats
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import RK4

SIGMA = 0  # its place among the parameters


class Insertion(Estimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._program = Program(settings.system.field, settings.lanes, settings.scheme)
        self._copy = settings.start.copy()

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        dt_obs = self.settings.clock.dt_obs
        (rate,) = self.settings.own["learning_rate"]
        log = np.zeros((len(observations.values), len(self.estimate), FIELDS, self.settings.lanes))
        for k, (observed_x,) in enumerate(observations.values):
            t = (observations.first + k) * dt_obs
            x, y, _ = self._copy
            innovation = observed_x - x
            gradient = innovation / dt_obs * (y - x) / (1 + (y - x) ** 2)

            log[k, :, TIME] = t
            log[k, :, BEFORE] = self.estimate
            self.estimate[SIGMA] += rate * gradient
            log[k, :, AFTER] = log[k, :, PROPOSED] = self.estimate
            log[k, SIGMA, NUMERATOR] = gradient
            log[k, SIGMA, OUTCOME] = APPLIED

            self._copy[0] = observed_x
            self._forecast(trace[k] if len(trace) else None)
            is_bounded = (abs(self._copy) < self.settings.system.blow_up).all(axis=0)
            np.minimum(self.lifetime, np.where(is_bounded, np.inf, t), out=self.lifetime)
        return log

    def _forecast(self, samples: Floats | None) -> None:
        """Step the copy to the next observation, and keep the samples that are asked for."""
        clock = self.settings.clock
        point = self._program.point(self._copy.T, self.estimate.T, clock.dt)
        for j, steps in enumerate(clock.gaps):
            (state,) = self._program.path(point, 1, steps)
            if samples is not None:
                samples[j] = state
        self._copy = point[: len(self._copy)]


METHOD = Method(
    title="Direct insertion (an example)",
    summary="Sets the copy's x to each observation, and takes a gradient step for σ.",
    estimator=Insertion,
    scheme=RK4,
    uses=frozenset({"learning_rate", "copy_x", "copy_y", "copy_z"}),
    defaults={"observe": "x", "dt": 0.005, "dt_obs": 0.01, "t_end": 30.0},
    formula="itself + rate × gradient = {before} + {gain} × {numerator}",
    gain_setting="learning_rate",
    observes="x",
    cost=100.0,
)
