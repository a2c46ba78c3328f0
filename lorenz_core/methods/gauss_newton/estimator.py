"""The arrays of `gauss-newton`, and its row in the table of methods."""

import numpy as np

from lorenz_core.methods.base import Estimator, Method, MethodSettings, Observations
from lorenz_core.methods.gauss_newton.autocorrelation import variogram
from lorenz_core.methods.gauss_newton.kernel import (
    GAINS,
    Copies,
    Feed,
    Setup,
    Shared,
    State,
    assimilate,
)
from lorenz_core.methods.gauss_newton.marquardt import workspace
from lorenz_core.methods.update_log import FIELDS
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import aligned, pack, pack_each, zeros
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import measure_scales

_LEAST_SIZE = 0.1  # of its guess: a parameter may pass through 0 in steps of this size


def _sizes_and_metric(settings: MethodSettings) -> tuple[Floats, Floats]:
    """From a trial run with the guess, where a guess of 0 or an observed output needs one."""
    system = settings.system
    n = len(system.variables)
    observes_an_output = max(settings.observed) >= n
    sizes = _LEAST_SIZE * abs(settings.guess)
    metric = np.ones_like(settings.start)
    for lane, (guess, start) in enumerate(zip(settings.guess.T, settings.start.T, strict=True)):
        if observes_an_output or not guess[list(settings.learned)].all():
            scales = measure_scales(system, tuple(guess.tolist()), tuple(start.tolist()))
            sizes[:, lane] = np.where(guess, sizes[:, lane], scales.sizes)
            metric[:, lane] = scales.deviations[:n] ** 2
    if system.has_positive_parameters:  # none needs to pass through 0
        sizes[:] = 0.0
    return sizes, metric


def _copies(settings: MethodSettings, program: Program) -> Copies:
    code, lanes = program.code, settings.lanes
    count = len(GAINS)
    q = len(settings.learned)
    point = program.point(settings.start.T, settings.guess.T, settings.clock.dt)
    program.path(point, 1, 0)  # for its outputs
    sensitivities = zeros(count, q, code.clock, lanes)
    sensitivities[:, np.arange(q), code.channels + np.array(settings.learned)] = 1.0
    return Copies(
        points=aligned(np.stack([point] * count)),
        sensitivities=sensitivities,
        sums=zeros(count, q + 1, q + 1, lanes),
        errors=zeros(count, len(settings.observed), lanes),
        lagged=zeros(count, lanes),
        memories=zeros(count, q, q, lanes),
        misfits=zeros(count, lanes),
        gains=zeros(count, lanes),
    )


class GaussNewton(Estimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        system, clock = settings.system, settings.clock
        stride = int(clock.spacing / clock.dt + 1e-6)
        self._program = Program(system.field, settings.lanes, settings.scheme, True, stride)
        self._setup = Setup(
            code=self._program.code,
            observed=np.array(settings.observed),
            learned=np.array(settings.learned),
            gaps=clock.gaps,
            dt_obs=clock.dt_obs,
            blow_up=system.blow_up,
        )
        self._plain = State(_copies(settings, self._program), self._shared())
        self._packed = State(pack_each(self._plain.copies), pack_each(self._plain.shared))
        self._past = variogram(len(settings.observed), settings.lanes)
        self._work = workspace(len(settings.learned))
        self._log: Floats = np.empty(0)
        self._next = 0
        self._taken = 0

    def _shared(self) -> Shared:
        settings, code = self.settings, self._program.code
        lanes = settings.lanes
        learned = list(settings.learned)
        n = code.variables
        gradients = zeros(n, code.clock, lanes)
        gradients[np.arange(n), np.arange(n)] = 1.0
        sizes, metric = _sizes_and_metric(settings)
        least, greatest = np.transpose(settings.system.bounds)[:, learned, None] + np.zeros(lanes)
        return Shared(
            began=zeros(1, lanes),
            opened=zeros(1, lanes),
            closes=zeros(1, lanes),
            best=zeros(1, lanes),
            learns=aligned(1.0 - settings.own["hold"]),
            gain_factor=settings.own["gain"],
            raised=aligned(np.ones((1, lanes))),
            lifetime=self.lifetime,
            weights=zeros(len(settings.observed), lanes),
            estimate=self.estimate,
            least=aligned(least),
            greatest=aligned(greatest),
            least_size=aligned(sizes[learned]),
            metric=aligned(metric),
            gradients=gradients,
            row=zeros(len(learned) + 1, lanes),
        )

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        values = observations.values
        if len(self._log) <= len(values):
            self._log = np.zeros((len(values) + 1, len(self.estimate), FIELDS, self.settings.lanes))
        block = Feed(observations.first, self._taken, pack(values), pack(trace), self._log)
        rows = assimilate(self._setup, self._packed, self._plain, self._past, block, self._work)
        self._next = observations.first + len(values)
        self._taken += len(values)
        return self._log[:rows]

    def copy_state(self) -> tuple[int, Floats]:
        """Of the copy that is shown."""
        copies, shared = self._plain
        best = shared.best[0].astype(int)
        states = copies.points[best, : self._program.code.variables, np.arange(len(best))]
        return self._next, states.T

    def restart(self, number: int, state: Floats) -> None:
        copies, shared = self._plain
        code = self._program.code
        copies.points[:, : code.variables] = state
        copies.sensitivities[:, :, : code.channels] = 0.0  # this state owes nothing to θ
        shared.began[:] = shared.opened[:] = shared.closes[:] = self._taken
        self._next = number

    def set_known(self, parameter: int, values: Floats) -> None:
        super().set_known(parameter, values)
        self._plain.copies.points[:, self._program.code.channels + parameter] = values


METHOD = Method(
    title="Gauss–Newton nudging (not from the paper)",
    summary="Nudging that learns any parameter from any variable. Not from the paper.",
    estimator=GaussNewton,
    scheme=RK4,
    defaults={"dt": 0.01, "copy_start": (1.0, 1.0, 1.0)},  # off the z axis
    uses=frozenset({"gain", "hold", "copy_x", "copy_y", "copy_z"}),
    formula="itself + the Gauss–Newton step = {before} + {numerator}",
    general=True,
    takes_events=True,
    cost=20.0,
)
