"""The rule for a verdict: which status a run has earned, from its convergence history.

`reasons.py` says why, and `messages.py` puts that into words.
"""

import math
from enum import StrEnum

import numpy as np

from lorenz_core.support.jit import Array, Floats
from lorenz_core.twin.assessment.identifiability import is_faint, is_lost
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.history import CHECKPOINTS, ConvergenceHistory


class Status(StrEnum):
    """How a run, a cell of a sweep or a fit ended. Each member equals its name in lower case.

    Attributes
    ----------
    RECOVERED
        Every learned parameter ended on the truth.
    NOISE_FLOOR
        The error levelled off, and it is lower without the noise and the forcing.
    UNFINISHED
        The error was still falling, or too few updates were due to tell.
    UNIDENTIFIABLE
        A parameter was missed that the observations have lost, to noise or to rounding.
    FAILED
        The observations do determine it, and this method missed it.
    DIVERGED
        The copy or the truth blew up.
    INVALID
        The settings of a sweep's cell are out of range.
    FITTED, AMBIGUOUS, POOR_FIT
        For measurements, which have no truth: one answer fits, several do, or none does.

    Examples
    --------
    >>> run(Experiment()).status == Status.RECOVERED == "recovered"
    True
    """

    RECOVERED = "recovered"
    NOISE_FLOOR = "noise_floor"
    UNFINISHED = "unfinished"
    UNIDENTIFIABLE = "unidentifiable"
    FAILED = "failed"
    DIVERGED = "diverged"
    INVALID = "invalid"
    FITTED = "fitted"
    AMBIGUOUS = "ambiguous"
    POOR_FIT = "poor_fit"


FEW_UPDATES = 8
"""The error often grows before it falls, so this many updates prove no failure."""

_QUARTER = CHECKPOINTS // 4
_NOISE_GAIN = 2e4  # no level of error above this many times η + ε is put down to them
_USEFUL = 0.1  # nor is a relative error above this
_STANDARD_ERRORS = 5  # an estimate that is further than this from the truth is wrong
_WAIT_FOR_DIP = 1.0  # an allowance after T_R; while the truth moves, the mean wait is shorter

# The trend of the relative error is judged in decades. These limits are empirical, not derived.
_LEAST_FALL = 1e-4  # from one checkpoint to the next; a smaller fall is no fall
_NEW_LOW = 1.0  # a late fall of this much shows that no floor has been reached
_HALVED = 0.3  # a floor is at most half of the first error,
_ONE_PER_CENT = -2.0  # or else it is under 1%
_FAR = 0.5  # from the first half to the last quarter
_FAR_IF_WANDERING = 1.5


def judge(e: Experiment, history: ConvergenceHistory) -> Status:
    """The verdict. A floor is put down to the noise only if the run does better without it."""
    status = _first_impression(e, history)
    if status != Status.NOISE_FLOOR or history.stderr is not None or _noise_sets_it(e, history):
        return status
    control = history.control
    survived = control is not None and math.isinf(control.lifetime)
    if control and survived and _by_trend(without_noise(e), control) == Status.UNFINISHED:
        return Status.FAILED if _more_time_is_no_help(e, history) else Status.UNFINISHED
    return Status.FAILED


def levels_off(e: Experiment, history: ConvergenceHistory) -> bool:
    """Whether the trend of the error shows a floor, whatever sets it."""
    return history.stderr is None and _first_impression(e, history) == Status.NOISE_FLOOR


def without_noise(e: Experiment) -> Experiment:
    """The control experiment for a floor."""
    return e.replace(noise=0, forcing=0)


def _noise_sets_it(e: Experiment, history: ConvergenceHistory) -> bool:
    """Whether the control ends lower, and is at most half as high over its last quarter."""
    control = history.control
    if control is None or math.isfinite(control.lifetime):
        return False
    falls = _levels(e, history) - _levels(e, control)
    return bool(falls[-1] > 0 and falls[-_QUARTER:].mean() > _HALVED)


def _first_impression(e: Experiment, history: ConvergenceHistory) -> Status:
    """The first of these questions that has an answer decides it."""
    status = evident_status(e, history)
    if status:
        return status
    if history.start and e.clock.t_end - history.start < e.period and not e.held:
        return Status.UNFINISHED  # an event came too late for even one oscillation to follow
    if hidden(e, history) or history.alternatives:
        return Status.UNIDENTIFIABLE
    if e.held:
        return Status.FAILED
    if ends_free(e):
        return Status.UNFINISHED
    has_stderr = history.stderr is not None
    status = _by_standard_errors(e, history) if has_stderr else _by_trend(e, history)
    if status == Status.UNFINISHED and _more_time_is_no_help(e, history):
        return Status.NOISE_FLOOR if has_stderr else Status.FAILED
    return status


def evident_status(e: Experiment, history: ConvergenceHistory) -> Status | None:
    """The status, where the information in the observations has no bearing on it."""
    if math.isfinite(history.lifetime):
        return Status.DIVERGED
    return None if missed(e, history) else Status.RECOVERED


