"""The schemes by which a system takes a step: forward Euler, and the classical Runge–Kutta.

The truth and the copy take the same step. For typed and built-in equations it is `step` below,
which the compiler turns into machine code. Lorenz-63 has the same steps written out by hand, in
`lorenz63/kernels.py`.
"""

from collections.abc import Callable, Sequence
from typing import Final, Protocol

EULER: Final = 0
LITERAL_EULER: Final = 1
"""Euler's step, rounded as the paper's listing rounds it. Chaos soon makes that visible."""
RK4: Final = 2

SCHEMES = {"euler": EULER, "rk4": RK4}
"""By the names that the setting `scheme` takes."""

STABILITY_LIMITS = {EULER: 2.0, RK4: 2.785}
"""The largest λ·dt at which a scheme still damps x′ = −λx."""

BLOW_UP: Final = 1e8
"""A state of a system of ordinary size has diverged once it is this far from the origin."""


Vector = Sequence[str]
"""The names of some numbers in the code that is being written."""


class Arithmetic(Protocol):
    """Writes the code for an operation, and returns the name of its result."""

    def number(self, value: float) -> str: ...

    def do(self, operation: str, *values: str) -> str: ...

    def moved(self, state: Vector, h: str, direction: Vector) -> list[str]:
        """state + h·direction."""


def step(
    code: Arithmetic, rk4: bool, state: Vector, dt: str, slope: Callable[[int, Vector], Vector]
) -> list[str]:
    """One step, by Euler's method unless `rk4`. `slope` takes the stage's number and its state.

    The order of the operations fixes the last bit of every stored run.
    """
    k1 = slope(0, state)
    if not rk4:
        return code.moved(state, dt, k1)
    half = code.do("mul", code.number(0.5), dt)
    two = code.number(2)
    k2 = slope(1, code.moved(state, half, k1))
    total = code.moved(k1, two, k2)
    k3 = slope(2, code.moved(state, half, k2))
    total = code.moved(total, two, k3)
    k4 = slope(3, code.moved(state, dt, k3))
    total = [code.do("add", a, b) for a, b in zip(total, k4, strict=True)]
    return code.moved(state, code.do("div", dt, code.number(6)), total)
