"""Runs that differ by more than their noise, as patients and batches do."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from lorenz_core.inference.constants import EVIDENCE
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats


def _runs_differ(optimum: Optimum, slopes: Floats, scores: Floats) -> bool:
    """The F test of giving each run parameters of its own, at the level of `EVIDENCE`."""
    solution, count = optimum.solution, len(optimum.model.equations.learned)
    widths = solution.regression.widths[:count]
    of_each_run = np.split(slopes[..., :count], optimum.model.observations.run_starts[1:])
    gain, added = 0.0, -count
    for rows, score in zip(of_each_run, scores[:, :count] * widths, strict=True):
        design = rows.reshape(-1, count) * widths
        shift, _, rank, _ = np.linalg.lstsq(design.T @ design, score)
        gain += shift @ score
        added += int(rank)
    freedom = solution.freedom - added
    if added < 1 or freedom < 1:
        return False
    variance = max(solution.squares - gain, 1e-12 * solution.squares) / freedom
    return bool(fdtrc(added, freedom, gain / added / variance) <= chdtrc(1, EVIDENCE))


def errors_between_runs(optimum: Optimum) -> Floats | None:
    """The standard errors that the scatter between the runs gives. None unless they differ.

    This is the sandwich estimate of Liang and Zeger, "Longitudinal data analysis using generalized
    linear models" (1986).
    """
    firsts, solution = optimum.model.observations.run_starts, optimum.solution
    if len(firsts) < 2 or optimum.exact:
        return None
    linear = Linearisation(optimum.model, optimum.estimate)
    linear.regression()
    regression = linear.filtered.regression
    slopes, innovations = regression[..., :-1], regression[..., -1]
    scores = np.add.reduceat(np.einsum("kjp,kj->kp", slopes, innovations), firsts)
    if not _runs_differ(optimum, slopes, scores):
        return None
    influences = scores @ solution.covariance / solution.believed_variance
    variances: Floats = np.sum(influences**2, axis=0) * len(firsts) / (len(firsts) - 1)
    return np.sqrt(variances)
