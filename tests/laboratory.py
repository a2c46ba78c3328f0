"""An outbreak as a clean table, for the tests that lay it out in other ways."""

from datetime import datetime, timedelta

import numpy as np
from helpers import understood
from scipy.integrate import solve_ivp

SI = "S'=-b*S*I\nI'=b*S*I-g*I\npar b=0.35,g=0.12\ninit S=0.99,I=0.01"
MONDAY = datetime(2024, 3, 4)
DAYS = np.array([day for day in range(70) if day % 7 < 5])  # nobody counts at the weekend


def outbreak(days=DAYS, infected=0.01, seed=0):
    """S and I for b = 0.3 and g = 0.1, with noise."""

    def rates(_, u):
        return [-0.3 * u[0] * u[1], 0.3 * u[0] * u[1] - 0.1 * u[1]]

    start = (1 - infected, infected)
    solution = solve_ivp(rates, (0, max(days)), start, dense_output=True, rtol=1e-9, atol=1e-12)
    noise = np.random.default_rng(seed).normal(0, 0.002, (len(days), 2))
    return (solution.sol(days).T + noise).round(5)


VALUES = outbreak()


def moments(days=DAYS, start=MONDAY):
    return [start + timedelta(days=float(day)) for day in days]


def table(header, *columns, separator=","):
    """Each of `columns` is one column, or an array of several."""
    cells = [part for c in columns for part in (c.T if np.ndim(c) == 2 else [c])]
    rows = [separator.join(map(str, row)) for row in zip(*cells, strict=True)]
    return "\n".join([header.replace(",", separator)] * bool(header) + rows) + "\n"


def read(source, **choices):
    return understood(source, SI, **choices)


def assert_clean(data, t=DAYS, values=VALUES):
    assert data.timed
    np.testing.assert_allclose(data.t, t, atol=1e-9)
    np.testing.assert_array_equal(data.values, values)


def said(data):
    return " ".join(data.notes)
