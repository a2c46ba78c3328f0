"""Lorenz-63 for the filter: what is known of it makes a guess needless."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from lorenz_core.methods.filtering.model import Model
from lorenz_core.support.jit import Array, Floats
from lorenz_core.systems.catalogue import LORENZ, system_of
from lorenz_core.systems.system import System

_STEPS = np.array([0.7549, 0.5698, 0.4302])  # they fill a cube evenly
_SIGMAS, _BETAS = (2.0, 60.0), (0.5, 10.0)
_LARGEST = 1e5


@cache
def _positive(system: System) -> System:
    return replace(system, bounds=((0.0, _LARGEST),) * 3)


class LorenzModel(Model):
    @classmethod
    def of(
        cls, guess: Floats, learned: Sequence[int], scheme: int, step: float, squared: bool = False
    ) -> "LorenzModel":
        plain = system_of(LORENZ)
        system = _positive(plain.as_measured() if squared else plain)
        count = len(system.channels)
        constants = np.concatenate([guess, np.ones(1 + count), np.zeros(count)])
        if squared:  # so that x² swings about as far as x
            constants[3 + count] = 0.5 / math.sqrt(guess[1] * guess[2])
        zeros, outputs = np.zeros(3), (0,) * squared
        return cls(system, constants, tuple(learned), scheme, step, zeros, zeros, 1.0, outputs)

    @property
    def frequency(self) -> float:
        sigma, rho, beta, pace = self.constants[:4].tolist()
        return float(pace * math.sqrt(beta * (sigma + rho)))

    def opening_size(self, parameters: Floats) -> float:
        _, rho, beta = self.filled(parameters)[:3]
        return max(1.0, math.sqrt(rho * beta))

    def opening_state(self, parameters: Floats, first_row: Floats) -> Floats:
        (_, gains, offsets), (_, rho, beta) = self.units(parameters), self.filled(parameters)[:3]
        x, y, z, *square = np.nan_to_num((first_row - offsets) / gains).tolist()
        wing = x or y or math.sqrt(max([0.0, *square])) or math.sqrt(beta * rho)
        return gains * [x or wing, y or wing, z or 0.85 * rho, *square] + offsets  # type: ignore[no-any-return]

    def guesses(self, values: Floats, given: Floats, first: int) -> Iterator[Floats]:
        """Spread over the usual σ and β, each with the ρ that the data's size then implies."""
        (_, gains, offsets), constants = self.units(given), self.filled(given)
        seen = (values - offsets) / gains
        counts, sums = np.isfinite(seen).sum(axis=0), np.nansum(seen, axis=0)
        squares = np.nansum(seen[:, :2] ** 2) + sums[3:].sum()
        squares /= max(1, counts.sum() - counts[2])
        for number in range(first, 10**9):
            shares = (0.5 + number * _STEPS) % 1
            sigma = _SIGMAS[0] * (_SIGMAS[1] / _SIGMAS[0]) ** shares[0]
            beta = _BETAS[0] * (_BETAS[1] / _BETAS[0]) ** shares[1]
            beta = beta if 2 in self.free else constants[2]
            height = sums[2] / counts[2] if counts[2] else squares / beta  # ⟨x²⟩ = β⟨z⟩
            rho = min(1 + max(height, 0) * (0.95 + 0.4 * shares[2]), 1e4)
            yield np.concatenate([[sigma, rho, beta], constants[3:]])[list(self.free)]

    def mirror(self, counts: Floats) -> Floats:
        signs = np.ones(self.width)
        signs[:2] = 1.0 if counts[:2].any() else -1.0
        return signs

    def shown_at_rest(self, parameters: Floats, shown: Array) -> Array:
        """P± show ρ − 1 as z, and β(ρ − 1) as x² or y²."""
        across, height = shown[:2].any(), shown[2]
        visible = np.zeros(len(self.constants), bool)
        visible[1] = height or (across and 2 not in self.free)
        visible[2] = across and (height or 1 not in self.free)
        return visible[list(self.free)] & (not self.may_trade)

    @property
    def may_trade(self) -> bool:
        return max(self.free) >= self.pace_at
