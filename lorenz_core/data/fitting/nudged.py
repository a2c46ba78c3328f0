"""The nudging methods on a user's series. They have no error bars, so the filter checks them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.fitting.report import poor
from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.subject import Subject, UnitParameter, unit_of
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS, Observations
from lorenz_core.support.errors import Problem, SettingsError, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named, named
from lorenz_core.support.reason import reason
from lorenz_core.support.words import show
from lorenz_core.systems.integrators import RK4
from lorenz_core.twin.assessment.messages import symbols
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import number_of
from lorenz_core.twin.description.spelling import setting_names
from lorenz_core.twin.result import read_updates
from lorenz_core.twin.simulation.batch import Batch

GAINS = (
    "guess",
    "guess_sigma",
    "guess_rho",
    "guess_beta",
    "mu",
    *NUDGING_GAINS,
    "mu_param",
    "relax",
    "dt_param",
    "skip_below",
    "gain",
)
"""The settings of these methods that a user may choose."""

_AGREEMENT = 0.01, 0.05  # with the filter: of the paper's methods, and of one that is for noise


def check_gains(subject: Subject, method: str, gains: Mapping[str, Any]) -> None:
    for name in gains:
        if name not in GAINS:
            raise SettingsError({name: unknown("setting of a fit", name, GAINS)})
        if METHODS[method].statistical and name != "guess":
            raise SettingsError({name: f"{method} needs no {name}; the nudging methods take it."})
    if subject.system.inputs and not METHODS[method].statistical:
        template = "`{method}` takes no measured inputs. Use filter."
        raise SettingsError({"method": Problem("wrong_data", template, method=method)})
    Experiment(system=subject.without_inputs, method=method, **gains)


def check_applies(method: str, data: Measurements) -> None:
    row, gaps = METHODS[method], data.gaps[1:]
    columns = [data.channels.index(name) for name in row.observes or data.names]
    if row.translated:
        problem = "needs z − σ − ρ, which nobody can measure without knowing σ"
    elif row.observes and row.observes not in data.names:
        problem = f"needs a column of {row.observes}"
    elif "x^2" in data.names:
        problem = "cannot be nudged toward x²"
    elif not np.ptp(gaps) <= 1e-4 * data.cadence or np.isnan(data.values[:, columns]).any():
        problem = "needs one run of evenly spaced rows with no gaps, replicates or missing values"
    else:
        return
    template = "`{method}` {problem}. Use filter."
    raise SettingsError({"method": Problem("wrong_data", template, method=method, problem=problem)})


def _set_up(method: str, fit: Fit, found: Optimum, gains: Mapping[str, Any]) -> Experiment:
    """The guess is 0.8 times the filter's estimate, unless `gains` holds one."""
    data, subject, integrator = fit.data, fit.subject, found.model.integrator
    cadence = data.cadence * fit.time_scale
    if integrator.made_the_data:
        longest = integrator.step * fit.time_scale
    elif METHODS[method].general:
        longest = subject.system.tangent_step(found.parameters.tolist(), 0.0) / 4
    else:
        longest = 1e-3
    settings: dict[str, Any] = {"system": subject.source, "method": method, "guess_factor": 0.8}
    settings |= {"observe": METHODS[method].observes or data.names, "spin_up": 0, "dt_obs": cadence}
    settings |= {
        "dt": cadence / np.ceil(cadence / longest - 1e-6),
        "t_end": (len(data.t) - 0.9) * cadence,
    }
    settings |= {"learn": subject.learn} if subject.learn else {}
    names = setting_names(subject.system, "true")
    settings["true"] = found.parameters.clip(max=[number_of(subject.source, n).high for n in names])
    if not METHODS[method].general:
        waits = min(1.0, len(data.t) * cadence / 20)
        settings |= {"relax": waits, "dt_param": 2 * waits}
    return Experiment(**settings).replace(**gains)


def _nudge(e: Experiment, fit: Fit, found: Optimum) -> tuple[Floats, list[Named]]:
    integrator = found.model.integrator
    scheme = integrator.scheme if integrator.made_the_data else RK4
    settings = replace(Batch([e]).method_settings(), scheme=scheme)
    estimator, updates, data = e.algorithm.estimator(settings), [], fit.data
    gains, offsets = (
        [unit_of(fit.units, UnitParameter(kind, i)) for i in e.observed]
        for kind in ("gain", "offset")
    )
    values = ((data.values[:, e.observed] - offsets) / gains)[:, :, None]
    nowhere = np.empty((0, 1, len(e.equations.channels), 1))
    for first in range(0, len(values), 8192):
        found.model.check_cancelled()
        block = Observations(first, np.ascontiguousarray(values[first : first + 8192]))
        updates += read_updates(e, estimator.feed(block, nowhere)[..., 0])
    estimate = np.where(np.isfinite(estimator.lifetime[0]), np.nan, estimator.estimate[:, 0])
    return estimate, [u._replace(t=u.t / fit.time_scale + data.t[0]) for u in updates]


def nudged(method: str, filtered: Fit, found: Optimum, gains: Mapping[str, Any]) -> Fit:
    """A parameter that the method cannot learn, and any calibration, are the filter's."""
    e = _set_up(method, filtered, found, gains)
    estimate, updates = _nudge(e, filtered, found)
    apart = (abs(estimate - found.parameters) / e.sizes).max()
    if not apart <= _AGREEMENT[e.algorithm.general]:
        return poor(filtered, reason("method_disagrees", method=method, share=float(apart)))
    start = "your guess" if any(name.startswith("guess") for name in gains) else "a guess 20% off"
    told = " The other parameters and the curves are the filter's." * (len(e.learn) < len(estimate))
    message = f"{method} learns {symbols(e.learn)} from {start}, "
    message += f"and agrees with the filter to {show(100 * apart, 1)}%.{told}"
    values = named(e.equations.parameters, estimate.tolist())
    agreement = reason("method_agrees", method=method, share=float(apart))
    found_by_nudging = replace(
        filtered, estimate=values, stderr=None, interval=None, covariance=None, updates=updates
    )
    return replace(found_by_nudging, message=message, reasons=(agreement,))
