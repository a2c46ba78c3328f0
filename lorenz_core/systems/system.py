"""A system of equations as a value: its names, its numbers, its field and its traits."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Setting
from lorenz_core.support.words import show
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import evaluate, ordered
from lorenz_core.systems.integrators import BLOW_UP
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.scales import nearly_rounded, usual_scales

LARGEST = 1e15
"""No parameter or start is larger."""

_RECOVERED_SHARE = 1e-6  # of its size: a parameter this close to the truth counts as recovered
_LEAST_SIZE = 0.01  # of a parameter's usual size: the error of a smaller one is relative to this
_UNIT_DEVIATION = 8.0  # the standard deviation of Lorenz-63's variables, whose amplitude is 1
_SAMPLES_A_PERIOD = 160
_FEWEST_IN_RING = 6
_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau"
_GREEK = dict(
    zip(f"{_GREEK_NAMES} phi chi psi omega eps".split(), "αβγδεζηθκλμνξρστφχψωε", strict=True)
)


def symbol(name: str) -> str:
    """How a name is shown: sigma as σ, and x^2 as x²."""
    return _GREEK.get(name, name.replace("^2", "²"))


@dataclass(frozen=True, eq=False)
class System:
    """Ordinary differential equations, with the values and the start that their text gives.

    The traits below are what a system may know about itself beyond its equations. Typed equations
    know none of it, and take their scales from a trial run. A subclass may know more, as
    `Lorenz63` does. Other code asks for a trait, and never for a system's name.
    """

    text: str
    variables: tuple[str, ...]
    outputs: tuple[str, ...]
    """The `aux` quantities."""
    parameters: tuple[str, ...]
    values: tuple[float, ...]
    bounds: tuple[tuple[float, float], ...]
    start: tuple[float, ...]
    hints: dict[str, float]
    """`total`, `dt` and `t0`, if the text gives them."""
    field: Field
    inputs: tuple[str, ...] = ()
    """The names that the text gives no value. Only a fit takes such a system, with a column of
    measurements for each."""

    has_own_kernels: ClassVar[bool] = False
    """Whether its steps are written by hand. The paper's methods and analysis need those."""
    has_known_scales: ClassVar[bool] = False
    """Whether the declared limits and the methods' defaults suit it, so it needs no trial run."""
    has_positive_parameters: ClassVar[bool] = False
    has_own_spelling: ClassVar[bool] = False
    """Whether its names are known not to collide with ours, so links may use them bare."""
    guesses_from_data: ClassVar[bool] = False
    """Whether a fit can make its own first guess from the observations."""
    is_identifiable: ClassVar[bool] = False
    """Whether it is known that an orbit in motion determines each parameter, and not merely a
    combination such as a·b."""
    decay_rates: ClassVar[tuple[str, ...]] = ()
    """The parameters that are known to be rates of decay, so that a large one makes it stiff."""
    symmetry: ClassVar[tuple[float, ...] | None] = None
    """A sign for each variable, such that an orbit times these signs is again an orbit."""
    chosen_settings: ClassVar[Mapping[str, Setting]] = {}
    """Limits and help for its parameters and starts, where they were chosen for it."""
    equations_in_words: ClassVar[str] = "The equations"
    tolerance_in_words: ClassVar[str] = f"{show(100 * _RECOVERED_SHARE)}%"

    @property
    def title(self) -> str:
        """The opening comment, up to its first semicolon, colon or full stop."""
        comment = re.match(r"\s*#+([^\n;:]*)", self.text)
        opening = comment[1] if comment else ""
        sentence = opening.partition(". ")[0]
        return sentence.lstrip(" ").rstrip(". ")[:60] or "Your equations"

    @property
    def nbytes(self) -> int:
        """The memory that it holds, with all the code that has been compiled for it."""
        return sys.getsizeof(self.text) + self.field.nbytes

    @property
    def channels(self) -> tuple[str, ...]:
        """All that can be observed."""
        return self.variables + self.outputs

    @property
    def measurable(self) -> tuple[str, ...]:
        """All that a column of a table can hold."""
        return self.channels + self.inputs

    @cached_property
    def ring(self) -> tuple[int, ...]:
        """The longest row of variables such as x1, x2, …, if it is long enough for a picture."""
        rows: dict[str, list[tuple[int, int]]] = {}
        for place, name in enumerate(self.variables):
            numbered = re.fullmatch(r"(.*?)([0-9]+)", name)
            if numbered:
                rows.setdefault(numbered[1], []).append((int(numbered[2]), place))
        longest = max(rows.values(), key=len, default=[])
        if len(longest) < _FEWEST_IN_RING:
            return ()
        return tuple(place for _, place in sorted(longest))

    def with_inputs_at(self, levels: Sequence[float]) -> "System":
        """The system without inputs that this one is while they stay at these levels."""
        if not self.inputs:
            return self
        field = self.field
        given = dict(zip((*field.parameters, *field.inputs), (*self.values, *levels), strict=True))
        start = list(self.start)
        for i, formula in field.starts.items():
            (value,) = evaluate([formula], given | {field.time: 0.0})
            start[i] = 0.0 if isinstance(value, str) else value
        text = f"{self.text}\n# {list(levels)}"  # trial runs are remembered by the text
        return replace(self, text=text, field=field.held_at(levels), start=tuple(start), inputs=())

    def acting(self, observed: Iterable[str] = ()) -> tuple[str, ...]:
        """The parameters that the equations or the observed outputs contain."""
        seen = frozenset(observed).intersection(self.outputs)
        return self._acting_through(seen) if seen else self._acting_on_rates

    @cached_property
    def _acting_on_rates(self) -> tuple[str, ...]:
        return self._acting_through(())

    def _acting_through(self, seen: Collection[str]) -> tuple[str, ...]:
        outputs = zip(self.outputs, self.field.outputs, strict=True)
        observed_terms = [term for name, term in outputs if name in seen]
        used = set(ordered([*self.field.rates, *observed_terms]))
        parameters = zip(self.parameters, self.field.parameters, strict=True)
        return tuple(name for name, term in parameters if term in used)

    def is_equilibrium(self, state: Sequence[float], parameters: Sequence[float]) -> bool:
        """Whether every rate is exactly 0 there, at all times."""
        field = self.field
        if field.time in ordered(field.rates):
            return False
        inputs = dict(zip((*field.state, *field.parameters), (*state, *parameters), strict=True))
        return all(rate == 0 for rate in evaluate(field.rates, inputs))

    def names(self, role: str) -> tuple[str, ...]:
        """The names that have a value in a role: "true", "guess", "start" or "copy"."""
        return self.parameters if role in ("true", "guess") else self.variables

    def setting_name(self, role: str, item: str) -> str:
        """The setting that holds one of those values, as in `true.a` or `start.x`."""
        return f"{role}.{item}"

    def as_measured(self) -> "System":
        """The system as a fit sees it: with any further outputs that instruments measure."""
        return self

    def usual_states(self, parameters: Floats, seen: Floats) -> Floats:
        """A state to assume for each row of `seen`, which has NaN for each unobserved channel."""
        observed = seen[:, : len(self.variables)]
        return np.where(np.isnan(observed), self.start, observed)

    def trial_start(self, parameters: Floats) -> Floats:
        """A state from which a run with these parameters shows how the system moves."""
        return np.array(self.start)

    def guess_from(self, seen: Floats, shares: Floats, held: Mapping[int, float]) -> Floats:
        """Parameters that suit the observed channels, if it `guesses_from_data`.

        `shares` is a point in the unit cube, which picks one guess among many. The `held`
        parameters are known.
        """
        raise NotImplementedError

    def guess_in_any_units(self, shares: Floats, observed: Sequence[int]) -> Floats:
        """The same, where the size of the observations says nothing."""
        raise NotImplementedError

    def regime(self, parameters: Sequence[float]) -> Regime | None:
        """Its fixed points and their stability, if it knows them."""
        return None

    @property
    def magnitude(self) -> float:
        """The largest number among the text's values and start, and at least 1."""
        return max(1.0, *map(abs, self.start), *map(abs, self.values))

    @property
    def blow_up(self) -> float:
        """A state this far from the origin has diverged."""
        return BLOW_UP * self.magnitude

    def period(self, parameters: Sequence[float]) -> float:
        """The characteristic period: about how long one oscillation takes."""
        return usual_scales(self).period

    def amplitude(self, observed: Sequence[int]) -> float:
        """About how far the observed channels move, as a multiple of Lorenz-63's variables."""
        least = float(usual_scales(self).deviations[list(observed)].min())
        return nearly_rounded(least / _UNIT_DEVIATION)

    def sizes(self, parameters: Sequence[float]) -> tuple[float, ...]:
        """What the error of each parameter is relative to. It is never 0."""
        pairs = zip(parameters, usual_scales(self).sizes.tolist(), strict=True)
        return tuple(
            max(abs(true), _LEAST_SIZE * usual) if true else usual for true, usual in pairs
        )

    def tolerances(self, parameters: Sequence[float]) -> tuple[float, ...]:
        """An estimate this close to each parameter counts as recovered."""
        return tuple(_RECOVERED_SHARE * size for size in self.sizes(parameters))

    def error_scale(self, parameters: Sequence[float], observed: Sequence[int]) -> float:
        """A relative error of a parameter, times this, can be compared with the noise."""
        return self.amplitude(observed)

    def tangent_step(self, parameters: Sequence[float], dt: float) -> float:
        """The longest step of RK4 that linearises these equations well."""
        return max(dt, usual_scales(self).step)

    def sample_spacing(self, parameters: Sequence[float], dt: float) -> float:
        """The time between the samples from which an orbit is drawn."""
        return min(self.period(parameters) / _SAMPLES_A_PERIOD, self.tangent_step(parameters, dt))
