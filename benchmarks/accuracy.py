"""The filter over 100 seeds, beside the Cramér–Rao bound. A seed sets the start and the noise."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.report import Row, against, peak_bytes, seconds
from lorenz_core import Experiment, fit, run
from lorenz_core.support.cores import usable_cores
from lorenz_core.twin.simulation.assimilation import Assimilation
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.information import best_stderr
from lorenz_core.twin.simulation.recording import paired
from lorenz_core.twin.simulation.truth import simulate_truth

SEEDS = range(100)
TRUTHS = ((10, 28, 8 / 3), (16, 45.92, 4), (5, 60, 1))

SAKOV_2012 = {"dt_obs": 0.25, "noise": 2**0.5, "t_end": 250}
"""DAPPER's set-up of that name. Its score leaves out the first 16 time units."""


def seeded(seed: int, true: Any = TRUTHS[0], far: bool = False, **settings: Any) -> Experiment:
    """With `far`, each guess is anywhere from half to twice the truth."""
    random = np.random.default_rng(seed)
    start = random.normal((5, 5, true[1]), 3)
    guess = np.array(true) * (2 ** random.uniform(-1, 1, 3) if far else 0.8)
    return Experiment(
        method="filter", true=true, start=start, guess=guess, spin_up=20, seed=seed, **settings
    )


class Trial(NamedTuple):
    error: float
    covered: float
    ideal: float
    """The median error of an estimator that attains the bound, taking the errors as independent."""


def trial(e: Experiment) -> Trial:
    result = run(e)
    errors, bound = np.array(result.error), best_stderr(Batch([e]))[:, 0] / e.true
    draws = abs(np.random.default_rng(0).normal(size=(999, 3)) * bound).max(axis=1)
    covered = errors <= 1.96 * np.array(result.stderr or 0.0)
    return Trial((errors / e.true).max(), covered.mean(), float(np.median(draws)))


def analysis_rmse(e: Experiment) -> float:
    clock, errors = e.clock, []
    for block in Assimilation(Batch([e]), sampled=True):
        samples, each = paired(e, clock, block), len(clock.offsets)
        errors.append(samples.values[::each, 6][samples.t[::each] > 16] / 3**0.5)
    return float(np.concatenate(errors).mean())


def _each(work: Any, **settings: Any) -> Any:
    with ThreadPoolExecutor(usable_cores()) as pool:
        return np.array(list(pool.map(lambda seed: work(seeded(seed, **settings)), SEEDS))).T


def _accuracy(true: tuple[float, ...]) -> Iterator[Row]:
    trials, name = partial(_each, trial, true=true), f"({true[0]:g}, {true[1]:g}, {true[2]:.3g})"
    for far, target, what in (
        (False, 99, "any one clean variable"),
        (True, 95, "the same, far guesses"),
    ):
        good = [int((trials(observe=v, far=far)[0] <= 1e-10).sum()) for v in "xyz"]
        yield Row(f"{name}: {what}", min(good), " of 100", target, None, f"x, y, z: {good}")
    good = [(trials(observe="z", dt_obs=0.25)[0] <= 1e-10).sum()]
    yield Row(f"{name}: clean z, every 0.25", good[0], " of 100", 80)
    noisy = {
        (v, eta): trials(observe=v, noise=eta) for v in ("x", "z", "xyz") for eta in (1e-3, 0.1, 1)
    }
    for eta, most in ((0.1, 0.1), (1, 1.2)):
        errors, _, ideal = 100 * noisy["x", eta]
        detail = f"at the bound: {np.median(ideal):.2g}%"
        yield Row(f"{name}: x, η = {eta}, median error", np.median(errors), "%", None, most, detail)
    cover = {case: 100 * found[1].mean() for case, found in noisy.items()}
    for word, pick in (("least", min), ("most", max)):
        v, eta = pick(cover, key=cover.__getitem__)
        detail = f"{v}, η = {eta}; of x, z and xyz at η = 0.001, 0.1 and 1"
        yield Row(f"{name}: 95% intervals cover, {word}", cover[v, eta], "%", 88, 99, detail)
    rmse = _each(analysis_rmse, true=true, **SAKOV_2012)
    yield Row(
        f"{name}: `sakov2012`, RMSE", rmse.mean(), "", None, 0.6, f"worst seed {rmse.max():.2f}"
    )


def _series(rows: int) -> dict[str, Any]:
    e = seeded(0, observe="x", noise=0.1, t_end=0.05 * rows)
    x = [block.observations.values[:, 0, 0].copy() for block in simulate_truth(Batch([e]), False)]
    return {"t": 0.05 * np.arange(e.clock.count), "x": np.concatenate(x)}


def rows() -> Iterator[Row]:
    for true in TRUTHS:
        yield from _accuracy(true)
    sparse = seconds(partial(run, Experiment()), 40)
    for what, settings in (("clean", {}), ("x, η = 1", {"observe": "x", "noise": 1})):
        ours = seconds(partial(run, Experiment(method="filter", **settings)))
        detail = against(sparse, ours)
        yield Row(
            f"3,000 observations, {what}, against `sparse`", ours / sparse, "×", None, 10, detail
        )
    few, many = (partial(fit, _series(count)) for count in (20_000, 200_000))
    times, peaks = (seconds(many, 2), seconds(few, 3)), (peak_bytes(many), peak_bytes(few))
    yield Row(
        "Ten times the rows: time",
        times[0] / times[1],
        "×",
        None,
        12,
        f"200,000 rows in {times[0]:.1f} s",
    )
    yield Row(
        "Ten times the rows: memory", peaks[0] / peaks[1], "×", None, 12, f"{peaks[0] / 1e6:.0f} MB"
    )
