"""Section 2.3 of the paper: put the observed x into the copy, and read σ from ẋ = σ(y − x).

ẋ is a centred difference, and x is taken as linear between observations, so the error is
of second order in the cadence. Once T_R has passed, the update waits for the next peak of
|ỹ − x|, where the division is best conditioned.
"""

from typing import NamedTuple

from lorenz_core.methods import continuous
from lorenz_core.methods.base import Method, MethodSettings, Observations
from lorenz_core.methods.lorenz_copy import (
    Block,
    LorenzCopy,
    Schedule,
    keep_sample,
    survives,
    time_of,
    update_sigma,
)
from lorenz_core.methods.update_log import Proposal
from lorenz_core.methods.update_rule import if_divisible, if_usable
from lorenz_core.support.jit import Array, Floats, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, pack_each, view, where, zeros
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import Triple, lorenz, moved, read, write


class _Replacement(NamedTuple):
    relax: Array
    skip_below: Array
    last_update: Array
    past_x: Array
    """The observed x, one and two observations ago."""
    past_gap: Array
    """ỹ − x, one and two observations ago."""


@inline
def _driven(copy: Triple, parameters: Triple, x_dot: Real) -> Triple:
    """The Lorenz equations, with x moving at a given rate."""
    _, y_dot, z_dot = lorenz(copy, parameters)
    return x_dot, y_dot, z_dot


@inline
def _heun(copy: Triple, parameters: Triple, x_dot: Real, dt: float) -> Triple:
    k1 = _driven(copy, parameters, x_dot)
    k2 = _driven(moved(copy, dt, k1), parameters, x_dot)
    return moved(copy, 0.5 * dt, moved(k1, 1.0, k2))


@kernel
def _assimilate(schedule: Schedule, packed_block: Block, packed_own: _Replacement) -> int:
    block = view(packed_block)
    own = view(packed_own)
    dt = schedule.dt
    dt_obs = schedule.every * dt
    copy = read(block.state)
    rows = 0
    for k in range(len(block.observations)):
        taken = schedule.first + k - schedule.began
        t = time_of(schedule, k)
        x = block.observations[k, 0]
        if taken > 0:  # only now is x known over the interval that has just ended
            slope = (x - own.past_x[0]) / dt_obs
            for _ in range(schedule.every):
                copy = _heun(copy, read(block.estimate), slope, dt)
        copy = x, copy[1], copy[2]

        gap = copy[1] - x
        peak = own.past_gap[0]
        was_peak = (abs(peak) >= abs(gap)) & (abs(peak) >= abs(own.past_gap[1])) & (taken >= 2)
        has_waited = t - own.last_update[0] >= own.relax[0] - 1e-9
        due = survives(block, t, copy) & was_peak & has_waited
        if any_lane(due):
            x_dot = (x - own.past_x[1]) / (2.0 * dt_obs)
            sigma = x_dot / peak
            outcome = if_divisible(if_usable(sigma, 0.0), peak, own.skip_below[0])
            update_sigma(block, rows, t, Proposal(sigma, x_dot, peak, outcome), due)
            own.last_update[0] = where(due, t, own.last_update[0])
            rows += 1
        own.past_x[0], own.past_x[1] = x, own.past_x[0]
        own.past_gap[0], own.past_gap[1] = gap, peak

        if len(block.trace):  # what is drawn until the next observation is a forecast with x held
            drawn = copy
            for j in range(len(schedule.gaps)):
                keep_sample(block, k, j, drawn)
                drawn = _heun(drawn, read(block.estimate), like(x, 0.0), schedule.gaps[j] * dt)
    write(block.state, copy)
    return rows


class Replacement(LorenzCopy):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._last_update = zeros(1, settings.lanes)
        own = _Replacement(
            relax=settings.unless_held("relax"),
            skip_below=settings.own["skip_below"],
            last_update=self._last_update,
            past_x=zeros(2, settings.lanes),
            past_gap=zeros(2, settings.lanes),
        )
        self._own = pack_each(own)

    def copy_state(self) -> tuple[int, Floats]:
        """It stays at the latest observation until the next one tells how x has moved."""
        upcoming, state = super().copy_state()
        return max(upcoming - 1, self._schedule.began), state

    def wait_from(self, number: int, t: float) -> None:
        self._last_update[:] = t

    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        return _assimilate(schedule, block, self._own)


METHOD = Method(
    title="Direct replacement",
    summary="Puts the observed x into the copy and reads σ from its rate of change.",
    estimator=Replacement,
    scheme=RK4,
    defaults=continuous.DEFAULTS,
    uses=frozenset({"relax", "skip_below", "hold", "copy_y", "copy_z"}),
    formulas={"sigma": "ẋ/(ỹ − x) = {numerator} / {denominator}"},
    observes="x",
    from_the_paper=True,
    takes_events=True,
    divides=True,
    cadence_limited=True,
)
