"""A vector field: what the compiler takes."""

from dataclasses import dataclass, field
from functools import cached_property

from lorenz_core.support.machine_code import LoadedCode
from lorenz_core.systems.compiler.terms import LIBRARY, ONE, Term, inputs, ordered, substituted

_TERM_BYTES = 150  # a `Term`, with its serial number and its tuple of arguments


@dataclass(frozen=True, eq=False)
class Field:
    """x′ = rates(x, θ, t), with outputs(x, θ, t) beside it."""

    state: tuple[Term, ...]
    parameters: tuple[Term, ...]
    time: Term
    rates: tuple[Term, ...]
    outputs: tuple[Term, ...]
    compiled: dict[tuple[int, bool, bool], LoadedCode] = field(default_factory=dict, repr=False)
    """Filled by `program`. Code lives as long as its field does."""
    _rescaled: dict[tuple[int, ...], "Field"] = field(default_factory=dict, repr=False)

    @cached_property
    def _term_count(self) -> int:
        return len(ordered([*self.rates, *self.outputs]))

    @property
    def nbytes(self) -> int:
        """The memory of its terms, and of all that has been made from them so far."""
        code = sum(loaded.nbytes for loaded in list(self.compiled.values()))
        rescaled = sum(other.nbytes for other in list(self._rescaled.values()))
        return _TERM_BYTES * self._term_count + code + rescaled

    @cached_property
    def cost(self) -> int:
        """About how many multiplications take as long as the rates. 14 for Lorenz-63."""
        slow = (*LIBRARY, "pow", "atan2")
        return sum(40 if term.operation in slow else 1 for term in ordered(self.rates))

    def in_other_units(self, outputs: tuple[int, ...]) -> "Field":
        """For u = gain·x + offset, on a clock whose unit is `pace` of the field's own.

        It keeps the chosen outputs, in other units too. Its parameters are θ, the pace, a gain
        for each variable and output, then an offset for each.
        """
        if outputs not in self._rescaled:
            self._rescaled.setdefault(outputs, self._rescale(outputs))
        return self._rescaled[outputs]

    def _rescale(self, outputs: tuple[int, ...]) -> "Field":
        n = len(self.state)
        count = n + len(outputs)
        state = inputs(n)
        clock, pace = inputs(2)
        gains = inputs(count)
        offsets = inputs(count)
        own = {x: (state[i] - offsets[i]) * (ONE / gains[i]) for i, x in enumerate(self.state)}
        wanted = [*self.rates, *(self.outputs[j] for j in outputs)]
        made = substituted(wanted, own | {self.time: pace * clock})
        return Field(
            state,
            (*self.parameters, pace, *gains, *offsets),
            clock,
            tuple(pace * gains[i] * made[i] for i in range(n)),
            tuple(gains[i] * made[i] + offsets[i] for i in range(n, count)),
        )
