"""What a method receives and what it must provide. Nothing here holds the truth."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import aligned
from lorenz_core.systems.integrators import SCHEMES
from lorenz_core.systems.lorenz63.settings import PARAMETERS, VARIABLES
from lorenz_core.systems.system import System

NUDGING_GAINS = ("mu1", "mu2", "mu3")
"""The settings that say how hard the paper's methods nudge x, y and z."""

USUAL_DEFAULTS: dict[str, Any] = {
    "observe": "xyz",
    "guess_factor": 0.8,
    "guess_offset": 0.0,
    "dt": 1e-4,
    "dt_obs": 0.05,
    "t_end": 150.0,
    "spin_up": 0.0,
    "mu": lambda settings: 1.8 / settings["dt"],
    "skip_below": 1e-4,
    "start": (8.15641407246436, 10.8938717856828, 22.3338694390332),
    "copy_start": (0.0, 0.0, 0.0),
}
"""The defaults for Lorenz-63 that a method may change. These are the paper's, for sparse
observations. Each is a value, or a function of the settings that are declared before it."""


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
    """All that a method is told. The last axis of each array runs over lanes."""

    clock: Clock
    system: System
    """For its equations, bounds and traits. Its own values may be the truth: do not read them."""
    observed: tuple[int, ...]
    """Indices among the system's channels, in the order of the observations' columns."""
    learned: tuple[int, ...]
    """Indices among the system's parameters."""
    guess: Floats
    """Shape (parameters, lanes). A parameter that is not learned has its known value."""
    start: Floats
    """Shape (variables, lanes): the copy's initial state."""
    own: Mapping[str, Floats]
    """Shape (1, lanes), for each numeric setting or switch in the method's `uses`. One that has no
    effect, such as the gain of a variable that is not observed, is 0."""
    scheme: int
    """How the copy steps: as whatever made the observations did."""
    check_cancelled: Callable[[], None]
    """To be called during long work within a block. It raises to stop the run."""
    multi_start: bool = True
    """Whether a statistical method ends with a search for other optima of its likelihood."""

    @property
    def lanes(self) -> int:
        """The number of experiments that run side by side."""
        return int(self.guess.shape[-1])

    def unless_held(self, interval: str) -> Floats:
        """A setting that gives the time between updates; infinite where the guess is held."""
        return aligned(np.where(self.own["hold"], np.inf, self.own[interval]))


class Estimator(ABC):
    """A copy of the system that is fed observations in order, a block at a time.

    A sweep gives it several experiments at once, one in each lane. A lane must get the same bits
    as that experiment does alone. NumPy's arithmetic on whole arrays ensures that, but its sums
    do not, since their order follows the shape.
    """

    def __init__(self, settings: MethodSettings) -> None:
        self.settings = settings
        self.estimate = aligned(settings.guess)
        """Shape (parameters, lanes): the latest estimates."""
        self.lifetime = np.full((1, settings.lanes), np.inf)
        """When the copy in each lane blew up."""
        self.stderr: Floats | None = None
        self.noise: float | None = None
        """A statistical method's standard errors, and its estimate of the noise."""
        self.alternatives: list[Floats] = []
        """Other local optima that fit as well."""
        self.provisional = False
        """Whether a search for other optima was due, and was left out."""

    @abstractmethod
    def feed(self, observations: Observations, trace: Floats) -> Floats:
        """Advance over a block and return its `update_log`, which is valid until the next call.

        `trace`, of shape (observations, samples of each, channels, lanes), receives the copy's
        states unless it is empty.
        """

    # A method that `takes_events` provides the next two. They are called between blocks.

    def copy_state(self) -> tuple[int, Floats]:
        """The observation that the copy has reached, and its state there: (variables, lanes)."""
        raise NotImplementedError

    def restart(self, number: int, state: Floats) -> None:
        """Go on from observation `number`, with the copy in this state and the same estimates.

        The gap that the copy now has says nothing about its parameters. So the next update must
        wait for as long as the first one did.
        """
        raise NotImplementedError

    def set_known(self, parameter: int, values: Floats) -> None:
        """Give a parameter that is not learned its new value in each lane."""
        self.estimate[parameter] = values


@dataclass(frozen=True)
class Method:
    """One row of the table of methods. Other code asks for these traits, never for the name."""

    title: str
    summary: str
    estimator: Callable[[MethodSettings], Estimator]
    scheme: int
    """How the truth and the copy step, unless the setting `scheme` says otherwise."""
    uses: frozenset[str]
    """The settings that it reads, among those that not every method does."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Those of `USUAL_DEFAULTS` that it changes. The rest are filled in."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """Each parameter's update, with {before}, {gain}, {numerator} and {denominator} to fill."""
    formula: str = ""
    """The same, if it is one for all."""
    gain_setting: str = ""
    """The setting that fills {gain}, unless that is the nudging gain of the observed variable."""
    from_the_paper: bool = False
    general: bool = False
    """It learns any parameter of any system from any channel."""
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
    takes_events: bool = False
    """Its copy can be moved, or left to run free, in the course of a run."""
    nudges_explicitly: bool = False
    """Its nudge is one Euler step, which overshoots if μ·dt is over 2."""
    divides: bool = False
    """Its update has a denominator, and is skipped where that is too small."""
    fits_a_window: bool = False
    """Its update rests on many observations, and its log gives their typical error."""
    waits_for_dip: bool = False
    """An update is due only when the error dips under a line that was fitted to it."""
    updates_needed: int = 0
    """About how many updates recover σ on the way into P±. It is 0 where that was not measured."""
    cadence_limited: bool = False
    """Its error levels off above rounding even on clean observations."""
    most_observations: float = math.inf
    cost: float = 1.0
    """About how long one step takes, as a multiple of a step of the paper's methods in a sweep."""

    def __post_init__(self) -> None:
        unknown = self.defaults.keys() - USUAL_DEFAULTS.keys()
        if unknown:
            raise ValueError(f"The default of {sorted(unknown)} belongs in the table of settings.")
        object.__setattr__(self, "defaults", USUAL_DEFAULTS | dict(self.defaults))

    @property
    def short_title(self) -> str:
        """Without any remark in brackets."""
        return self.title.partition(" (")[0]

    def applies_to(self, system: System) -> bool:
        return self.general or system.has_own_kernels

    def learnable(self, system: System, observed: Iterable[str]) -> tuple[str, ...]:
        """The parameters that it can learn from these observations, in the system's order."""
        if self.general:
            return system.parameters
        taught = [self.learns.get(variable) for variable in observed]
        return tuple(name for name in system.parameters if name in taught)

    def variable_that_teaches(self, parameter: str) -> str | None:
        """The variable that could be observed as well, so as to learn the parameter."""
        teachers = [variable for variable, taught in self.learns.items() if taught == parameter]
        return teachers[0] if teachers and not self.observes else None

    def stepping(self, scheme: str) -> int:
        """The setting `scheme` as kernels take it; "auto" is the method's own."""
        return SCHEMES.get(scheme, self.scheme)
