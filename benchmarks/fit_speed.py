"""How long the inference takes. The yardstick is one solution of the equations by SciPy."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.report import Row, against, seconds
from benchmarks.series import ROWS, STEP, TIGHT, orbit
from lorenz_core import Experiment, fit, sweep
from lorenz_core.support.jit import Floats

_MAP = (8, 6)


def _solved() -> Floats:
    return orbit(np.array([10, 28, 8 / 3]), np.array([-8.0, 7, 27]), **TIGHT)


def _file(noise: float) -> dict[str, Floats]:
    states = _solved() + noise * np.random.default_rng(0).normal(size=(ROWS, 3))
    return dict(zip("txyz", [STEP * np.arange(ROWS), *states.round(6).T], strict=True))


def _intensity() -> Floats:
    """Like a laser's: x² in 8 bits and with no times, from a detector that saturates a little."""
    x = orbit(np.array([2, 15, 0.25]), np.array([2.0, 2, 14]), 40_000, **TIGHT)[::40, 0]
    return np.round(255 * np.tanh(x**2 / np.max(x**2)))


def _map_of_the_filter() -> None:
    experiment = Experiment(method="filter", observe="x", noise=0.1)
    sweep(experiment, "rho=5:50", "sigma=4:16", grid=_MAP, threads=1)


def _row(
    what: str, work: Callable[[], object], repeats: int, most: float | None, parts: int = 1
) -> Row:
    solving, working = seconds(_solved), seconds(work, repeats) / parts
    what = f"{what}, against one solution by `solve_ivp`"
    return Row(what, working / solving, "×", None, most, against(solving, working))


def rows() -> Iterator[Row]:
    yield _row("A clean file", partial(fit, _file(0)), 15, 3.6)
    yield _row("A file with noise 0.1", partial(fit, _file(0.1)), 15, 1.4)
    yield _row("An intensity that no orbit fits", partial(fit, _intensity()), 2, None)
    cells = _MAP[0] * _MAP[1]
    yield _row("A cell of the filter's map on noisy x", _map_of_the_filter, 3, 0.48, cells)
