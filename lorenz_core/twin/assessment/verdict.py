"""Which status a simulated run has earned. `explain` puts it into words."""

import math
from enum import StrEnum

import numpy as np

from lorenz_core.methods.update_log import TOLERANCE
from lorenz_core.systems.regime import Regime
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.history import CHECKPOINTS, Course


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
    AMBIGUOUS = "ambiguous"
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
    return None if missed(experiment, course) else Status.RECOVERED


def missed(e: Experiment, course: Course) -> list[str]:
    rows = zip(
        e.equations.parameters, course.estimates[-1].tolist(), e.true, e.tolerances, strict=True
    )
    return [name for name, found, true, tolerance in rows if not abs(found - true) <= tolerance]


def hidden(e: Experiment, course: Course) -> list[str]:
    """The parameters that were missed, and whose best standard error exceeds their size."""
    assert course.bound
    lost = dict(zip(e.equations.parameters, course.bound.stderr > e.sizes, strict=True))
    return [name for name in missed(e, course) if lost[name]]


def starved(e: Experiment, course: Course) -> bool:
    """Whether most of the updates that T_R allows never fell due, with a fixed point stable."""
    if e.method != "continuous" or not Regime(*e.true).stable:
        return False
    return course.tried < min(FEW_UPDATES, 0.5 * e.t_end / (e.relax + 1) - 1)


def _spent(e: Experiment, course: Course) -> bool:
    """Whether the truth ends so near to rest that more time would show nothing more of σ."""
    if not e.lorenz or e.algorithm.translated or "sigma" not in missed(e, course):
        return False
    regime = Regime(*e.true)
    return regime.stable and regime.distance_from_rest(course.truth_end) < max(e.noise, TOLERANCE)


def judge(e: Experiment, course: Course) -> Status:
    if status := plain_status(e, course):
        return status
    if hidden(e, course) or course.alternatives:
        return Status.UNIDENTIFIABLE
    if e.held:
        return Status.FAILED
    filtered = course.stderr is not None
    status = _by_error_bars(e, course) if filtered else _by_trend(e, course)
    if status == Status.UNFINISHED and _spent(e, course):
        return Status.NOISE_FLOOR if filtered else Status.FAILED
    return status


def _by_error_bars(e: Experiment, course: Course) -> Status:
    assert course.stderr is not None
    errors = abs(course.estimates[-1] - e.true)
    if not (e.noise or e.forcing) or (errors > 5 * course.stderr).any():
        return Status.FAILED
    return Status.NOISE_FLOOR if (errors / e.sizes).max() < _USEFUL else Status.UNFINISHED


def _by_trend(e: Experiment, course: Course) -> Status:
    height = np.log10(course.relative_errors(e) + 1e-17)
    first, (_, second, third, level) = height[0], height[1:].reshape(4, _QUARTER).mean(axis=1)
    fall, steps = third - level, np.diff(height[-2 * _QUARTER :])
    steady = (steps <= 0).all() and (steps[_QUARTER:] < -1e-4).any() and height[-1] < first
    if (course.degenerate > course.applied / 2 or starved(e, course)) and fall <= 0:
        return Status.FAILED
    if course.tried < FEW_UPDATES and not course.degenerate:
        return Status.UNFINISHED
    explained = 10**level * (min(e.true) if e.lorenz else e.swing) <= _NOISE_GAIN * (
        e.noise + e.forcing
    )
    if e.algorithm.cadence_limited or (explained and not steady):
        if min(second, third) - level > 1:  # a new low, not the way back from one bad update
            return Status.UNFINISHED
        floor = level < math.log10(_USEFUL) and (level < first - 0.3 or level < -2)
        return Status.NOISE_FLOOR if floor else Status.FAILED
    # From z alone the error wanders over a decade or so without converging.
    needed = 1.5 if e.observe == "z" and not e.algorithm.general else 0.5
    early = height[1 : 2 * _QUARTER + 1].mean()
    falling = fall > 0 and height[-1] < first and early - level > needed
    return Status.UNFINISHED if steady or falling else Status.FAILED
