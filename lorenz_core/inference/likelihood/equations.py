"""The equations that are fitted, what is observed of them, and what is known beforehand.

    x′ = scale · f(x, θ, u, scale·t),        y = gain · h(x, θ, u) + offset + noise

The numbers in them are kept in one vector of *constants*: θ, the time scale, a gain for each
column, an offset for each, and last the strength of a `Pattern`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from lorenz_core.support.jit import Array, Floats
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import Term, ordered
from lorenz_core.systems.system import System

_LARGEST_POSITIVE = 1e5  # the limit of a guess in the Lab


@dataclass(frozen=True, eq=False)
class Equations:
    system: System
    channels: tuple[int, ...]
    """For each column of the observations, its number among the system's channels."""
    guess: Floats
    """Of each of the system's parameters. One that is not learned keeps this value."""
    learned: tuple[int, ...]
    known_calibration: Mapping[int, float] = field(default_factory=dict)
    """The constants of the calibration that are given, by their place."""
    known_start: Mapping[int, float | None] = field(default_factory=dict)
    """The initial conditions that are known, by their variable. None stands for its formula."""
    is_timed: bool = True
    """Without times, the rows are numbered, and the time scale is always estimated."""
    noise_kind: str | None = None
    """"additive" or "proportional". None leaves it to the criterion."""

    def __getstate__(self) -> dict[str, object]:
        """Compiled code cannot be pickled, so what is cached stays behind."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @property
    def variables(self) -> int:
        return len(self.system.variables)

    @property
    def time_scale(self) -> int:
        """Its place among the constants. The system's parameters come before it."""
        return len(self.guess)

    @cached_property
    def gains(self) -> Array:
        return self.time_scale + 1 + np.arange(len(self.channels))

    @cached_property
    def offsets(self) -> Array:
        return self.gains + len(self.channels)

    @property
    def strength(self) -> int:
        return self.time_scale + 1 + 2 * len(self.channels)

    @cached_property
    def nominal(self) -> Floats:
        """The constants before anything is estimated."""
        constants = np.zeros(self.strength + 1)
        constants[: self.time_scale] = self.guess
        constants[[self.time_scale, *self.gains]] = 1.0
        for place, value in self.known_calibration.items():
            constants[place] = value
        return constants

    @cached_property
    def always_free(self) -> tuple[int, ...]:
        """The constants that every model estimates."""
        has_clock = self.is_timed or self.time_scale in self.known_calibration
        return self.learned if has_clock else (*self.learned, self.time_scale)

    @cached_property
    def open_calibration(self) -> tuple[int, ...]:
        """The constants that keep their nominal values unless the data call for others."""
        settled = {*self.known_calibration, *self.always_free}
        return tuple(i for i in range(self.time_scale, self.strength) if i not in settled)

    @cached_property
    def bounds(self) -> Floats:
        """Shape (2, constants)."""
        bounds = np.tile([[-np.inf], [np.inf]], self.strength + 1)
        bounds[:, : self.time_scale] = np.transpose(self.system.bounds)
        if self.system.has_positive_parameters:
            bounds[:, : self.time_scale] = [[0.0], [_LARGEST_POSITIVE]]
        return bounds

    @cached_property
    def observed_outputs(self) -> list[int]:
        """Their numbers among the system's outputs."""
        return [i - self.variables for i in self.channels if i >= self.variables]

    @cached_property
    def formulas(self) -> list[int]:
        """The variables whose initial condition is a formula."""
        return [i for i, value in self.known_start.items() if value is None]

    @cached_property
    def field(self) -> Field:
        """Its outputs are those that are observed, and then the formulas of the start."""
        plain = self.system.field
        observed = [plain.outputs[j] for j in self.observed_outputs]
        return plain.for_fitting((*observed, *(plain.starts[i] for i in self.formulas)))

    @cached_property
    def field_channels(self) -> Array:
        """`channels`, numbered among the variables and outputs of `field`."""
        n = self.variables
        numbers = [i if i < n else n + self.observed_outputs.index(i - n) for i in self.channels]
        return np.array(numbers)

    @cached_property
    def direct(self) -> tuple[Array, Array]:
        """The columns that measure a variable, and not an output; and those variables."""
        columns = np.flatnonzero(self.field_channels < self.variables)
        return columns, self.field_channels[columns]

    @property
    def sees_every_variable(self) -> bool:
        return len(self.direct[0]) == self.variables

    @cached_property
    def influential(self) -> Array:
        """For each variable, whether it has any effect on what is observed."""
        plain = self.system.field
        channels = (*plain.state, *plain.outputs)
        reached: set[Term] = set()
        waiting = [channels[i] for i in self.channels]
        while waiting:
            fresh = set(ordered(waiting)) - reached
            reached |= fresh
            waiting = [rate for x, rate in zip(plain.state, plain.rates, strict=True) if x in fresh]
        return np.array([x in reached for x in plain.state])

    @cached_property
    def free_start(self) -> Array:
        """For each variable, whether its initial condition is estimated."""
        return np.array([i not in self.known_start for i in range(self.variables)])

    @cached_property
    def mirror(self) -> Floats:
        """Signs that turn a trajectory into another with the same observations; else all 1."""
        signs = np.array(self.system.symmetry or np.ones(self.variables))
        is_seen = (signs[self.direct[1]] < 0).any()
        return np.ones(self.variables) if is_seen or self.known_start else signs
