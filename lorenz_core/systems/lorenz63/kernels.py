"""The Lorenz equations and their steps. The truth and its copy take the same ones.

A state is a tuple (x, y, z), and parameters are a tuple (σ, ρ, β).
"""

from typing import TypeAlias

from lorenz_core.support.jit import Array, Real, inline
from lorenz_core.systems.integrators import BLOW_UP, EULER, RK4

Triple: TypeAlias = tuple[Real, Real, Real]


@inline
def read(row: Array) -> Triple:
    return row[0], row[1], row[2]


@inline
def write(row: Array, values: Triple) -> None:
    row[0], row[1], row[2] = values


@inline
def moved(state: Triple, h: Real, direction: Triple) -> Triple:
    return state[0] + h * direction[0], state[1] + h * direction[1], state[2] + h * direction[2]


@inline
def bounded(state: Triple) -> Real:
    """False after a blow-up, NaN included."""
    return abs(state[0]) + abs(state[1]) + abs(state[2]) < BLOW_UP


@inline
def lorenz(state: Triple, parameters: Triple) -> Triple:
    x, y, z = state
    sigma, rho, beta = parameters
    return sigma * (y - x), x * (rho - z) - y, x * y - beta * z


@inline
def euler(state: Triple, parameters: Triple, dt: float) -> Triple:
    """state + dt·lorenz(state), grouped so that a step waits on three operations, not five."""
    x, y, z = state
    sigma, rho, beta = parameters
    return (
        x + (dt * sigma) * (y - x),
        (y - dt * y) + (dt * x) * (rho - z),
        (z - (dt * beta) * z) + (dt * x) * y,
    )


@inline
def rk4(state: Triple, parameters: Triple, dt: float) -> Triple:
    k1 = lorenz(state, parameters)
    k2 = lorenz(moved(state, 0.5 * dt, k1), parameters)
    total = moved(k1, 2.0, k2)
    k3 = lorenz(moved(state, 0.5 * dt, k2), parameters)
    total = moved(total, 2.0, k3)
    k4 = lorenz(moved(state, dt, k3), parameters)
    return moved(state, dt / 6.0, moved(total, 1.0, k4))


@inline
def step(scheme: int, state: Triple, parameters: Triple, dt: float) -> Triple:
    if scheme == RK4:
        return rk4(state, parameters, dt)
    if scheme == EULER:
        return euler(state, parameters, dt)
    return moved(state, dt, lorenz(state, parameters))


@inline
def steps(scheme: int, state: Triple, parameters: Triple, dt: float, count: int) -> Triple:
    """`step`, repeated. A loop for each scheme keeps the state in registers."""
    if scheme == RK4:
        for _ in range(count):
            state = rk4(state, parameters, dt)
    elif scheme == EULER:
        for _ in range(count):
            state = euler(state, parameters, dt)
    else:
        for _ in range(count):
            state = step(scheme, state, parameters, dt)
    return state


@inline
def rk4_stages(state: Triple, parameters: Triple, dt: float) -> tuple[Triple, ...]:
    """The four states at which `rk4` evaluates the equations."""
    second = moved(state, 0.5 * dt, lorenz(state, parameters))
    third = moved(state, 0.5 * dt, lorenz(second, parameters))
    return state, second, third, moved(state, dt, lorenz(third, parameters))


@inline
def linearised(state: Triple, parameters: Triple, change: Triple, shift: Triple) -> Triple:
    """How `lorenz` responds to a small `change` of state and `shift` of parameters."""
    x, y, z = state
    sigma, rho, beta = parameters
    dx, dy, dz = change
    return (
        sigma * (dy - dx) + shift[0] * (y - x),
        (rho - z) * dx - dy + x * (shift[1] - dz),
        y * dx + x * dy - beta * dz - shift[2] * z,
    )


@inline
def rk4_tangent(
    stages: tuple[Triple, ...], parameters: Triple, change: Triple, shift: Triple, dt: float
) -> Triple:
    """The exact derivative of one `rk4` step along (`change`, `shift`)."""
    k1 = linearised(stages[0], parameters, change, shift)
    k2 = linearised(stages[1], parameters, moved(change, 0.5 * dt, k1), shift)
    total = moved(k1, 2.0, k2)
    k3 = linearised(stages[2], parameters, moved(change, 0.5 * dt, k2), shift)
    total = moved(total, 2.0, k3)
    k4 = linearised(stages[3], parameters, moved(change, dt, k3), shift)
    return moved(change, dt / 6.0, moved(total, 1.0, k4))
