"""The traits of Lorenz-63. `System` says what each of them means."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any, Self

import numpy as np

from lorenz_core.support.clock import SAMPLE_SPACING
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show
from lorenz_core.systems.integrators import BLOW_UP
from lorenz_core.systems.lorenz63 import guesses
from lorenz_core.systems.lorenz63.regime import LorenzRegime
from lorenz_core.systems.lorenz63.settings import SETTINGS
from lorenz_core.systems.system import System
from lorenz_core.systems.text.reader import read_system

_RECOVERED = 1e-5


class Lorenz63(System):
    has_own_kernels = True
    has_known_scales = True
    has_positive_parameters = True
    has_own_spelling = True
    guesses_from_data = True
    is_identifiable = True
    decay_rates = ("sigma", "beta")
    symmetry = (-1.0, -1.0, 1.0)
    chosen_settings = SETTINGS
    equations_in_words = "The Lorenz equations"
    tolerance_in_words = show(_RECOVERED)

    @classmethod
    def read(cls, text: str, outputs: tuple[str, ...] = ()) -> Self:
        """`outputs` are the names under which the text's `aux` quantities are known."""
        plain = read_system(text)
        parts = {part.name: getattr(plain, part.name) for part in fields(plain)}
        return replace(cls(**parts), outputs=outputs)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.read, (self.text, self.outputs)

    def as_measured(self) -> System:
        """With x² as an output, which is what a laser shows."""
        return self if self.outputs else _with_intensity(self.text)

    def setting_name(self, role: str, item: str) -> str:
        """As in `sigma`, `guess_rho`, `start_x` and `copy_z`."""
        return item if role == "true" else f"{role}_{item}"

    def usual_states(self, parameters: Floats, seen: Floats) -> Floats:
        return guesses.usual_states(parameters, seen)

    def trial_start(self, parameters: Floats) -> Floats:
        """Well away from P±."""
        _, rho, beta = parameters
        across = 1.6 * math.sqrt(rho * beta)
        return np.array([across, across, 0.8 * rho])

    def guess_from(self, seen: Floats, shares: Floats, held: Mapping[int, float]) -> Floats:
        return guesses.guess_from(seen, shares, held)

    def guess_in_any_units(self, shares: Floats, observed: Sequence[int]) -> Floats:
        return guesses.guess_in_any_units(shares, is_intensity=max(observed) >= len(self.variables))

    def regime(self, parameters: Sequence[float]) -> LorenzRegime:
        return LorenzRegime(*parameters)

    @property
    def blow_up(self) -> float:
        """No attractor within the limits of the settings comes near it."""
        return BLOW_UP

    def period(self, parameters: Sequence[float]) -> float:
        """It shortens as 1/√ρ."""
        _, rho, _ = parameters
        return 0.8 * math.sqrt(28 / max(rho, 28))

    def amplitude(self, observed: Sequence[int]) -> float:
        return 1.0

    def sizes(self, parameters: Sequence[float]) -> tuple[float, ...]:
        return tuple(parameters)

    def tolerances(self, parameters: Sequence[float]) -> tuple[float, ...]:
        return (_RECOVERED,) * 3

    def error_scale(self, parameters: Sequence[float], observed: Sequence[int]) -> float:
        return min(parameters)

    def tangent_step(self, parameters: Sequence[float], dt: float) -> float:
        sigma, rho, beta = parameters
        is_fast = max(sigma, beta, rho / 2) > 160
        return 0.005 if is_fast else 0.01

    def sample_spacing(self, parameters: Sequence[float], dt: float) -> float:
        return SAMPLE_SPACING


@cache
def _with_intensity(text: str) -> Lorenz63:
    return Lorenz63.read(text + "aux x2 = x^2\n", outputs=("x^2",))
