"""A vector field: what the compiler takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from lorenz_core.support.machine_code import LoadedCode
from lorenz_core.systems.compiler.terms import LIBRARY, Term, constant, inputs, ordered, substituted

_TERM_BYTES = 150  # a `Term`, with its serial number and its tuple of arguments


@dataclass(frozen=True, eq=False)
class Field:
    """x′ = rates(x, θ, t), with outputs(x, θ, t) beside it.

    One that has `inputs` cannot be compiled until they are given: see `held_at` and `for_fitting`.
    """

    state: tuple[Term, ...]
    parameters: tuple[Term, ...]
    time: Term
    rates: tuple[Term, ...]
    outputs: tuple[Term, ...]
    inputs: tuple[Term, ...] = ()
    """The quantities u that the equations leave to be measured."""
    starts: Mapping[int, Term] = field(default_factory=dict)
    """For each variable whose initial condition is a formula of θ or u, that formula."""
    compiled: dict[tuple[int, bool, bool], LoadedCode] = field(default_factory=dict, repr=False)
    """Filled by `program`. Code lives as long as its field does."""
    _for_fitting: dict[tuple[Term, ...], "Field"] = field(default_factory=dict, repr=False)

    @cached_property
    def _term_count(self) -> int:
        return len(ordered([*self.rates, *self.outputs]))

    @property
    def nbytes(self) -> int:
        """The memory of its terms, and of all that has been made from them so far."""
        code = sum(loaded.nbytes for loaded in list(self.compiled.values()))
        derived = sum(other.nbytes for other in list(self._for_fitting.values()))
        return _TERM_BYTES * self._term_count + code + derived

    @cached_property
    def cost(self) -> int:
        """About how many multiplications take as long as the rates. 14 for Lorenz-63."""
        slow = (*LIBRARY, "pow", "atan2")
        return sum(40 if term.operation in slow else 1 for term in ordered(self.rates))

    def held_at(self, levels: Sequence[float]) -> "Field":
        """With each input held at a constant level."""
        held = {term: constant(level) for term, level in zip(self.inputs, levels, strict=True)}
        return Field(
            self.state,
            self.parameters,
            self.time,
            tuple(substituted(self.rates, held)),
            tuple(substituted(self.outputs, held)),
        )

    def for_fitting(self, outputs: tuple[Term, ...]) -> "Field":
        """On the data's clock, with inputs that change linearly, and with these outputs only.

            x′ = scale · rates(x, θ, level + slope·(t − since), scale·t)

        Its parameters are θ and the time scale. If there are inputs, each one's level follows,
        then each one's slope, and last the time `since` at which they have those levels.
        """
        if outputs not in self._for_fitting:
            self._for_fitting.setdefault(outputs, self._on_a_clock(outputs))
        return self._for_fitting[outputs]

    def _on_a_clock(self, outputs: tuple[Term, ...]) -> "Field":
        t, scale, since = inputs(3)
        levels = inputs(len(self.inputs))
        slopes = inputs(len(self.inputs))
        replaced = {self.time: scale * t}
        for term, level, slope in zip(self.inputs, levels, slopes, strict=True):
            replaced[term] = level + slope * (t - since)
        of_inputs = (*levels, *slopes, since) if self.inputs else ()
        return Field(
            self.state,
            (*self.parameters, scale, *of_inputs),
            t,
            tuple(scale * rate for rate in substituted(self.rates, replaced)),
            tuple(substituted(outputs, replaced)),
        )
