"""Why a run went as it did: denominators, errors of each variable, and the paper's bounds."""

from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.paper.bounds import Bounds
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import Progress
from lorenz_core.support.thinning import Envelope, Series
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.run import blocks_of_span, span_clock
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.recording import UpdateKeeper, paired
from lorenz_core.twin.simulation.truth import simulate_truth

CHANNELS = (
    *("sigma_denominator", "rho_denominator", "beta_denominator", "x_error", "y_error", "z_error"),
    *("position", "velocity", "position_bound", "velocity_bound"),
)


@dataclass(frozen=True)
class Diagnostics:
    experiment: Experiment
    span: tuple[float, float]
    curves: Series
    """The sizes of `CHANNELS`. A bound is NaN while an estimate is negative, and after an event."""
    log: Floats
    """As `Trace.log`."""
    first_state: Floats
    """The truth at t = 0."""


class _Bounding:
    """Starts both bounds afresh at each update, from the errors measured there."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._previous: Floats = np.empty((0, 4))
        """The time and u, v, w of the last sample."""
        self._start: Floats | None = None
        """Of the interval under way: its first time, errors of position and velocity, estimates."""

    def channels(self, t: Floats, errors: Floats, log: Floats) -> Floats:
        e = self._experiment
        timed = np.concatenate([self._previous, np.column_stack([t, errors])])
        self._previous = timed[-1:]
        rates = np.linalg.norm(np.diff(timed[:, 1:], axis=0), axis=1) / np.diff(timed[:, 0])
        before_the_first = rates[:1] if len(rates) else [0.0]
        velocity = np.concatenate([before_the_first, rates])[-len(t) :]
        position = np.linalg.norm(errors, axis=1)
        if self._start is None:
            self._start = np.array([t[0], position[0], velocity[0], *e.guess])

        firsts = np.minimum(np.searchsorted(t, log[:, 0, TIME] + 0.5 * e.dt), len(t) - 1)
        fresh = np.column_stack([t[firsts], position[firsts], velocity[firsts], log[:, :, AFTER]])
        starts = np.vstack([self._start, fresh])
        self._start = starts[-1]
        in_force = starts[np.searchsorted(firsts, np.arange(len(t)), "right")].T
        since, first_position, first_velocity = in_force[:3]
        estimates = np.where(in_force[3:] < 0, np.nan, in_force[3:])
        with np.errstate(all="ignore"):
            bounds = Bounds(e.true, e.nudging_gains, estimates)
            position_bound = bounds.position(first_position, t - since)
            velocity_bound = bounds.velocity(first_velocity, t - since)
        if e.events:  # the bounds are for a run that is left alone
            position_bound[t >= e.events[0]["t"]] = np.nan
            velocity_bound[t >= e.events[0]["t"]] = np.nan
        return np.column_stack([position, velocity, position_bound, velocity_bound])


def diagnose(
    experiment: Experiment, start: float, end: float, progress: Progress | None = None
) -> Diagnostics:
    """Run again, and keep the span from `start` to `end`."""
    if not experiment.equations.has_own_kernels:
        raise SettingsError({"system": "The paper's diagnostics are for Lorenz-63 alone."})
    clock, end = span_clock(experiment, start, end)
    curves = Envelope(start, end, len(CHANNELS))
    updates = UpdateKeeper(start, end)
    bounding = _Bounding(experiment)
    for block in blocks_of_span(experiment, clock, end, progress):
        samples = paired(experiment, clock, block)
        log = block.log[:, :, :, 0]
        updates.add(log)
        if len(samples.t):
            copy = samples.values[:, 3:6]
            errors = copy - samples.values[:, :3]
            denominators = copy[:, 1] - copy[:, 0], copy[:, 0], copy[:, 2]
            bounded = bounding.channels(samples.t, errors, log)
            rows = (samples.t >= start) & (samples.t <= end)
            curves.add(
                samples.t[rows], abs(np.column_stack([*denominators, errors, bounded]))[rows]
            )
    first_state = next(simulate_truth(Batch([experiment]), True, progress)).samples[0, 0, :, 0]
    return Diagnostics(experiment, (start, end), curves.series(), updates.log(), first_state)
