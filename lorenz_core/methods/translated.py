"""Section 3.4 of the paper: observe z_τ = z − σ − ρ, which is −σ − 1 at rest on P±.

The copy's z is nudged toward z_τ + σ̃ + ρ, and σ̃ is read off every T_R.
"""

from typing import NamedTuple

from lorenz_core.methods import continuous
from lorenz_core.methods.base import Method, MethodSettings, Observations
from lorenz_core.methods.lorenz_copy import (
    Block,
    LorenzCopy,
    Schedule,
    forecast,
    survives,
    time_of,
    update_sigma,
)
from lorenz_core.methods.update_log import Proposal
from lorenz_core.methods.update_rule import if_usable
from lorenz_core.support.jit import Array, kernel
from lorenz_core.support.lanes import any_lane, like, pack_each, view, where, zeros
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import read, write


class _Translated(NamedTuple):
    mu3: Array
    relax: Array
    last_update: Array


@kernel
def _assimilate(schedule: Schedule, packed_block: Block, packed_own: _Translated) -> int:
    block = view(packed_block)
    own = view(packed_own)
    remain = 1.0 / (1.0 + own.mu3[0] * schedule.every * schedule.dt)  # of the error, after a nudge
    copy = read(block.state)
    rows = 0
    for k in range(len(block.observations)):
        t = time_of(schedule, k)
        z_tau = block.observations[k, 0]

        has_waited = t - own.last_update[0] >= own.relax[0] - 1e-9
        due = survives(block, t, copy) & has_waited
        if any_lane(due):
            sigma = -z_tau - 1.0
            proposal = Proposal(sigma, z_tau, like(sigma, 1.0), if_usable(sigma, schedule.dt))
            update_sigma(block, rows, t, proposal, due)
            own.last_update[0] = where(due, t, own.last_update[0])
            rows += 1

        x, y, z = copy
        target = z_tau + block.estimate[0] + block.estimate[1]
        copy = x, y, target + (z - target) * remain
        copy = forecast(schedule, block, k, copy)
    write(block.state, copy)
    return rows


class Translated(LorenzCopy):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._last_update = zeros(1, settings.lanes)
        own = _Translated(
            mu3=settings.own["mu3"],
            relax=settings.unless_held("relax"),
            last_update=self._last_update,
        )
        self._own = pack_each(own)

    def wait_from(self, number: int, t: float) -> None:
        self._last_update[:] = t

    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        return _assimilate(schedule, block, self._own)


METHOD = Method(
    title="Translated z",
    summary="Observes z − σ − ρ, which has σ built into it, and reads σ off at rest on P±.",
    estimator=Translated,
    scheme=RK4,
    defaults=continuous.DEFAULTS | {"observe": "z"},
    uses=frozenset({"mu3", "relax", "hold", "copy_x", "copy_y", "copy_z"}),
    formulas={"sigma": "−(z − σ − ρ) − 1 = −{numerator} − 1"},
    observes="z",
    learns={"z": "sigma"},
    translated=True,
    from_the_paper=True,
    takes_events=True,
)
