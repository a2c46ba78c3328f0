"""Error bars that allow for all that is known to move an estimate."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.account import Account, drift
from lorenz_core.data.fitting.calibration import largest_fault
from lorenz_core.data.fitting.solver import SolverError
from lorenz_core.methods.filtering.rivals import profile
from lorenz_core.methods.filtering.trust import UNDETERMINED, error_bars
from lorenz_core.support.jit import Array, Floats
from lorenz_core.systems.integrators import RK4

_QUADRATIC = 0.02  # of a parameter's size: a wider bar is checked against the profile
_MOST_PROFILED = 400_000  # rows × channels² × parameters
_SYSTEMATIC = 0.005  # of its size: how far a model error that looks random may still pull
_SLIGHT = 0.03  # of the spread: a misfit this small pulls a parameter by no larger a share
_SPILL = 0.3  # of a solver's largest pull, which any parameter may feel
_PULL = 0.7  # of the pull at full strength, as a standard error
_LEAST_CHANCE = 0.05
_FEIGNED = 0.01  # a gain or a clock so little off may be a solver's error whose pattern was missed


class Bars(NamedTuple):
    stderr: Floats
    """Of the filter's parameters: the system's, then any calibration."""
    intervals: Floats
    """Shape (parameters, 2): 95%."""


def _for_model_error(account: Account, scale: Floats) -> Floats:
    """A misfit that is not noise may all pull one way, so it does not average out."""
    found, orbit, count = account.best, account.best.orbit, account.best.orbit.record.counts.sum()
    systematic = max(orbit.gain_from_model_error(), count * (1 - 1 / orbit.memory))
    allowance: Floats = orbit.stderr * math.sqrt(min(count, systematic))
    slight = max(found.miss, drift(orbit)) < _SLIGHT and not found.setup.freed(found.model)
    if account.forced or slight:
        # If another account explains part of it, the error is neither random nor a solver's.
        random = account.forced and (account.loose_solver or not np.any(account.doubt))
        allowance = np.minimum(allowance, (_SYSTEMATIC if random else _SLIGHT) * scale)
    return allowance


def _for_solver(solver: SolverError, scale: Floats, determined: Array) -> Floats:
    largest = abs(solver.bias / scale)[determined].max(initial=0)
    pull: Floats = np.maximum(
        abs(solver.bias), solver.chance * _SPILL * min(largest, _SLIGHT) * scale
    )
    return _PULL * math.sqrt(solver.chance * min(max(solver.strength, 0.0), 1.0)) * pull


def honest_bars(account: Account) -> Bars:
    orbit, model = account.best.orbit, account.best.model
    bars, scale = error_bars(orbit), model.scale(orbit.parameters)
    allowances: list[Floats] = [np.zeros(len(bars))]
    allowances[0][: np.size(account.doubt)] = account.doubt  # a fault may have been freed since
    if math.isfinite(orbit.cost) and not orbit.exact:
        if model.scheme == RK4 and not account.stepped:  # our own steps, against a loop's turn
            turn = min(model.step, orbit.record.cadence) * model.frequency
            allowances.append(0.2 * turn**4 * scale)
        if not orbit.explains:
            allowances.append(_for_model_error(account, scale))
    if account.solver and account.solver.chance > _LEAST_CHANCE:
        allowances.append(_for_solver(account.solver, scale, bars < UNDETERMINED * scale))
    if account.solver and 0 < largest_fault(account.best) < _FEIGNED:
        allowances.append(_PULL * abs(account.solver.bias))
    allowance = np.nan_to_num(np.max(allowances, axis=0))
    intervals = orbit.parameters[:, None] + 1.96 * np.outer(np.hypot(bars, allowance), [-1, 1])
    affordable = len(orbit.record) * model.width**2 * len(bars) <= _MOST_PROFILED
    for j in range(len(bars) if affordable and len(bars) > 1 and math.isfinite(orbit.cost) else 0):
        if model.free[j] < model.pace_at and _QUADRATIC < bars[j] / scale[j] < UNDETERMINED:
            stderr, ends = profile(orbit, j)
            widening = bars[j] / orbit.stderr[j]
            bars[j] = max(bars[j], stderr * widening)
            reach = np.hypot((ends - orbit.parameters[j]) * widening, 1.96 * allowance[j])
            intervals[j] = orbit.parameters[j] + reach * [-1, 1]
    return Bars(np.hypot(bars, allowance), intervals)
