"""The extended Kalman filter of `kernels/extended.py`, as Python uses it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lorenz_core.inference.constants import GUESS_FACTOR, LINEAR, MODEL_ERROR, ROUNDING, SMALL_ERROR
from lorenz_core.inference.kernels.extended import Settings, Work, assimilate
from lorenz_core.inference.kernels.flow import Flow, Rows
from lorenz_core.inference.likelihood.integration import Propagator
from lorenz_core.inference.likelihood.linearisation import sensors_of
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Array, Floats


def usual_states(model: Model, constants: Floats, rows: Array) -> Floats:
    """A state to assume at each of these rows: what is observed there, and else the usual."""
    equations = model.equations
    gains, offsets = constants[equations.gains], constants[equations.offsets]
    seen = np.full((len(rows), len(equations.system.channels)), np.nan)
    seen[:, equations.channels] = (model.observations.values[rows] - offsets) / gains
    return equations.system.usual_states(constants[: equations.time_scale], seen)


@dataclass
class FilterState:
    """What the filter believes after the rows that it has taken in."""

    constants: Floats
    state: Floats
    covariance: Floats
    """Of the state, and then of the free constants."""
    noise: float
    """The σ that it assumes."""
    process_noise: float
    """The variance that this adds in one period, relative to the sizes of the variables."""
    is_frozen: bool = False
    """Whether it leaves the constants as they are."""

    @classmethod
    def assuming(cls, model: Model, constants: Floats, share: float, learns: bool = True) -> Self:
        """Before any row, if the noise is this `share` of the signal."""
        n = model.equations.variables
        widths = model.free_sizes(constants) / GUESS_FACTOR if learns else np.zeros(len(model.free))
        covariance = np.diag(np.append(np.zeros(n), widths**2))
        noise = share / model.noise_share
        return cls(constants, np.zeros(n), covariance, noise, MODEL_ERROR * share**2)

    @classmethod
    def after(cls, optimum: Optimum) -> Self:
        """At the last row of a fit.

        Under much noise the filter's constants would drift outside their standard errors, so they
        are then frozen. It keeps a trace of process noise, or it would stop heeding the data.
        """
        model, solution = optimum.model, optimum.solution
        n, last = model.equations.variables, optimum.last_state
        root, lever = last[:n, : len(last)], last[:n, len(last) : -1]
        lever = np.vstack([lever, np.eye(len(model.free))])
        covariance = lever @ solution.covariance @ lever.T
        covariance[:n, :n] += root @ root.T * solution.variance
        noise = max(solution.variance**0.5, ROUNDING / model.noise_share)
        share = noise * model.noise_share
        rows_a_period = model.scales.period / model.observations.cadence
        process_noise = (model.process_noise * rows_a_period + LINEAR) * share**2
        symmetric = (covariance + covariance.T) / 2
        is_frozen = share > SMALL_ERROR
        return cls(optimum.constants, optimum.nodes[-1], symmetric, noise, process_noise, is_frozen)

    def follow(
        self, model: Model, start: int = 0, stop: int | None = None, iterations: int = 1
    ) -> tuple[Floats, float]:
        """Take in the rows from `start` up to `stop`.

        Returns a row for each, with the state, the free constants and their standard errors; and
        the mean squared innovation, in variances.
        """
        model.check_cancelled()
        observations, n = model.observations, model.equations.variables
        stop = len(observations) if stop is None else stop
        taken = np.maximum(np.arange(start - 1, stop), 0)  # the first is only gone on from
        rows = Rows(*(array[taken] for array in observations.rows))
        values = observations.values[taken]
        sensors = sensors_of(model, self.constants)
        additive = sensors.additive if len(sensors.additive) == 1 else sensors.additive[taken]
        sensors = sensors._replace(
            additive=self.noise * additive, proportional=self.noise * sensors.proportional
        )
        propagator = Propagator(model)
        propagator.set_constants(self.constants)
        flow = propagator.flow()

        size = n + len(model.free)
        mean = np.append(self.state, self.constants[model.leaders])
        track = np.empty((stop - start, size + len(model.free)))
        starts = taken[1:][np.isinf(rows.gaps[1:])]
        settings = self._settings(model, propagator, starts, iterations)
        work = _blank_work(flow, size)
        covariance = self.covariance  # the kernel updates it in place
        total = assimilate(flow, rows, sensors, values, settings, mean, covariance, track, work)

        self.state = mean[:n]
        self.constants = np.where(model.places < 0, self.constants, mean[n + model.places])
        return track, total / max(1, int(np.isfinite(values[1:]).sum()))

    def _settings(
        self, model: Model, propagator: Propagator, starts: Array, iterations: int
    ) -> Settings:
        equations, observations = model.equations, model.observations
        sizes = model.variable_sizes(self.constants)
        openings = np.zeros((len(starts), 2, equations.variables))
        if len(starts):
            nodes = np.zeros((len(observations), equations.variables))
            nodes[starts] = usual_states(model, self.constants, starts)
            propagator.start_runs(nodes)
            is_unknown = ~observations.is_origin[starts, None] | equations.free_start
            openings[:, 0], openings[:, 1] = nodes[starts], is_unknown * sizes**2
        limits = np.column_stack([*equations.bounds, model.floors])[model.leaders]
        return Settings(
            period=float(model.scales.period),
            sizes=sizes,
            centres=model.scales.centres,
            process_noise=float(self.process_noise),
            is_frozen=bool(self.is_frozen),
            iterations=iterations,
            limits=limits,
            openings=openings,
        )


def _blank_work(flow: Flow, size: int) -> Work:
    """`size` is the number of variables and free constants together."""
    n = flow.code.variables
    return Work(
        mean=np.zeros(size),
        covariance=np.zeros((size, size)),
        past=np.zeros(size),
        cross=np.zeros((size, size)),
        around=np.zeros(size),
        jacobian=np.zeros((size, size)),
        diffusion=np.zeros(n),
        outputs=np.zeros((flow.code.channels - n, len(flow.unknowns) + 1)),
        row=np.zeros(size + 1),
        gain=np.zeros((2, size)),
    )
