"""Algorithm 1 of the paper: nudge all the time, and update when the error dips."""

from typing import Any, NamedTuple

from lorenz_core.methods.base import Method, MethodSettings, Observations
from lorenz_core.methods.implicit_nudge import nudged, remaining_shares
from lorenz_core.methods.lorenz_copy import Block, LorenzCopy, Schedule, forecast, survives, time_of
from lorenz_core.methods.update_log import LEVEL, SLOPE, Proposal, record_update
from lorenz_core.methods.update_rule import (
    FORMULAS,
    corrected,
    denominators,
    if_divisible,
    if_usable,
)
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, log, pack, pack_each, view, where, zeros
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.lorenz63.kernels import Triple, read, write

TEST_INTERVAL = 0.01
"""How often the errors are compared with their thresholds."""

_FLOOR = 1e-20  # stands in for an error of exactly 0 under the logarithm


class _Trend(NamedTuple):
    """Running sums that fit a line to ℓ = log|error| against τ, the time since the last update."""

    last_update: Array
    n: Array
    sum_t: Array
    sum_tt: Array
    sum_l: Array
    """This and the rest have a value for each variable."""
    sum_tl: Array
    latest_l: Array


class _Continuous(NamedTuple):
    mu: Array
    relax: Array
    skip_below: Array
    trend: _Trend


@inline
def _line(trend: _Trend, i: int, t: float) -> tuple[Real, Real]:
    """The value at time t, and the slope, of the line that is fitted to variable i."""
    tau = t - trend.last_update[0]
    n, sum_t, sum_tt = trend.n[0], trend.sum_t[0], trend.sum_tt[0]
    slope = (n * trend.sum_tl[i] - sum_t * trend.sum_l[i]) / (n * sum_tt - sum_t * sum_t)
    level = (trend.sum_l[i] + slope * (n * tau - sum_t)) / n
    return level, slope


@inline
def _has_dipped(schedule: Schedule, own: _Continuous, t: float, error: Triple) -> Real:
    """Whether T_R has passed, and every nudged error is on or under its line."""
    trend = own.trend
    has_waited = t - trend.last_update[0] >= own.relax[0] - 1e-9
    due = has_waited & (trend.n[0] >= 2.0)
    for i in range(3):
        if schedule.columns[i] >= 0:
            size = abs(error[i])
            trend.latest_l[i] = log(size + _FLOOR)
            if any_lane(due):
                level, _ = _line(trend, i, t)
                is_low = (size > 0.0) & (trend.latest_l[i] <= level)
                due = due & (is_low | (own.mu[i] == 0.0))
    return due


@inline
def _extend(schedule: Schedule, trend: _Trend, t: float) -> None:
    """Add the latest errors to the sums."""
    tau = t - trend.last_update[0]
    trend.n[0] += 1.0
    trend.sum_t[0] += tau
    trend.sum_tt[0] += tau * tau
    for i in range(3):
        if schedule.columns[i] >= 0:
            trend.sum_l[i] += trend.latest_l[i]
            trend.sum_tl[i] += tau * trend.latest_l[i]


@inline
def _restart(trend: _Trend, t: float, due: Real) -> None:
    """Empty the sums of the lanes that have just updated."""
    trend.last_update[0] = where(due, t, trend.last_update[0])
    trend.n[0] = where(due, 0.0, trend.n[0])
    trend.sum_t[0] = where(due, 0.0, trend.sum_t[0])
    trend.sum_tt[0] = where(due, 0.0, trend.sum_tt[0])
    for i in range(3):
        trend.sum_l[i] = where(due, 0.0, trend.sum_l[i])
        trend.sum_tl[i] = where(due, 0.0, trend.sum_tl[i])


@kernel
def _assimilate(schedule: Schedule, packed_block: Block, packed_own: _Continuous) -> int:
    block = view(packed_block)
    own = view(packed_own)
    mu = read(own.mu)
    remain = remaining_shares(schedule, mu)
    between_tests = max(1, round(TEST_INTERVAL / (schedule.every * schedule.dt)))
    next_test = -schedule.first % between_tests
    copy = read(block.state)
    rows = 0
    for k in range(len(block.observations)):
        copy, error = nudged(schedule, copy, block.observations[k], remain)

        if k == next_test or schedule.first + k == schedule.last:
            next_test += between_tests
            t = time_of(schedule, k)
            due = survives(block, t, copy) & _has_dipped(schedule, own, t, error)
            if any_lane(due):
                denominator = denominators(copy)
                proposed = corrected(read(block.estimate), mu, error, denominator)
                for i in range(3):
                    stiffness = 0.0 if i == 1 else schedule.dt  # ρ is no rate of decay
                    outcome = if_usable(proposed[i], stiffness)
                    outcome = if_divisible(outcome, denominator[i], own.skip_below[0])
                    proposal = Proposal(proposed[i], error[i], denominator[i], outcome)
                    entry = block.log[rows, i]
                    wanted = due & schedule.learned[i]
                    block.estimate[i] = record_update(entry, t, block.estimate[i], proposal, wanted)
                    entry[LEVEL], entry[SLOPE] = _line(own.trend, i, t)
                rows += 1
                _restart(own.trend, t, due)
            _extend(schedule, own.trend, t)

        copy = forecast(schedule, block, k, copy)
    write(block.state, copy)
    return rows


class Continuous(LorenzCopy):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        lanes = settings.lanes
        self._trend = _Trend(
            last_update=zeros(1, lanes),
            n=zeros(1, lanes),
            sum_t=zeros(1, lanes),
            sum_tt=zeros(1, lanes),
            sum_l=zeros(3, lanes),
            sum_tl=zeros(3, lanes),
            latest_l=zeros(3, lanes),
        )
        self._own = _Continuous(
            mu=pack(self.nudging_gains()),
            relax=pack(settings.unless_held("relax")),
            skip_below=pack(settings.own["skip_below"]),
            trend=pack_each(self._trend),
        )

    def wait_from(self, number: int, t: float) -> None:
        for sums in self._trend:
            sums[:] = 0.0
        self._trend.last_update[:] = t

    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        return _assimilate(schedule, block, self._own)


DEFAULTS: dict[str, Any] = {
    "observe": "x",
    "guess_factor": 1.0,
    "guess_offset": 10.0,
    "dt": 1e-3,
    "dt_obs": lambda settings: settings["dt"],
    "t_end": 30.0,
    "spin_up": 5.0,
    "mu": 500.0,
    "start": (60.0, 60.0, 10.0),
    "copy_start": (0.1, 0.1, 0.1),
}

METHOD = Method(
    title="Continuous nudging",
    summary="Nudges at every step and updates when the error dips (the paper's Algorithm 1).",
    estimator=Continuous,
    scheme=RK4,
    defaults=DEFAULTS,
    uses=frozenset(
        {"mu1", "mu2", "mu3", "relax", "skip_below", "hold"} | {"copy_x", "copy_y", "copy_z"}
    ),
    formulas=FORMULAS,
    from_the_paper=True,
    takes_events=True,
    divides=True,
    waits_for_dip=True,
    updates_needed=5,
)
