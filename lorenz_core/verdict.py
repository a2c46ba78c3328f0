"""Which status a simulated run has earned. `explain` puts it into words."""

import math
from enum import StrEnum

import numpy as np

from lorenz_core.experiment import Experiment
from lorenz_core.history import CHECKPOINTS, RECOVERED, Course
from lorenz_core.kernels.jit import Floats
from lorenz_core.methods.base import PARAMETERS
from lorenz_core.regime import Regime


class Status(StrEnum):
    RECOVERED = "recovered"
    NOISE_FLOOR = "noise_floor"
    UNFINISHED = "unfinished"
    UNIDENTIFIABLE = "unidentifiable"
    FAILED = "failed"
    DIVERGED = "diverged"
    INVALID = "invalid"
    """A sweep's cell whose settings are out of range."""
    FITTED = "fitted"
    POOR_FIT = "poor_fit"
    """For a file, which has no truth."""


FEW_UPDATES = 8
"""The error often grows before it falls, so this many updates prove no failure."""

_QUARTER = CHECKPOINTS // 4
_NOISE_GAIN = 2e4  # no level of error above this many times η + ε is put down to them
_USEFUL = 0.1  # nor is a relative error above this


def plain_status(experiment: Experiment, course: Course) -> Status | None:
    """The status, where the information in the observations has no bearing on it."""
    if math.isfinite(course.lifetime):
        return Status.DIVERGED
    pairs = zip(course.estimates[-1].tolist(), experiment.true, strict=True)
    return Status.RECOVERED if all(abs(a - b) <= RECOVERED for a, b in pairs) else None


def hidden(experiment: Experiment, course: Course, best_stderr: Floats) -> list[str]:
    """The parameters that were missed, and whose best standard error exceeds their size."""
    true = experiment.true
    return [
        name
        for i, name in enumerate(PARAMETERS)
        if best_stderr[i] > true[i] and abs(course.estimates[-1, i] - true[i]) > RECOVERED
    ]


def starved(e: Experiment, course: Course) -> bool:
    """Whether the truth's coming to rest kept most of the possible updates from falling due."""
    if e.method != "continuous" or not Regime(*e.true).stable:
        return False
    return course.tried < min(FEW_UPDATES, 0.5 * e.t_end / (e.relax + 1) - 1)


def judge(experiment: Experiment, course: Course, best_stderr: Floats | None) -> Status:
    """`best_stderr` may be None only if `plain_status` settles the matter."""
    if status := plain_status(experiment, course):
        return status
    assert best_stderr is not None
    if hidden(experiment, course, best_stderr):
        return Status.UNIDENTIFIABLE
    if experiment.hold and experiment.uses("hold"):
        return Status.FAILED
    errors = abs(course.estimates - experiment.true)
    if course.stderr is not None:
        if not (experiment.noise or experiment.forcing) or (errors[-1] > 5 * course.stderr).any():
            return Status.FAILED
        return (
            Status.NOISE_FLOOR
            if (errors[-1] / experiment.true).max() < _USEFUL
            else Status.UNFINISHED
        )
    height = np.log10((errors / experiment.true).max(axis=1) + 1e-17)
    first, third, late = height[0], height[-2 * _QUARTER : -_QUARTER], height[-_QUARTER:]
    level, fall = late.sum() / _QUARTER, (third.sum() - late.sum()) / _QUARTER
    steps = np.diff(height[-2 * _QUARTER :])
    steady = (steps <= 0).all() and (steps[_QUARTER:] < -1e-4).any() and height[-1] < first
    if (course.degenerate > course.applied / 2 or starved(experiment, course)) and fall <= 0:
        return Status.FAILED
    if course.tried < FEW_UPDATES and not course.degenerate:
        return Status.UNFINISHED
    disturbance = experiment.noise + experiment.forcing
    explained = 10**level * min(experiment.true) <= _NOISE_GAIN * disturbance
    if experiment.algorithm.cadence_limited or (explained and not steady):
        if fall > 1:
            return Status.UNFINISHED
        floor = level < math.log10(_USEFUL) and (level < first - 0.3 or level < -2)
        return Status.NOISE_FLOOR if floor else Status.FAILED
    # From z alone the error wanders over a decade or so without converging.
    needed = 1.5 if experiment.observe == "z" else 0.5
    falling = (
        fall > 0
        and height[-1] < first
        and height[1 : 2 * _QUARTER + 1].sum() / (2 * _QUARTER) - level > needed
    )
    return Status.UNFINISHED if steady or falling else Status.FAILED
