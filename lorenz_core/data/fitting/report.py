"""From what was inferred to a `Fit`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lorenz_core.data.fitting import wording
from lorenz_core.data.fitting.judging import objection, unfollowed, with_disagreement
from lorenz_core.data.fitting.modelling import Modelled, place_of
from lorenz_core.data.fitting.notes import assumptions
from lorenz_core.data.fitting.objections import objection_in_words
from lorenz_core.data.fitting.result import (
    Answer,
    Calibration,
    Fit,
    Measured,
    NoiseLevel,
    Stretches,
)
from lorenz_core.data.fitting.subject import TIME_SCALE, UnitParameter, Units
from lorenz_core.inference.assessment.identifiability import causes
from lorenz_core.inference.assessment.null_models import is_like_a_constant
from lorenz_core.inference.constants import AS_WELL, UNDETERMINED
from lorenz_core.inference.diagnostics.forecasts import forecasts_of
from lorenz_core.inference.diagnostics.windows import Windows, windows_of
from lorenz_core.inference.intervals import (
    Uncertainty,
    covering,
    quadratic_uncertainty,
    uncertainty,
)
from lorenz_core.inference.likelihood.integration import predictions
from lorenz_core.inference.likelihood.model import never_cancelled
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.procedure import Inference
from lorenz_core.inference.search.local_optima import chi_square
from lorenz_core.inference.terms.selection import Selection
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.support.reason import Reason, reason
from lorenz_core.twin.assessment.reasons import combinations
from lorenz_core.twin.assessment.verdict import Status
from lorenz_core.twin.result import update


def poor(fit: Fit, why: Reason) -> Fit:
    """It keeps its curves and its closest values, and loses all that claims more."""
    return replace(
        fit,
        status=Status.POOR_FIT,
        message=objection_in_words(why, fit.subject.name),
        reasons=(why,),
        estimate=named(fit.estimate._fields, [math.nan] * len(fit.estimate)),
        stderr=None,
        interval=None,
        covariance=None,
        calibration=None,
        updates=[],
    )


def _no_orbit(found: Modelled, notes: list[str], tried_other_units: bool) -> Fit:
    system, data = found.subject.system, found.data
    nothing = named(system.parameters, [math.nan] * len(system.parameters))
    fit = Fit(
        status=Status.POOR_FIT,
        message="",
        estimate=nothing,
        stderr=None,
        noise=math.nan,
        columns=found.roles,
        notes=notes,
        updates=[],
        data=data,
        states=np.full((len(data.t), len(system.variables)), np.nan),
        closest=nothing,
        subject=found.subject,
        expected=np.full((len(data.t), len(data.seen)), np.nan),
        inputs=found.input_kinds,
    )
    return poor(fit, unfollowed(found, tried_other_units))


def _by_name(optimum: Optimum, values: Floats) -> Named:
    """From those of the free constants. A parameter that is not learned has 0."""
    equations = optimum.model.equations
    spread = np.zeros((equations.time_scale, *values.shape[1:]))
    spread[list(equations.learned)] = values[: len(equations.learned)]
    return named(equations.system.parameters, spread.tolist())


def _parameters(optimum: Optimum) -> Named:
    return named(optimum.model.equations.system.parameters, optimum.parameters.tolist())


def _units(optimum: Optimum) -> Units:
    equations = optimum.model.equations
    each = [UnitParameter(kind, i) for i in equations.channels for kind in ("gain", "offset")]
    places = {unit: place_of(equations, unit) for unit in (TIME_SCALE, *each)}
    return {unit: float(optimum.constants[place]) for unit, place in places.items()}


def _calibration(found: Modelled, optimum: Optimum, stderr: Floats) -> Calibration | None:
    model, equations, data = optimum.model, optimum.model.equations, found.data
    if not model.has_free_units and not found.subject.known:
        return None

    def measured(unit: UnitParameter, times: float = 1.0) -> Measured:
        place = place_of(equations, unit)
        error = stderr[model.places[place]] if model.places[place] >= 0 else 0.0
        return Measured(float(optimum.constants[place] * times), float(error * times))

    return Calibration(
        time_scale=measured(TIME_SCALE),
        step=measured(TIME_SCALE, data.cadence),
        gain={data.channels[i]: measured(UnitParameter("gain", i)) for i in data.seen},
        offset={data.channels[i]: measured(UnitParameter("offset", i)) for i in data.seen},
    )


def _noise_levels(found: Modelled, optimum: Optimum) -> dict[str, NoiseLevel]:
    model, deviation = optimum.model, math.sqrt(optimum.solution.variance)
    is_proportional = model.noise.proportional > 0
    additive = deviation * np.where(is_proportional, model.noise.additive, model.column_noises)
    levels = map(NoiseLevel, additive.tolist(), (deviation * model.noise.proportional).tolist())
    return dict(zip(found.data.names, levels, strict=True))


def _stretches(found: Modelled, optimum: Optimum, windows: Windows | None) -> Stretches | None:
    if windows is None:
        return None
    equations = optimum.model.equations
    names = tuple(equations.system.parameters[i] for i in equations.learned)
    return Stretches(names, found.timeline[windows.rows], windows.estimates, windows.stderrs)


def _with_curves(found: Modelled, optimum: Optimum, notes: list[str], in_segments: bool) -> Fit:
    """All that a fit shows whether or not it is believed."""
    model, observations = optimum.model, optimum.model.observations
    is_left_out = observations.rejected_rows[:, None]
    expected = predictions(model, optimum.constants, optimum.nodes)
    return Fit(
        status=Status.FITTED,
        message="",
        estimate=_parameters(optimum),
        stderr=None,
        noise=optimum.noise,
        columns=found.roles,
        notes=notes,
        updates=[],
        data=found.data,
        states=np.where(is_left_out, np.nan, optimum.nodes)[found.rows],
        closest=_parameters(optimum),
        subject=found.subject,
        expected=np.where(is_left_out, np.nan, expected)[found.rows],
        units=_units(optimum),
        forecasts=forecasts_of(optimum, found.timeline, in_segments),
        log_likelihood=optimum.log_likelihood,
        noise_levels=_noise_levels(found, optimum),
        inputs=found.input_kinds,
        optimum=replace(optimum, model=model.changed(check_cancelled=never_cancelled)),
        timeline=found.timeline,
    )


def _poor_fit(found: Modelled, optimum: Optimum, notes: list[str], why: Reason) -> Fit:
    windows = windows_of(optimum)
    fit = _with_curves(found, optimum, notes, in_segments=why.code == "only_in_segments")
    fit = replace(fit, stretches=_stretches(found, optimum, windows))
    return poor(fit, with_disagreement(why, optimum, windows))


def _ambiguous(fit: Fit, found: Modelled, optima: Sequence[Optimum], own: Uncertainty) -> Fit:
    """`own` is the uncertainty of the first of the `optima` by itself."""
    best, *others = optima
    answers = [Answer(_parameters(best), _by_name(best, own.stderr), 0.0)]
    for other in others:
        stderr = _by_name(other, quadratic_uncertainty(other).stderr)
        answers.append(Answer(_parameters(other), stderr, chi_square(other, best)))
    return replace(
        fit,
        status=Status.AMBIGUOUS,
        message=wording.ambiguous_sentence(found, best, others),
        reasons=(reason("several_optima", count=len(answers)),),
        stderr=_by_name(best, covering(best, own, others).stderr),
        interval=None,
        covariance=None,
        alternatives=tuple(answers),
    )


def _undetermined(optimum: Optimum, errors: Uncertainty) -> tuple[str, ...]:
    equations = optimum.model.equations
    is_vague = errors.stderr >= UNDETERMINED * optimum.sizes
    pairs = zip(equations.learned, is_vague, strict=False)
    return tuple(equations.system.parameters[i] for i, vague in pairs if vague)


def _why_undetermined(optimum: Optimum) -> tuple[tuple[tuple[str, ...], ...], list[Reason]]:
    """The non-identifiable combinations by name, and the reasons that describe them."""
    model = optimum.model
    groups, for_want_of_start = causes(optimum)

    def name(unknown: int | str) -> str:
        if isinstance(unknown, str):
            return unknown
        return wording.constant_name(model, model.free[unknown])

    trade_offs = tuple(tuple(map(name, group)) for group in groups)
    reasons = list(combinations(trade_offs, model.equations.system.variables))
    learned = [name(i) for i in for_want_of_start if i < len(model.equations.learned)]
    if learned:
        reasons.append(reason("needs_known_start", parameters=learned))
    return trade_offs, reasons


def _with_errors(fit: Fit, optimum: Optimum, errors: Uncertainty) -> Fit:
    """A parameter that is not learned has no variance, and an interval of one point."""
    names, learned = fit.estimate._fields, list(optimum.model.equations.learned)
    count = len(learned)
    covariance = np.zeros((len(names), len(names)))
    covariance[np.ix_(learned, learned)] = errors.covariance[:count, :count]
    intervals = np.column_stack([optimum.parameters, optimum.parameters])
    intervals[learned] = errors.intervals[:count]
    return replace(
        fit,
        stderr=_by_name(optimum, errors.stderr),
        interval=named(names, map(tuple, intervals.tolist())),
        covariance=covariance,
    )


def _believed(found: Modelled, inference: Inference, selection: Selection, notes: list[str]) -> Fit:
    optimum, others = selection.optimum, inference.other_optima
    system = optimum.model.equations.system
    own = uncertainty(selection)
    is_ambiguous = any(chi_square(other, optimum) < AS_WELL for other in others)
    errors = own if is_ambiguous else covering(optimum, own, others)
    undetermined = _undetermined(optimum, errors)
    if undetermined and system.is_identifiable and not is_ambiguous:
        why = reason("undetermined", parameters=list(undetermined))
        return _poor_fit(found, optimum, notes, why)

    trade_offs, why_undetermined = _why_undetermined(optimum) if undetermined else ((), [])
    reasons = [reason("explained"), *why_undetermined]
    far_optima = [_parameters(other) for other in inference.far_optima]
    if far_optima:
        reasons.append(reason("far_optimum", estimate=far_optima[0]._asdict()))
    refits = [*inference.refits, (len(optimum.nodes) - 1, optimum.parameters)]
    fit = replace(
        _with_errors(_with_curves(found, optimum, notes, in_segments=False), optimum, errors),
        message=wording.fitted_sentence(found, selection, errors, undetermined, why_undetermined),
        reasons=tuple(reasons),
        notes=notes + assumptions(found, optimum, errors, far_optima),
        updates=[
            update(system.parameters, float(found.timeline[row]), values.tolist(), {})
            for row, values in refits
        ],
        undetermined=undetermined,
        trade_offs=trade_offs,
        calibration=_calibration(found, optimum, errors.stderr),
        correlation=optimum.model.noise.correlation,
        stretches=_stretches(found, optimum, windows_of(optimum)),
    )
    if is_ambiguous and not trade_offs:
        return _ambiguous(fit, found, [optimum, *others], own)
    return fit


def reported(found: Modelled, inference: Inference, notes: list[str]) -> Fit:
    segments, selection = inference.segments, inference.selection
    if segments and not is_like_a_constant(segments.optimum):
        why = reason("only_in_segments", rows=segments.rows, share=segments.miss, windows=None)
        return _poor_fit(found, segments.optimum, notes, why)
    if selection is None:
        return _no_orbit(found, notes, inference.tried_other_units)
    objected = objection(found, selection.preferred, inference.tried_other_units)
    if objected:
        return _poor_fit(found, selection.preferred, notes, objected)
    return _believed(found, inference, selection, notes)
