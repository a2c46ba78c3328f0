"""The same algorithms without compiled kernels: yardsticks for speed, and checks for tests."""

import math

import numpy as np
from scipy.integrate import ode, solve_ivp

from lorenz_core import Experiment

LSODA_MODES = {True: "LSODA through `solve_ivp`", False: "LSODA that keeps its history"}


def sparse_in_python(e: Experiment) -> tuple[float, float, float]:
    """Clean observations of x, y and z, on local floats. It records nothing."""
    sigma, rho, beta = e.true
    s, r, b = e.guess
    x, y, z, dt = e.start_x, e.start_y, e.start_z, e.dt
    p, q, c = e.copy_x, e.copy_y, e.copy_z
    every, period, mu, gain = e.clock.every, round(e.dt_param / dt), e.mu1, e.mu_param
    for step in range(round(e.t_end / dt) + 1):
        u = v = w = 0.0
        if step % every == 0:
            u, v, w = p - x, q - y, c - z
            if step and step % period == 0:
                s -= gain * u / (q - p) if abs(q - p) > 1e-4 else 0.0
                r -= gain * v / p if abs(p) > 1e-4 else 0.0
                b += gain * w / c if abs(c) > 1e-4 else 0.0
        p, q, c = (
            p + dt * (s * (q - p) - mu * u),
            q + dt * (p * (r - c) - q - mu * v),
            c + dt * (p * q - b * c - mu * w),
        )
        x, y, z = (
            x + dt * sigma * (y - x),
            y + dt * (x * (rho - z) - y),
            z + dt * (x * y - beta * z),
        )
    return s, r, b


def continuous_on_lsoda(e: Experiment, restart: bool, tolerance: float = 1e-12) -> float:
    """Algorithm 1 for σ from x, testing the threshold every 0.01.

    With `restart`, each interval is one call of `solve_ivp`, as the algorithm's loop reads.
    Without, LSODA keeps its history from one update to the next: the best that it can do.
    """
    (sigma, rho, beta), guess, mu = e.true, e.guess_sigma, e.mu1

    def both(_: float, state: np.ndarray) -> list[float]:
        x, y, z, p, q, c = state.tolist()
        truth = [sigma * (y - x), x * (rho - z) - y, x * y - beta * z]
        return [*truth, guess * (q - p) - mu * (p - x), p * (rho - c) - q, p * q - beta * c]

    solver = ode(both).set_integrator("lsoda", rtol=tolerance, atol=tolerance, nsteps=10**7)
    start = solver.set_initial_value([e.start_x, e.start_y, e.start_z] * 2, -e.spin_up).integrate(0)
    state = np.array([*start[:3], e.copy_x, e.copy_y, e.copy_z])
    solver.set_initial_value(state, 0)
    last = n = t1 = t2 = l1 = tl = 0.0
    for step in range(1, round(e.t_end / 0.01) + 1):
        if restart:
            state = solve_ivp(both, (0, 0.01), state, "LSODA", rtol=tolerance, atol=tolerance).y[
                :, -1
            ]
        else:
            state = solver.integrate(step * 0.01)
        u, gap, tau = state[3] - state[0], state[4] - state[3], step * 0.01 - last
        height = math.log(abs(u) + 1e-20)
        if tau >= e.relax and n >= 2 and u:
            slope = (n * tl - t1 * l1) / (n * t2 - t1 * t1)
            if height <= (l1 + slope * (n * tau - t1)) / n:
                if abs(gap) > 1e-4 and guess - mu * u / gap > 0:
                    guess -= mu * u / gap
                solver.set_initial_value(state, step * 0.01)
                last, tau, n, t1, t2, l1, tl = step * 0.01, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        n, t1, t2, l1, tl = n + 1, t1 + tau, t2 + tau * tau, l1 + height, tl + tau * height
    return float(guess)
