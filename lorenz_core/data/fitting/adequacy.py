"""Whether a fit should be believed and, if not, the one cause that the evidence supports."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from lorenz_core.data.fitting.account import MOST_DRIFT, MOST_LEFT_OUT, Account, drift, needs_little
from lorenz_core.data.fitting.correlated import correlation_of
from lorenz_core.data.fitting.measurements import Measurements
from lorenz_core.data.fitting.pieces import usual_miss
from lorenz_core.data.fitting.stretches import Change, Stretches, disagreement
from lorenz_core.methods.filtering.trust import UNDETERMINED, at_rest
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import listed, show
from lorenz_core.systems.system import symbol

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


def _percent(share: float) -> str:
    return f"{show(100 * share, 2)}%"


def _within(name: str) -> str:
    """A sentence's opening, moved into it."""
    return name[0].lower() + name[1:]


def unfollowed(data: Measurements, name: str, searched: bool) -> str:
    """Why no orbit follows a series."""
    values = data.values[:, data.seen]
    if (np.nanstd(values, axis=0) <= 1e-10 * np.nanmax(abs(values), axis=0)).all():
        return "The values never change, and a constant cannot tell the parameters apart."
    if (alike := correlation_of(values - np.nanmean(values, axis=0), data.gaps)) < _UNRELATED:
        likeness = f"their correlation is {show(round(alike, 2))}"
        return f"Neighbouring rows are too unlike to follow an orbit through them: {likeness}."
    units = ", in these units or in any others that were tried" * searched
    return f"No orbit of {_within(name)} was found to follow this series{units}."


def _changed(change: Change) -> str:
    values = f"from {show(change.before, 3)} to {show(change.after, 3)}"
    if change.t is None:
        return f"No single fit holds: {symbol(change.name)} drifts {values} along the series."
    return (
        f"No single fit holds: {symbol(change.name)} changes {values} near t = {show(change.t, 3)}."
    )


def _departure(account: Account, shares: Floats, parts: Stretches | None) -> str | None:
    """For a fit that leaves more than noise. Empty if only its bars are too wide."""
    found, orbit = account.best, account.best.orbit
    name, freed = found.setup.subject.name, bool(found.setup.freed(found.model))
    scores = disagreement(parts) if parts and drift(orbit) > MOST_DRIFT[1] else np.zeros(1)
    uneven, known = (
        scores.max() > 1 and not account.loose_solver,
        account.forced or (account.loose_solver and not freed),
    )
    if needs_little(found) and not uneven and (known or shares.max() <= _WIDEST[0]):
        return None if shares.max() <= _WIDEST[1] else ""
    if orbit.forcing:
        how = (
            f"follow the series only if corrected by {_percent(drift(orbit))} of its spread a loop"
        )
    else:
        how = f"miss the series by {_percent(found.miss)} of its spread, and not as noise would"
    return f"{name} {how}{_disagreeing(parts) if uneven and parts else ''}."


def _disagreeing(parts: Stretches) -> str:
    j = int(np.argmax(disagreement(parts)))
    values = parts.estimates[np.isfinite(parts.stderrs[:, j]), j]
    ends = f"from {show(values.min(), 2)} to {show(values.max(), 2)}"
    return f", and its stretches give {symbol(parts.names[j])} {ends}"


def _only_in_pieces(account: Account, parts: Stretches | None) -> str:
    found, data = account.best, account.best.setup.data
    rows, name = round(account.piece / data.cadence), _within(found.setup.subject.name)
    miss = f"by at most {_percent(usual_miss(found))} of its spread, nine times in ten"
    miss += _disagreeing(parts) if parts and disagreement(parts).max() > 1 else ""
    pieces = f"In pieces of {rows:,} rows, {name} miss it {miss}."
    return f"No one orbit was found for this series. {pieces}"


def objection(account: Account, bars: Floats, parts: Stretches | None) -> str | None:
    """Why the fit should not be believed, if there is a reason. `bars` are the filter's."""
    found, orbit, model = account.best, account.best.orbit, account.best.model
    record, subject = orbit.record.plain, found.setup.subject
    if account.change:
        return _changed(account.change)
    misfit = orbit.misfit / (1 - model.correlation**2)
    if math.isinf(orbit.cost) or at_rest(orbit) or misfit > _MOST_LEFT * record.swing**2:
        return unfollowed(found.setup.data, subject.name, account.searched)
    if subject.lorenz or found.setup.freed(model):
        rows = slice(0, min([*found.setup.data.firsts[1:2], _SINE_ROWS]))
        if (
            _sine_misfit(record.t[rows], record.values[rows])
            < 1.1 * misfit + 1e-6 * record.swing**2
        ):
            return (
                "A plain sine wave explains the series as well, so it cannot tell the parameters."
            )
    if account.piece:
        return _only_in_pieces(account, parts)
    if (left_out := record.left_out / record.counts.sum()) > MOST_LEFT_OUT:
        return f"No orbit follows {_percent(left_out / (1 + left_out))} of the values."
    own = np.array(model.free) < model.pace_at
    shares = (bars / model.scale(orbit.parameters))[own]
    shown = (
        shares if subject.lorenz or shares.min() >= UNDETERMINED else shares[shares < UNDETERMINED]
    )
    departure = None if orbit.explains else _departure(account, shown, parts)
    widest = UNDETERMINED if departure is None else _WIDEST[1]
    if departure or shown.max() < widest:
        return departure
    vague = [
        symbol(model.system.parameters[i])
        for i, s in zip(model.free, shares, strict=False)
        if s >= widest
    ]
    if not subject.lorenz and account.trades:
        return None
    return f"{subject.name} follow the series, but it does not pin down {listed(vague)}."
