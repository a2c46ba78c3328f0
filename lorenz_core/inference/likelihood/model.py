"""The statistical model: the equations, the observations, and the optional terms that are on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from lorenz_core.inference.constants import EVIDENCE, PRIOR_WIDTH
from lorenz_core.inference.likelihood.equations import Equations
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.support.jit import Array, Floats

IMPLICIT = -1
"""The scheme of `kernels/implicit.py`, beside those of `systems/integrators.py`."""

_LOGARITHMIC = 1e-150  # a floor so low that a constant only ever moves by factors

Group = tuple[int, ...]
"""Constants that are estimated as one, such as a gain that all columns share."""


class Integrator(NamedTuple):
    scheme: int
    step: float = math.inf
    """The longest step of an explicit scheme, in the file's time."""
    tolerance: float = 0.0
    """The relative error that the implicit solver allows in a step."""
    made_the_data: bool = False
    """Whether these very steps are part of the model. If not, they stand for the exact flow."""


class Scales(NamedTuple):
    """How large and how fast things are. They make the search free of units."""

    period: float
    """The characteristic period, in the file's time."""
    columns: Floats
    """The size of each column's signal, in the file's units."""
    variables: Floats
    centres: Floats
    """The size and the usual value of each variable, in the equations' units."""
    floors: Floats
    """For each parameter, the size below which it is near 0."""


class Noise(NamedTuple):
    """In column j the noise has the variance σ²·(a² + (b·y)²), with a and b as below."""

    additive: Floats
    """a. It multiplies the user's errors, where there are any."""
    proportional: Floats
    """b."""
    estimated: int = 0
    """How many numbers in a and b were estimated. σ is not among them."""
    correlation: float = 0.0
    """From one row to the next."""
    is_given: bool = False
    """Whether σ is known to be 1, as the user gave the errors."""


class Pattern(NamedTuple):
    """A known shape of the equations' error, of which only the strength is estimated.

    It is a step or a drift in one parameter, or the error of an adaptive solver.
    """

    pushes: Floats
    """What a strength of 1 adds to the forecast of each node."""
    parameter: int | None = None
    """The parameter whose change it describes. None for the error of a solver."""
    step_at: int | None = None
    """The row at which that parameter steps. None for a drift from the first row to the last."""
    size: float = 1.0
    """By how much it changes at a strength of 1."""


class Estimate(NamedTuple):
    constants: Floats
    nodes: Floats
    """The state at each row, in the equations' units."""
    miss: float = 1.0
    """About how far the forecast of one row misses, as a share of the signal."""


def never_cancelled() -> None:
    pass


