"""The model linearised about an estimate, and the passes of the Kalman smoother over it."""

import math

import numpy as np

from lorenz_core.inference.constants import PRIOR_WIDTH, REFERENCE_NOISE, WIDEST_PRIOR
from lorenz_core.inference.kernels import smoother
from lorenz_core.inference.kernels.observing import Sensors, observe
from lorenz_core.inference.kernels.smoother import Filtered, LinearProblem, Step
from lorenz_core.inference.likelihood.integration import Propagator
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Regression
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats

_NO_OUTPUTS: Floats = np.zeros((1, 0, 1))
_WORTH_RESERVING = 40e6  # bytes; a worker has this much to spare


def start_prior(miss: float) -> float:
    """The width of an initial condition's prior, in misses."""
    return min(PRIOR_WIDTH / miss, WIDEST_PRIOR)


class Linearisation:
    """The model about an estimate. It holds the large arrays, so it is kept only briefly."""

    def __init__(self, model: Model, estimate: Estimate) -> None:
        self.model = model
        observations, n = model.observations, model.equations.variables
        needed = len(observations) * model.bytes_a_row
        if needed > _WORTH_RESERVING:
            HOST.get().reserve(needed / 1e6)
        width = n + len(model.free) + 1
        self.links: Floats = np.zeros((len(observations), n, width))
        self.design: Floats = np.zeros((*observations.values.shape, width))
        self._propagator = Propagator(model)
        self._follows = np.ones(len(observations), bool) if model.single_shooting else None
        is_origin = observations.is_origin[observations.starts, None]
        self._is_unknown = ~is_origin | model.equations.free_start
        """For each trajectory and variable, whether its initial condition is."""
        self._sensors = sensors_of(model, estimate.constants)
        self._filtered: Filtered | None = None
        self.move_to(estimate)

    @property
    def residuals(self) -> Floats:
        return self.design[..., -1]

    @property
    def defects(self) -> Floats:
        return self.links[..., -1]

    @property
    def filtered(self) -> Filtered:
        """Of the latest `regression`. The next one writes over it."""
        assert self._filtered is not None
        return self._filtered

    def move_to(self, estimate: Estimate) -> None:
        model, constants = self.model, estimate.constants
        model.check_cancelled()
        nodes = estimate.nodes.copy()
        self.estimate = estimate._replace(nodes=nodes)
        self.sizes = model.variable_sizes(constants)
        self._propagator.set_constants(constants)
        self._propagator.start_runs(nodes, self.links)
        self._propagator.link(model.observations.rows, nodes, self.links, self._follows)
        self._add_optional_columns(constants)
        outputs = _NO_OUTPUTS
        if model.equations.observed_outputs:
            outputs = self._propagator.outputs(model.observations.rows, nodes)
        if model.calibration:
            self._sensors = sensors_of(model, constants)
        observe(self._sensors, model.observations.values, nodes, outputs, self.design)

    def _add_optional_columns(self, constants: Floats) -> None:
        model, equations = self.model, self.model.equations
        n = equations.variables
        if model.pattern:
            self.links[..., n + model.places[equations.strength]] = model.pushes
            self.links[..., -1] += constants[equations.strength] * model.pushes
        if not model.calibration:
            return
        # A defect counts in the file's units. Otherwise a larger gain would seem to shrink it.
        for column, variable in zip(*equations.direct, strict=True):
            gain = equations.gains[column]
            if model.places[gain] >= 0:
                self.links[:, variable, n + model.places[gain]] = (
                    self.links[:, variable, -1] / constants[gain]
                )

    def regression(self, other: Model | None = None, miss: float | None = None) -> Regression:
        """Run the filter, with the process noise and the correlation of any `other` model.

        The priors of the initial conditions are set for the given `miss`, or for the estimate's.
        """
        model, other = self.model, other or self.model
        observations, n = model.observations, model.equations.variables
        miss_share = model.noise_share * math.sqrt(1 + other.process_noise)
        prior = miss_share * start_prior(miss or self.estimate.miss)
        # A known start is given a trace of slack. Without it, chaos would make one combination of
        # the constants so much better known than the rest that those were lost in rounding.
        slack = REFERENCE_NOISE * miss_share * abs(self.estimate.nodes[observations.starts])
        widths = np.where(self._is_unknown, prior * self.sizes, slack)
        self.links[observations.starts, :, :n] = widths[:, None] * np.eye(n)
        noise_variances = (model.noise_share * self.sizes) ** 2
        diffusion = other.process_noise * noise_variances / observations.cadence
        self._problem = LinearProblem(
            observations.gaps, self.links, self.design, diffusion, np.zeros(n), 1.0
        )
        if other.noise.correlation:
            self._problem = _with_noise_as_variables(self._problem, other.noise.correlation)
        shape = self._problem.links.shape
        if self._filtered is None or self._filtered.states.shape != shape:
            self._filtered = _blank_filtered(self._problem)

        log_determinant = smoother.forward(self._problem, self._filtered)
        log_determinant += model.unknown_states * 2 * math.log(PRIOR_WIDTH / prior)
        rows = self._filtered.regression.reshape(-1, len(model.free) + 1)
        widths = model.prior_widths * model.sizes_of(self.estimate.constants)
        return Regression(
            normal=rows.T @ rows,
            widths=widths[model.leaders],
            values=observations.count - model.unknown_states,
            log_determinant=log_determinant + model.change_of_units,
            rounding=miss_share**-2,
            known_variance=1.0 if model.noise.is_given else None,
        )

    def step(self, shift: Floats) -> Step:
        """Run the smoother, after `regression`, for this shift of the free constants."""
        rows, size, _ = self._problem.links.shape
        step = Step(
            corrections=np.empty((rows, size)),
            multipliers=np.empty((rows, size)),
            defects=np.empty((rows, size)),
            residuals=np.empty(self.design.shape[:2]),
        )
        smoother.backward(self._problem, self.filtered, np.append(shift, 1.0), step)
        n = self.model.equations.variables
        if size == n:
            return step
        return Step(  # correlated noise is among the variables
            corrections=step.corrections[:, :n],
            multipliers=step.multipliers[:, :n],
            defects=step.defects[:, :n],
            residuals=step.residuals + step.corrections[:, n:],
        )


