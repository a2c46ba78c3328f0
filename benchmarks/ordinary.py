"""100 fits of each family of `textbook`, beside SciPy given the right noise model."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import t as student

from benchmarks.fits import SEEDS, is_wrong, share_covered
from benchmarks.report import Row
from benchmarks.textbook import FAMILIES, Problem, problem, solution
from lorenz_core import Status, fit
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.jit import Floats


class Peer(NamedTuple):
    estimate: Floats
    stderr: Floats
    widths: Floats
    """Of its 95% intervals, with Student's quantile."""
    cost: float
    seconds: float


def by_scipy(case: Problem, guess: Floats) -> Peer:
    """`least_squares` around `solve_ivp`.

    Proportional noise is weighed by the fitted values, which takes a few rounds.
    """
    model, count = case.model, len(guess)
    start = np.array([*model.start.values()], float)
    unknowns = guess if case.family.knows_start else np.append(guess, start)
    sizes = np.where(unknowns, abs(unknowns), 1.0)

    def predicted(scaled: Floats) -> Floats:
        first = start if case.family.knows_start else (scaled * sizes)[count:]
        return solution(model, (scaled * sizes)[:count], first, case.t, case.u, 1e-8)

    def residuals(scaled: Floats, weights: Floats) -> Floats:
        return np.nan_to_num((predicted(scaled) - case.values) * weights, nan=1e6).ravel()

    began, scaled = time.perf_counter(), unknowns / sizes
    weights = 1 / abs(case.values) if case.family.is_proportional else np.ones(1)
    lowest = np.append(np.zeros(count), np.full(len(scaled) - count, -np.inf))
    for _ in range(3 if case.family.is_proportional else 1):
        found = least_squares(
            residuals, scaled, bounds=(lowest, np.inf), diff_step=1e-5, args=(weights,)
        )
        scaled = found.x
        weights = 1 / abs(predicted(scaled)) if case.family.is_proportional else weights
    seconds = time.perf_counter() - began

    freedom = case.values.size - len(scaled)
    covariance = np.linalg.pinv(found.jac.T @ found.jac) * 2 * found.cost / freedom
    stderr = (np.sqrt(covariance.diagonal()) * sizes)[:count]
    widths = 2 * student.ppf(0.975, freedom) * stderr
    return Peer((scaled * sizes)[:count], stderr, widths, found.cost, seconds)


class Outcome(NamedTuple):
    is_fitted: bool
    is_wrong: bool = False
    covered: float = np.nan
    agrees: bool = False
    """Whether every estimate is within two of SciPy's standard errors of SciPy's."""
    width: float = np.nan
    """The median of its intervals' widths over SciPy's."""
    seconds: float = np.nan
    peer_seconds: float = np.nan


def outcome(family: str, seed: int) -> Outcome:
    """SciPy is timed from the guess. Its answer is that from the truth, so it is never trapped."""
    case = problem(family, seed)
    began = time.perf_counter()
    found = fit(**case.arguments())
    seconds = time.perf_counter() - began
    with np.errstate(all="ignore"):
        timed, peer = by_scipy(case, case.guess), by_scipy(case, case.true)
    if found.status != Status.FITTED or found.interval is None:
        return Outcome(False, seconds=seconds, peer_seconds=timed.seconds)
    return Outcome(
        is_fitted=True,
        is_wrong=is_wrong(found, case.true),
        covered=share_covered(found, case.true),
        agrees=bool((abs(found.estimate - peer.estimate) <= 2 * peer.stderr).all()),
        width=float(np.median(np.ptp(found.interval, axis=1) / peer.widths)),
        seconds=seconds,
        peer_seconds=timed.seconds,
    )


def _family(name: str, found: list[Outcome]) -> Iterator[Row]:
    fitted = [one for one in found if one.is_fitted]
    wrong = f"{sum(one.is_wrong for one in fitted)} wrong"
    yield Row(f"{name}: fitted", len(fitted), "", 95, None, wrong)
    covered = 100 * float(np.mean([one.covered for one in fitted]))
    yield Row(f"{name}: 95% intervals cover", covered, "%", 90, 99)
    agreeing = sum(one.agrees for one in fitted)
    yield Row(f"{name}: within two of SciPy's standard errors", agreeing, "", 95)
    width = float(np.median([one.width for one in fitted]))
    yield Row(f"{name}: median interval, against SciPy's", width, "×", None, 1.5)
    ours, theirs = np.transpose([(one.seconds, one.peer_seconds) for one in found])
    medians = f"medians {np.median(ours):.2f} s and {np.median(theirs):.2f} s"
    slowest = float((ours / np.maximum(theirs, 1.0)).max())
    yield Row(f"{name}: slowest, against SciPy or 1 s", slowest, "×", None, 1, medians)


def rows() -> Iterator[Row]:
    with ProcessPoolExecutor(usable_cores()) as pool:
        for name in FAMILIES:
            yield from _family(name, list(pool.map(partial(outcome, name), SEEDS)))
