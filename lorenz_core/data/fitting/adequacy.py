"""Whether a fit should be believed and, if not, the one cause that the evidence supports."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from lorenz_core.data.fitting.account import MOST_DRIFT, MOST_LEFT_OUT, Account, drift, needs_little
from lorenz_core.data.fitting.correlated import correlation_of
from lorenz_core.data.fitting.pieces import usual_miss
from lorenz_core.data.fitting.stretches import Change, Stretches, disagreement
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.methods.filtering.trust import UNDETERMINED, at_rest
from lorenz_core.support.jit import Floats
from lorenz_core.support.reason import Reason, reason

_MOST_LEFT = 0.5  # of the variance, by an orbit that follows the series
_UNRELATED = 0.3  # a correlation between neighbouring rows
_WIDEST = 0.05, 0.2  # bars, as shares: if the misfit has no known cause, and if it has
_SINE_ROWS = 4000


def _sine_misfit(t: Floats, values: Floats) -> float:
    """The variance left by the best constant plus sine wave, of one frequency in all columns."""
    columns = [
        (t[np.isfinite(c)] - t[0], c[np.isfinite(c)]) for c in values.T if np.isfinite(c).sum() > 3
    ]
    even = np.linspace(0, t[-1] - t[0], len(t))

    def misfit(frequency: float) -> float:
        total = 0.0
        for times, column in columns:
            waves = np.column_stack(
                [np.sin(frequency * times), np.cos(frequency * times), times**0]
            )
            total += np.sum((column - waves @ np.linalg.lstsq(waves, column)[0]) ** 2)
        return total / sum(len(times) for times, _ in columns)

    if not columns:
        return math.inf
    power = sum(
        abs(np.fft.rfft(np.interp(even, *c) - c[1].mean(), 8 * len(t))) ** 2 for c in columns
    )
    width = 2 * math.pi / (8 * len(t) * even[1])
    peak = width * float(np.argmax(power))
    found = minimize_scalar(
        lambda off: misfit(peak + off * width), bounds=(-4, 4), options={"xatol": 1e-9}
    )
    return float(found.fun)


def unfollowed(data: Measurements, searched: bool) -> Reason:
    """Why no orbit follows a series."""
    values = data.values[:, data.seen]
    if (np.nanstd(values, axis=0) <= 1e-10 * np.nanmax(abs(values), axis=0)).all():
        return reason("constant_series")
    correlation = correlation_of(values - np.nanmean(values, axis=0), data.gaps)
    if correlation < _UNRELATED:
        return reason("unrelated_rows", correlation=float(correlation))
    return reason("no_orbit", other_units=searched)


def _changed(change: Change) -> Reason:
    values = {"before": float(change.before), "after": float(change.after), "t": change.t}
    return reason("parameter_changes", parameter=change.name, **values)


def _departure(account: Account, shares: Floats, parts: Stretches | None) -> Reason | None:
    """For a fit that leaves more than noise. None if that has a cause which the errors cover."""
    found, orbit = account.best, account.best.orbit
    freed = bool(found.setup.freed(found.model))
    scores = disagreement(parts) if parts and drift(orbit) > MOST_DRIFT[1] else np.zeros(1)
    uneven = scores.max() > 1 and not account.loose_solver
    known = account.forced or (account.loose_solver and not freed)
    if needs_little(found) and not uneven and (known or shares.max() <= _WIDEST[0]):
        return None
    windows = _disagreeing(parts) if uneven and parts else None
    if orbit.forcing:
        return reason("model_error", share=float(drift(orbit)), windows=windows)
    return reason("misfit_is_not_noise", share=float(found.miss), windows=windows)


def _disagreeing(parts: Stretches) -> tuple[str, float, float]:
    """The parameter on which the windows differ most, with its least and greatest estimates."""
    j = int(np.argmax(disagreement(parts)))
    values = parts.estimates[np.isfinite(parts.stderrs[:, j]), j]
    return parts.names[j], float(values.min()), float(values.max())


def _only_in_pieces(account: Account, parts: Stretches | None) -> Reason:
    found = account.best
    rows = round(account.piece / found.setup.data.time_a_row)
    windows = _disagreeing(parts) if parts and disagreement(parts).max() > 1 else None
    return reason("only_in_segments", rows=rows, share=float(usual_miss(found)), windows=windows)


def objection(account: Account, bars: Floats, parts: Stretches | None) -> Reason | None:
    """Why the fit should not be believed, if there is a reason. `bars` are the filter's."""
    found, orbit, model = account.best, account.best.orbit, account.best.model
    record, system = orbit.record.plain, found.setup.subject.system
    if account.change:
        return _changed(account.change)
    misfit = orbit.misfit / (1 - model.correlation**2)
    if math.isinf(orbit.cost) or at_rest(orbit) or misfit > _MOST_LEFT * record.swing**2:
        return unfollowed(found.setup.data, account.searched)
    if system.guesses_from_data or found.setup.freed(model):
        rows = slice(0, min([*found.setup.data.firsts[1:2], _SINE_ROWS]))
        if (
            _sine_misfit(record.t[rows], record.values[rows])
            < 1.1 * misfit + 1e-6 * record.swing**2
        ):
            return reason("sine_wave")
    if account.piece:
        return _only_in_pieces(account, parts)
    if (left_out := record.left_out / record.counts.sum()) > MOST_LEFT_OUT:
        return reason("too_many_outliers", share=float(left_out / (1 + left_out)))
    own = np.array(model.free) < model.pace_at
    shares = (bars / model.scale(orbit.parameters))[own]
    shown = shares
    if not system.is_identifiable and shares.min() < UNDETERMINED:
        shown = shares[shares < UNDETERMINED]
    widest = UNDETERMINED
    if not orbit.explains:
        departure = _departure(account, shown, parts)
        if departure:
            return departure
        if not shown.max() <= _WIDEST[1]:
            widest = _WIDEST[1]
    if shown.max() < widest or (account.trades and not system.is_identifiable):
        return None
    pairs = zip(model.free, shares, strict=False)
    vague = [model.system.parameters[i] for i, share in pairs if share >= widest]
    return reason("undetermined", parameters=vague)