def sensors_of(model: Model, constants: Floats) -> Sensors:
    equations = model.equations
    places = np.where(model.places < 0, -1, equations.variables + model.places)
    return Sensors(
        equations.field_channels,
        constants[equations.gains],
        constants[equations.offsets],
        places[equations.gains],
        places[equations.offsets],
        model.additive_noise,
        model.noise.proportional,
    )


def _blank_filtered(problem: LinearProblem) -> Filtered:
    _, n, width = problem.links.shape
    rows, columns, _ = problem.design.shape
    return Filtered(
        states=np.empty(problem.links.shape),
        regression=np.zeros((rows, columns, width - n)),
        gains=np.empty((rows, columns, n + 1)),
        work=np.empty((n + 1, width)),
    )


def _with_noise_as_variables(problem: LinearProblem, correlation: float) -> LinearProblem:
    """Correlated noise is a further variable for each column: e ← φ·e + √(1 − φ²)·white noise."""
    rows, n, width = problem.links.shape
    m = problem.design.shape[1]
    links = np.zeros((rows, n + m, width + m))
    links[:, :n, :n] = problem.links[..., :n]
    links[:, :n, n + m :] = problem.links[..., n:]
    memory = np.where(np.isinf(problem.gaps), 1.0, correlation)
    links[:, n:, n : n + m] = memory[:, None, None] * np.eye(m)
    design = np.empty((rows, m, width + m))
    design[..., :n] = problem.design[..., :n]
    design[..., n : n + m] = np.eye(m)
    design[..., n + m :] = problem.design[..., n:]
    diffusion = np.append(problem.diffusion, np.zeros(m))
    renewal = np.append(np.zeros(n), np.full(m, 1 - correlation**2))
    return LinearProblem(problem.gaps, links, design, diffusion, renewal, 0.0)
