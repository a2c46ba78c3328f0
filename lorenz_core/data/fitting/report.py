"""From the best account of a series to a `Fit`."""

import math
from dataclasses import replace

import numpy as np

from lorenz_core.data.fitting import wording
from lorenz_core.data.fitting.account import Account
from lorenz_core.data.fitting.adequacy import objection, unfollowed
from lorenz_core.data.fitting.bars import Bars, honest_bars
from lorenz_core.data.fitting.forecasts import forecasts_of
from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.data.fitting.objections import objection_in_words
from lorenz_core.data.fitting.result import Answer, Calibration, Fit, Measured
from lorenz_core.data.fitting.stretches import stretches_of
from lorenz_core.data.fitting.subject import TIME_SCALE, Fault, Subject
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.methods.filtering.rivals import chi_square
from lorenz_core.methods.filtering.trust import (
    UNDETERMINED,
    covering,
    error_bars,
    reference_covariance,
)
from lorenz_core.methods.identifiability import unidentifiable_combinations
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.support.reason import Reason, reason
from lorenz_core.twin.assessment.reasons import combinations
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.result import update


def poor(fit: Fit, why: Reason) -> Fit:
    message = objection_in_words(why, fit.subject.name)
    nothing = named(fit.estimate._fields, [math.nan] * len(fit.estimate))
    fit = replace(fit, stderr=None, updates=[], interval=None, calibration=None)
    return replace(fit, status=Status.POOR_FIT, message=message, reasons=(why,), estimate=nothing)


def no_orbit(subject: Subject, data: Measurements, roles: list[str], notes: list[str]) -> Fit:
    guess, rows = named(subject.system.parameters, subject.guess.tolist()), len(data.t)
    states, expected = (
        np.full((rows, n), np.nan) for n in (len(subject.system.variables), len(data.seen))
    )
    fit = Fit(
        Status.POOR_FIT,
        "",
        guess,
        None,
        math.nan,
        roles,
        notes,
        [],
        data,
        states,
        guess,
        subject,
        expected,
    )
    return poor(fit, unfollowed(data, searched=True))


def _by_name(found: Candidate, values: Floats) -> Named:
    """From the filter's parameters. One that is not learned has 0."""
    model = found.model
    spread = np.zeros((len(model.constants), *values.shape[1:]))
    spread[list(model.free)] = values
    return named(model.system.parameters, spread[: model.pace_at].tolist())


def _calibration(found: Candidate, bars: Floats) -> Calibration | None:
    setup, model, units = found.setup, found.model, found.units
    if not setup.freed(model) and not setup.subject.known:
        return None

    def measured(fault: Fault, times: float = 1.0) -> Measured:
        place, slope = setup.place(model, fault), abs(setup.conversion(model, fault)[0])
        stderr = bars[model.free.index(place)] * slope if place in model.free else 0.0
        return Measured(units[fault] * times, float(stderr) * times)

    data = setup.data
    each = [
        {data.channels[i]: measured(Fault(kind, i)) for i in data.seen}
        for kind in ("gain", "offset")
    ]
    return Calibration(measured(TIME_SCALE), measured(TIME_SCALE, data.cadence), *each)


def _trades(found: Candidate, bars: Floats) -> tuple[tuple[str, ...], ...]:
    """Among the parameters, the calibration, and the unobserved variables at the last row."""
    orbit, model = found.orbit, found.model
    hidden = bars >= UNDETERMINED * model.scale(orbit.parameters)
    if not hidden.any() or not model.may_trade or math.isinf(orbit.cost):
        return ()
    covariance, n = reference_covariance(orbit), len(model.start)
    names = [model.system.parameters[i] for i in model.free if i < model.pace_at]
    names += [wording.fault_name(found, fault) for fault in found.setup.freed(model)]
    sizes = np.minimum(orbit.record.size, orbit.nodes.std(axis=0))
    moves = covariance.diagonal()[len(bars) :] > (UNDETERMINED * sizes) ** 2
    unseen = [i for i in range(n) if i not in found.setup.data.seen and moves[i]]
    names += [model.system.variables[i] for i in unseen]
    kept = [*range(len(bars)), *(len(bars) + i for i in unseen)]
    return unidentifiable_combinations(
        covariance[np.ix_(kept, kept)], names, [*hidden, *[False] * len(unseen)]
    )


def _answers(account: Account, bars: Bars) -> tuple[Answer, ...]:
    best, answers = account.best, []
    for orbit in (best.orbit, *account.rivals):
        found, stderr = (
            Candidate(best.setup, orbit),
            bars.stderr if orbit is best.orbit else error_bars(orbit),
        )
        estimate = named(found.model.system.parameters, found.values.tolist())
        answers.append(Answer(estimate, _by_name(found, stderr), chi_square(orbit, best.orbit)))
    return tuple(answers)


def reported(account: Account, notes: list[str]) -> Fit:
    found, orbit, model = account.best, account.best.orbit, account.best.model
    setup, data, names = found.setup, found.setup.data, model.system.parameters
    bars, parts = honest_bars(account), stretches_of(found)
    forecasts = forecasts_of(found, bool(account.piece))
    account = account._replace(trades=_trades(found, bars.stderr))
    blank = orbit.record.blank[:, None] | math.isinf(orbit.cost)
    seen = [model.channels.index(i) for i in data.seen]
    expected = (orbit.nodes[:, : len(model.channels)] * setup.frame.scales + setup.frame.shifts)[
        :, seen
    ]
    estimate, stderr = named(names, found.values.tolist()), bars.stderr
    refits = [*account.refits[:-1], (len(data.t) - 1, found.values)]
    updates = [update(names, data.timeline[row], values.tolist(), {}) for row, values in refits]
    states = np.where(blank, np.nan, found.states()[:, : len(model.start)])
    fit = Fit(
        Status.FITTED, "", estimate, _by_name(found, stderr), wording.noise_of(found), setup.roles,
        notes, updates, data, states, estimate, setup.subject, np.where(blank, np.nan, expected),
        found.units, stretches=parts, forecasts=forecasts,
    )  # fmt: skip
    if problem := objection(account, stderr, parts):
        return poor(fit, problem)
    shares = _by_name(found, stderr / model.scale(orbit.parameters))
    vague = [name for name, share in zip(names, shares, strict=True) if share >= UNDETERMINED]
    ends = _by_name(found, bars.intervals - orbit.parameters[:, None])
    fit = replace(
        fit,
        message=wording.fitted_sentence(account, vague),
        reasons=(reason("explained"), *combinations(account.trades, model.system.variables)),
        notes=notes + wording.assumptions(account),
        interval=named(
            names, [(v + low, v + high) for v, (low, high) in zip(estimate, ends, strict=True)]
        ),
        undetermined=tuple(vague),
        trade_offs=account.trades,
        calibration=_calibration(found, stderr),
        correlation=model.correlation,
    )
    if not account.rivals or account.trades:
        return fit
    return replace(
        fit,
        status=Status.AMBIGUOUS,
        message=wording.ambiguous_sentence(account),
        reasons=(reason("several_optima", count=1 + len(account.rivals)),),
        stderr=_by_name(found, np.maximum(stderr, covering(orbit, account.rivals))),
        interval=None,
        alternatives=_answers(account, bars),
    )
