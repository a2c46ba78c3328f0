"""A system as the filter takes it: in units of its own, with some parameters free.

The filter treats all variables alike, and measures time in loops. So each variable is scaled
to swing by about `SWING`, and time so that a loop takes about `LOOP`, as in Lorenz-63.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.lanes import WIDTH
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.scales import Scales
from lorenz_core.systems.system import System

SWING, LOOP = 8.0, 0.8

_TANGENT_SPAN = 0.005  # one RK4 tangent over this long is right to about 1e-3
_LEAST_SIZE = 0.1  # of its first guess: a parameter may pass through 0 in steps of this size
_PACES = 3.0  # a time scale farther off than this factor needs other steps
_GUESS_RANGE = 2.0  # other guesses lie within this factor of the first


def evenly(dimensions: int, first: int) -> Iterator[Floats]:
    """Points that fill the unit cube evenly: Roberts's sequence, from its `first` point on."""
    root = 2.0
    for _ in range(40):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    return ((0.5 + number * steps) % 1 for number in itertools.count(first))


@dataclass(frozen=True, eq=False)
class Model:
    system: System
    constants: Floats
    """θ, the pace, then each channel's gain and each one's offset: see `Field.in_other_units`."""
    free: tuple[int, ...]
    """Which of them are estimated. The filter's *parameters* are these alone."""
    scheme: int
    step: float
    """The longest step."""
    sizes: Floats
    """For each of θ, the least change that counts as large."""
    start: Floats
    """A state to assume, in the system's units, of what is not observed."""
    pace: float
    """The one that its step and its units were chosen for."""
    outputs: tuple[int, ...] = ()
    """The system's outputs that are observed. They follow the variables, as channels."""
    correlation: float = 0.0
    differenced: tuple[int, ...] = ()
    """For noise with that correlation from row to row: each of these channels, less that share
    of its previous value, is a further channel. Its noise is white. Only a descent takes these."""

    @classmethod
    def scaled(
        cls, system: System, guess: Floats, start: Floats, scales: Scales, observed: Sequence[int],
        learned: Sequence[int], scheme: int, dt: float,
    ) -> Self:  # fmt: skip
        n, pace = len(system.variables), scales.period / LOOP
        outputs = tuple(i - n for i in observed if i >= n)
        channels = [*range(n), *(n + j for j in outputs)]
        gains = SWING / scales.deviations[channels]
        constants = np.concatenate([guess, [pace], gains, -gains * scales.means[channels]])
        sizes = np.where(guess, _LEAST_SIZE, 1.0) * scales.sizes
        return cls(
            system, constants, tuple(learned), scheme, dt / pace, sizes, start, pace, outputs
        )

    def changed(self, **changes: object) -> Self:
        return dataclasses.replace(self, **changes)  # type: ignore[arg-type]

    @cached_property
    def channels(self) -> list[int]:
        """Their numbers among the system's."""
        n = len(self.system.variables)
        return [*range(n), *(n + j for j in self.outputs)]

    @property
    def width(self) -> int:
        """The length of the filter's state."""
        return len(self.channels) + len(self.differenced)

    @property
    def pace_at(self) -> int:
        return len(self.system.parameters)

    def gain_at(self, channel: int) -> int:
        return self.pace_at + 1 + channel

    def offset_at(self, channel: int) -> int:
        return self.gain_at(len(self.channels) + channel)

    @property
    def parameters(self) -> Floats:
        return self.constants[list(self.free)]

    def filled(self, parameters: Floats) -> Floats:
        """`constants`, with the free ones replaced."""
        constants = self.constants.copy()
        constants[list(self.free)] = parameters
        return constants

    def units(self, parameters: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The pace, the gains and the offsets."""
        constants = self.constants if parameters is None else self.filled(parameters)
        gains, offsets = np.split(constants[self.pace_at + 1 :], 2)
        return float(constants[self.pace_at]), gains, offsets

    @cached_property
    def field(self) -> Field:
        pace, gains, offsets = self.units()
        own = pace == 1 and (gains == 1).all() and not offsets.any()
        plain = own and max(self.free) < self.pace_at and not self.system.outputs
        return self.system.field if plain else self.system.field.in_other_units(self.outputs)

    def program(self, lanes: int = WIDTH, linear: bool = True) -> Program:
        return Program(self.field, lanes, self.scheme, linear, int(_TANGENT_SPAN / self.step))

    def point(self, program: Program, parameters: Floats) -> Floats:
        return program.point(0.0, self.filled(parameters)[: len(self.field.parameters)], 0.0)

    @cached_property
    def limits(self) -> Floats:
        """Shape (3, parameters): the least and the greatest value, and the least size."""
        count = len(self.channels)
        bounds = [
            *self.system.bounds,
            (self.pace / _PACES, self.pace * _PACES),
            *[(-math.inf, math.inf)] * 2 * count,
        ]
        sizes = np.concatenate([self.sizes, np.zeros(1 + count), np.full(count, SWING)])
        return np.vstack([np.transpose(bounds), sizes])[:, list(self.free)].copy()

    def scale(self, parameters: Floats) -> Floats:
        """What a change of each parameter is measured against."""
        return np.maximum(abs(parameters), self.limits[2])  # type: ignore[no-any-return]

    @property
    def bytes_a_row(self) -> int:
        """The most that the filter, or a fit, takes: 900 for Lorenz-63."""
        n, q = self.width, len(self.free)
        return 24 * n * (n + q + 1) + 66 * (n + q)

    def complete(self, nodes: Floats, links: Floats) -> None:
        """Fill in the links of the differenced channels."""
        for row, i in enumerate(self.differenced, len(self.channels)):
            links[:, row] = links[:, i]
            links[:, row, i] -= self.correlation
            links[1:, row, -1] += nodes[1:, i] - self.correlation * nodes[:-1, i] - nodes[1:, row]

    # What follows assumes nothing of the equations. A subclass may know better.

    @property
    def frequency(self) -> float:
        """About how fast the orbit turns."""
        return 2 * math.pi / LOOP

    def opening_size(self, parameters: Floats) -> float:
        """How far the orbit may reach, before anything is observed."""
        return SWING

    def opening_state(self, parameters: Floats, first_row: Floats) -> Floats:
        _, gains, offsets = self.units(parameters)
        n, usual = len(self.start), np.zeros(self.width)
        usual[:n] = gains[:n] * self.start + offsets[:n]
        return np.where(np.isfinite(first_row), first_row, usual)

    def guesses(self, values: Floats, given: Floats, first: int) -> Iterator[Floats]:
        """Starts for a search, given the observed `values`."""
        low, high, _ = self.limits
        centre, scale = self.parameters, self.scale(self.parameters)
        for shares in evenly(len(given), first + 1):
            change = _GUESS_RANGE ** (2 * shares - 1) - 1
            yield (centre + np.copysign(scale, centre) * change).clip(low, high)

    def mirror(self, counts: Floats) -> Floats:
        """Signs that turn an orbit into another with the same observations; else all 1."""
        return np.ones(self.width)

    def shown_at_rest(self, parameters: Floats, shown: Array) -> Array:
        """Which parameters a state at rest determines, given the channels that are not 0."""
        return np.zeros(len(self.free), bool)

    @property
    def may_trade(self) -> bool:
        """Whether parameters might trade against each other however the orbit moves."""
        return True
