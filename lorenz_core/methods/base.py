"""What a method receives and what it must provide. Nothing here holds the truth."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.methods.update_log import FIELDS
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.lanes import aligned, pack
from lorenz_core.systems.system import System

VARIABLES = "xyz"
PARAMETERS = ("sigma", "rho", "beta")
SYMBOLS = {"sigma": "σ", "rho": "ρ", "beta": "β"}


@dataclass(frozen=True)
class Observations:
    """Consecutive, evenly spaced observations. The last axis of each array runs over lanes."""

    first: int
    """The number of the first one; observation k is made at t = k·dt_obs."""
    values: Floats
    """Shape (observations, observed variables, lanes)."""
    leaked_truth: Floats | None = None
    """As-published mode only: the true state one step before each next observation."""


@dataclass(frozen=True)
class MethodSettings:
    """A method's own settings. The last axis of each array runs over lanes."""

    clock: Clock
    system: System
    """For its equations and bounds. Its own values may be the truth, and are not to be read."""
    lorenz: bool
    """Whether it is the built-in Lorenz-63."""
    blow_up: float
    observed: tuple[int, ...]
    """Numbers among the system's channels, in the order of the observations' columns."""
    learned: tuple[int, ...]
    guess: Floats
    """The parameters at the start. One that is not learned has its known value."""
    start: Floats
    mu: Floats
    mu_param: Floats
    gain: Floats
    interval: Floats
    """T_R or dt_param; infinite when the guess is held."""
    scheme: int
    """How the copy steps: as whatever made the observations did."""
    pulse: Callable[[], None]
    """To be called during long work within a block. It may raise to stop the run."""
    multi_start: bool = True
    """Whether a statistical method ends with a search for other optima of its likelihood."""


class Schedule(NamedTuple):
    """What all lanes share, as kernels take it."""

    scheme: int
    dt: float
    every: int
    last: int
    """The number of the last observation."""
    columns: tuple[int, ...]
    """For x, y and z, the column of the observations that holds it, or -1."""
    learned: tuple[bool, ...]


class Estimator(ABC):
    """A copy of the system that is fed observations in order, a block at a time."""

    def __init__(self, settings: MethodSettings) -> None:
        self.settings = settings
        self.estimate = aligned(settings.guess)
        self.lifetime = np.full((1, settings.guess.shape[-1]), np.inf)
        """When each lane blew up."""
        self.stderr: Floats | None = None
        self.noise: float | None = None
        """A statistical method's standard errors, and its estimate of the noise."""
        self.alternatives: list[Floats] = []
        """Other parameters that fit as well."""
        self.provisional = False
        """Whether a search for other optima was due, and was left out."""

    @abstractmethod
    def feed(self, observations: Observations, trace: Floats) -> Floats:
        """Advance over a block and return its update log, valid until the next call.

        `trace`, of shape (observations, samples of each, channels, lanes), receives the copy's
        states unless it is empty.
        """


class KernelEstimator(Estimator):
    """One of the paper's: its whole step is a kernel for Lorenz-63, which can run in lanes."""

    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        clock, observed = settings.clock, settings.observed
        self.schedule = Schedule(
            settings.scheme,
            clock.dt,
            clock.every,
            clock.count - 1,
            tuple(observed.index(i) if i in observed else -1 for i in range(3)),
            tuple(i in settings.learned for i in range(3)),
        )
        self.copy = aligned(settings.start)
        self._log: Floats = np.empty(0)

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        if len(self._log) < len(observations.values):
            self._log = np.zeros((len(observations.values), 3, FIELDS, self.copy.shape[-1]))
        arrays = (observations.values, self.copy, self.estimate, self.lifetime, trace, self._log)
        shared = (*self.schedule, self.settings.clock.gaps, observations.first, *map(pack, arrays))
        return self._log[: self.advance(observations, shared)]

    @abstractmethod
    def advance(self, observations: Observations, shared: tuple[Any, ...]) -> int:
        """Call the kernel, which takes `shared` first, and return the rows that it logged."""


def packed(*arrays: Floats) -> list[Array]:
    return [pack(array) for array in arrays]


@dataclass(frozen=True)
class Method:
    """One row of the table of methods."""

    title: str
    summary: str
    estimator: Callable[[MethodSettings], Estimator]
    scheme: int
    """How the truth steps: as the copy does."""
    defaults: Mapping[str, Any]
    """Each a value, or a function of the settings declared before it."""
    uses: frozenset[str]
    """The settings that it reads, among those that not every method does."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """Each parameter's update, with {before}, {gain}, {numerator} and {denominator} to fill."""
    formula: str = ""
    """The same, if it is one for all."""
    general: bool = False
    """It learns any parameter of any system from any channel. It is not from the paper."""
    observes: str | None = None
    """The only variable that it can observe, if there is just one."""
    learns: Mapping[str, str] = field(
        default_factory=lambda: dict(zip(VARIABLES, PARAMETERS, strict=True))
    )
    """Which parameter each observed variable teaches it, unless it is `general`."""
    translated: bool = False
    """It observes z − σ − ρ in place of z."""
    statistical: bool = False
    """It gives standard errors, and takes one experiment at a time."""
    most_observations: float = math.inf
    cadence_limited: bool = False
    """Its error levels off above rounding even on clean observations."""


NUDGING_FORMULAS = {
    "sigma": "σ̃ − μ·u/(ỹ − x̃) = {before} − {gain} × {numerator} / {denominator}",
    "rho": "ρ̃ − μ·v/x̃ = {before} − {gain} × {numerator} / {denominator}",
    "beta": "β̃ + μ·w/z̃ = {before} + {gain} × {numerator} / {denominator}",
}
