"""What the view of a user's data shows of a fit."""

from layouts.shared.arrays import Json
from layouts.shared.looks import parameter_looks
from layouts.your_data.figures import forecast_figure, orbit_figure, orbit_in_space, stretch_figure
from lorenz_core import Fit, Status
from lorenz_core.data.fitting.caption import fit_caption
from lorenz_core.data.fitting.path import fitted_path
from lorenz_core.data.fitting.result import Measured
from lorenz_core.data.fitting.wording import forecast_sentence, time_in_words
from lorenz_core.support.tables import strict
from lorenz_core.support.words import show
from lorenz_core.systems.system import symbol


def _units(fit: Fit) -> list[Json]:
    """A row for each number that the user may fix. A poor fit has found none."""
    found = fit.calibration
    one = Measured(1.0, 0.0)
    zero = Measured(0.0, 0.0)
    rows = [("time_scale", "Time scale", found.time_scale if found else one)]
    for name in fit.data.names[:8]:
        gain = found.gain[name] if found else one
        offset = found.offset[name] if found else zero
        rows.append((f"gain.{name}", f"Gain of {symbol(name)}", gain))
        rows.append((f"offset.{name}", f"Offset of {symbol(name)}", offset))
    poor = fit.status == Status.POOR_FIT
    return [
        {
            "name": name,
            "label": label,
            "value": None if poor else value,
            "stderr": stderr,
        }
        for name, label, (value, stderr) in rows
    ]


def _time_step(fit: Fit) -> str:
    cadence = fit.data.cadence
    if fit.calibration and fit.calibration.time_scale.stderr:
        return f"{show(cadence * fit.time_scale, 4)}, estimated"
    return f"{time_in_words(cadence, fit.data, 6)}, from the file" if fit.data.timed else ""


def fit_result(fit: Fit) -> Json:
    path = fitted_path(fit)
    experiment = fit.experiment()
    data = fit.data
    space, arrays = orbit_in_space(fit, path)
    looks = parameter_looks(fit.subject.system)
    caption = "No forecast could be made. This is your data."
    if fit.forecasts:
        caption = forecast_sentence(fit.forecasts, data)
    return {
        "step": _time_step(fit),
        "status": str(fit.status),
        "message": fit.message,
        "caption": caption,
        "settings": fit_caption(fit),
        "parameters": [look._asdict() | {"label": look.estimate} for look in looks],
        "estimate": strict(fit.estimate),
        "stderr": strict(fit.stderr),
        "undetermined": fit.undetermined,
        "alternatives": strict(fit.alternatives),
        "units": strict(_units(fit)),
        "changes": any(why.code == "parameter_changes" for why in fit.reasons),
        "experiment": experiment and experiment.given(),
        "arrays": arrays,
        "figures": {
            "forecast": forecast_figure(fit),
            "stretches": stretch_figure(fit),
            "time": orbit_figure(fit, path),
            "attractor": space,
        },
    }
