"""The schemes by which a system takes a step: forward Euler, and the classical Runge–Kutta.

The truth and the copy take the same step. For typed and built-in equations it is `step` below,
which the compiler turns into machine code. Lorenz-63 has the same steps written out by hand, in
`lorenz63/kernels.py`.
"""

from typing import Final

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
