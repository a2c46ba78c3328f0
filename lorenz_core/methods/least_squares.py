"""Not from the paper: its update, fitted over a window by least squares.

The paper's rule reads one instant, at which its denominator D may happen to be small. This method
nudges as `continuous` does, and every T_R it solves μu = (σ̃ − σ)·D for all the observations of
the window's second half:

    σ̃ ← σ̃ − μ₁ ΣuD / ΣD²,   with D = ỹ − x̃

The first half is left out, because the copy is then still settling from the last update. ρ and β
follow with their own denominators. Fitting over a window is the idea of the relaxation
least-squares schemes (arXiv 2408.14296).
"""

import math
from typing import NamedTuple

from lorenz_core.methods import continuous
from lorenz_core.methods.base import Method, MethodSettings, Observations
from lorenz_core.methods.implicit_nudge import nudged, remaining_shares
from lorenz_core.methods.lorenz_copy import Block, LorenzCopy, Schedule, forecast, survives, time_of
from lorenz_core.methods.update_log import Proposal, record_update
from lorenz_core.methods.update_rule import corrected, denominators, if_divisible, if_usable
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, pack, pack_each, view, where, zeros
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import Triple, moved, read, write


class _Window(NamedTuple):
    """Running sums over the second half of the time since the last update."""

    opened: Array
    n: Array
    products: Array
    """ΣuD. This and the next have a value for each parameter."""
    squares: Array
    """ΣD²."""


class _LeastSquares(NamedTuple):
    mu: Array
    relax: Array
    skip_below: Array
    window: _Window


@inline
def _add(schedule: Schedule, window: _Window, error: Triple, copy: Triple, counts: Real) -> None:
    """Add one observation to the sums, in the lanes where it `counts`."""
    denominator = denominators(copy)
    window.n[0] += where(counts, 1.0, 0.0)
    for i in range(3):
        if schedule.learned[i]:
            window.products[i] += where(counts, error[i] * denominator[i], 0.0)
            window.squares[i] += where(counts, denominator[i] * denominator[i], 0.0)


@inline
def _update(
    schedule: Schedule, block: Block, own: _LeastSquares, row: int, t: float, due: Real
) -> None:
    products = read(own.window.products)
    squares = moved(read(own.window.squares), 1e-300, (1.0, 1.0, 1.0))  # never 0, so they divide
    proposed = corrected(read(block.estimate), read(own.mu), products, squares)
    for i in range(3):
        typical_denominator = math.sqrt(squares[i] / own.window.n[0])
        stiffness = 0.0 if i == 1 else schedule.dt  # ρ is no rate of decay
        outcome = if_usable(proposed[i], stiffness)
        outcome = if_divisible(outcome, typical_denominator, own.skip_below[0])
        # Both sums are logged over √(n·ΣD²), which gives them the sizes of u and of D.
        typical_error = products[i] / (own.window.n[0] * typical_denominator)
        proposal = Proposal(proposed[i], typical_error, typical_denominator, outcome)
        wanted = due & schedule.learned[i]
        block.estimate[i] = record_update(block.log[row, i], t, block.estimate[i], proposal, wanted)


@inline
def _reopen(window: _Window, t: float, due: Real) -> None:
    """Empty the sums of the lanes that have just updated."""
    window.opened[0] = where(due, t, window.opened[0])
    window.n[0] = where(due, 0.0, window.n[0])
    for i in range(3):
        window.products[i] = where(due, 0.0, window.products[i])
        window.squares[i] = where(due, 0.0, window.squares[i])


@kernel
def _assimilate(schedule: Schedule, packed_block: Block, packed_own: _LeastSquares) -> int:
    block = view(packed_block)
    own = view(packed_own)
    remain = remaining_shares(schedule, read(own.mu))
    copy = read(block.state)
    rows = 0
    for k in range(len(block.observations)):
        t = time_of(schedule, k)
        copy, error = nudged(schedule, copy, block.observations[k], remain)

        waited = t - own.window.opened[0]
        _add(schedule, own.window, error, copy, waited > 0.5 * own.relax[0])
        has_waited = (waited >= own.relax[0] - 1e-9) & (own.window.n[0] > 0.0)
        due = survives(block, t, copy) & has_waited
        if any_lane(due):
            _update(schedule, block, own, rows, t, due)
            _reopen(own.window, t, due)
            rows += 1

        copy = forecast(schedule, block, k, copy)
    write(block.state, copy)
    return rows


class LeastSquares(LorenzCopy):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        lanes = settings.lanes
        self._window = _Window(
            opened=zeros(1, lanes),
            n=zeros(1, lanes),
            products=zeros(3, lanes),
            squares=zeros(3, lanes),
        )
        self._own = _LeastSquares(
            mu=pack(self.nudging_gains()),
            relax=pack(settings.unless_held("relax")),
            skip_below=pack(settings.own["skip_below"]),
            window=pack_each(self._window),
        )

    def wait_from(self, number: int, t: float) -> None:
        for sums in self._window:
            sums[:] = 0.0
        self._window.opened[:] = t

    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        return _assimilate(schedule, block, self._own)


METHOD = Method(
    title="Least squares (not from the paper)",
    summary="Nudges at every step, and fits the paper's update over a window. Not from the paper.",
    estimator=LeastSquares,
    scheme=RK4,
    defaults=continuous.DEFAULTS | {"skip_below": 1e-8},
    uses=continuous.METHOD.uses,
    formulas={
        "sigma": "σ̃ − μ·Σu(ỹ − x̃)/Σ(ỹ − x̃)² = {before} − {gain} × {numerator} / {denominator}",
        "rho": "ρ̃ − μ·Σvx̃/Σx̃² = {before} − {gain} × {numerator} / {denominator}",
        "beta": "β̃ + μ·Σwz̃/Σz̃² = {before} + {gain} × {numerator} / {denominator}",
    },
    takes_events=True,
    divides=True,
    fits_a_window=True,
    updates_needed=5,
)
