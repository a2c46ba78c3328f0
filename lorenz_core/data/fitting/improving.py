"""Giving an account the noise and the calibration that the series calls for, and no more."""

import math

import numpy as np

from lorenz_core.data.fitting.account import LOOSEST, Account, drift
from lorenz_core.data.fitting.calibration import calibrated, largest_fault
from lorenz_core.data.fitting.correlated import with_likeliest_noise
from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.data.fitting.schemes import with_fine_steps
from lorenz_core.data.fitting.solver import solver_error
from lorenz_core.data.fitting.stretches import change_in, stretches_of
from lorenz_core.methods.filtering.orbit import Descent
from lorenz_core.methods.filtering.rivals import answers

_FEW_ROWS = 60
_SMALL_FAULT = 0.15  # of a gain or the time scale: a solver's error can feign this much
_STILL_NEEDED = 0.5  # of the model error: a fault that leaves more is not what was wrong
_MOST_DOUBT = 0.02  # of a parameter


def _as_they_stand(account: Account) -> Account:
    """Few rows cannot tell a model's error from noise. It is left out, and widens the bars."""
    found, orbit = account.best, account.best.orbit
    descent = Descent(orbit.record, orbit.estimate)
    for model_error in (1.0, 0.01, 0.0):
        descent.assume(model_error=model_error)
        descent.descend(15)
    other = Candidate(found.setup, descent.orbit())
    if other.miss > min(LOOSEST, 4 * found.miss) or other.orbit.unsettled > 1:
        return account
    return account._replace(best=other, doubt=abs(other.orbit.parameters - orbit.parameters) / 2)


def _with_solver(account: Account) -> Account:
    orbit = account.best.orbit
    tested = math.isfinite(orbit.cost) and not orbit.exact and not account.stepped
    return account._replace(solver=solver_error(account.best) if tested else None)


def stand_ins(before: Account, after: Candidate) -> bool:
    """Whether faults were freed that may only stand in for forcing, or for a solver's error."""
    faults, plain = after.setup.freed(after.model), before.best
    if plain.setup.freed(plain.model) or not faults or plain.miss > LOOSEST:
        return False
    if not after.orbit.explains and drift(after.orbit) > _STILL_NEEDED * drift(plain.orbit):
        return True
    small = largest_fault(after) < _SMALL_FAULT
    return small and before.loose_solver and solver_error(after).chance > 0.5


def improved(account: Account) -> Account:
    if not account.follows:
        return account
    if not (account.stepped or account.best.setup.subject.system.has_known_scales):
        account = account._replace(best=with_fine_steps(account.best))
    orbit, doubt = account.best.orbit, account.doubt
    if orbit.estimate.model_error and len(orbit.record) < _FEW_ROWS:
        account = _as_they_stand(account)
    noisy = _with_solver(account._replace(best=with_likeliest_noise(account.best)))
    found = calibrated(noisy.best)
    if found is not noisy.best and (found.model.differenced or not found.orbit.explains):
        found = calibrated(with_likeliest_noise(found))
    unexplained = not found.orbit.explains and not noisy.loose_solver and noisy.best.miss < LOOSEST
    parts = stretches_of(account.best) if unexplained else None
    if parts and (change := change_in(account.best, parts)):
        return account._replace(change=change)
    if stand_ins(noisy, found):
        shift = abs(found.values - noisy.best.values)[list(noisy.best.model.free)]
        most = _MOST_DOUBT * noisy.best.model.scale(noisy.best.orbit.parameters)
        return noisy._replace(doubt=np.minimum(shift / 2, most))
    if found is account.best:
        return noisy
    best, *rivals = answers(found.orbit)
    return _with_solver(
        account._replace(best=Candidate(found.setup, best), rivals=rivals, doubt=doubt)
    )
