"""The copy under a run's events: it is moved, left to run free, and told of known parameters."""

import numpy as np

from lorenz_core.methods.base import Estimator, Observations
from lorenz_core.methods.update_log import FIELDS
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import zeros
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth_step import Draws, Grid, Outputs, stepper

_NO_NOISE = Draws(np.empty((0, 3)), np.empty((0, 3)))


class _FreeCopy:
    """The copy on its own: a forecast with its latest estimates, stepped as the truth is."""

    def __init__(self, batch: Batch, estimator: Estimator, number: int) -> None:
        """It takes over at observation `number`."""
        self._batch = batch
        self._estimator = estimator
        self._stepper = stepper(batch)
        self.state = self._stepper.state
        latest, self.state[:] = estimator.copy_state()
        if latest < number:
            channels = len(batch.first.equations.channels)
            self.forecast(range(latest, number), zeros(0, 1, channels, batch.lanes))

    def forecast(self, numbers: range, trace: Floats) -> Floats:
        """Step over some observations. Returns what the copy would have shown at each."""
        batch = self._batch
        shown = zeros(len(numbers), len(batch.first.observe), batch.lanes)
        outputs = Outputs(shown, trace, last=zeros(*self.state.shape))
        self._stepper.parameters[:] = self._estimator.estimate
        self._stepper.advance(Grid(numbers.start, batch.clock.gaps), _NO_NOISE, outputs)
        return shown


class Steering:
    """Feeds an estimator, and carries out the events between its blocks.

    The estimator learns of a change in the truth only if that parameter is known to it.
    """

    def __init__(self, batch: Batch, estimator: Estimator) -> None:
        self._batch = batch
        self._estimator = estimator
        self._free: _FreeCopy | None = None

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        """As `Estimator.feed`. A block must end where a phase does."""
        phase = self._batch.phase_opened_by(observations.first)
        if phase is not None:
            self._open(phase)
        if not self._free:
            return self._estimator.feed(observations, trace)

        numbers = range(observations.first, observations.first + len(observations.values))
        shown = self._free.forecast(numbers, trace)
        with np.errstate(all="ignore"):
            self._note_blow_ups(numbers, shown - observations.values, self._free.state)
        return np.empty((0, len(self._estimator.estimate), FIELDS, self._batch.lanes))

    def _open(self, index: int) -> None:
        batch, estimator = self._batch, self._estimator
        e = batch.first
        phase = e.phases[index]
        if (phase.moved or not phase.nudged) and not self._free:
            self._free = _FreeCopy(batch, estimator, phase.first)
        for i, values in enumerate(batch.true_in(index)):
            if i not in e.learned:
                estimator.set_known(i, values)
        if not self._free:
            return
        for name, value in phase.moved.items():
            self._free.state[e.equations.variables.index(name)] = value
        if phase.nudged:
            estimator.restart(phase.first, self._free.state)
            self._free = None

    def _note_blow_ups(self, numbers: range, errors: Floats, final_state: Floats) -> None:
        """Of the truth or of the free copy. One in an unobserved variable shows at the end."""
        limit = self._batch.first.blow_up
        bounded = abs(errors).sum(axis=1) < limit
        bounded[-1] &= abs(final_state).sum(axis=0) < limit
        times = np.array(numbers)[:, None] * self._batch.clock.dt_obs
        lifetime = self._estimator.lifetime
        np.minimum(lifetime, np.where(bounded, np.inf, times).min(axis=0), out=lifetime)