@dataclass(frozen=True, eq=False)
class Model:
    equations: Equations
    observations: Observations
    scales: Scales
    integrator: Integrator
    noise: Noise
    free: tuple[Group, ...]
    """The constants that are estimated, in the order of their places."""
    process_noise: float = 0.0
    """Its variance over one cadence, in variances of the noise. Both are relative to the signal."""
    pattern: Pattern | None = None
    single_shooting: bool = False
    """Whether each node follows from the one before. Otherwise each is an unknown of its own."""
    check_cancelled: Callable[[], None] = never_cancelled
    """It is called at each pass over the rows, and may raise to stop the work."""

    def changed(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def window(self, start: int, stop: int) -> Self:
        """For some consecutive rows."""
        pattern = self.pattern
        if pattern:
            pattern = pattern._replace(pushes=pattern.pushes[start:stop])
        return replace(self, observations=self.observations.window(start, stop), pattern=pattern)

    def freeing(self, groups: list[Group]) -> Self:
        """With just these constants of the calibration free, beside those that always are."""
        others = [(place,) for place in self.equations.always_free]
        if self.pattern:
            others.append((self.equations.strength,))
        return replace(self, free=tuple(sorted(others + groups)))

    def with_pattern(self, pattern: Pattern | None) -> Self:
        single_shooting = self.single_shooting and not pattern
        changed = replace(self, pattern=pattern, single_shooting=single_shooting)
        return changed.freeing(self.calibration)

    def with_process_noise(self, process_noise: float) -> Self:
        single_shooting = self.single_shooting and not process_noise
        return replace(self, process_noise=process_noise, single_shooting=single_shooting)

    def by_multiple_shooting(self) -> Self:
        return replace(self, single_shooting=False)

    @property
    def is_white(self) -> bool:
        """Whether all of its randomness is independent measurement noise."""
        return not (self.process_noise or self.noise.correlation)

    @property
    def has_free_units(self) -> bool:
        equations = self.equations
        return bool((self.places[equations.time_scale : equations.strength] >= 0).any())

    @cached_property
    def calibration(self) -> list[Group]:
        """The optional terms of the calibration that are on."""
        return [group for group in self.free if group[0] in self.equations.open_calibration]

    @cached_property
    def leaders(self) -> Array:
        """The place of each group's first constant, which stands for the group."""
        return np.array([group[0] for group in self.free], int)

    @cached_property
    def places(self) -> Array:
        """For each constant, the number of its group, or −1 if it is held."""
        places = np.full(len(self.equations.nominal), -1)
        for number, group in enumerate(self.free):
            places[list(group)] = number
        return places

    @cached_property
    def floors(self) -> Floats:
        """Each constant c moves along asinh(c/floor): by factors, when far above its floor."""
        equations = self.equations
        floors = np.full(len(equations.nominal), _LOGARITHMIC)
        floors[: equations.time_scale] = self.scales.floors
        floors[equations.offsets] = self.scales.columns
        floors[equations.strength] = 1.0
        return floors

    @cached_property
    def pushes(self) -> Floats:
        """The pattern's, but none where a trajectory starts."""
        assert self.pattern
        return self.pattern.pushes * np.isfinite(self.observations.gaps)[:, None]

    @cached_property
    def moves_linearly(self) -> Array:
        """For each free constant, whether a step adds to it. If not, it moves along its asinh.

        Rates are mostly linear in their parameters, and so are the defects of multiple shooting.
        The solution of single shooting is more nearly linear in their logarithms.
        """
        is_parameter = self.leaders < self.equations.time_scale
        is_offset_or_strength: Array = self.leaders >= self.equations.offsets[0]
        if self.single_shooting:
            return is_offset_or_strength
        return is_offset_or_strength | is_parameter

    def sizes_of(self, constants: Floats) -> Floats:
        """What a change of each constant is measured against."""
        return np.hypot(constants, self.floors)

    def free_sizes(self, constants: Floats) -> Floats:
        """The same, for the free constants alone."""
        return self.sizes_of(constants)[self.leaders]

    @cached_property
    def prior_widths(self) -> Floats:
        """For each constant, in its own size. An optional one is about as large as that."""
        widths = np.ones(len(self.equations.nominal))
        widths[list(self.equations.always_free)] = PRIOR_WIDTH
        return widths

    def variable_sizes(self, constants: Floats) -> Floats:
        """An observed variable has the size of its column, whatever the gain."""
        columns, variables = self.equations.direct
        sizes = self.scales.variables.copy()
        sizes[variables] = (self.scales.columns / abs(constants[self.equations.gains]))[columns]
        return sizes

    @cached_property
    def additive_noise(self) -> Floats:
        """a, with a row for each row of the observations or one for them all."""
        return self.noise.additive * self.observations.errors_or_ones

    def noise_deviations(self) -> Floats:
        """The standard deviation of each value's noise, if σ is 1. NaN where it is missing."""
        return np.hypot(self.additive_noise, self.noise.proportional * self.observations.values)

    @cached_property
    def _noise_moments(self) -> tuple[Floats, float]:
        """The mean variance in each column, and the sum of the logarithms of all the variances."""
        counts = self.observations.counts
        if self.observations.errors is None and not self.noise.proportional.any():
            variances = self.noise.additive**2
            return variances, float(counts @ np.log(variances))
        variances = self.noise_deviations() ** 2
        means = np.nansum(variances, axis=0) / counts.clip(1)
        return np.where(counts, means, self.noise.additive**2), float(np.nansum(np.log(variances)))

    @property
    def column_noises(self) -> Floats:
        """The root mean square of each column's noise, if σ is 1."""
        return np.sqrt(self._noise_moments[0])

    @cached_property
    def noise_share(self) -> float:
        """The typical noise as a share of the signal, if σ is 1."""
        return float(np.exp(np.mean(np.log(self.column_noises / self.scales.columns))))

    @property
    def miss_share(self) -> float:
        """The same, with the process noise of one row."""
        return self.noise_share * math.sqrt(1 + self.process_noise)

    @cached_property
    def unknown_states(self) -> int:
        """The number of initial conditions that are estimated and have an effect."""
        equations, observations = self.equations, self.observations
        at_origin = np.count_nonzero(equations.influential & equations.free_start)
        elsewhere = np.count_nonzero(equations.influential)
        each = np.where(observations.is_origin[observations.starts], at_origin, elsewhere)
        return int(np.minimum(each, observations.trajectory_counts).sum())

    @cached_property
    def change_of_units(self) -> float:
        """What turns the deviance of the standardised residuals into that of the file's values.

        A rejected value counts as a draw from a normal distribution as wide as the signal.
        """
        rejected = self.observations.rejected_counts @ (np.log(self.scales.columns**2) + 1)
        return self._noise_moments[1] + float(rejected)

    @cached_property
    def price(self) -> float:
        """What the criterion charges for the optional terms, beyond the marginal likelihood.

        Each departure from the plain model costs `EVIDENCE`. Each number that is maximised over,
        and not integrated over, costs ln N, as in Schwarz's criterion.
        """
        observations = self.observations
        with_one_number = [
            self.process_noise > 0,
            self.noise.correlation != 0,
            self.integrator.made_the_data,
            observations.errors is not None and not self.noise.is_given,
            self.pattern is not None,
            bool(observations.rejected_counts.any()),
        ]
        terms = sum(with_one_number) + observations.breaks
        departures = terms + bool(self.calibration)
        numbers = terms + self.noise.estimated
        return float(EVIDENCE * departures + numbers * math.log(max(observations.count, 1)))

    @property
    def bytes_a_row(self) -> int:
        return bytes_a_row(self.equations.variables, len(self.equations.channels), len(self.free))


def bytes_a_row(variables: int, columns: int, free: int) -> int:
    """The most that an optimisation takes: 900 for Lorenz-63 with all three variables observed."""
    links_and_states = 2 * variables * (variables + free + 1)
    design_and_filtered = columns * (2 * variables + 2 * free + 3)
    return 8 * (links_and_states + design_and_filtered) + 34 * (variables + columns)
