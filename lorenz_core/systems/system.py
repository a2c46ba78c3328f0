"""A system of equations as a value: its names, its numbers and its field."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import ordered

LARGEST = 1e15
"""No parameter or start is larger."""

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

    @property
    def title(self) -> str:
        """The opening comment, up to its first semicolon, colon or full stop."""
        comment = re.match(r"\s*#+ *([^\n;:]*?) *(?:[\n;:]|\. |\.?$)", self.text)
        return comment[1].rstrip(".")[:60] if comment and comment[1] else "Your equations"

    @property
    def nbytes(self) -> int:
        """The memory that it holds, with all the code that has been compiled for it."""
        return sys.getsizeof(self.text) + self.field.nbytes

    @property
    def channels(self) -> tuple[str, ...]:
        """All that can be observed."""
        return self.variables + self.outputs

    @property
    def blow_up(self) -> float:
        """A state this far from the origin has diverged."""
        return 1e8 * max(1.0, *map(abs, self.start), *map(abs, self.values))

    @cached_property
    def ring(self) -> tuple[int, ...]:
        """The longest row of variables such as x1, x2, …, if it is long enough for a picture."""
        rows: dict[str, list[tuple[int, int]]] = {}
        for i, name in enumerate(self.variables):
            if found := re.fullmatch(r"(.*?)([0-9]+)", name):
                rows.setdefault(found[1], []).append((int(found[2]), i))
        longest = sorted(max([[], *rows.values()], key=lambda row: len(row)))
        return tuple(i for _, i in longest) if len(longest) >= _FEWEST_IN_RING else ()

    def acting(self, observed: Iterable[str] = ()) -> tuple[str, ...]:
        """The parameters that the equations or the observed outputs contain."""
        seen, field = set(observed), self.field
        shown = [y for name, y in zip(self.outputs, field.outputs, strict=True) if name in seen]
        used = set(ordered([*field.rates, *shown]))
        return tuple(n for n, p in zip(self.parameters, field.parameters, strict=True) if p in used)
