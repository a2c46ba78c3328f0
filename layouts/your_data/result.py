"""What the view of a user's data shows of a fit."""

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.looks import parameter_looks
from layouts.your_data.curve import curve_caption, curve_figure
from layouts.your_data.figures import forecast_figure, orbit_figure, orbit_in_space, stretch_figure
from layouts.your_data.known import noise_rows, start_offer, start_rows, start_time_row, unit_rows
from lorenz_core import Fit
from lorenz_core.data.fitting.caption import fit_caption
from lorenz_core.data.fitting.path import fitted_curves
from lorenz_core.data.fitting.result import interval_in_words
from lorenz_core.data.fitting.wording import forecast_sentence, time_in_words
from lorenz_core.support.tables import strict
from lorenz_core.support.words import show
from lorenz_core.systems.system import symbol

_MOST_CORRELATED = 12  # parameters; a larger table cannot be read


def _intervals(fit: Fit) -> dict[str, str]:
    if not (fit.interval and fit.stderr):
        return {}
    each = zip(fit.stderr._fields, fit.interval, fit.stderr, strict=True)
    return {name: interval_in_words(ends, stderr) for name, ends, stderr in each if stderr}


def _correlations(fit: Fit) -> Json | None:
    """Of the parameters that were learned, if there are several."""
    if fit.covariance is None:
        return None
    learned = np.flatnonzero(fit.covariance.diagonal())[:_MOST_CORRELATED]
    if len(learned) < 2:
        return None
    covariance = fit.covariance[learned][:, learned]
    deviations = np.sqrt(covariance.diagonal())
    return {
        "names": [symbol(fit.estimate._fields[i]) for i in learned],
        "values": strict((covariance / np.outer(deviations, deviations)).tolist()),
    }


def _time_step(fit: Fit) -> str:
    cadence = fit.data.cadence
    if fit.calibration and fit.calibration.time_scale.stderr:
        return f"{show(cadence * fit.time_scale, 4)}, estimated"
    return f"{time_in_words(cadence, fit.data, 6)}, from the file" if fit.data.timed else ""


def fit_result(fit: Fit) -> Json:
    curves = fitted_curves(fit)
    experiment = fit.experiment()
    space, arrays = orbit_in_space(fit, curves.path)
    looks = parameter_looks(fit.subject.system)
    return {
        "step": _time_step(fit),
        "status": str(fit.status),
        "message": fit.message,
        "caption": forecast_sentence(fit.forecasts, fit.data) if fit.forecasts else "",
        "curve_caption": curve_caption(fit, curves),
        "settings": fit_caption(fit),
        "parameters": [look._asdict() | {"label": look.estimate} for look in looks],
        "estimate": strict(fit.estimate),
        "stderr": strict(fit.stderr),
        "intervals": _intervals(fit),
        "closest": strict(fit.closest) if fit.is_near_miss else None,
        "correlations": _correlations(fit),
        "undetermined": fit.undetermined,
        "alternatives": strict(fit.alternatives),
        "units": unit_rows(fit),
        "start": start_rows(fit),
        "start_time": start_time_row(fit),
        "start_offer": start_offer(fit),
        "noise": noise_rows(fit),
        "changes": any(why.code == "parameter_changes" for why in fit.reasons),
        "experiment": experiment and experiment.given(),
        "arrays": arrays,
        "figures": {
            "curve": curve_figure(fit, curves),
            "forecast": forecast_figure(fit),
            "stretches": stretch_figure(fit),
            "time": orbit_figure(fit, curves.path),
            "attractor": space,
        },
    }