def ends_free(e: Experiment) -> bool:
    """Whether an event has switched the nudging off for the rest of the run."""
    return bool(e.events) and not e.phases[-1].nudged


def missed(e: Experiment, history: ConvergenceHistory) -> list[str]:
    """The parameters that did not end within their tolerance."""
    estimates = history.estimates[-1].tolist()
    final = e.true_at(history.lifetime)
    rows = zip(e.equations.parameters, estimates, final, e.tolerances, strict=True)
    return [name for name, found, true, tolerance in rows if not abs(found - true) <= tolerance]


def hidden(e: Experiment, history: ConvergenceHistory) -> list[str]:
    """The parameters that were missed, and that the observations have lost."""
    assert history.bound
    return _missed_among(e, history, is_lost(e, history.bound))


def faint(e: Experiment, history: ConvergenceHistory) -> list[str]:
    """The parameters that were missed, and that a little noise hides or would hide."""
    assert history.bound
    return _missed_among(e, history, is_faint(e, history.bound))


def _missed_among(e: Experiment, history: ConvergenceHistory, is_chosen: Array) -> list[str]:
    names = e.equations.parameters
    return [name for name in missed(e, history) if is_chosen[names.index(name)]]


def mostly_skipped(history: ConvergenceHistory) -> bool:
    """Whether small denominators cost the run a good share of its updates."""
    return history.small_denominators > history.applied / 2


def few_fell_due(e: Experiment, history: ConvergenceHistory) -> bool:
    """Whether most of the updates that T_R allows never fell due, with a fixed point stable."""
    regime = e.regime
    if not (e.algorithm.waits_for_dip and regime and regime.stable):
        return False
    allowed = (e.t_end - history.start) / (e.relax + _WAIT_FOR_DIP)
    return bool(history.tried < min(FEW_UPDATES, 0.5 * allowed - 1))


def _more_time_is_no_help(e: Experiment, history: ConvergenceHistory) -> bool:
    """Whether the truth ends at rest, where a parameter that was missed no longer shows."""
    regime = e.regime
    if not regime or not regime.stable or e.algorithm.translated:
        return False
    if regime.hidden_at_rest.keys().isdisjoint(missed(e, history)):
        return False
    return regime.distance_from_rest(history.truth_end) < max(e.noise, e.skip_below)


def _by_standard_errors(e: Experiment, history: ConvergenceHistory) -> Status:
    assert history.stderr is not None
    errors = history.final_errors(e)
    is_clean = not (e.noise or e.forcing)
    if is_clean or (errors > _STANDARD_ERRORS * history.stderr).any():
        return Status.FAILED
    return Status.NOISE_FLOOR if (errors / e.sizes).max() < _USEFUL else Status.UNFINISHED


def _levels(e: Experiment, history: ConvergenceHistory) -> Floats:
    """The worst relative error at each checkpoint, in decades."""
    levels: Floats = np.log10(history.relative_errors(e) + 1e-17)
    return levels


def _by_trend(e: Experiment, history: ConvergenceHistory) -> Status:
    levels = _levels(e, history)
    initial = levels[0]
    _, second_quarter, third_quarter, last_quarter = levels[1:].reshape(4, _QUARTER).mean(axis=1)
    still_falls = last_quarter < third_quarter
    ends_lower = levels[-1] < initial

    lacked_updates = mostly_skipped(history) or few_fell_due(e, history)
    if lacked_updates and third_quarter <= last_quarter:
        return Status.FAILED
    if history.tried < FEW_UPDATES and not history.small_denominators:
        return Status.UNFINISHED

    late_changes = np.diff(levels[-2 * _QUARTER :])
    never_rises = (late_changes <= 0).all()
    falls_steadily = never_rises and (late_changes[_QUARTER:] < -_LEAST_FALL).any() and ends_lower
    error = 10**last_quarter * e.equations.error_scale(e.true_at(), e.observed)
    noise_explains_it = error <= _NOISE_GAIN * (e.noise + e.forcing)
    if e.algorithm.cadence_limited or (noise_explains_it and not falls_steadily):
        # A new low is progress. The way back from one bad update is not.
        if min(second_quarter, third_quarter) - last_quarter > _NEW_LOW:
            return Status.UNFINISHED
        is_useful = max(last_quarter, levels[-1]) < math.log10(_USEFUL)
        has_improved = last_quarter < initial - _HALVED or last_quarter < _ONE_PER_CENT
        return Status.NOISE_FLOOR if is_useful and has_improved else Status.FAILED

    # From z alone the paper's methods wander over a decade or so without converging.
    wanders = e.observe == "z" and not e.algorithm.general
    first_half = levels[1 : 2 * _QUARTER + 1].mean()
    fell_far = first_half - last_quarter > (_FAR_IF_WANDERING if wanders else _FAR)
    if falls_steadily or (still_falls and ends_lower and fell_far):
        return Status.UNFINISHED
    return Status.FAILED
